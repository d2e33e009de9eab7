// The model as the user writes it: its files, the editor and the form. The rest of the page needs only this module.

import { $, say } from "./dom.js";
import * as editor from "./editor.js";
import * as files from "./files.js";
import * as form from "./form.js";

const PAUSE = 250; // milliseconds without a key before a solve
let page;

/** `changed(pause)` asks for a solve. `opened()` and `saved(name)` do so too, for another model and a new place. */
export function start(listeners) {
  page = listeners;
  $("text").oninput = typed;
  addEventListener("keydown", (event) => {
    if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    $("saving").requestSubmit();
  });
  addEventListener("focus", () => $("text").value && page.changed()); // a used file may have been edited meanwhile
  files.start({ opened, saved: (name) => (follow(), page.saved(name)) }).catch((error) => say(error.message, true));
}

/** The keys of a request that say which model it is about. */
export const request = () => ({ model: $("text").value, file: files.fileName() });

/** The model's file name without its folder and its ending. */
export const stem = () => $("name").value.replace(/^.*\/|\.\w+$/g, "");

/** `view` is the answer to `body`. */
export function show(view, body) {
  editor.showErrors([]);
  form.show(view.fields, body.model, rewrite);
}

export const showErrors = (errors) => editor.showErrors(errors, isHere);

/** Shows a line of the model, or of a file that it uses. `file` is as the server names it in errors. */
export function goTo(file, line) {
  if (isHere({ file })) editor.goTo(line);
}

/** The server calls a text that has no file "<model>". */
const isHere = ({ file }) => !file || file === (files.fileName() ?? "<model>");

function follow() {
  files.remember();
  editor.number();
  form.follow($("text").value);
}

function rewrite(text) {
  const { scrollTop } = $("text");
  Object.assign($("text"), { value: text, scrollTop });
  typed();
}

function typed() {
  say("");
  follow();
  page.changed(PAUSE);
}

function opened(text) {
  Object.assign($("text"), { value: text, selectionStart: 0, selectionEnd: 0, scrollTop: 0 });
  editor.showErrors([]);
  form.clear();
  follow();
  page.opened();
}
