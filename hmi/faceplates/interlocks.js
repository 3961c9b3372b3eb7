// What holds a component's commands back, in words.

import { hasTripped, tripTags } from "../core/alarms.js";
import { causeInWords } from "../core/causes.js";
import { button, fill, html } from "../core/elements.js";
import { values, watch } from "../core/live.js";
import { components, every, is, plant, tagsOf } from "../core/plant.js";
import { redraw } from "../core/redrawing.js";
import { label, shown, signalOf } from "../core/words.js";
import { nameOf, tagOf } from "./lines.js";
import { loopsOf } from "./loops.js";
import { driverOf, isHeld } from "./orders.js";
import { permissiveInWords } from "./sequence.js";

/** @import { Component } from "../core/plant.js" */
/** @typedef {{text: string, see?: Component, isUsual?: boolean}} Reason */

/**
 * A signal of the component itself, the value with which it holds commands back, and why.
 * @type {[string, boolean, string][]}
 */
const OWN_STATES = [
  ["local", true, "Its selector stands at local, so orders from here have no effect."],
  ["torque_tripped", true, "Its torque switch has stopped it. Reset it, or move it the other way."],
  ["trip", true, "A trip holds it off, whatever its command."],
  ["damper_override", true, "An interlock holds its damper open."],
  ["open_breaker", true, "A trip holds the breaker open."],
  ["equalised", false, "It cannot open until its bypass has equalised the pressure."],
  ["picked_up", true, "A relay is beyond its level, and cannot be reset."],
];

/**
 * The components that act on this one: those that name it, and those that name one of them.
 * @param {Component} component
 */
export function overseersOf(component) {
  /** @param {Component[]} named */
  const naming = (named) =>
    plant.components.filter((each) => {
      const names = Object.values(each.names).flat();
      const isPiping = !is(each, "Controller") && (each.names.from || each.names.to);
      return !isPiping && named.some((other) => names.includes(other.name));
    });
  const near = naming([component]);
  const drivers = tagsOf(component).flatMap(
    (tag) => components.get(plant.drivers[tag.name]?.split(".")[0]) ?? [],
  );
  return [...new Set([...near, ...naming(near), ...drivers])].filter((each) => each !== component);
}

/**
 * @param {Component} component
 * @returns {Generator<Reason>}
 */
function* whoIsInControl(component) {
  // A controller's own commands are its wiring to another one, and no operator's.
  const own = tagsOf(component).filter(
    (tag) => !is(component, "Controller") || tag.role !== "command",
  );
  const drivers = new Set(own.flatMap((tag) => driverOf(tag) ?? []));
  for (const driver of drivers) {
    const advice = tagOf(driver, "manual") ? " To work it by hand, put that in Manual." : "";
    const text = `Driven by ${label(driver)}.${advice}`;
    if (driver !== component) yield { text, see: driver, isUsual: true };
  }
  if (values[`${component.name}.external`]) {
    yield { text: "Out of service here: it only follows what is done by hand or from outside." };
  }
  const held = tagsOf(component).filter((tag) => isHeld(tag) && signalOf(tag) !== "external");
  if (held.length) yield { text: `Held by the exercise: ${held.map(nameOf).join(", ")}.` };
}

/**
 * @param {Component} component
 * @returns {Generator<Reason>}
 */
function* ownState(component) {
  /** @param {string} signal */
  const value = (signal) => values[`${component.name}.${signal}`];
  for (const [signal, state, text] of OWN_STATES) {
    if (value(signal) === state) yield { text };
  }
  if (is(component, "Starter") || is(component, "MotorValve")) {
    if (value("tripped")) yield { text: "Its overload relay has tripped. Reset it first." };
    if (value("ready") === false && !value("tripped") && !value("local")) {
      yield { text: "It has no power." };
    }
  } else if (value("run_command") && value("running") === false && !value("trip")) {
    yield hasTripped(component)
      ? { text: "It is ordered to run, but its motor has tripped." }
      : { text: "It is ordered to run, but is not running.", isUsual: true };
  }
  if (is(component, "Governor") && !value("running")) {
    yield { text: "It is stopped, and holds the turbine shut.", isUsual: true };
  }
  const missing = tagOf(component, "missing");
  if (missing && value("missing")) {
    const text = is(component, "Sequencer")
      ? `A start waits for: ${permissiveInWords(shown(missing))}.`
      : `A purge or a reset is held back: ${causeInWords(shown(missing))}.`;
    yield { text };
  }
}

/** @param {Component} controller Gives the instruments of its loops. */
function instrumentsOf(controller) {
  return loopsOf(controller).flatMap(
    ({ measured }) => components.get(measured?.name.split(".")[0] ?? "") ?? [],
  );
}

/**
 * @param {Component[]} instruments
 * @returns {Reason[]}
 */
function failures(instruments) {
  return instruments
    .filter(({ name }) => values[`${name}.bad`])
    .map((see) => ({ text: `${label(see)} has failed, so do not rely on Auto.`, see }));
}

/**
 * @param {Component} component
 * @param {Component[]} overseers
 * @returns {Generator<Reason>}
 */
function* othersStates(component, overseers) {
  const isTrippable = ["trip", "open_breaker", "output"].some((each) => tagOf(component, each));
  for (const other of overseers) {
    const firstOut = tagOf(other, "first_out");
    if (isTrippable && firstOut && values[`${other.name}.tripped`]) {
      yield { text: `${label(other)} has tripped: ${causeInWords(shown(firstOut))}.`, see: other };
    }
    if (values[`${other.name}.acting`] && values[`${component.name}.trip`]) {
      yield { text: "The forced fan may not run without the induced fan.", see: other };
    }
    const isChecked = values[`${other.name}.synchro_check`];
    const isOpen = values[`${component.name}.breaker_closed`] === false;
    if (isChecked && isOpen && !values[`${other.name}.close_permitted`]) {
      yield { text: "The synchro-check blocks the breaker until the unit is in step.", see: other };
    }
  }
  const hasActuator = tagsOf(component).some((tag) => tag.role === "command");
  if (hasActuator && values["watchdog.expired"]) {
    const text = "The outside controller's heartbeat has stopped, so its actuators are held.";
    yield { text, see: every("Watchdog")[0] };
  }
}

/**
 * @param {Component} component
 * @param {(component: Component) => void} open Shows the faceplate of what a reason names.
 */
export function interlocks(component, open) {
  const overseers = overseersOf(component);
  const flags = [component, ...overseers].flatMap(tagsOf).filter((tag) => tag.type !== "float");
  const names = ["status", "watchdog.expired", ...flags.map((tag) => tag.name)];
  const instruments = instrumentsOf(component);
  names.push(...tripTags(component), ...instruments.map(({ name }) => `${name}.bad`));
  let said = "";
  /** @param {Reason} reason */
  function item({ text, see, isUsual }) {
    const link = see && button("Show", () => open(see), { "aria-label": `Show ${label(see)}` });
    return html("li", { class: isUsual ? "usual" : "holding" }, html("span", {}, text), link);
  }
  return watch(html("ul", { class: "interlocks", "aria-label": "Interlocks" }), names, (list) => {
    const reasons = [
      ...othersStates(component, overseers),
      ...failures(instruments),
      ...ownState(component),
      ...whoIsInControl(component),
    ];
    const now = reasons.map((reason) => reason.text).join();
    if (now !== said) redraw(list, () => fill(list, reasons.map(item)));
    said = now;
  });
}
