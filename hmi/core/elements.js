// Building elements. Text only ever goes in as text nodes, so a name from a file is never markup.

/** @typedef {Node | string | number | boolean | null | undefined | Children} Child */
/** @typedef {Child[]} Children Nested lists are flattened, and what is false is left out. */
/** @typedef {Record<string, any>} Attributes A key such as `onclick` adds a listener. */

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes One that is false or null is removed.
 */
export function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) {
      element.addEventListener(name.slice(2), value);
    } else if (value === false || value == null) {
      element.removeAttribute(name);
    } else {
      element.setAttribute(name, value === true ? "" : value);
    }
  }
  return element;
}

/**
 * @param {Child} child
 * @returns {(Node | string)[]}
 */
function nodesOf(child) {
  if (Array.isArray(child)) return child.flatMap(nodesOf);
  if (child instanceof Node) return [child];
  return child || child === 0 ? [String(child)] : [];
}

/**
 * Replaces what an element holds.
 * @template {Element} T
 * @param {T} element
 * @param {Children} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...nodesOf(children));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Name
 * @param {Name} name
 * @param {Attributes} attributes
 * @param {Children} children
 */
export function html(name, attributes = {}, ...children) {
  return fill(set(document.createElement(name), attributes), children);
}

/**
 * @template {keyof SVGElementTagNameMap} Name
 * @param {Name} name
 * @param {Attributes} attributes
 * @param {Children} children
 */
export function svg(name, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  return fill(set(element, attributes), children);
}

/**
 * @param {Child} text
 * @param {(event: MouseEvent) => unknown} onclick
 * @param {Attributes} attributes
 */
export function button(text, onclick, attributes = {}) {
  return html("button", { type: "button", onclick, ...attributes }, text);
}

/**
 * A button in a list that changes. The second click of a double click is dropped, since it would
 * fall on whatever has taken the button's place.
 * @param {Child} text
 * @param {() => unknown} act
 * @param {Attributes} attributes
 */
export function rowButton(text, act, attributes = {}) {
  return button(text, (click) => click.detail <= 1 && act(), attributes);
}

/**
 * @param {string} title
 * @param {Children} children
 */
export function panel(title, ...children) {
  return html("section", { class: "panel", "aria-label": title }, html("h2", {}, title), children);
}

/**
 * An input with its label.
 * @param {string} text
 * @param {Child} input
 */
export function field(text, input) {
  return html("label", { class: "field" }, html("span", {}, text), input);
}

/** @param {Children} cells */
export function row(...cells) {
  const inCells = cells.map((cell) => html("td", {}, cell));
  return html("tr", {}, inCells);
}

/**
 * @param {string[]} headings An empty one stands over a column of buttons.
 * @param {HTMLTableSectionElement} body
 */
export function table(headings, body) {
  const cells = headings.map((text) => html(text ? "th" : "td", {}, text));
  return html("table", {}, html("thead", {}, html("tr", {}, cells)), body);
}

/**
 * @param {(string | number)[][]} options Each is a value and its text.
 * @param {Attributes} attributes
 */
export function choice(options, attributes = {}) {
  const entries = options.map(([value, text]) => html("option", { value }, text));
  return html("select", attributes, entries);
}

/**
 * @param {() => unknown} submit
 * @param {Children} children
 */
export function form(submit, ...children) {
  const element = html("form", { novalidate: true }, children);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
  });
  return element;
}
