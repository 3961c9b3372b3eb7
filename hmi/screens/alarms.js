// The list of alarms, and their journal.

import {
  NORMAL,
  RETURNED,
  SHELVED,
  STATES,
  SUPPRESSED,
  UNACKNOWLEDGED,
  byUrgency,
  raised,
  stateOf,
  stateTag,
} from "../core/alarms.js";
import { alarmComponent, alarmDetail, alarmText } from "../core/causes.js";
import { button, html, panel, row, rowButton, set, table } from "../core/elements.js";
import { messages } from "../core/feedback.js";
import { watch } from "../core/live.js";
import { components, may, plant, shownTag } from "../core/plant.js";
import { refill, stillUnderPointer } from "../core/redrawing.js";
import { get, poll } from "../core/server.js";
import { moment, reading, wallClock } from "../core/words.js";
import { send } from "../faceplates/orders.js";
import { openFaceplate } from "../faceplates/window.js";
import { ALARM_TAGS, badge } from "./banner.js";
import { innerTabs } from "./tabs.js";

/** @import { Messages } from "../core/feedback.js" */
/** @import { Alarm } from "../core/plant.js" */
/** @typedef {{time: number, wall_time: number, tag: string, state: number, cause: ?number}} Entry */

/** @type {Record<string, {title: string, none: string, alarms: () => Alarm[]}>} */
const LISTS = {
  standing: { title: "Standing", none: "No alarm stands.", alarms: () => raised(plant.alarms) },
  quiet: {
    title: "Shelved and suppressed",
    none: "None is shelved or suppressed.",
    alarms: () => plant.alarms.filter((alarm) => [SHELVED, SUPPRESSED].includes(stateOf(alarm))),
  },
  all: { title: "All", none: "", alarms: () => byUrgency(plant.alarms) },
};

const byStateTag = new Map(plant.alarms.map((alarm) => [stateTag(alarm), alarm]));

/** @param {Entry} entry */
function journalRow({ time, wall_time: wallTime, tag, state, cause }) {
  const alarm = byStateTag.get(tag);
  if (!alarm) return null;
  return row(
    [moment(time), html("small", {}, wallClock(wallTime).slice(-8))],
    badge(alarm, alarm.priority),
    [html("b", {}, alarmComponent(alarm, cause ?? 0)), " · ", alarmText(alarm, cause ?? 0)],
    STATES[state],
  );
}

export function alarmJournal() {
  const body = html("tbody");
  if (plant.history) {
    poll(body, 1000, async () =>
      refill(body, (await get("journal/alarm")).entries, journalRow, "No alarm has come."),
    );
  } else {
    refill(body, [], journalRow, "No history is kept.");
  }
  return panel("Alarm journal", table(["Time", "Priority", "Alarm", "Became"], body));
}

/**
 * @param {Alarm} alarm
 * @param {Messages} refusal
 */
function orders(alarm, refusal) {
  /**
   * @param {string} text
   * @param {string} signal
   */
  function order(text, signal, value = true) {
    const name = `${text} ${alarmComponent(alarm)}: ${alarm.text}`;
    const attributes = { "aria-label": name, disabled: !may("trainee") };
    const batch = { [`alarm.${alarm.name}.${signal}`]: value };
    return rowButton(text, () => send(batch, refusal), attributes);
  }
  const state = stateOf(alarm);
  return html(
    "div",
    { class: "buttons" },
    [UNACKNOWLEDGED, RETURNED].includes(state) && order("Acknowledge", "acknowledge"),
    state === SHELVED ? order("Unshelve", "shelved", false) : order("Shelve", "shelved"),
  );
}

/**
 * @param {Alarm} alarm
 * @param {Messages} refusal
 */
function listRow(alarm, refusal) {
  const isQuiet = stateOf(alarm) === NORMAL;
  const component = components.get(alarm.component ?? "");
  const name = alarmComponent(alarm, isQuiet ? 0 : undefined);
  /** @type {HTMLButtonElement | undefined} */
  const link = component && button(name, () => openFaceplate(component, link), { class: "link" });
  const tag = alarm.tag && !alarm.cause && shownTag(alarm.tag);
  const detail = !(isQuiet && alarm.cause) && alarmDetail(alarm);
  return row(
    raised([alarm]).length ? badge(alarm) : badge(alarm, "idle"),
    link ?? name,
    [isQuiet ? alarm.text : alarmText(alarm), html("small", {}, detail)],
    tag && reading(tag),
    STATES[stateOf(alarm)],
    orders(alarm, refusal),
  );
}

/** @param {string} part */
export function alarms(part) {
  const chosen = Object.hasOwn(LISTS, part) ? part : "standing";
  const list = LISTS[chosen];
  const refusal = messages();
  const body = html("tbody");
  /** @type {(due: Alarm[]) => Alarm[]} */
  const steadied = stillUnderPointer(body, show);
  function show() {
    const entries = steadied(list.alarms()).map((alarm) => ({
      alarm,
      shows: [stateOf(alarm), alarmComponent(alarm), alarmText(alarm)],
    }));
    refill(body, entries, ({ alarm }) => listRow(alarm, refusal), list.none);
  }
  watch(body, ALARM_TAGS, show);
  const titles = Object.fromEntries(Object.entries(LISTS).map(([key, { title }]) => [key, title]));
  const headings = ["Priority", "Component", "Alarm", "Value", "State", ""];
  const listing = set(table(headings, body), { class: "alarm-list" });
  return html(
    "div",
    { class: "alarms" },
    panel("Alarms", innerTabs("alarms", titles, chosen), refusal, listing),
    alarmJournal(),
  );
}
