// The instructor's hold on plant time: pace, stored starts, backtrack, snapshots and replays.

import { button, choice, field, fill, form, html, panel, row } from "../core/elements.js";
import { live, values, watch } from "../core/live.js";
import { plant } from "../core/plant.js";
import { refill } from "../core/redrawing.js";
import { write } from "../core/server.js";
import { clock, wallClock, words } from "../core/words.js";
import { ifCutsShort, listButton, ordering } from "./orders.js";

/** @import { Listing } from "./orders.js" */

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 50, 100];
const MOST_RUNS = 6;

/** @param {import("../core/feedback.js").Messages} refusal */
function speedChoice(refusal) {
  const speed = choice([]);
  speed.addEventListener("change", () => {
    refusal.attempt(() => write({ "sim.speed": Number(speed.value) }));
  });
  return watch(speed, ["sim.speed"], () => {
    const speeds = [...new Set([...SPEEDS, values["sim.speed"]])].sort((a, b) => a - b);
    const options = speeds.map((value) => html("option", { value }, `${value} ×`));
    fill(speed, options).value = values["sim.speed"];
  });
}

export function runPanel() {
  const { order, refusal } = ordering();
  const toggle = () => refusal.attempt(() => write({ "sim.frozen": !values["sim.frozen"] }));
  const freeze = watch(button("", toggle), ["sim.frozen"], (element) => {
    element.textContent = values["sim.frozen"] ? "Run" : "Freeze";
  });
  /** @param {string} name */
  function startButton(name) {
    const question = () => ifCutsShort() || "Leave the present run for this start?";
    return button(words(name || "as in the file"), () => order("start", { name }, question()));
  }
  return panel(
    "Run",
    html("div", { class: "toolbar" }, freeze, field("Speed", speedChoice(refusal))),
    html("h3", {}, "Stored starts"),
    html("div", { class: "buttons" }, ["", ...plant.starts].map(startButton)),
    refusal,
  );
}

export function backtrackPanel() {
  const { order, refusal } = ordering();
  const slider = html("input", { type: "range", min: 0, step: 1, value: 0 });
  const chosen = html("output", { class: "value" });
  function show() {
    const follows = slider.value === slider.max || !slider.max;
    slider.max = String(Math.floor(values["sim.time"]));
    if (follows && document.activeElement !== slider) slider.value = slider.max;
    chosen.textContent = clock(Number(slider.value));
  }
  slider.addEventListener("input", show);
  watch(slider, ["sim.time"], show);
  const goBack = () => order("backtrack", { time: Number(slider.value) });
  const parts = [field("Plant time", slider), chosen, button("Go back", goBack)];
  return panel("Backtrack", html("div", { class: "toolbar" }, parts), refusal);
}

/**
 * @param {() => string} trainee Who an exercise is resumed for, if another than before.
 * @returns {Listing}
 */
export function snapshotsPanel(trainee) {
  const { order, refusal } = ordering();
  const input = html("input", { class: "long" });
  const body = html("tbody");
  /** @param {{name: string, time: number, wall_time: number}} snapshot */
  function snapshotRow({ name, time, wall_time: saved }) {
    const restore = () => order("restore", { name, trainee: trainee() }, ifCutsShort());
    const remove = () => order("delete", { name }, `Delete the snapshot "${name}"?`);
    return row(
      [name, html("small", {}, `at ${clock(time)}, saved ${wallClock(saved)}`)],
      listButton("Restore", name, restore),
      listButton("Delete", name, remove),
    );
  }
  const save = () => order("save", { name: input.value });
  const saving = form(save, field("Name", input), html("button", {}, "Save"));
  return {
    element: panel("Snapshots", saving, html("table", {}, body), refusal),
    show: (stores) => refill(body, stores.snapshots, snapshotRow, "There are none."),
  };
}

/** @param {import("./orders.js").Order} order */
function replayState(order) {
  const stop = button("Stop the replay", () => order("stop"));
  return watch(html("p", { role: "status" }), ["status"], (line) => {
    const { replaying, replayed_exactly: isExact } = live.status;
    if (replaying) {
      if (!stop.isConnected) fill(line, stop);
    } else if (isExact) {
      fill(line, "The replay ended in the recorded state, bit for bit.");
    } else {
      fill(line, isExact === false && "The replay did not end in the recorded state.");
    }
  });
}

/** @typedef {{id: string, label: string, wall_time: number, from: number, to: number}} Run */

/** @returns {Listing} */
export function runsPanel() {
  const { order, refusal } = ordering();
  const body = html("tbody");
  /** @param {Run} run */
  function runRow(run) {
    const when = `${wallClock(run.wall_time)}, ${clock(run.from)} to ${clock(run.to)}`;
    const replay = () => order("replay", { run: run.id }, ifCutsShort());
    return row([run.label, html("small", {}, when)], listButton("Replay", run.label, replay));
  }
  /** @param {{runs: Run[]}} stores */
  function show({ runs }) {
    const latest = runs.filter((run) => run.to > run.from).slice(0, MOST_RUNS);
    refill(body, latest, runRow, "There are none.");
  }
  const element = panel("Recorded runs", replayState(order), html("table", {}, body), refusal);
  return { element, show };
}
