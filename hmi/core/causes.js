// What an alarm says: its component, and its cause.

import { live, values } from "./live.js";
import { components, plant, tags } from "./plant.js";
import { label, shown, words } from "./words.js";

/** @import { Alarm } from "./plant.js" */

// The entries of the built-in legends that are too short to speak for themselves.
/** @type {Record<string, string>} */
const CAUSES = {
  "fan lost": "a fan is not running",
  "low air": "combustion air low",
  "fuel pressure": "fuel pressure out of limits",
  "low water": "water level low",
  "high water": "water level high",
  "steam pressure": "steam pressure high",
  "furnace pressure": "furnace pressure out of limits",
  "false flame": "a flame is seen without fuel",
  "valve not shut": "a fuel valve is not shut",
  "block1 leaks": "the first block valve leaks",
  "block2 or vent leaks": "the second block valve or the vent leaks",
  atomising: "atomising pressure low",
  "no burner": "no burner is in service",
  watchdog: "the outside controller's heartbeat stopped",
};

/** @param {string} entry Of the legend of `first_out`. */
export function causeInWords(entry) {
  return CAUSES[entry] ?? entry;
}

/** @param {string} name */
function labelOf(name) {
  const component = components.get(name);
  return component ? label(component) : words(name);
}

/**
 * The warnings that the alarm `model` tells of: those that stand, or else the latest.
 * @param {number} [cause] That of a past moment.
 */
function warnings(cause) {
  const latest = values["alarm.model.cause"];
  const standing = live.causes.warnings.toSorted((a, b) => +(b === latest) - +(a === latest));
  const numbers = cause === undefined && standing.length ? standing : [cause ?? latest];
  return numbers.flatMap((number) => plant.warnings[number - 1] ?? []);
}

/**
 * An included alarm's text begins with its includes' titles, which its component's name repeats.
 * @param {Alarm} alarm
 */
function withoutOwner(alarm) {
  const owner = `${alarmComponent(alarm).toLowerCase()} `;
  const parts = alarm.text.split(": ");
  const isRepeated = (/** @type {number} */ count) =>
    owner.startsWith(`${parts.slice(0, count).join(" ").toLowerCase()} `);
  let count = 0;
  while (count < parts.length - 1 && isRepeated(count + 1)) count += 1;
  return parts.slice(count).join(": ");
}

/** @param {Alarm} alarm Gives the flag that says whether the reading that it watches is bad. */
function qualityOf({ tag = "" }) {
  return tag.endsWith(".value") ? tag.replace(/value$/, "bad") : "";
}

/** @param {Alarm} alarm What to watch, to keep its text up to date. */
export function causeTags(alarm) {
  return ["causes", alarm.cause ?? "", qualityOf(alarm)];
}

/**
 * @param {Alarm} alarm
 * @param {number} [cause] That of a past moment, from the journal.
 */
export function alarmComponent(alarm, cause) {
  // A switch that is named for its healthy state would contradict its own alarm.
  if (alarm.name !== "model") return labelOf(alarm.component ?? alarm.name).replace(/ ok$/, "");
  const names = new Set(warnings(cause).map((each) => labelOf(each.component)));
  return [...names].join(", ") || "Any";
}

/**
 * @param {Alarm} alarm
 * @param {number} [cause] That of a past moment, from the journal.
 */
export function alarmText(alarm, cause) {
  if (alarm.name === "model") {
    const found = warnings(cause);
    const isShared = found.some((each) => each.component !== found[0].component);
    const texts = found.map((each) =>
      isShared ? `${labelOf(each.component)} ${each.text}` : each.text,
    );
    return texts.length ? `Warning: ${texts.join("; ")}` : alarm.text;
  }
  if (alarm.name === "history" && live.causes.history) {
    return `${alarm.text}: ${live.causes.history}`;
  }
  const tag = tags.get(alarm.cause ?? "");
  const code = tag && (cause ?? values[tag.name]);
  // An open wire reads as the bottom of the range, whatever the process does.
  const isDoubtful = cause === undefined && values[qualityOf(alarm)];
  const text = withoutOwner(alarm) + (isDoubtful ? ", by a signal that has failed" : "");
  return code ? `${text}: ${causeInWords(shown(tag, code))}` : text;
}

/** @param {Alarm} alarm A second line: its limits, or what its warnings mean. */
export function alarmDetail(alarm) {
  if (alarm.name !== "model") return alarm.condition ?? "";
  return [...new Set(warnings().map((each) => each.about))].join(". ");
}
