// Every controller's faceplate, and lists that lead to those of all else.

import { button, field, html, panel, row, table } from "../core/elements.js";
import { every, is, plant, tagsOf } from "../core/plant.js";
import { refill } from "../core/redrawing.js";
import { label, reading, signalOf, words } from "../core/words.js";
import { faceplate } from "../faceplates/plate.js";
import { openFaceplate } from "../faceplates/window.js";
import { innerTabs } from "./tabs.js";

/** @import { Component } from "../core/plant.js" */

const TITLES = { controllers: "Controllers", equipment: "Equipment", instruments: "Instruments" };
// Those that start and trip the plant come first.
const ORDER = ["Sequencer", "Safeguard", "Protection", "Synchroniser", "Governor", "Loop"];
// The signals that sum a component up, the most telling first.
const TELLING = ["value", "running", "breaker_closed", "position", "closed", "run_command"];

/** @param {Component} component */
function rank(component) {
  const place = ORDER.findIndex((className) => is(component, className));
  return place < 0 ? ORDER.length : place;
}

/** @param {Component} component */
function isInstrument(component) {
  return ["Transmitter", "ProcessSwitch", "ToothWheel"].some((name) => is(component, name));
}

/** @param {Component} component */
function listRow(component) {
  const tags = tagsOf(component);
  const telling = TELLING.flatMap((end) => tags.filter((tag) => signalOf(tag).endsWith(end)));
  const tag = telling.at(0) ?? tags.find((each) => each.role === "output");
  const link = button(label(component), () => openFaceplate(component, link), { class: "link" });
  const about = component.kind === "signal" ? tag?.description : words(component.kind);
  return row([link, html("small", {}, about)], tag && reading(tag));
}

/**
 * @param {string} title
 * @param {Component[]} members
 */
function list(title, members) {
  const body = html("tbody");
  const search = html("input", { type: "search", size: 24 });
  function show() {
    const wanted = search.value.toLowerCase().split(/\s+/);
    const found = members.filter((each) =>
      wanted.every((word) => `${label(each)} ${each.name}`.toLowerCase().includes(word)),
    );
    refill(body, found, listRow, "There is none.");
  }
  search.addEventListener("input", show);
  show();
  const toolbar = html("div", { class: "toolbar" }, field("Search", search));
  return html("div", { class: "listing" }, panel(title, toolbar, table(["Name", "State"], body)));
}

/** @param {string} part */
function content(part) {
  const others = plant.components.filter((each) => !is(each, "Controller") && tagsOf(each).length);
  if (part === "instruments") return list(TITLES.instruments, others.filter(isInstrument));
  if (part === "equipment") {
    const equipment = others.filter((each) => !isInstrument(each));
    const signalsLast = equipment.toSorted(
      (a, b) => +(a.kind === "signal") - +(b.kind === "signal"),
    );
    return list(TITLES.equipment, signalsLast);
  }
  const controllers = every("Controller").toSorted((a, b) => rank(a) - rank(b));
  const plates = controllers.map((each) => faceplate(each, openFaceplate));
  return html("div", { class: "columns" }, plates);
}

/** @param {string} part */
export function controls(part) {
  const usual = every("Controller").length ? "controllers" : "equipment";
  const chosen = Object.hasOwn(TITLES, part) ? part : usual;
  return html("div", {}, innerTabs("controls", TITLES, chosen), content(chosen));
}
