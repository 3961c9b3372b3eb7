// Drawing again what has changed, without taking a click or the focus from whoever is at work.

import { html, set } from "./elements.js";

const LOOK_AGAIN_AFTER = 100; // ms
const STILL_FOR = 5000; // ms after the pointer has last moved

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
 * Makes `rows` the children of `body`. Those that stay in their order are not touched. If the focus
 * goes with its row, the row in that place gets it, and no button that a second Enter would press.
 * @param {Element} body
 * @param {HTMLElement[]} rows
 */
function arrange(body, rows) {
  const wanted = new Set(rows);
  const before = /** @type {HTMLElement[]} */ ([...body.children]);
  const focused = before.findIndex((row) => row.contains(document.activeElement));
  for (const row of before) {
    if (!wanted.has(row)) row.remove();
  }
  let next = body.firstElementChild;
  for (const row of rows) {
    if (row === next) next = row.nextElementSibling;
    else body.insertBefore(row, next);
  }
  if (focused >= 0 && !body.contains(document.activeElement)) {
    set(rows[Math.min(focused, rows.length - 1)], { tabindex: -1 }).focus({ preventScroll: true });
  }
}

/** @type {WeakMap<Element, string>} What each row was made from. */
const sources = new WeakMap();

/**
 * Gives a table's body one row for each entry. The row of an unchanged entry is kept.
 * @template T
 * @param {Element} body
 * @param {T[]} entries Each holds all that its row shows and does not itself watch.
 * @param {(entry: T) => HTMLElement | null} makeRow
 * @param {string} whenEmpty
 */
export function refill(body, entries, makeRow, whenEmpty) {
  redraw(body, () => {
    const before = /** @type {HTMLElement[]} */ ([...body.children]);
    const present = new Map(before.map((row) => [sources.get(row), row]));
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

/**
 * Keeps a list still under a pointer that aims at it: nothing leaves, and what is new comes last.
 * @template T
 * @param {Element} body
 * @param {() => unknown} show Is called when the list may be sorted again.
 * @returns {(due: T[]) => T[]} Gives the items to list.
 */
export function stillUnderPointer(body, show) {
  /** @type {T[]} */
  let listed = [];
  let stillUntil = 0;
  let timer = 0;
  body.addEventListener("pointermove", () => {
    stillUntil = Date.now() + STILL_FOR;
    clearTimeout(timer);
    timer = setTimeout(show, STILL_FOR + LOOK_AGAIN_AFTER);
  });
  body.addEventListener("pointerleave", () => {
    stillUntil = 0;
    show();
  });
  return (due) => {
    listed = Date.now() < stillUntil ? [...new Set([...listed, ...due])] : due;
    return listed;
  };
}
