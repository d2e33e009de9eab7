// Keeps the figures in step with the text.

import { call, json } from "./api.js";
import * as diagram from "./diagram.js";
import { $, make, offer, parts, say } from "./dom.js";
import * as plot from "./plot.js";
import * as source from "./source.js";
import * as units from "./units.js";

const STATES = { fresh: "Up to date", solving: "Out of date: solving…", wrong: "Out of date: see the error" };
let latest = new AbortController();

const request = () => ({ ...source.request(), failed: units.failed });

function setState(state) {
  document.body.dataset.state = state;
  $("state").textContent = STATES[state];
}

/** Each change disowns every request before it, so that a late answer is never shown. */
function changed(pause = 0) {
  latest.abort();
  const { signal } = (latest = new AbortController());
  setState("solving");
  plot.follow();
  setTimeout(() => signal.aborted || solve(signal), pause);
}

async function solve(signal) {
  const body = { ...request(), view: $("views").value };
  try {
    const view = await json("POST", "/workbench/view", body, signal);
    if (!signal.aborted) show(view, body);
  } catch (error) {
    if (signal.aborted) return;
    source.showErrors(error.errors ?? [{ message: String(error) }]);
    setState("wrong");
  }
}

function show(view, body) {
  document.title = `${view.title || view.kind} · graphmodel`;
  units.drop(view.gone);
  if (view.gone.length) say(`No longer in the model, and so no longer failed: ${view.gone.join(", ")}.`, true);
  const { passed, outcome, parts: reasons } = view.verdict ?? {};
  const verdict = outcome ? [make("p", { className: `outcome ${passed ? "passed" : ""}` }, outcome), ...parts(reasons)] : [];
  $("verdict").replaceChildren(...verdict);
  $("results").replaceChildren(...parts(view.results));
  source.show(view, body);
  diagram.show(view.diagram, view.units, units.choose);
  units.show(view.units);
  plot.show(view);
  setState("fresh");
}

function opened() {
  for (const id of ["verdict", "results", "diagram"]) $(id).replaceChildren();
  for (const part of [plot, units]) part.clear();
  offer($("views"), []);
  diagram.fit();
  changed();
}

function saved(name) {
  say(`Saved ${name}${units.failed.length ? ", without the what-if failures" : ""}.`);
  changed(); // in its new place, the files that it uses may be others
}

async function downloadReport() {
  const download = `${source.stem() || "report"}.html`;
  changed(); // the report reads used files afresh, and the page must agree with it
  say("Writing the report…");
  try {
    const href = URL.createObjectURL(await (await call("POST", "/api/v1/report", request())).blob());
    make("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    say(`Downloaded ${download}.`);
  } catch (error) {
    say(`No report: ${error.message}`, true);
  }
}

$("views").onchange = () => (diagram.fit(), changed());
$("report").onclick = downloadReport;
plot.start(request);
units.start(changed);
source.start({ changed, opened, saved });
