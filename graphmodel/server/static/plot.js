// A result against one or two values.

import { call } from "./api.js";
import { $, make, offer, parseSvg } from "./dom.js";
import { amount } from "./form.js";

const MOST_OFFERED = 500;
const FEW_VALUES = 20; // which need no search
let fields = [];
let ofUnit = ""; // how the values of the chosen component begin
let [ofChosen, ofWhole] = [[], []]; // the results that can be plotted
let drawn = null; // the stamp of the request that the picture answers
let figures; // the results on the page, which also move when a used file does
const stamp = (body) => JSON.stringify([body, figures]);
let latest = new AbortController();
let model;
const axes = [axis("x", "against", "First"), axis("y", "and", "Second")];

function axis(id, word, ordinal) {
  const control = (tag, label, properties) => make(tag, { ariaLabel: `${ordinal} value${label}`, ...properties });
  const search = control("input", "", { ariaLabel: `Search for the ${ordinal.toLowerCase()} axis`, type: "search", placeholder: "Search" });
  const select = control("select", "");
  const [low, high] = [", from", ", to"].map((label) => control("input", label, { type: "text" }));
  const log = control("input", ", log scale", { type: "checkbox" });
  $(id).append(make("span", {}, word), search, select, low, "to", high, make("label", {}, log, "log"));
  const controls = { search, select, low, high, log, none: id === "y" ? [["", "nothing else"]] : [] };
  search.oninput = () => offerValues(controls, search.value.trim() ? null : select.value);
  select.onchange = () => suggestRange(controls);
  return controls;
}

/** The first that hold every word of the search. */
function matching(search, entries, text) {
  const words = search.value.toLowerCase().split(/\s+/);
  return entries.filter((entry) => words.every((word) => text(entry).toLowerCase().includes(word))).slice(0, MOST_OFFERED);
}

/** The values of the chosen component come first. `kept` stays on offer while the model has it. */
function offerValues(controls, kept = controls.select.value) {
  const { search, select, none } = controls;
  const before = select.value;
  const all = fields.map(({ target }) => target);
  const found = matching(search, [...all.filter((target) => ofUnit && target.startsWith(ofUnit)), ...all], String);
  const targets = [...new Set([...found, ...all.filter((target) => target === kept)])];
  search.hidden = all.length <= FEW_VALUES && !search.value;
  offer(select, [...none, ...targets.map((target) => [target, target])]);
  if (kept === null && found.length) select.value = found[0];
  if (select.value !== before || !before) suggestRange(controls);
}

function suggestRange({ select, low, high, log }) {
  const field = fields.find((each) => each.target === select.value);
  low.disabled = high.disabled = log.disabled = !field;
  const ends = field ? (field.range ?? around(field)) : [];
  const { unit, size } = field?.counted ?? { unit: field?.unit, size: 1 };
  [low.value, high.value] = field ? ends.map((end) => amount(end / size, unit)) : ["", ""];
  log.checked = ends[0] > 0 && ends[1] / ends[0] >= 100;
}

function around({ value, whole, most }) {
  if (whole) return [Math.max(Math.min(value, 1), value - 4), value + 4];
  return value ? [value / 2, Math.min(most, value * 2)].sort((a, b) => a - b) : [0, 1];
}

export function start(request) {
  model = request;
  $("plotting").onsubmit = (event) => (event.preventDefault(), draw());
  $("plotting").onchange = $("plotting").oninput = $("result").onchange = follow;
  $("close-plot").onclick = close;
  $("search").oninput = () => offerResults();
}

/** A search that finds nothing may itself be a path, since a large model does not list all. */
function offerResults(kept = []) {
  const typed = $("search").value.trim();
  const found = matching($("search"), [...ofChosen, ...ofWhole], ({ path, label }) => `${path} ${label}`);
  const paths = [...new Set([...found.map(({ path }) => path), ...kept])];
  const none = typed.includes(".") ? [typed, typed] : ["", "No result matches"];
  offer($("result"), paths.length ? paths.map((path) => [path, path]) : [none]);
  $("draw").disabled = !$("result").value;
  follow();
}

/** The result of a picture stays chosen while the reader goes elsewhere. */
const plotted = () => (drawn && $("result").value ? [$("result").value] : []);

/** The results and values of the place that is chosen. */
export function offerFirst(paths, [kind, name] = []) {
  ofUnit = kind === "component" ? `components.${name}.` : "";
  for (const each of axes) offerValues(each);
  const isNew = paths[0]?.path !== ofChosen[0]?.path;
  ofChosen = paths;
  if (isNew && !drawn) offer($("result"), []);
  offerResults(plotted());
}

export function show(view) {
  figures = [view.results, view.verdict];
  fields = view.fields.filter((field) => field.varies);
  ofWhole = view.paths;
  for (const each of axes) offerValues(each);
  offerResults(plotted());
}

function close() {
  latest.abort();
  drawn = null;
  $("plot").replaceChildren();
}

export function clear() {
  close();
  [ofChosen, ofWhole, $("search").value] = [[], [], ""];
  for (const { search } of axes) search.value = "";
  for (const select of [$("result"), ...axes.map((each) => each.select)]) offer(select, []);
}

function request() {
  const used = axes.filter((each) => each.select.value);
  const vary = used.map((each) => [each.select.value, grid(each, used.length === 1 ? 25 : 11)]);
  const whole = fields.filter((field) => field.whole && vary.some(([target]) => target === field.target)).map((field) => field.target);
  return { ...model(), result: $("result").value, vary: Object.fromEntries(vary), whole };
}

function grid({ low, high, log }, most) {
  return `${low.value}..${high.value}:${most}${log.checked ? ":log" : ""}`;
}

/** Fade a picture that no longer answers what is asked. */
export function follow() {
  const isStale = drawn !== null && drawn !== stamp(request());
  $("plot").classList.toggle("stale", isStale);
  if ($("outdated")) $("outdated").hidden = !isStale;
}

async function draw() {
  latest.abort();
  const { signal } = (latest = new AbortController());
  const body = request();
  const asked = stamp(body);
  const tell = (className, text) => $("plot").replaceChildren(make("p", { className }, text));
  if (axes[0].select.value && axes[0].select.value === axes[1].select.value) return tell("outcome", "Choose two different values.");
  const progress = (words) => signal.aborted || tell("quiet", `Plotting… ${words}`);
  progress("");
  try {
    const svg = await (await call("POST", "/workbench/plot", body, signal, progress)).text();
    if (signal.aborted) return;
    drawn = asked;
    $("plot").replaceChildren(...picture(svg, body));
    follow();
  } catch (error) {
    if (!signal.aborted) tell("outcome", error.message);
  }
}

function picture(svg, { result, vary, failed }) {
  const notes = [...parseSvg(svg).querySelectorAll(":scope > desc")].map((note) => note.textContent);
  if (failed.length) notes.unshift(`With ${failed.join(", ")} failed.`);
  return [
    make("p", { id: "outdated", className: "note" }, "Out of date. Press Plot to draw it again."),
    make("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: `${result} against ${Object.keys(vary).join(" and ")}` }),
    ...notes.map((note) => make("p", { className: "note" }, note)),
  ];
}
