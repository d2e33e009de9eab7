// The chosen component, and the components that are failed to see what follows.

import * as diagram from "./diagram.js";
import { $, make, offer, parts } from "./dom.js";

let units = [];
let changed;
export let failed = [];

export function start(listener) {
  changed = listener;
  $("units").onchange = () => choose($("units").value);
  $("fail").onclick = () => toggle(failureOf(chosen()) ?? ($("modes").value || chosen().name));
  $("modes").onchange = () => failureOf(chosen()) && toggle($("modes").value);
}

export function show(given) {
  units = given;
  $("unit-pane").hidden = !units.length;
  offer($("units"), [["", "Choose a component, or click one"], ...units.map(({ name }) => [name, name])]);
  fill();
}

export function clear() {
  failed = [];
  show([]);
}

/** Forgets the failures of components that the text no longer has. */
export function drop(names) {
  failed = failed.filter((name) => !names.includes(name));
}

export function choose(name) {
  $("units").value = name;
  fill();
}

/** The names under which a unit can be failed: as a whole, or in one mode. */
const states = (unit) => [unit.name, ...unit.modes.map((mode) => `${unit.name}.${mode}`)];
const failureOf = (unit) => unit && states(unit).find((name) => failed.includes(name));
const chosen = () => units.find(({ name }) => name === $("units").value);

/** A unit is in one state at a time, so a new failure replaces its earlier one. */
function toggle(name) {
  const unit = units.find((each) => states(each).includes(name));
  failed = failed.includes(name) ? failed.filter((each) => each !== name) : [...failed.filter((each) => each !== failureOf(unit)), name];
  fill();
  changed();
}

function fill() {
  const unit = chosen();
  offer($("modes"), unit ? states(unit).map((name, i) => [name, i ? unit.modes[i - 1] : "in any mode"]) : []);
  $("modes").hidden = !unit?.modes.length;
  if (failureOf(unit)) $("modes").value = failureOf(unit);
  diagram.mark(unit?.name);
  Object.assign($("fail"), { disabled: !unit, textContent: failureOf(unit) ? "Restore" : "Fail" });
  $("unit").replaceChildren(...(unit?.about ? [make("p", {}, unit.about)] : []), ...parts(unit?.figures ?? []));
  const chips = failed.map((name) => make("button", { ariaLabel: `Restore ${name}`, onclick: () => toggle(name) }, `${name} ×`));
  $("failed").hidden = !failed.length;
  $("failed").replaceChildren("What if these have failed (not saved with the model):", ...chips);
}
