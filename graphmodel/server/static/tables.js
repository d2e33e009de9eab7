// The text and tables of results. No table scrolls sideways: part of a number would pass for the number.

import { make } from "./dom.js";
import { link } from "./trail.js";

const VERDICTS = ["Verdict", "Was"];

/** A table that is too wide for its pane gives each row several lines. */
function fit(frame) {
  frame.classList.remove("stacked");
  frame.classList.toggle("stacked", frame.firstChild.offsetWidth > frame.clientWidth);
}

export const refit = (within) => within.querySelectorAll(".table").forEach(fit);

/** Fills `element` with the parts of a page. */
export function fill(element, page) {
  element.replaceChildren(...page.map((part) => (part.lines ? paragraph(part) : table(part))));
  refit(element);
}

const paragraph = ({ role, lines }) => make("p", { className: role }, ...unbroken(lines.join("\n")));

const whole = (text) => make("span", { className: "whole" }, text);

/** A line must not break within a number: most of 3.3e-6 would read as 3.3. */
function unbroken(text) {
  return text.split(/((?:1 - )?[\d.]+e-?\d+)/).map((piece, i) => (i % 2 ? whole(piece) : piece));
}

/** A long name may break between its words. */
const breakable = (name) => name.split(/(?<=[_/](?=[a-z])|\.(?=[a-z]))/i).flatMap((word, i) => (i ? [make("wbr"), ...unbroken(word)] : unbroken(word)));

function table({ columns, rows, text_columns: textColumns, footnote, about, about_rows: aboutRows, links }) {
  const kind = (i) => (i < textColumns ? "" : "number");
  const heading = (text, i) => make("th", { className: kind(i), title: about[i], scope: "col" }, text.replace(" /", "\u00a0/"));
  const cell = (row) => (text, i) => {
    const pieces = (i === 0 && links[row]) || [[text, null]];
    const words = kind(i) ? [whole(text)] : pieces.flatMap(([piece, place]) => (place ? link(place, ...breakable(piece)) : breakable(piece)));
    const verdict = VERDICTS.includes(columns[i]) && /^[a-z]+$/.test(text) ? text : "";
    const element = make("td", { className: `${kind(i)} ${verdict}`, title: aboutRows[row] || about[i] }, ...words);
    if (i && text) element.dataset.heading = columns[i];
    if (text.startsWith(" ")) element.style.paddingLeft = `${4 * text.search(/\S|$/)}px`; // its depth in a hierarchy
    return element;
  };
  const head = columns.some(Boolean) ? [make("tr", {}, ...columns.map(heading))] : [];
  const body = rows.map((cells, row) => make("tr", {}, ...cells.map(cell(row))));
  const note = footnote ? [make("p", { className: "quiet" }, footnote)] : [];
  return make("div", { className: "table" }, make("table", {}, ...head, ...body), ...note);
}
