// The waterway from the side, to the scale of its heights. The model view adds the grade line.

import { set, svg } from "../core/elements.js";
import { live, values, watch } from "../core/live.js";
import { every, instrumentsOn, is, shownTag } from "../core/plant.js";
import { isModelView } from "../core/server.js";
import { clamp } from "../core/words.js";
import { beyond, centred, through } from "../drawing/geometry.js";
import { caption } from "../drawing/notes.js";
import { rowsOf, subjectOf } from "../drawing/readings.js";
import { Sheet } from "../drawing/sheet.js";
import { heaviestPath } from "../layout/cells.js";
import { fluidLinks, isPlace, named } from "../layout/links.js";
import { inLineGlyph, placeGlyph } from "../shapes/catalogue.js";
import { runner } from "../shapes/machines.js";
import { liquid, path } from "../shapes/parts.js";

/** @import { Component } from "../core/plant.js" */
/** @import { Glyph } from "../drawing/figure.js" */
/** @import { Point } from "../drawing/geometry.js" */

/** @typedef {{part: Component, x: number, width: number}} Stop */
/** @typedef {{low: number, high: number}} Range Of heights, in m. */

const WIDTH = 1040;
const HEIGHT = 290;
const FITTING = 120; // the width that a valve or a machine takes
const BASIN = 90;
const HEAD_OF_A_BAR = 10.197; // m

/** @param {Component} part */
function isMachine(part) {
  return ["turbine", "pelton", "wheel", "screw", "air_lift"].includes(part.shape);
}

/** @returns {Stop[]} Along the longest way through the plant. */
function course() {
  const links = fluidLinks.filter(
    ({ from }) => is(named(from), "Place") || is(named(from), "Link"),
  );
  const names = [...new Set(links.flatMap(({ from, to }) => [from, to]))];
  /** @param {string} name */
  const weight = (name) =>
    1 + (named(name).values.length ?? 0) + (isMachine(named(name)) ? 1e6 : 0);
  const parts = heaviestPath(names, links, weight).map(named);
  while (parts.length && !isPlace(parts[0])) parts.shift();
  while (parts.length && !isPlace(parts[parts.length - 1])) parts.pop();
  // Widths go with the root of the lengths, so that a short penstock shows beside a long tunnel.
  const rootOf = (/** @type {Component} */ part) => Math.sqrt(part.values.length ?? 0);
  const roots = parts.reduce((sum, part) => sum + rootOf(part), 0);
  const room = Math.max(WIDTH - FITTING * parts.filter((part) => !isPlace(part)).length, 0);
  let x = 0;
  return parts.map((part) => {
    const width = isPlace(part) ? 0 : FITTING + room * (roots ? rootOf(part) / roots : 0.2);
    x += width;
    return { part, x: x - width, width };
  });
}

/** @param {Component} place Gives the level of its free surface, as well as this view knows it. */
function levelOf(place) {
  const tag = shownTag(`${place.name}.level`);
  return tag && values[tag.name];
}

/** @param {Component} place */
function headOf(place) {
  const pressure = is(place, "AirVessel") ? HEAD_OF_A_BAR * values[`${place.name}.pressure`] : 0;
  return values[`${place.name}.head`] ?? values[`${place.name}.level`] + pressure;
}

/**
 * @param {Stop[]} stops
 * @returns {{x: number, head: number, highest?: number, lowest?: number}[]}
 */
function gradeLine(stops) {
  if (!isModelView) return [];
  const pipes = every("Pipe");
  return stops.flatMap(({ part, x, width }, index) => {
    if (isPlace(part)) return [{ x, head: headOf(part) }];
    // The head falls within a valve or a machine, and not along the pipe that is drawn to it.
    if (!part.values.length) {
      const middle = x + width / 2;
      return [-1, 1].map((way) => ({
        x: middle + 10 * way,
        head: headOf(stops[index + way].part),
      }));
    }
    const earlier = pipes.slice(0, pipes.indexOf(part));
    const first = earlier.reduce((sum, pipe) => sum + 3 * pipe.grade.length, 0);
    return (part.grade ?? []).map((/** @type {number} */ share, /** @type {number} */ n) => {
      const [head, highest, lowest] = live.grade.slice(first + 3 * n, first + 3 * n + 3);
      return { x: x + share * width, head, highest, lowest };
    });
  });
}

/**
 * The height at which the conduit meets each place. A reservoir has none of its own.
 * @param {Stop[]} stops
 * @returns {number[]} By stop.
 */
function floorsOf(stops) {
  const floors = stops.map(({ part }, n) => {
    const fromPipe = stops[n + 1]?.part.profile?.[0][1] ?? stops[n - 1]?.part.profile?.at(-1)[1];
    const machine = stops[n - 1]?.part.elevation ?? stops[n + 1]?.part.elevation;
    return (
      part.elevation ??
      fromPipe ??
      machine ??
      stops[n + 2]?.part.elevation ??
      stops[n - 2]?.part.elevation
    );
  });
  return floors.map((floor, n) => {
    const level = levelOf(stops[n].part);
    // Water may fall freely into the last place.
    return n === stops.length - 1 && level < floor ? level : (floor ?? level ?? 0);
  });
}

/** @param {Stop[]} stops */
function heightsOf(stops) {
  const places = stops.filter(({ part }) => isPlace(part));
  return [
    ...floorsOf(stops).filter((_, n) => isPlace(stops[n].part)),
    ...places.flatMap(({ part }) => [levelOf(part), part.values.top]),
    ...stops.flatMap(
      ({ part }) => part.profile?.map((/** @type {number[]} */ row) => row[1]) ?? [],
    ),
    ...gradeLine(stops).flatMap(({ head, highest, lowest }) => [head, highest, lowest]),
  ].filter(Number.isFinite);
}

/** @param {Range} range */
function ticksIn({ low, high }) {
  const rough = (high - low) / 5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((each) => each * power >= rough) ?? 10);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, n) => Number(((first + n) * step).toPrecision(9)));
}

/**
 * A reservoir, a forebay or a shaft, with its origin where the conduit meets it.
 * @param {Component} place
 * @param {{left: number, right: number}} sides
 * @param {(level: number) => number} rise From a level to the glyph's y.
 * @returns {Glyph}
 */
function openWater(place, { left, right }, rise) {
  const now = levelOf(place);
  const surface = Number.isFinite(now) ? Math.min(rise(now), -6) : -24;
  const top = place.values.top == null ? surface - 12 : Math.min(rise(place.values.top), -20);
  const bottom = Math.max(10, Number.isFinite(now) ? rise(now) + 14 : 0);
  /** @param {number} level */
  const outline = (level) => {
    const y = Number.isFinite(level) ? clamp(rise(level), top, bottom) : 0.7 * top;
    return `M${left} ${bottom}V${y}H${right}V${bottom}z`;
  };
  return {
    box: { left, top, right, bottom },
    ports: {},
    spots: { any: [surface + 2, bottom].map((y) => ({ x: (left + right) / 2, y })) },
    art: [
      liquid(`${place.name}.level`, outline, NaN),
      path(`M${left} ${top}V${bottom}H${right}V${top}`, "ink heavy"),
    ],
    captionSides: right - left < BASIN ? ["east", "west", "north"] : ["south", "north"],
  };
}

/**
 * @param {Sheet} sheet
 * @param {Stop[]} stops
 * @param {(level: number) => number} yOf
 */
function addStops(sheet, stops, yOf) {
  const floors = floorsOf(stops);
  stops.forEach(({ part, x, width }, n) => {
    if (isPlace(part)) {
      const at = { x, y: yOf(floors[n]) };
      const half = is(part, "SurgeTank") ? 12 : BASIN / 2;
      const offset = n === 0 ? -half : n === stops.length - 1 ? half : 0;
      const sides = { left: offset - half, right: offset + half };
      const isOpen = part.shape === "reservoir" || part.shape === "tank";
      const glyph = isOpen
        ? openWater(part, sides, (level) => yOf(level) - at.y)
        : placeGlyph(part, []);
      sheet.draw(part, glyph, { caption: part.shape === "junction" ? null : undefined }).moveTo(at);
      return;
    }
    const ends = [
      { x, y: yOf(floors[n - 1]) },
      { x: x + width, y: yOf(floors[n + 1]) },
    ];
    /** @type {Point[]} */
    let points =
      part.profile?.map((/** @type {number[]} */ [distance, height]) => {
        return { x: x + (distance / part.values.length) * width, y: yOf(height) };
      }) ?? ends;
    let glyph;
    let at = { x: x + width / 2, y: (ends[0].y + ends[1].y) / 2 };
    if (part.values.length) {
      const after = Math.max(
        points.findIndex((point) => point.x >= at.x),
        1,
      );
      const [a, b] = [points[after - 1], points[after]];
      at.y = a.y + ((b.y - a.y) * (at.x - a.x)) / (b.x - a.x || 1);
      glyph = { box: centred(16, 16), ports: {}, art: null };
    } else {
      // A fitting stands level, at the height of whichever end has one of its own.
      const own = part.elevation ?? stops[n - 1].part.elevation ?? stops[n + 1].part.elevation;
      at = { x: at.x, y: own == null ? at.y : yOf(own) };
      glyph = ["turbine", "pelton"].includes(part.shape) ? runner() : inLineGlyph(part);
      const [inlet, outlet] = [glyph.ports.in, glyph.ports.out];
      const before = { x: at.x + inlet.x, y: at.y + inlet.y };
      const behind = { x: at.x + outlet.x, y: at.y + outlet.y };
      sheet.runs.push({ medium: "water", points: [ends[0], beyond(before, "west", 12), before] });
      points = [behind, beyond(behind, "east", 12), ends[1]];
    }
    sheet.runs.push({ medium: "water", points });
    const title =
      sheet.title(part) + (part.values.length ? `, ${Math.round(part.values.length)} m` : "");
    sheet
      .draw(part, glyph, { caption: caption(title, rowsOf(part), part.values.length ? 150 : 84) })
      .moveTo(at);
  });
}

/**
 * @param {Stop[]} stops
 * @param {Range} range
 */
function sheetFor(stops, range) {
  const sheet = new Sheet();
  const yOf = (/** @type {number} */ level) =>
    (HEIGHT * (range.high - level)) / (range.high - range.low);
  const [left, right] = [-BASIN - 14, stops[stops.length - 1].x + BASIN + 14];
  // Without one known height, a scale would only mislead.
  const hasHeights = stops.some(
    ({ part }) => part.profile || Number.isFinite(part.elevation ?? levelOf(part)),
  );
  const scale = (hasHeights ? ticksIn(range) : []).map((level) => [
    path(`M${left} ${yOf(level)}H${right}`, "rule"),
    svg(
      "text",
      { x: left - 5, y: yOf(level) + 4, "text-anchor": "end", class: "tick" },
      `${level} m`,
    ),
  ]);
  sheet.backdrops.push({ art: scale, box: { left: left - 52, top: 0, right, bottom: HEIGHT } });
  sheet.keptClear.push({ left: left - 52, top: -8, right: left, bottom: HEIGHT + 8 });
  addStops(sheet, stops, yOf);
  const curves = /** @type {const} */ (["highest", "lowest", "head"]).map((key) =>
    watch(path("", key === "head" ? "grade" : "extreme"), ["grade"], (curve) => {
      // Only pipes have extremes, so those lines break at every place.
      const pieces = [/** @type {Point[]} */ ([])];
      for (const row of gradeLine(stops)) {
        if (Number.isFinite(row[key]))
          pieces[pieces.length - 1].push({ x: row.x, y: yOf(row[key] ?? 0) });
        else pieces.push([]);
      }
      set(curve, { d: pieces.map(through).join("") });
    }),
  );
  if (isModelView) {
    const heads = gradeLine(stops).filter(({ head }) => Number.isFinite(head));
    sheet.overlay = { art: curves, course: heads.map(({ x, head }) => ({ x, y: yOf(head) })) };
  }
  const ofWater = every("Transmitter").filter((each) =>
    /level|pressure|head|flow/.test(subjectOf(each)?.signal ?? ""),
  );
  // One instrument for each quantity is enough here.
  sheet.measureAll(
    ofWater.filter((each) => instrumentsOn(each.values.measures)[0]?.name === `${each.name}.value`),
  );
  return sheet;
}

/**
 * Calls `show` with the profile, and again whenever the grade line outgrows its scale.
 * @param {Element} holder Which keeps that going while it is on the page.
 * @param {(sheet: Sheet) => void} show
 * @returns {boolean} Whether there is a waterway.
 */
export function followProfile(holder, show) {
  const stops = course();
  if (stops.length < 3) return false;
  let range = { low: Infinity, high: -Infinity };
  watch(holder, isModelView ? ["grade"] : [], () => {
    const heights = heightsOf(stops);
    const [least, most] = [Math.min(...heights), Math.max(...heights)];
    const room = Math.max(most - least, isModelView ? 1 : 5);
    if (least >= range.low && most <= range.high && room > 0.4 * (range.high - range.low)) return;
    range = { low: least - 0.08 * room, high: least + (isModelView ? 1.25 : 1.1) * room };
    show(sheetFor(stops, range));
  });
  return true;
}
