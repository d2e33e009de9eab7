// Which model is open: picking, saving and reverting.

import { json } from "./api.js";
import { $, make, say } from "./dom.js";
import * as drafts from "./drafts.js";

$("files").append(
  make("select", { id: "models", ariaLabel: "Model" }),
  make("span", { id: "dirty", hidden: true }, "Unsaved"),
  make("button", { id: "revert", title: "Drop the unsaved text and read the model again" }, "Revert"),
  make("form", { id: "saving" },
    make("input", { id: "name", ariaLabel: "File name", required: true, spellcheck: false }),
    make("button", { id: "save", title: "Save in the served folder (Ctrl+S)" }, "Save")),
);

const PICKED = "#model=";
let open = null; // {key, saved, version, crlf}: `saved` is the text that `version` stands for
let opening = 0;
let listeners;
let saving = Promise.resolve(); // each save needs the version that the one before it gets

const split = (key) => [key.slice(0, key.indexOf(":")), key.slice(key.indexOf(":") + 1)];
export const fileName = () => (open && split(open.key)[0] === "folder" ? split(open.key)[1] : undefined);

export async function start(given) {
  listeners = given;
  $("models").onchange = () => pick($("models").value);
  $("revert").onclick = revert;
  $("saving").onsubmit = (event) => (event.preventDefault(), (saving = saving.then(save)));
  addEventListener("pagehide", remember); // another tab may have stored its own draft since
  const keys = await list();
  const wanted = decodeURIComponent(location.hash.slice(PICKED.length));
  await pick(keys.includes(wanted) || drafts.get(wanted) ? wanted : keys[0]);
}

async function list() {
  const { library, folder, root } = await json("GET", "/workbench/files");
  drafts.within(root);
  const groups = {
    Folder: folder.map((name) => new Option(name, `folder:${name}`)),
    Library: library.map(({ name, title }) => new Option(title ? `${name}: ${title}` : name, `library:${name}`)),
  };
  const filled = Object.entries(groups).filter(([, options]) => options.length);
  $("models").replaceChildren(...filled.map(([label, options]) => make("optgroup", { label }, ...options)));
  if (open) $("models").value = open.key;
  return [...$("models").options].map((option) => option.value);
}

async function read(key) {
  const [place, name] = split(key);
  const query = new URLSearchParams({ [place === "library" ? "library" : "name"]: name });
  const { text, version } = await json("GET", `/workbench/file?${query}`);
  const saved = text.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n"); // as a textarea holds it
  return { text: saved, saved, version, crlf: text.includes("\r\n") };
}

async function pick(key, afresh = false) {
  const ticket = ++opening;
  try {
    const draft = afresh ? null : drafts.get(key);
    const { text, ...rest } = draft ?? (await read(key));
    if (ticket !== opening) return;
    become({ ...rest, key });
    say(draft ? "Your unsaved text is restored." : "");
    listeners.opened(text);
  } catch (error) {
    if (ticket !== opening) return;
    $("models").value = open?.key;
    say(error.message, true);
  }
}

function become(model) {
  open = model;
  $("models").value = open.key;
  $("name").value = fileName() ?? `${split(open.key)[1]}.yaml`;
  history.replaceState(null, "", PICKED + encodeURIComponent(open.key));
}

/** Call this after each change of the text. */
export function remember() {
  if (!open) return;
  const text = $("text").value;
  const wasDirty = !$("dirty").hidden;
  $("dirty").hidden = text === open.saved;
  // A tab with no edits leaves the draft alone: it may be another tab's.
  if (wasDirty || text !== open.saved) drafts.put(open.key, text === open.saved ? null : { ...open, text });
}

function revert() {
  if (open && ($("dirty").hidden || confirm("Drop your unsaved changes to this model?"))) pick(open.key, true);
}

async function save() {
  if (!open) return;
  const [from, name, text] = [open, $("name").value.trim(), $("text").value];
  const body = { name, text: from.crlf ? text.replaceAll("\n", "\r\n") : text, version: name === fileName() ? from.version : null };
  try {
    const { version } = await json("PUT", "/workbench/file", body);
    if (open === from || drafts.get(from.key)?.text === text) drafts.put(from.key, null);
    if (open === from) become({ key: `folder:${name}`, saved: text, version, crlf: from.crlf });
    listeners.saved(name);
    await list();
  } catch (error) {
    say(`Not saved: ${error.message}`, true);
  }
}
