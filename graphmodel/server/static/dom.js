// Elements are built here, from text. No answer of the server is ever read as HTML.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Give a select new [value, label] options, and keep its choice if that is still among them. */
export function offer(select, options) {
  const signature = JSON.stringify(options);
  if (select.offered === signature) return; // or an open list would close at each answer
  const before = select.value;
  select.offered = signature;
  select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
  if (options.some(([value]) => value === before)) select.value = before;
}

export function say(text, isBad = false) {
  Object.assign($("message"), { textContent: text, className: isBad ? "bad" : "" });
}

export const parseSvg = (text) => new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
