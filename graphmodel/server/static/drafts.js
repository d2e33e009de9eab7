// Unsaved texts. A draft is a model, as files.js knows it, with its `text`, its `time` and an `id`.
//
// No draft is ever written over: an edit stores a new one, and removes the one that it came from. If another tab had
// typed that one, it puts it back. Drafts lie in localStorage, to outlive their tab. What this tab shows lies in
// sessionStorage as well, so that a reload gives its own text again, whatever other tabs have done.

import { unique } from "./api.js";
import { say } from "./dom.js";

let prefix; // stands for the served folder, since one address may serve another tomorrow
let held = {}; // by id: the drafts that this tab has typed or shows
let shown = {}; // by the key of a model: the id of its draft here, or null for its saved text
const unstored = new Set(); // ids of the drafts that the browser refused

export function start(root, changedElsewhere) {
  prefix = `graphmodel draft ${root} `;
  ({ held, shown } = read("sessionStorage", prefix) ?? { held, shown });
  putBack();
  addEventListener("storage", () => (putBack(), changedElsewhere()));
  addEventListener("pagehide", putBack);
  addEventListener("beforeunload", (event) => unstored.size && event.preventDefault());
}

/** The drafts of every tab, open or closed, from the newest down. */
export function all() {
  const ids = attempt(() => Object.keys(localStorage).filter((slot) => slot.startsWith(prefix))) ?? [];
  const stored = ids.map((id) => [id, { ...read("localStorage", id), id, isTypedHere: false }]);
  const drafts = Object.values({ ...Object.fromEntries(stored), ...held });
  return drafts.filter((draft) => draft.key).sort((a, b) => (b.time ?? 0) - (a.time ?? 0));
}

export const current = (key) => held[shown[key]];

/** The draft to open a model with: the one that this tab last showed or, if the model is new to it, the newest. */
export const preferred = (key) => (key in shown ? current(key) : all().find((draft) => draft.key === key));

/** Turns to another draft of a model, or to none. What was typed here is kept. */
export function show(key, draft) {
  if (!current(key)?.isTypedHere) delete held[shown[key]];
  if (draft) held[draft.id] = draft;
  shown[key] = draft?.id ?? null;
  keepSession();
}

/** Call this after each change of the text. */
export function keep(model, text) {
  const before = current(model.key);
  if (text === model.saved) return drop(model.key);
  if (before?.text === text && before.version === model.version) return;
  const draft = { ...model, text, time: Date.now(), id: prefix + unique(), isTypedHere: true };
  drop(model.key); // first, since there may be no room for both
  store(draft);
  show(model.key, draft);
}

export function drop(key) {
  const id = shown[key];
  if (id) attempt(() => localStorage.removeItem(id));
  unstored.delete(id);
  delete held[id];
  show(key, null);
}

function putBack() {
  for (const draft of Object.values(held)) {
    if (draft.isTypedHere && !attempt(() => localStorage.getItem(draft.id))) store(draft);
  }
}

function store(draft) {
  if (write("localStorage", draft.id, draft)) return unstored.delete(draft.id);
  unstored.add(draft.id);
  say("The browser cannot store this text, so closing the tab would lose it. Save it.", true);
}

/** An older record must not stay, or a reload would show older text than the draft in localStorage. */
function keepSession() {
  if (!write("sessionStorage", prefix, { held, shown })) attempt(() => sessionStorage.removeItem(prefix));
}

const read = (storage, slot) => attempt(() => JSON.parse(window[storage].getItem(slot)));
const write = (storage, slot, value) => attempt(() => (window[storage].setItem(slot, JSON.stringify(value)), true));

/** A browser may forbid its storage altogether, or have filled it. */
function attempt(action) {
  try {
    return action();
  } catch {
    return null;
  }
}
