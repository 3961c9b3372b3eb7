// One desk on the page of the class: who sits there, the exercise, its goals and the alarms.

import { button, fill, html } from "../core/elements.js";
import { redraw } from "../core/redrawing.js";
import { post } from "../core/server.js";
import { clock } from "../core/times.js";

/**
 * @typedef {object} Desk Only the first four are there while it has `trouble`.
 * @property {string} user
 * @property {string} name
 * @property {string} path
 * @property {number} restarts
 * @property {string} [trouble]
 * @property {number} state
 * @property {number} speed
 * @property {number} time
 * @property {Record<string, any>} [exercise]
 * @property {{text: string, priority: "high" | "medium" | "low", state: number}[]} alarms
 */

const RUN_STATES = ["▶ Running", "❚❚ Frozen", "❚❚ Lockstep", "✕ Failed"];
const PRIORITY_MARKS = { high: "■", medium: "▲", low: "◆" };
/** @type {Record<string, string>} */
const GOAL_MARKS = { open: "○", holding: "◐", met: "✓", missed: "✕" };
const ACKNOWLEDGED = 2;
const MOST_ALARMS = 3;

export class DeskCard {
  /**
   * @param {Desk} desk
   * @param {(action: () => unknown) => Promise<void>} attempt Shows why an action was refused.
   */
  constructor(desk, attempt) {
    this.desk = desk;
    this.attempt = attempt;
    this.tick = html("input", { type: "checkbox", checked: true });
    this.name = html("input", {
      size: 14,
      maxlength: 80,
      placeholder: "Trainee's name",
      "aria-label": `Name at ${desk.user}`,
      onchange: () => this.order("rename", { name: this.name.value }),
    });
    this.state = html("span", { class: "run-state" });
    this.details = html("div");
    this.shown = "";
    this.element = html(
      "section",
      { class: "panel desk", "aria-label": desk.user },
      html("h2", {}, html("label", { class: "tick" }, this.tick, desk.user), this.name),
      html(
        "div",
        { class: "desk-state" },
        this.state,
        html("a", { href: desk.path, target: desk.user }, "Watch"),
        html("a", { href: `${desk.path}instructor`, target: desk.user }, "Instruct"),
      ),
      this.details,
    );
  }

  isChosen() {
    return this.tick.checked;
  }

  /** @param {boolean} isChosen */
  choose(isChosen) {
    this.tick.checked = isChosen;
  }

  /**
   * @param {string} name
   * @param {object} details
   */
  order(name, details = {}) {
    return this.attempt(() => post(`class/${name}`, { desks: [this.desk.user], ...details }));
  }

  /** @param {Desk} desk */
  show(desk) {
    this.desk = desk;
    if (document.activeElement !== this.name) this.name.value = desk.name;
    this.state.textContent = desk.trouble ?? runState(desk);
    this.state.classList.toggle("abnormal", desk.state !== 0);
    // Only what has changed is drawn again, so that the focus stays where it is.
    const shown = JSON.stringify([desk.trouble, desk.exercise, desk.alarms, desk.restarts]);
    if (shown === this.shown) return;
    this.shown = shown;
    const details = desk.trouble
      ? button("Restart it", () => this.order("restart"))
      : [restarts(desk), exercise(desk), alarms(desk)];
    redraw(this.details, () => fill(this.details, details));
  }
}

/** @param {Desk} desk */
function runState({ state, speed, time }) {
  const pace = speed === 1 || state !== 0 ? "" : ` at ${speed} ×`;
  return `${RUN_STATES[state]}${pace}, ${clock(time)}`;
}

/** @param {Desk} desk */
function restarts(desk) {
  const times = desk.restarts === 1 ? "once" : `${desk.restarts} times`;
  return desk.restarts > 0 && html("small", {}, `Its process has been started again ${times}.`);
}

/** @param {Desk} desk */
function exercise({ exercise: now, path }) {
  if (!now?.title) return html("p", { class: "quiet" }, "No exercise");
  const heading = html("h3", {}, now.title);
  const goals = html("ul", {}, now.goals.map(goal));
  if (now.running) {
    /** @type {string[]} */
    const damage = now.damage;
    return [heading, goals, damage.map((text) => html("p", { class: "abnormal" }, text))];
  }
  const verdict = `${Math.floor(now.score)} %, ${now.verdict}${now.damaged ? ", damage" : ""}`;
  const debrief = { href: `${path}instructor#exercise/${now.id}`, target: "_blank" };
  return [
    heading,
    html("p", { class: now.passed ? "value" : "abnormal" }, html("a", debrief, verdict)),
    goals,
  ];
}

/** @param {{name: string, state?: string, met?: boolean}} each */
function goal({ name, met, state = met ? "met" : "missed" }) {
  const mark = html("span", { role: "img", "aria-label": state, title: state }, GOAL_MARKS[state]);
  return html("li", { class: `goal-${state}` }, mark, name);
}

/** @param {Desk} desk */
function alarms(desk) {
  if (desk.alarms.length === 0) return html("p", { class: "quiet" }, "No alarms");
  const unseen = desk.alarms.filter(({ state }) => state !== ACKNOWLEDGED).length;
  const priorities = Object.keys(PRIORITY_MARKS);
  const first = desk.alarms
    .toSorted((a, b) => priorities.indexOf(a.priority) - priorities.indexOf(b.priority))
    .slice(0, MOST_ALARMS);
  const lines = first.map(({ text, priority }) => {
    const mark = { class: `mark ${priority}`, role: "img", "aria-label": priority };
    return html("li", {}, html("span", mark, PRIORITY_MARKS[priority]), text);
  });
  return [
    html("h3", {}, `Alarms: ${desk.alarms.length}, not acknowledged: ${unseen}`),
    html("ul", {}, lines),
  ];
}
