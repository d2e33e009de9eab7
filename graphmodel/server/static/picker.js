// The list of models: the unsaved texts, the served folder and the library.

import { json } from "./api.js";
import { make } from "./dom.js";
import * as drafts from "./drafts.js";

export const select = make("select", { id: "models", ariaLabel: "Model" });
let listed = { folder: [], library: [] };
let offered = "";

/** A key is "folder:NAME", "library:NAME", "new:NAME", or "opened:NAME" for a file from the user's own machine. */
export const split = (key) => [key.slice(0, key.indexOf(":")), key.slice(key.indexOf(":") + 1)];

/** Asks the server what there is. Gives what stands for the served folder, and the model to show first. */
export async function refresh() {
  listed = await json("GET", "/workbench/files");
  const first = listed.folder.length ? `folder:${listed.folder[0]}` : `library:${listed.library[0].name}`;
  return { root: listed.root, first };
}

/** `key` is that of the open model, if any. The value of each option is a key, or the id of a draft. */
export function show(key) {
  const time = (draft) => (draft.time ? `, typed ${new Date(draft.time).toLocaleString()}` : "");
  const others = drafts.all().filter((draft) => draft.id !== drafts.current(key)?.id);
  const groups = {
    Unsaved: others.map((draft) => [draft.id, split(draft.key)[1] + time(draft)]),
    Folder: listed.folder.map((name) => [`folder:${name}`, name]),
    Library: listed.library.map(({ name, title }) => [`library:${name}`, title ? `${name}: ${title}` : name]),
  };
  const isListed = Object.values(groups).flat().some(([value]) => value === key);
  const own = isListed ? [] : [[key ?? "", key ? `${split(key)[1]} (not in the folder)` : "Choose a model"]];
  const signature = JSON.stringify([own, groups]);
  if (signature !== offered) { // or an open list would close
    const options = (pairs) => pairs.map(([value, label]) => new Option(label, value));
    const filled = Object.entries(groups).filter(([, pairs]) => pairs.length);
    select.replaceChildren(...options(own), ...filled.map(([label, pairs]) => make("optgroup", { label }, ...options(pairs))));
    offered = signature;
  }
  select.value = key ?? "";
}
