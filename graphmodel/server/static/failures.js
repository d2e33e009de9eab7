// The components that are failed to see what follows.

import { $, make, offer } from "./dom.js";

export let failed = [];
let states = []; // the names under which the chosen component can be failed: as a whole, or in one mode
let changed;

const failure = () => states.find((name) => failed.includes(name));

export function start(listener) {
  changed = listener;
  $("fail").onclick = () => toggle(failure() ?? $("modes").value);
  $("modes").onchange = () => failure() && toggle($("modes").value);
}

/** `unit` is the chosen component, if any. */
export function offerFor(unit, modes = []) {
  states = unit ? [unit, ...modes.map((mode) => `${unit}.${mode}`)] : [];
  offer($("modes"), states.map((name, i) => [name, i ? modes[i - 1] : "in any mode"]));
  fill();
}

/** Forgets failures, such as those of components that the text no longer has. */
export function drop(names = failed) {
  failed = failed.filter((name) => !names.includes(name));
  fill();
}

/** A unit is in one state at a time, so a new failure replaces its earlier one. */
function toggle(name) {
  failed = failed.includes(name) ? failed.filter((each) => each !== name) : [...failed.filter((each) => each !== failure()), name];
  fill();
  changed();
}

function fill() {
  $("modes").hidden = states.length < 2;
  if (failure()) $("modes").value = failure();
  Object.assign($("fail"), { hidden: !states.length, textContent: failure() ? "Restore" : "Fail" });
  const chips = failed.map((name) => make("button", { ariaLabel: `Restore ${name}`, onclick: () => toggle(name) }, `${name} ×`));
  $("failed").hidden = !failed.length;
  $("failed").replaceChildren("What if these have failed (not saved with the model):", ...chips);
}
