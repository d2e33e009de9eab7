// The diagram: zoom, pan, and parts that can be chosen.

import { $, make, offer, parseSvg } from "./dom.js";
import * as trail from "./trail.js";

const LEAST_TEXT = 9.4; // pixels, or 7 pt: as a diagram opens, its smallest text is at least this
const MOST_TEXT = 13; // and at most this, however small the diagram
const KINDS = ["component", "block", "condition"];
const PARTS = [...KINDS, "sheet"].map((kind) => `[data-${kind}]`).join();
const MARGIN = 12;

const pane = $("diagram");
const svg = () => pane.querySelector("svg");
let drawn = {}; // the server's answer
let whole; // the picture's width and height, in its own units
let camera = null; // its point at the pane's top left corner, and pixels to a unit
let landing = null; // the block at the other end of the transfer that is being followed
let isMoved = false; // by the reader, since it opened

const identity = ({ view, of, sheet }) => JSON.stringify([view, of, sheet]);
const placeOf = (part) => KINDS.map((kind) => [kind, part.dataset[kind]]).find(([, name]) => name !== undefined);
const sheetNumbered = (number) => (number ? [...drawn.of, Number(number)] : null);

/** An edit keeps the zoom. Another diagram opens afresh. */
export function show(diagram, chosen) {
  if (identity(diagram) !== identity(drawn)) [camera, isMoved] = [null, false];
  const isSame = diagram.svg && diagram.svg === drawn.svg;
  drawn = diagram;
  offer($("views"), diagram.views.map((view) => [view, view]));
  offer($("sheets"), (diagram.sheets ?? []).map((title, i) => [i + 1, `Sheet ${i + 1} of ${diagram.sheets.length}: ${title}`]));
  $("views").value = diagram.view;
  Object.assign($("sheets"), { value: diagram.sheet, hidden: !(diagram.sheets?.length > 1) });
  if (!diagram.svg) return explain(diagram);
  if (!isSame) insert(parseSvg(diagram.svg));
  if (camera) aim();
  else open();
  mark(landing ?? chosen);
  landing = null;
}

export function clear() {
  drawn = {};
  pane.replaceChildren();
}

function explain({ problem, choices = [] }) {
  const list = make("ul", {}, ...choices.map((place) => make("li", {}, trail.link(place, place[1]))));
  pane.replaceChildren(make("div", { className: "choices" }, make("p", { className: "quiet" }, problem), list));
}

function insert(picture) {
  const hadFocus = pane.contains(document.activeElement);
  picture.querySelectorAll("title").forEach((title) => title.remove()); // Graphviz's own names for the nodes
  whole = picture.getAttribute("viewBox").split(" ").slice(2).map(Number);
  for (const part of picture.querySelectorAll(PARTS)) {
    const label = part.dataset.sheet ? `Go to sheet ${part.dataset.sheet}` : placeOf(part)[1];
    for (const [key, value] of [["tabindex", 0], ["role", "button"], ["aria-label", label]]) part.setAttribute(key, value);
  }
  pane.replaceChildren(picture);
  if (hadFocus) pane.focus();
}

function activate(target) {
  const part = target.closest(PARTS);
  if (!part) return;
  landing = part.dataset.sheet ? placeOf(part) : null;
  if (landing) return trail.go({ sheet: sheetNumbered(part.dataset.sheet) });
  trail.go({ trail: [...trail.here.trail, ...(drawn.of ? [drawn.of] : []), placeOf(part)], sheet: sheetNumbered(drawn.sheet) });
}

function mark(place) {
  const isDrawn = String(place) === String(drawn.of);
  const before = pane.querySelector(".chosen");
  for (const part of pane.querySelectorAll(PARTS)) {
    part.classList.toggle("chosen", !isDrawn && !part.dataset.sheet && String(placeOf(part)) === String(place));
  }
  const marked = [...pane.querySelectorAll(".chosen")];
  if (marked.length && marked[0] !== before && !marked.some(isInSight)) centre(marked[0]);
}

// The camera

const scaleToFit = () => Math.min(pane.clientWidth / whole[0], pane.clientHeight / whole[1]);

/** All of it if that can be read. Otherwise its start: the top event of a tree, or else the top left corner. */
function open() {
  const least = [...svg().querySelectorAll("text")].reduce((size, text) => Math.min(size, text.getAttribute("font-size") ?? size), 14);
  look(Math.max(LEAST_TEXT / least, Math.min(MOST_TEXT / least, scaleToFit())));
  const top = drawn.view === "tree" && pane.querySelector(PARTS);
  if (top) centre(top);
}

function look(scale) {
  const spare = (size, room) => Math.min(0, (size - room / scale) / 2);
  camera = { x: spare(whole[0], pane.clientWidth), y: spare(whole[1], pane.clientHeight), scale };
  aim();
}

function aim() {
  const { x, y, scale } = camera;
  const [width, height] = [pane.clientWidth / scale, pane.clientHeight / scale];
  if (scale) svg().setAttribute("viewBox", [x, y, width, height].join(" "));
  const beyond = { left: x, top: y, right: whole[0] - x - width, bottom: whole[1] - y - height };
  pane.dataset.more = Object.keys(beyond).filter((side) => beyond[side] > MARGIN).join(" "); // these edges get a shadow
}

function isInSight(part) {
  const [box, room] = [part.getBoundingClientRect(), pane.getBoundingClientRect()];
  return box.left >= room.left && box.right <= room.right && box.top >= room.top && box.bottom <= room.bottom;
}

/** As near the middle as leaves no void beside the picture. Of a frame larger than the pane, its corner. */
function centre(part) {
  const [box, room] = [part.getBoundingClientRect(), pane.getBoundingClientRect()];
  for (const [axis, extent, size] of [["x", "width", whole[0]], ["y", "height", whole[1]]]) {
    const most = size - room[extent] / camera.scale;
    const shift = box[axis] - room[axis] - Math.max(MARGIN, (room[extent] - box[extent]) / 2);
    camera[axis] = most < 0 ? most / 2 : Math.max(0, Math.min(most, camera[axis] + shift / camera.scale));
  }
  aim();
}

/** Move the picture by so many pixels. */
function pan(right, down) {
  camera.x -= right / camera.scale;
  camera.y -= down / camera.scale;
  isMoved = true;
  aim();
}

/** The point so many pixels from the top left corner stays where it is. */
function zoom(factor, right = pane.clientWidth / 2, down = pane.clientHeight / 2) {
  pan(-right, -down);
  camera.scale = Math.min(8, Math.max(Math.min(1, scaleToFit()) / 2, camera.scale * factor));
  pan(right, down);
}

function fit() {
  look(scaleToFit());
  isMoved = true;
}

// The controls

const KEYS = {
  "+": () => zoom(1.3), "=": () => zoom(1.3), "-": () => zoom(1 / 1.3), 0: fit,
  ArrowLeft: () => pan(50, 0), ArrowRight: () => pan(-50, 0), ArrowUp: () => pan(0, 50), ArrowDown: () => pan(0, -50),
  Enter: activate, " ": activate,
};
for (const [id, key] of [["zoom-in", "+"], ["zoom-out", "-"], ["fit", 0]]) $(id).onclick = () => svg() && KEYS[key]();
$("views").onchange = () => trail.go({ view: $("views").value, sheet: null });
$("sheets").onchange = () => trail.go({ sheet: sheetNumbered($("sheets").value) });

pane.onclick = (event) => activate(event.target);
pane.addEventListener("focusin", ({ target }) => target.matches(`:is(${PARTS}):focus-visible`) && !isInSight(target) && centre(target));

pane.onkeydown = (event) => {
  if (!svg() || !KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key](event.target);
};

pane.onwheel = (event) => {
  if (!svg()) return;
  event.preventDefault();
  const box = pane.getBoundingClientRect();
  zoom(Math.exp(-event.deltaY / 500), event.clientX - box.x, event.clientY - box.y);
};

let grip = null;
pane.onpointerdown = (event) => (grip = svg() && event);
pane.onpointermove = (event) => {
  if (!grip || !event.buttons) return (grip = null);
  const [right, down] = [event.clientX - grip.clientX, event.clientY - grip.clientY];
  if (!pane.hasPointerCapture(event.pointerId) && Math.hypot(right, down) < 4) return; // still a click
  pane.setPointerCapture(event.pointerId);
  pan(right, down);
  grip = event;
};

new ResizeObserver(() => {
  if (!svg() || !pane.clientWidth) return;
  if (isMoved) return aim();
  open();
  const marked = pane.querySelector(".chosen");
  if (marked && !isInSight(marked)) centre(marked);
}).observe(pane);
