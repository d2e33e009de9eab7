// Where the reader is: the way down from the whole model, and the view of it. A place is [kind, name].

import { $, make } from "./dom.js";

const WHOLE = { trail: [], view: null, sheet: null }; // with no view, the server takes the one that suits the place
export let here = WHOLE;
let places = new Map(); // by what the list under the search box calls them
let moved;

export function start(listener) {
  moved = listener;
  addEventListener("popstate", () => (recall(), moved()));
  $("find").onchange = () => find(places.get($("find").value));
  $("find").onkeydown = (event) => event.key === "Enter" && find(places.get($("find").value) ?? firstMatch($("find").value));
}

/** After a reload or a step through the browser's history, the reader is where they were in this model. */
export function recall() {
  here = history.state?.hash === location.hash ? history.state.here : WHOLE;
}

export function go(changes) {
  here = { ...here, ...changes };
  history.pushState({ here, hash: location.hash }, "");
  moved();
}

/** The server keeps as much of the trail as leads to the new place. */
export const choose = (place) => go({ trail: [...here.trail, place], sheet: null });

export const link = (place, ...words) => make("a", { href: "", onclick: (event) => (event.preventDefault(), choose(place)) }, ...words);

/** `trail` is the server's, without what an edit has removed. */
export function show(trail, title) {
  here = { ...here, trail };
  history.replaceState({ here, hash: location.hash }, "");
  const hadFocus = $("trail").contains(document.activeElement);
  const crumbs = [["model", title], ...trail].map(([kind, name], depth) => {
    const onclick = () => go({ trail: trail.slice(0, depth), sheet: null });
    return make("button", { onclick, title: `${kind}: ${name}`, ariaCurrent: depth === trail.length ? "location" : null }, name);
  });
  $("trail").replaceChildren(...crumbs.map((crumb) => make("li", {}, crumb)));
  if (hadFocus) crumbs.at(-1).focus();
}

/** `names` are by kind. A condition may have the name of a block, and is then listed with its kind. */
export function offerNames(names) {
  const before = JSON.stringify([...places]);
  places = new Map();
  for (const kind of ["component", "block", "condition"]) {
    for (const name of names[kind] ?? []) places.set(places.has(name) ? `${name} (${kind})` : name, [kind, name]);
  }
  $("find").hidden = !places.size;
  if (JSON.stringify([...places]) === before) return;
  $("names").replaceChildren();
  for (const [name, [kind]] of places) $("names").append(new Option(kind, name));
}

function firstMatch(text) {
  const wanted = text.trim().toLowerCase();
  const found = wanted && places.get([...places.keys()].find((name) => name.toLowerCase().includes(wanted)));
  $("find").ariaInvalid = Boolean(wanted && !found);
  return found;
}

function find(place) {
  if (!place) return;
  Object.assign($("find"), { value: "", ariaInvalid: false });
  choose(place);
}
