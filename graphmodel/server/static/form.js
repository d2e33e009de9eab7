// The form. It holds no values of its own: each field rewrites its place in the text.

import { $, make } from "./dom.js";
import { rewritten } from "./rewriting.js";

const AT_ONCE = 200; // rows; a whole aircraft has thousands

const search = make("input", { id: "value-search", type: "search", placeholder: "Search the values", ariaLabel: "Search the values" });
const form = make("fieldset", { id: "form", ariaLabel: "Values" });
const about = make("p", { id: "about", className: "quiet" });
$("values").append(search, form, about);

let base = ""; // the text in which the fields' places were found
let fields = [];
let produced = null; // the text that the form stands for
let solved = new Map(); // by `identity`: the fields of the latest answer, which say what each value came to
let latest = {}; // that answer: {given, text}
let most = AT_ONCE;
let changed;

const identity = ({ group, target }) => `${group} ${target}`;
export const isEmpty = () => !fields.length;
export const isWaiting = () => form.disabled;

export function amount(value, unit) {
  const rounded = Number(value.toPrecision(6));
  const isLong = rounded !== 0 && (Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e7);
  return `${isLong ? rounded.toExponential().replace("+", "") : rounded} ${unit}`.trim();
}

/** `listener(text)` is called for each change. */
export function start(listener) {
  changed = listener;
  search.onfocus = () => !form.disabled && latest.text === produced && show(latest.given, latest.text); // it may have more fields
  search.oninput = () => ((most = AT_ONCE), build(), (form.scrollTop = 0));
}

/** Places are good only for the text that they came from, so the form waits while that is typed in. */
export function follow(text) {
  form.disabled = text !== produced;
}

/**
 * While the user is in the form, it keeps its fields and goes on rewriting the text that they came from. Half a value
 * may be a word or a parameter's name, for which the server has no field.
 */
export function show(given, text) {
  latest = { given, text };
  solved = new Map(given.map((field) => [identity(field), field]));
  const isInUse = text === produced && form.contains(document.activeElement);
  if (isInUse) {
    for (const field of fields) if (field.origin && field.typed === undefined) field.text = solved.get(identity(field))?.text ?? field.text;
  } else {
    [base, fields, produced] = [text, given.map((field) => ({ ...field })), text];
    build();
  }
  fill();
  follow(text);
}

export function clear() {
  [fields, produced, most, search.value] = [[], null, AT_ONCE, ""];
  form.replaceChildren();
}

function build() {
  const words = search.value.toLowerCase().split(/\s+/);
  const matches = (field) => words.every((word) => `${field.group} ${field.label} ${field.origin ?? ""}`.toLowerCase().includes(word));
  const found = fields.filter(matches);
  const rows = found.slice(0, most).flatMap((field, i) => (field.group === found[i - 1]?.group ? [row(field)] : [make("h3", {}, field.group), row(field)]));
  const more = make("button", { onclick: () => ((most += AT_ONCE), build()) }, `Show more of the other ${(found.length - most).toLocaleString("en")}`);
  const none = make("p", { className: "quiet" }, fields.length ? "No value matches." : "This text has no values for the form.");
  const { scrollTop } = form;
  form.replaceChildren(...(found.length ? rows : [none]), ...(found.length > most ? [more] : []));
  fill();
  form.scrollTop = scrollTop;
}

function row(field) {
  const input = make("input", { name: field.target, ariaLabel: field.label, spellcheck: false, autocomplete: "off" });
  input.oninput = () => {
    field.typed = input.value.trim();
    changed((produced = rewritten(base, fields)));
  };
  input.onfocus = () => (about.textContent = input.title); // a tooltip for the keyboard
  input.onblur = () => (about.textContent = "");
  const steps = field.label.split(/(?<=[./])/).flatMap((step) => [step, make("wbr")]); // a long path breaks at its dots
  return make("label", { className: "field", field }, make("span", {}, ...steps), input, make("span", { className: "quiet figures" }));
}

function fill() {
  for (const line of form.querySelectorAll(".field")) {
    const { field, children: [, input, meaning] } = line;
    const now = solved.get(identity(field)) ?? {};
    if (input.value.trim() !== (field.typed ?? field.text)) input.value = field.typed ?? field.text;
    const origin = now.origin ? `From ${now.origin}, which a change here leaves alone.` : "";
    line.title = input.title = `${now.about ?? field.about ?? ""} ${origin}`.trim();
    line.classList.toggle("inherited", Boolean(now.origin));
    meaning.textContent = now.value === undefined ? "" : `= ${amount(now.value, now.unit)}`;
  }
}
