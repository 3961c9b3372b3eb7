// Every tag of this view with its addresses, and the state of the links.

import { button, field, fill, form, html, panel, row, table } from "../core/elements.js";
import { messages } from "../core/feedback.js";
import { live, values, watch } from "../core/live.js";
import { plant } from "../core/plant.js";
import { refill } from "../core/redrawing.js";
import { get, isInstructorPage, isModelView, poll, post } from "../core/server.js";
import { reading, typed } from "../core/words.js";
import { inputFor } from "../faceplates/inputs.js";
import { line } from "../faceplates/lines.js";

/** @import { Messages } from "../core/feedback.js" */
/** @import { Tag } from "../core/plant.js" */

const PAGE = 60; // tags

/**
 * Why writes from outside have no effect on a command, by its tag.
 * @type {Record<string, string>}
 */
let standby = {};

/** @param {number | null} seconds */
function milliseconds(seconds, decimals = 1) {
  return seconds == null ? "" : `${(1000 * seconds).toFixed(decimals)} ms`;
}

/** @param {Tag} tag */
function addressesOf(tag) {
  const { "OPC UA": opcua, MQTT: mqtt, Modbus: modbus } = plant.addresses;
  const topic = `plant/${plant.name}/${tag.name.replaceAll(".", "/")}`;
  const places = [
    modbus && tag.modbus && `Modbus ${tag.modbus}`,
    tag.mapped && `Map ${tag.mapped}`,
  ];
  return [
    opcua && `OPC UA ns=2;s=${tag.name}`,
    mqtt && `MQTT ${topic}${tag.writable ? "[/set]" : ""}`,
    places.filter(Boolean).join(" · "),
  ].filter(Boolean);
}

/** @param {Tag} tag */
function drivenBy(tag) {
  const external = plant.drivers[tag.name];
  if (!external && !tag.writable) return "the plant";
  return watch(html("span"), [external ?? tag.name, "sim.step"], (element) => {
    const unheard = standby[tag.name] ? `; a write has no effect: ${standby[tag.name]}` : "";
    if (!external) element.textContent = `outside${unheard}`;
    else element.textContent = values[external] ? "outside" : external.split(".")[0] + unheard;
  });
}

/**
 * @param {Tag} tag
 * @param {Messages} refusal
 */
function forcing(tag, refusal) {
  if (/^(sim|fault|alarm)\./.test(tag.name)) return null;
  const input = html("input", {
    "aria-label": `Value to force ${tag.name} to`,
    placeholder: tag.type === "boolean" ? "0 or 1" : tag.unit,
  });
  /** @param {number | null} value */
  const force = (value) => post("instructor/force", { tag: tag.name, value });
  const entry = form(
    () => refusal.attempt(() => force(typed(input.value))),
    input,
    html("button", { "aria-label": `Force ${tag.name}` }, "Force"),
  );
  const release = button("Release", () => refusal.attempt(() => force(null)), {
    "aria-label": `Release ${tag.name}`,
  });
  const forced = html("span", {}, html("b", { class: "abnormal" }, "Forced"), " ", release);
  return watch(html("div"), ["status"], (cell) => {
    const due = live.status.forced.includes(tag.name) ? forced : entry;
    if (cell.firstChild !== due) fill(cell, due);
  });
}

/**
 * @param {Tag} tag
 * @param {Messages} refusal
 */
function tagRow(tag, refusal) {
  return row(
    [html("b", {}, tag.name), html("small", {}, tag.description)],
    tag.writable ? inputFor(tag, refusal, tag.name) : reading(tag),
    drivenBy(tag),
    addressesOf(tag).map((text) => html("small", {}, text)),
    isInstructorPage && forcing(tag, refusal),
  );
}

/** @param {Tag} tag All that a search looks through. */
function searchable(tag) {
  const state = live.status.forced?.includes(tag.name) ? "forced" : "";
  return [tag.name, tag.description, ...addressesOf(tag), state].join(" ").toLowerCase();
}

function tagTable() {
  const body = html("tbody");
  const refusal = messages();
  const count = html("span", { class: "quiet", role: "status" });
  const search = html("input", { type: "search", size: 30 });
  const more = button("Show more", () => list(body.rows.length + PAGE));
  const lacking = isModelView || plant.role === "trainee" ? "" : ". The model view has the others";
  /** @param {number} most */
  function list(most) {
    const wanted = search.value.toLowerCase().split(/\s+/);
    const found = plant.tags.filter((tag) =>
      wanted.every((word) => searchable(tag).includes(word)),
    );
    refill(body, found.slice(0, most), (tag) => tagRow(tag, refusal), "No tag matches.");
    count.textContent = `${Math.min(most, found.length)} of ${found.length} tags${lacking}`;
    more.hidden = found.length <= most;
  }
  search.addEventListener("input", () => list(PAGE));
  list(PAGE);
  return panel(
    "Tags",
    html("div", { class: "toolbar" }, field("Search", search), count),
    refusal,
    table(["Tag", "Value", "Driven by", "Addresses", isInstructorPage ? "Forcing" : ""], body),
    more,
  );
}

/** @param {Record<string, number>} lateness */
function timingLines(lateness) {
  const figures = {
    Step: milliseconds(values["sim.step_size"]),
    "Steps taken": values["sim.step"],
    "Late steps": values["sim.late_steps"],
    Slips: values["sim.slips"],
    "Median lateness": milliseconds(lateness.median, 3),
    "99.9 % within": milliseconds(lateness.nearly_all, 3),
    "Worst lateness": milliseconds(lateness.worst, 3),
  };
  return Object.entries(figures).map(([name, text]) =>
    line(name, html("span", { class: "value" }, text)),
  );
}

/** @param {Record<string, any>} client */
function clientRow({ link, user, address, role, latency }) {
  return row(link, user ?? address, role, milliseconds(latency));
}

/** @param {Record<string, any>} refusal */
function refusalRow({ tag, link, reason, detail, count }) {
  return row([tag, html("small", {}, `over ${link}`)], `${reason}: ${detail}`, count);
}

export function io() {
  const [timing, clients, refused] = [html("div"), html("tbody"), html("tbody")];
  const links = Object.entries(plant.addresses).map(([link, address]) =>
    line(link, html("small", {}, address)),
  );
  const side = html(
    "div",
    {},
    panel("Step timing", timing),
    links.length > 0 && panel("Links", links),
    panel("Clients", table(["Link", "From", "Role", "Latency"], clients)),
    panel("Refused writes", table(["Tag", "Why", "Times"], refused)),
  );
  const view = html("div", { class: "wide-narrow io" }, tagTable(), side);
  poll(view, 1000, async () => {
    const report = await get("diagnostics");
    standby = report.standby;
    fill(timing, timingLines(report.lateness));
    refill(clients, report.clients, clientRow, "None.");
    refill(refused, report.refused, refusalRow, "None.");
  });
  return view;
}
