// Keeps the figures in step with the text, and with where the reader is.

import { call, json } from "./api.js";
import * as diagram from "./diagram.js";
import { $, make, say } from "./dom.js";
import * as failures from "./failures.js";
import * as panes from "./panes.js";
import * as plot from "./plot.js";
import * as results from "./results.js";
import * as source from "./source.js";
import * as trail from "./trail.js";

const STATES = { fresh: "Up to date", solving: "Out of date: solving…", moving: "Opening…", wrong: "Out of date: see the error" };
let latest = new AbortController();
let title = "";
let revision; // of the model whose whole results are shown

const request = () => ({ ...source.request(), failed: failures.failed });

function setState(state, progress = "") {
  document.body.dataset.state = state;
  $("state").textContent = (state === "fresh" && source.caveat()) || `${STATES[state]} ${progress}`.trim();
}

/** Each request disowns every one before it, so that a late answer is never shown. */
function ask(state, route, show, pause = 0) {
  latest.abort();
  const { signal } = (latest = new AbortController());
  setState(state);
  setTimeout(async () => {
    if (signal.aborted) return;
    const [here, body] = [trail.here, { ...request(), ...trail.here }];
    try {
      const answer = await json("POST", route, body, signal, (progress) => signal.aborted || setState(state, progress));
      if (signal.aborted) return;
      if (!show && answer.revision !== revision) return changed(); // a file that it uses has changed since
      const hasMoved = here !== trail.here;
      show?.(answer, body);
      if (!hasMoved) showChosen(answer);
      setState("fresh");
      if (hasMoved) moved();
    } catch (error) {
      if (signal.aborted) return;
      source.showErrors(error.errors ?? [{ message: String(error) }]);
      setState("wrong");
    }
  }, pause);
}

function changed(pause = 0) {
  plot.follow();
  ask("solving", "/workbench/view", showWhole, pause);
}

/** A solve under way is not thrown away for a click: the new place is asked for when it ends. */
function moved() {
  const { state } = document.body.dataset;
  if (state === "wrong") changed();
  else if (state !== "solving") ask("moving", "/workbench/chosen");
}

function showWhole(view, body) {
  revision = view.revision;
  title = view.title || source.stem() || view.kind;
  document.title = `${title} · graphmodel`;
  failures.drop(view.gone);
  if (view.gone.length) say(`No longer in the model, and so no longer failed: ${view.gone.join(", ")}.`, true);
  source.show(view, body);
  trail.offerNames(view.names);
  results.showWhole(view);
  plot.show(view);
}

function showChosen(answer) {
  trail.show(answer.trail, title);
  results.showChosen(answer);
  diagram.show(answer.diagram, answer.trail.at(-1));
  plot.offerFirst(answer.details?.paths ?? [], answer.trail.at(-1));
}

function opened() {
  failures.drop();
  for (const part of [results, diagram, plot]) part.clear();
  $("trail").replaceChildren();
  trail.recall();
  changed();
}

function saved(name) {
  say(`Saved ${name}${failures.failed.length ? ", without the what-if failures" : ""}.`);
  changed(); // in its new place, the files that it uses may be others
}

async function downloadReport() {
  const download = `${source.stem() || "report"}.html`;
  changed(); // the report reads used files afresh, and the page must agree with it
  say("Writing the report…");
  try {
    const report = await call("POST", "/api/v1/report", request(), undefined, (progress) => say(`Writing the report… ${progress}`));
    const href = URL.createObjectURL(await report.blob());
    make("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    say(`Downloaded ${download}.`);
  } catch (error) {
    say(`No report: ${error.message}`, true);
  }
}

$("report").onclick = downloadReport;
panes.start();
plot.start(request);
trail.start(moved);
failures.start(changed);
source.start({ changed, opened, saved });
