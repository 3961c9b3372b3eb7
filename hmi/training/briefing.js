// What a trainee is asked to do: as a screen, and as a strip that stays under every other screen.

import { button, fill, html, panel } from "../core/elements.js";
import { confirmed, messages } from "../core/feedback.js";
import { live, values, watch } from "../core/live.js";
import { may } from "../core/plant.js";
import { redraw } from "../core/redrawing.js";
import { isInstructorPage, post, write } from "../core/server.js";
import { clock } from "../core/words.js";
import { prose } from "./prose.js";

/**
 * @typedef {object} Running
 * @property {string} title
 * @property {string} briefing
 * @property {string} trainee
 * @property {number} ends_by In plant time.
 * @property {boolean} running_out It has been finished, and the plant hurries to its end.
 * @property {Goal[]} goals
 * @property {string[]} [damage] Only for the instructor.
 */

/**
 * Only the instructor is told the state, which is judged on true values.
 * @typedef {{name: string, critical: boolean, state: keyof typeof STATES | null}} Goal
 */

const STATES = { open: "○ Open", holding: "◐ Holding", met: "✓ Met", missed: "✗ Missed" };
const RULES =
  "Every faceplate opens from the Overview, or by its name under Controls. " +
  "Damage to the plant fails any exercise, and alarms left standing cost points.";
const FINISHING =
  "Finish now? The plant is then left to itself up to the exercise's end, and that is judged too.";

/**
 * Calls `draw` now, and whenever what is known of the exercise changes.
 * @template {Element} T
 * @param {T} element
 * @param {(now: any) => import("../core/elements.js").Child} draw
 */
export function followingExercise(element, draw) {
  let shown = "";
  return watch(element, ["status"], () => {
    const now = JSON.stringify(live.exercise);
    if (now !== shown) redraw(element, () => fill(element, draw(live.exercise)));
    shown = now;
  });
}

/** @param {Goal} goal */
function goalItem({ name, critical, state }) {
  const look = { class: state === "missed" ? "goal-state abnormal" : "goal-state" };
  const must = critical && html("span", { class: "quiet" }, " (must be met)");
  return html("li", {}, state && [html("b", look, STATES[state]), " "], name, must);
}

/** @param {Running} now */
export function goalList(now) {
  const damage = (now.damage ?? []).map((text) => html("p", { class: "abnormal" }, text));
  return [html("ul", { class: "goals" }, now.goals.map(goalItem)), damage];
}

/** @param {Running} now */
export function timeLeft(now) {
  return watch(html("span"), ["sim.time"], (element) => {
    const left = Math.max(now.ends_by - values["sim.time"], 0);
    element.textContent = `${clock(Math.ceil(left))} left`;
  });
}

/** @param {Running} now */
function orders(now) {
  if (now.running_out) return html("p", { role: "status" }, "Running on to the end…");
  const refusal = messages();
  async function finish() {
    if (await confirmed(FINISHING)) await refusal.attempt(() => post("finish"));
  }
  const run = button("Run", () => refusal.attempt(() => write({ "sim.frozen": false })));
  const who = may("instructor") ? run : "The instructor will set it going.";
  const frozen = html("p", {}, "The plant is frozen. ", who);
  watch(frozen, ["sim.frozen"], () => (frozen.hidden = !values["sim.frozen"]));
  return [frozen, button("Finish the exercise", finish, { disabled: !may("trainee") }), refusal];
}

/** @param {Running} now */
export function briefing(now) {
  const about = html("p", { class: "quiet" }, now.trainee && `${now.trainee} · `, timeLeft(now));
  const goals = [html("h3", {}, "Goals"), goalList(now), html("p", {}, RULES)];
  const content = panel(now.title, about, prose(now.briefing), goals, orders(now));
  return html("div", { class: "reading-width briefing" }, content);
}

/** @param {Running} now */
function stripContent(now) {
  const halves = [html("div", {}, prose(now.briefing)), html("div", {}, goalList(now))];
  const scrolling = { class: "briefing", tabindex: 0, role: "region", "aria-label": "Briefing" };
  return [
    html("summary", {}, html("b", {}, `Briefing: ${now.title}`), " · ", timeLeft(now)),
    html("div", scrolling, halves),
  ];
}

/** It stays open or shut as it was left, and the Exercise screen does without it. */
export function briefingStrip() {
  const strip = html("details", { class: "briefing-strip", open: !isInstructorPage });
  function showOrHide() {
    const screen = location.hash.slice(1).split("/")[0] || (isInstructorPage && "instructor");
    strip.hidden = !live.exercise.running || screen === "exercise" || screen === "instructor";
  }
  addEventListener("hashchange", showOrHide);
  followingExercise(strip, (now) => now.running && stripContent(now));
  return watch(strip, ["status"], showOrHide);
}
