// The model's text, with line numbers and errors. Tab leaves it, so that the keyboard is never trapped.

import { $, make } from "./dom.js";

const text = make("textarea", { id: "text", wrap: "off", spellcheck: false, autocapitalize: "off" });
const gutter = make("div", { id: "gutter", ariaHidden: true });
text.setAttribute("aria-describedby", "errors");
$("editor").append(make("div", { id: "lines" }, gutter, text), make("div", { id: "errors", role: "alert" }));
text.onscroll = () => (gutter.scrollTop = text.scrollTop);

export function number() {
  const count = text.value.split("\n").length;
  while (gutter.childElementCount > count) gutter.lastChild.remove();
  for (let line = gutter.childElementCount + 1; line <= count; line++) gutter.append(make("div", {}, line));
  gutter.scrollTop = text.scrollTop;
}

/** `isHere` tells an error in this text from one in a file that it uses. */
export function showErrors(errors, isHere) {
  for (const marked of gutter.querySelectorAll(".wrong")) Object.assign(marked, { className: "", title: "" });
  text.setAttribute("aria-invalid", errors.length > 0);
  $("errors").replaceChildren(...errors.map((error) => entry(error, error.line && isHere(error))));
}

function entry({ message, file, line }, isHere) {
  if (!isHere) return make("button", {}, line ? `${file}, line ${line}: ${message}` : message);
  Object.assign(gutter.children[line - 1] ?? {}, { className: "wrong", title: message });
  return make("button", { onclick: () => goTo(line) }, `Line ${line}: ${message}`);
}

export function goTo(line) {
  const lines = text.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
  text.focus();
  text.setSelectionRange(start, start + (lines[line - 1] ?? "").length);
  text.scrollTop = (line - 4) * gutter.firstChild.offsetHeight;
}
