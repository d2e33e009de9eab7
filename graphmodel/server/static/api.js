// Calls to the server. Every failure becomes a Refusal, which lists its errors.

const token = new URLSearchParams(location.search).get("token");

const LONG = 1000; // milliseconds; a shorter request shows no progress
const TICK = 500;

/** Random, since tabs cannot agree on a count. `randomUUID` is only there on https and on localhost. */
export const unique = () => crypto.getRandomValues(new Uint32Array(3)).join("-");

export class Refusal extends Error {
  constructor(status, errors) {
    super(errors.map((error) => error.message).join(" "));
    Object.assign(this, { status, errors });
  }
}

/** Aborting `signal` frees the worker. From the first second on, `onProgress` is told what the request is doing. */
export async function call(method, path, body, signal, onProgress) {
  const ticket = onProgress && unique();
  const headers = {
    "Content-Type": "application/json",
    ...(token && { Authorization: `Bearer ${token}` }),
    ...(ticket && { "X-Ticket": ticket }),
  };
  const ended = new AbortController();
  if (ticket) follow(ticket, onProgress, ended.signal);
  let response;
  try {
    response = await fetch(path, { method, headers, signal, cache: "no-store", body: body && JSON.stringify(body) });
  } catch {
    throw new Refusal(0, [{ message: "The server does not answer. Is graphmodel serve still running?" }]);
  } finally {
    ended.abort();
  }
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new Refusal(response.status, answer.errors ?? [{ message: `The server answered ${response.status}.` }]);
}

export const json = async (...request) => (await call(...request)).json();

async function follow(ticket, onProgress, signal) {
  const start = performance.now();
  const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));
  for (await pause(LONG); !signal.aborted; await pause(TICK)) {
    const { doing } = await json("GET", `/workbench/progress?ticket=${ticket}`, undefined, signal).catch(() => ({}));
    if (!signal.aborted) onProgress(`${Math.round((performance.now() - start) / 1000)} s: ${doing || "working"}`);
  }
}
