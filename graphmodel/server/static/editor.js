// The model's text, with line numbers and errors. Tab leaves it, so that the keyboard is never trapped.
//
// Lines wrap. Behind the textarea lies an unseen copy of each line, which wraps alike and so gives its number a place.

import { $, make } from "./dom.js";

const area = make("textarea", { id: "text", spellcheck: false, autocapitalize: "off", readOnly: true, onkeydown: keepIndent });
const gutter = make("div", { id: "gutter", className: "numbered", ariaHidden: true });
const notice = make("p", { id: "notice", role: "status" });
const own = make("div", { className: "lines" }, make("div", { className: "sheet" }, gutter, area));
const other = make("div", { id: "other", hidden: true }); // a file that the model names
area.setAttribute("aria-describedby", "errors");
$("editor").append(notice, own, other, make("div", { id: "errors", role: "alert" }));

export const text = () => area.value;
export const tell = (words) => (notice.textContent = words);

export function start(typed) {
  area.oninput = () => (number(), typed());
}

/** Shows another model, or with null none. */
export function open(given) {
  Object.assign(area, { value: given ?? "", readOnly: given === null, selectionStart: 0, selectionEnd: 0 });
  back();
  number();
  own.scrollTop = 0;
}

export function rewrite(given) {
  area.value = given;
  number();
}

/** Only the rows that differ are replaced, since wrapping thousands anew would hold up each key. */
function number() {
  const [lines, rows] = [area.value.split("\n"), [...gutter.children]];
  const shorter = Math.min(lines.length, rows.length);
  let [head, tail] = [0, 0];
  while (head < shorter && rows[head].dataset.line === lines[head]) head++;
  while (head + tail < shorter && rows.at(-1 - tail).dataset.line === lines.at(-1 - tail)) tail++;
  const fresh = document.createDocumentFragment();
  for (const line of lines.slice(head, lines.length - tail)) fresh.appendChild(make("div", {}, make("span"))).dataset.line = line;
  for (const row of rows.slice(head, rows.length - tail)) row.remove();
  gutter.insertBefore(fresh, rows[rows.length - tail] ?? null);
  const end = lines.length === rows.length ? lines.length - tail : lines.length;
  [...gutter.children].slice(head, end).forEach((row, i) => (row.firstChild.textContent = head + i + 1));
  mark(gutter, null);
}

/** Enter starts the new line under the one before, and deeper after a key that opens a mapping. */
function keepIndent(event) {
  if (event.key !== "Enter" || event.isComposing || event.ctrlKey || event.metaKey || event.altKey) return;
  const before = area.value.slice(0, area.selectionStart);
  const line = before.slice(before.lastIndexOf("\n") + 1);
  const indent = line.match(/^ */)[0] + (/^[^#]*[:{[] *$/.test(line) ? "  " : "");
  if (document.execCommand("insertText", false, `\n${indent}`)) event.preventDefault(); // no other way keeps Undo
}

/** `isHere` tells an error in this text from one in a file that it uses, which `goElsewhere(file, line)` shows. */
export function showErrors(errors, isHere, goElsewhere) {
  for (const marked of gutter.querySelectorAll(".wrong")) marked.classList.remove("wrong");
  area.setAttribute("aria-invalid", errors.length > 0);
  const entries = errors.map(({ message, file, line }) => {
    if (!line) return make("button", {}, isHere(file) ? message : `${file}: ${message}`);
    if (!isHere(file)) return make("button", { onclick: () => goElsewhere(file, line) }, `${file}, line ${line}: ${message}`);
    gutter.children[line - 1]?.classList.add("wrong");
    return make("button", { onclick: () => goTo(line) }, `Line ${line}: ${message}`);
  });
  $("errors").replaceChildren(...entries);
}

export function goTo(line) {
  const end = area.value.split("\n").slice(0, line).join("\n").length;
  area.setSelectionRange(end, end);
  reveal(line);
  area.focus({ preventScroll: true });
}

/** The focus stays where it is, for whoever is going through a diagram by keyboard. */
export function reveal(line) {
  back();
  mark(gutter, line);
}

/** Shows a line of another file, to be read only. */
export function showOther(file, given, line) {
  const rows = make("div", { className: "numbered" });
  given.split("\n").forEach((each, i) => rows.append(make("div", {}, make("span", {}, i + 1), each)));
  const title = make("div", { className: "title" }, make("span", {}, `${file} (read-only)`), make("button", { onclick: back }, "Back"));
  other.replaceChildren(title, make("div", { className: "lines", tabIndex: 0 }, rows));
  [own.hidden, other.hidden] = [true, false];
  mark(rows, line);
}

function back() {
  [own.hidden, other.hidden] = [false, true];
  other.replaceChildren();
}

function mark(rows, line) {
  rows.querySelector(".marked")?.classList.remove("marked");
  const row = rows.children[line - 1];
  if (!row) return;
  row.classList.add("marked");
  const scrolled = rows.closest(".lines");
  scrolled.scrollTop = row.offsetTop - scrolled.clientHeight / 3;
}
