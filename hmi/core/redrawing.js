// Drawing again what has changed, without taking a click or the focus from whoever is at work.

import { html } from "./elements.js";

const LOOK_AGAIN_AFTER = 100; // ms

/** @type {WeakMap<Element, number>} */
const timers = new WeakMap();

/**
 * Calls `draw` now, or as soon as no button or link in `element` is held down. A browser drops
 * the click on one that is replaced or moved before it is let go. A later call supersedes this one.
 * @param {Element} element
 * @param {() => unknown} draw
 */
export function redraw(element, draw) {
  clearTimeout(timers.get(element));
  if (element.querySelector("a:active, button:active")) {
    timers.set(element, setTimeout(redraw, LOOK_AGAIN_AFTER, element, draw));
  } else {
    draw();
  }
}

/**
 * Makes `rows` the children of `body`. Those that stay in their order are not touched.
 * @param {Element} body
 * @param {Element[]} rows
 */
function arrange(body, rows) {
  const wanted = new Set(rows);
  for (const child of [...body.children]) {
    if (!wanted.has(child)) child.remove();
  }
  let next = body.firstElementChild;
  for (const row of rows) {
    if (row === next) next = row.nextElementSibling;
    else body.insertBefore(row, next);
  }
}

/** @type {WeakMap<Element, string>} What each row was made from. */
const sources = new WeakMap();

/**
 * Gives a table's body one row for each entry. The row of an unchanged entry is kept.
 * @template T
 * @param {Element} body
 * @param {T[]} entries Each holds all that its row shows and does not itself watch.
 * @param {(entry: T) => Element | null} makeRow
 * @param {string} whenEmpty
 */
export function refill(body, entries, makeRow, whenEmpty) {
  redraw(body, () => {
    const present = new Map([...body.children].map((row) => [sources.get(row), row]));
    const rows = entries.flatMap((entry) => {
      const source = JSON.stringify(entry);
      const row = present.get(source) ?? makeRow(entry);
      present.delete(source);
      if (row) sources.set(row, source);
      return row ?? [];
    });
    const nothing = html("tr", {}, html("td", { colspan: 9, class: "quiet" }, whenEmpty));
    arrange(body, rows.length ? rows : [nothing]);
  });
}
