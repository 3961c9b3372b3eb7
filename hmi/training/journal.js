// What has been done to the plant, and by whom.

import { html, panel, row, table } from "../core/elements.js";
import { tags } from "../core/plant.js";
import { refill } from "../core/redrawing.js";
import { get, poll } from "../core/server.js";
import { moment, shown } from "../core/words.js";

/**
 * @typedef {Record<string, any>} Changes
 * @typedef {{set?: Changes, ramp?: Changes, over?: string, at?: string, when?: string}} Scheduled
 * @typedef {{time: number, by: string, do: string, with: any[]}} Action
 */

/** @param {[string, any]} change */
function changeText([name, value]) {
  const tag = tags.get(name);
  if (tag?.role === "button") return `${name} ${value ? "pressed" : "released"}`;
  return `${name} to ${tag ? shown(tag, value) : value}`;
}

/** @param {Scheduled} event */
export function eventText({ set = {}, ramp = {}, over, at, when }) {
  const changes = Object.entries({ ...set, ...ramp }).map(changeText);
  const timing = [over && `over ${over}`, at && `after ${at}`, when && `when ${when}`];
  return [changes.join(", "), ...timing].filter(Boolean).join(" ");
}

/** @param {Action} action */
function actionText(action) {
  const [first, second] = action.with;
  switch (action.do) {
    case "write":
      return Object.entries(first).map(changeText).join(", ");
    case "schedule":
      return `scheduled ${eventText(first)}`;
    case "force":
      return second === null ? `released ${first}` : `forced ${changeText([first, second])}`;
    case "exercise":
      return `began the exercise ${first}`;
    case "leave":
    case "finish":
      return "finished the exercise";
    default:
      return [action.do.replace("_", " "), first].filter(Boolean).join(" ");
  }
}

/** @param {Action} action */
function actionRow(action) {
  return row(moment(action.time), action.by, actionText(action));
}

export function actionJournal() {
  const body = html("tbody");
  poll(body, 1000, async () => {
    const { entries } = await get("journal/action");
    refill(body, entries, actionRow, "Nothing was done.");
  });
  return panel("Actions", table(["Plant time", "By", "Action"], body));
}
