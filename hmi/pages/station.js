// The overview of the station: one drawing of the whole, and a card for each of its parts.

import { button, fill, html } from "../core/elements.js";
import { messages } from "../core/feedback.js";
import { every, is, may, measuredBy } from "../core/plant.js";
import { redraw } from "../core/redrawing.js";
import { isModelView, write } from "../core/server.js";
import { alarmCount } from "../drawing/items.js";
import { subjectOf } from "../drawing/readings.js";
import { cellSheets, flowSheet, hasCells } from "./flow.js";
import { alarmsUnder, fitted } from "./frame.js";
import { addressOf, isAtHome, membersOf, pages } from "./hierarchy.js";
import { followProfile } from "./profile.js";
import { steamSummary } from "./summary.js";
import { gauge, tile } from "./tiles.js";

/** @import { Component } from "../core/plant.js" */
/** @import { Page } from "./hierarchy.js" */

// What an operator looks at first.
const FOREMOST = [
  /^power$/,
  /^speed$/,
  /^level$/,
  /^pressure$/,
  /^flow/,
  /temperature$/,
  /oxygen$/,
];
const LEADING = [
  "Sequencer",
  "ModeSequencer",
  "Protection",
  "Safeguard",
  "PlantMaster",
  "JointControl",
];

/** @param {Component} transmitter */
function rankOf(transmitter) {
  const { name = "", signal = "" } = subjectOf(transmitter) ?? {};
  const rank = FOREMOST.findIndex((pattern) => pattern.test(signal));
  const isMinor = /oil|fuel|gas|furnace/.test(name) && signal !== "oxygen";
  return (rank < 0 ? FOREMOST.length : rank) + (isMinor ? FOREMOST.length : 0);
}

/** @param {Component} transmitter Whether it measures one generator, and not the bus. */
function isOfUnit(transmitter) {
  const { name = "", signal = "" } = subjectOf(transmitter) ?? {};
  return every("Generator").some((each) => each.name === name) && !signal.startsWith("bus_");
}

/**
 * @param {Page} page
 * @param {number} most Of its instruments. With two, there is room for only one controller.
 */
function card(page, most) {
  const members = membersOf(page).filter((each) => isAtHome(page, each));
  // There is no room for every unit's electrical meters, and one unit's would pass for all.
  const isShared = page.sort === "single_line" && every("Generator").length > 1;
  const all = members.filter((each) => is(each, "Transmitter") && !(isShared && isOfUnit(each)));
  const transmitters = all.filter(
    (each) => all.find((x) => measuredBy(x) === measuredBy(each)) === each,
  );
  const chosen = transmitters.toSorted((a, b) => rankOf(a) - rankOf(b)).slice(0, most);
  const controllers = members.filter((each) => is(each, "Controller"));
  const leading = controllers.filter((each) => LEADING.some((name) => is(each, name)));
  const generators = members.filter((each) => is(each, "Generator"));
  const tiles = [
    ...chosen.map((each) => gauge(each, page.prefix)),
    ...[...generators, ...(leading.length ? leading : controllers).slice(most > 2 ? -2 : -1)].map(
      (each) => tile(each, page.prefix),
    ),
  ];
  if (!tiles.length) return null;
  const heading = html(
    "h2",
    {},
    html("a", { href: addressOf(page) }, page.title),
    alarmCount(alarmsUnder(page)),
  );
  const element = html(
    "section",
    { class: "card", "aria-label": page.title },
    heading,
    html("div", {}, tiles),
  );
  element.style.setProperty(
    "--columns",
    String(pages.length === 1 ? tiles.length : Math.ceil(tiles.length / 2)),
  );
  return element;
}

function gradeKey() {
  const refusal = messages();
  const resets = Object.fromEntries(
    every("Pipe").map(({ name }) => [`${name}.reset_extremes`, true]),
  );
  const reset = () => refusal.attempt(() => write(resets));
  return html(
    "div",
    { class: "key" },
    html("span", {}, "━ Grade line"),
    html("span", {}, "┅ Its highest and lowest"),
    button("Reset extremes", reset, { disabled: !may("operator") }),
    refusal,
  );
}

/** A profile passes through one unit only, so an operator of several gets their waterway's plan. */
function planOfUnits() {
  const waterway = pages.find((page) => page.id === "waterway");
  if (!waterway || isModelView || hasCells() || every("Generator").length < 2) return undefined;
  const sheet = flowSheet(waterway);
  sheet.measureAll(membersOf(waterway).filter(subjectOf));
  return fitted(sheet, waterway.title);
}

export function station() {
  const drawings = [];
  const profile = html("div", { class: "holder" });
  const hasKey = isModelView && every("Pipe").length > 0;
  const key = hasKey && gradeKey();
  /** @param {import("../drawing/sheet.js").Sheet} sheet */
  const showProfile = (sheet) =>
    redraw(profile, () => fill(profile, fitted(sheet, "Profile", key)));
  const plan = planOfUnits();
  if (plan) {
    drawings.push(plan);
  } else if (followProfile(profile, showProfile)) {
    drawings.push(profile);
  }
  const diagrams = hasCells() ? cellSheets() : [steamSummary() ?? []].flat();
  drawings.push(...diagrams.map((sheet) => fitted(sheet, "Flow diagram")));
  const parts = pages.filter((page) => !page.parent && !page.picture);
  const units = parts.filter((page) => page.sort === "unit" || page.boiler).length;
  const most = [7, 7, 3][units] ?? 2;
  return [
    drawings,
    html(
      "div",
      { class: "cards" },
      parts.map((page) => card(page, page.sort === "single_line" ? Math.min(most, 4) : most)),
    ),
  ];
}
