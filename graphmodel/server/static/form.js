// The form. It holds no values of its own: each field rewrites its place in the text.

import { $, make } from "./dom.js";

$("values").append(make("fieldset", { id: "form", ariaLabel: "Values" }), make("p", { id: "about", className: "quiet" }));

let base = null; // the characters of the text in which the fields' places were found
let fields = [];
let layout = "";
let produced = null; // the text that the form stands for

export function amount(value, unit) {
  const rounded = Number(value.toPrecision(6));
  const isLong = rounded !== 0 && (Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e7);
  return `${isLong ? rounded.toExponential().replace("+", "") : rounded} ${unit}`.trim();
}

/** Places are good only for the text that they came from, so the form waits while that is typed in. */
export function follow(text) {
  $("form").disabled = text !== produced;
}

export function show(given, text, changed) {
  [base, fields, produced] = [Array.from(text), given, text]; // the server counts code points
  const wanted = JSON.stringify(fields.map((field) => [field.target, field.group]));
  if (wanted !== layout) build(changed); // otherwise the focus stays where it is
  layout = wanted;
  $("form").querySelectorAll(".field").forEach((row, i) => {
    const [, input, meaning] = row.children;
    if (input.value.trim() !== fields[i].text) input.value = fields[i].text;
    row.title = input.title = fields[i].about;
    meaning.textContent = `= ${amount(fields[i].value, fields[i].unit)}`;
  });
  follow(text);
}

export function clear() {
  [fields, layout, produced] = [[], "", null];
  $("form").replaceChildren();
}

function build(changed) {
  const rows = fields.flatMap((field, i) => {
    const input = make("input", { name: field.target, spellcheck: false, autocomplete: "off" });
    input.setAttribute("aria-label", field.label);
    input.oninput = () => changed(rewritten(i, input.value.trim()));
    input.onfocus = () => ($("about").textContent = fields[i].about); // a tooltip for the keyboard
    input.onblur = () => ($("about").textContent = "");
    const steps = field.label.split(/(?<=\.)/).flatMap((step) => [step, make("wbr")]); // a long path breaks at its dots
    const row = make("label", { className: "field" }, make("span", {}, ...steps), input, make("span", { className: "quiet figures" }));
    return field.group === fields[i - 1]?.group ? [row] : [make("h3", {}, field.group), row];
  });
  $("form").replaceChildren(...(rows.length ? rows : [make("p", { className: "quiet" }, "This text has no values for the form.")]));
}

function rewritten(index, value) {
  fields[index].typed = value;
  const typed = fields.filter((field) => field.typed !== undefined).sort((a, b) => b.start - a.start);
  const characters = [...base];
  for (const field of typed) characters.splice(field.start, field.end - field.start, spelt(field.typed));
  return (produced = characters.join(""));
}

/** In quotes wherever YAML or JSON would read it as anything but one value. */
function spelt(value) {
  const isJson = base.find((character) => character.trim()) === "{";
  const bare = isJson ? /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i : /^-?[\p{L}\d_(.][\p{L}\d_ .+\-*/^%()]*$/u;
  return bare.test(value) ? value : JSON.stringify(value);
}
