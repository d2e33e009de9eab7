// The size of the panes: a bar between each two, and a button that gives one the whole window.

import { make } from "./dom.js";

const STEP = 32; // pixels for an arrow key
const LEAST = { width: 220, height: 38 };
const main = document.querySelector("main");
const title = (pane) => pane.querySelector("h2").textContent;

export function start() {
  divide(main, "width", "clientX", ["ArrowLeft", "ArrowRight"]);
  for (const column of main.querySelectorAll(".column")) divide(column, "height", "clientY", ["ArrowUp", "ArrowDown"]);
  for (const pane of main.querySelectorAll("section")) {
    const onclick = () => maximize(pane.classList.contains("maximized") ? null : pane);
    pane.querySelector(".bar").append(make("button", { className: "maximize", onclick }));
  }
  addEventListener("keydown", (event) => event.key === "Escape" && !event.defaultPrevented && maximize(null));
  maximize(null);
}

/** With null, all panes are shown again. */
export function maximize(chosen) {
  for (const pane of main.querySelectorAll("section")) {
    const isChosen = pane.classList.toggle("maximized", pane === chosen);
    const words = isChosen ? "Show all panes (Esc)" : `Maximize ${title(pane)}`;
    Object.assign(pane.querySelector(".maximize"), { ariaLabel: words, title: words });
    pane.inert = Boolean(chosen) && !isChosen;
  }
  for (const bar of main.querySelectorAll(".divider")) bar.inert = Boolean(chosen);
}

function divide(parent, extent, coordinate, keys) {
  const panes = [...parent.children];
  const size = (pane) => pane.getBoundingClientRect()[extent];
  panes.slice(1).forEach((after, i) => {
    const ariaOrientation = extent === "width" ? "vertical" : "horizontal";
    const ariaLabel = `Border between ${title(panes[i])} and ${title(after)}`;
    const bar = make("div", { className: "divider", role: "separator", tabIndex: 0, ariaOrientation, ariaLabel });
    const tell = () => (bar.ariaValueNow = Math.round((100 * size(panes[i])) / (size(panes[i]) + size(after))));

    /** Sizes are kept as shares, so that they follow the window. */
    function move(pixels) {
      const sizes = panes.map(size);
      const shift = Math.max(LEAST[extent] - sizes[i], Math.min(sizes[i + 1] - LEAST[extent], pixels));
      [sizes[i], sizes[i + 1]] = [sizes[i] + shift, sizes[i + 1] - shift];
      panes.forEach((pane, each) => Object.assign(pane.style, { flex: `${sizes[each]} 1 0`, maxHeight: "none" }));
      tell();
    }

    bar.onfocus = tell;
    bar.onkeydown = (event) => keys.includes(event.key) && (event.preventDefault(), move(event.key === keys[0] ? -STEP : STEP));
    bar.onpointerdown = (event) => bar.setPointerCapture(event.pointerId);
    bar.onpointermove = (event) => {
      const box = bar.getBoundingClientRect();
      const middle = box[extent === "width" ? "x" : "y"] + box[extent] / 2;
      if (bar.hasPointerCapture(event.pointerId)) move(event[coordinate] - middle);
    };
    bar.ondblclick = () => panes.forEach((pane) => pane.removeAttribute("style"));
    after.before(bar);
  });
}
