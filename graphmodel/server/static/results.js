// The pane of results: those of the whole model, or those of the place that is chosen.

import { $, make } from "./dom.js";
import * as failures from "./failures.js";
import { maximize } from "./panes.js";
import * as source from "./source.js";
import { fill, refit } from "./tables.js";

const pane = $("reading");
let shown = "[]"; // the trail that the pane is about
let scrollOfWhole = 0;
let changesOfWhole = [];
new ResizeObserver(() => refit(pane)).observe(pane);

export function showWhole({ verdict, results, changes_of_whole: changes = [] }) {
  changesOfWhole = changes;
  const outcome = verdict ? [make("p", { className: `outcome ${verdict.passed ? "passed" : ""}` }, verdict.outcome)] : [];
  $("outcome").replaceChildren(...outcome);
  fill($("verdict"), verdict?.parts ?? []);
  fill($("results"), results);
}

export function showChosen({ trail, details, changes }) {
  const [kind, name] = trail.at(-1) ?? [];
  const isNew = shown !== JSON.stringify(trail);
  const hadFocus = pane.contains(document.activeElement);
  if (shown === "[]") scrollOfWhole = pane.scrollTop;
  shown = JSON.stringify(trail);
  [$("chosen").hidden, $("whole").hidden] = [!details, Boolean(details)];
  failures.offerFor(kind === "component" && name, details?.modes);
  const heading = { role: "headline", lines: ["Before and after the failure"] };
  fill($("changes"), changesOfWhole.length ? [heading, ...changesOfWhole, ...changes] : []);
  fill($("details"), details ? [...(details.about ? [{ role: "plain", lines: [details.about] }] : []), ...details.parts] : []);
  if (details) introduce(kind, name, details, isNew);
  else refit($("whole"));
  if (!isNew) return;
  pane.scrollTop = details ? 0 : scrollOfWhole;
  if (hadFocus && details) $("title").focus(); // the link that was followed is gone
}

function introduce(kind, name, { rank, file, line, via }, isNew) {
  $("title").replaceChildren(name, " ", make("small", {}, rank && rank !== "none" ? `${kind}, ${rank}` : kind));
  const textContent = via.length || !source.isHere(file) ? `${file.replace(/^.*\//, "")}, line ${line}` : `Line ${line}`;
  Object.assign($("line"), { textContent, hidden: !line, onclick: () => (maximize(null), source.goTo(file, line)) });
  const inText = via[0] ?? { file, line }; // what comes from another file is shown where the text takes it in
  if (isNew && inText.line) source.reveal(inText.file, inText.line);
}

export function clear() {
  showWhole({ results: [] });
  showChosen({ trail: [], changes: [] });
}
