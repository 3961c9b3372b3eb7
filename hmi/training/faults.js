// The instructor's faults: now, after a delay or on a condition, at once or with an onset.

import { button, choice, field, form, html, panel, row, set, table } from "../core/elements.js";
import { live, values, watch } from "../core/live.js";
import { plant, tags } from "../core/plant.js";
import { refill } from "../core/redrawing.js";
import { post } from "../core/server.js";
import { reading, typed, words } from "../core/words.js";
import { eventText } from "./journal.js";
import { listButton, ordering } from "./orders.js";

/** @import { Tag } from "../core/plant.js" */

const FAULT = "fault.";
const FAULTS = plant.tags.filter((tag) => tag.name.startsWith(FAULT));

/** @param {Tag} tag */
function faultName(tag) {
  const [component, signal] = tag.name.slice(FAULT.length).split(".");
  return words(signal === "value" ? component : `${component}: ${signal}`);
}

/** @param {string} value */
function numberInput(value) {
  return html("input", { value, inputmode: "decimal" });
}

/** @param {import("../core/feedback.js").Messages} refusal */
function injection(refusal) {
  const which = choice(FAULTS.map((tag) => [tag.name, faultName(tag)]));
  const [size, onset, delay] = ["", "0", "0"].map(numberInput);
  const when = html("input", { class: "long", placeholder: "a condition, or empty" });
  const about = html("p", { class: "quiet" });
  const unit = html("span", { class: "unit" });
  const sizes = [field("Size", size), unit, field("Onset", onset), "s"];
  const sized = html("div", { class: "toolbar" }, sizes);
  const timing = html("div", { class: "toolbar" }, field("Delay", delay), "s", field("When", when));

  function showChosen() {
    const tag = tags.get(which.value);
    about.textContent = tag?.description ?? "This plant has no faults.";
    sized.hidden = tag?.type !== "float";
    if (!tag) return;
    size.value = String(tag.high / 2);
    unit.textContent = `${tag.unit} (${tag.low} to ${tag.high})`;
  }

  function chosenEvent() {
    const change = { [which.value]: sized.hidden ? true : typed(size.value) };
    const over = sized.hidden ? 0 : typed(onset.value);
    /** @type {import("./journal.js").Scheduled} */
    const event = over ? { ramp: change, over: `${over} s` } : { set: change };
    if (typed(delay.value)) event.at = `${typed(delay.value)} s`;
    if (when.value.trim()) event.when = when.value;
    return event;
  }

  which.addEventListener("change", showChosen);
  showChosen();
  const inject = () => refusal.attempt(() => post("instructor/schedule", chosenEvent()));
  const parts = [field("Fault", which), about, sized, timing, html("button", {}, "Inject")];
  return set(form(inject, parts), { class: "stack" });
}

/** @param {import("./orders.js").Order} order */
function activeFaults(order) {
  /** @param {Tag} tag */
  function faultRow(tag) {
    const clear = () => order("schedule", { set: { [tag.name]: 0 } });
    return row(faultName(tag), reading(tag), listButton("Clear", faultName(tag), clear));
  }
  const names = FAULTS.map((tag) => tag.name);
  return watch(html("tbody"), names, (body) => {
    const active = FAULTS.filter((tag) => values[tag.name]);
    refill(body, active, faultRow, "No fault is active.");
  });
}

export function faultsPanel() {
  const { order, refusal } = ordering();
  const waiting = watch(html("tbody"), ["status"], (body) => {
    refill(body, live.status.scheduled.map(eventText), row, "Nothing is waiting.");
  });
  return panel(
    "Faults",
    injection(refusal),
    table(["Active", "Size", ""], activeFaults(order)),
    table(["Waiting"], waiting),
    button("Cancel what waits", () => order("cancel")),
    refusal,
  );
}
