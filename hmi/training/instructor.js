// The instructor's station.

import { field, html, panel, row } from "../core/elements.js";
import { refill } from "../core/redrawing.js";
import { get, poll } from "../core/server.js";
import { followingExercise, goalList, timeLeft } from "./briefing.js";
import { percent } from "./debrief.js";
import { faultsPanel } from "./faults.js";
import { actionJournal } from "./journal.js";
import { ifCutsShort, listButton, ordering } from "./orders.js";
import { resultsPanel } from "./results.js";
import { backtrackPanel, runPanel, runsPanel, snapshotsPanel } from "./time.js";

// It outlasts a visit to another screen.
const trainee = html("input", { class: "long", placeholder: "whoever is logged in" });

/** @param {Record<string, any>} now */
function presentExercise(now) {
  if (!now.title) return null;
  const heading = html("h3", {}, [now.title, now.trainee].filter(Boolean).join(", by "));
  if (now.running) {
    const running = /** @type {import("./briefing.js").Running} */ (now);
    return [heading, html("p", {}, timeLeft(running)), goalList(running)];
  }
  const link = html("a", { href: "#exercise" }, "Debrief");
  return [heading, html("p", {}, `Score ${percent(now.score)}: ${now.verdict}. `, link)];
}

/** @returns {import("./orders.js").Listing} */
function exercisesPanel() {
  const { order, refusal } = ordering();
  const body = html("tbody");
  /** @param {{name: string, title: string, lesson: string}} exercise */
  function exerciseRow({ name, title, lesson }) {
    const question = () => ifCutsShort() || "Leave the present run for this exercise?";
    const begin = () => order("exercise", { name, trainee: trainee.value }, question());
    return row(lesson, title, listButton("Begin", title, begin));
  }
  const present = followingExercise(html("div"), presentExercise);
  const list = html("table", {}, body);
  return {
    element: panel("Exercises", field("Trainee", trainee), list, refusal, present),
    show: (stores) => refill(body, stores.exercises, exerciseRow, "There are none for this plant."),
  };
}

export function instructor() {
  const exercises = exercisesPanel();
  const results = resultsPanel();
  const snapshots = snapshotsPanel(() => trainee.value);
  const runs = runsPanel();
  const view = html(
    "div",
    { class: "thirds" },
    html("div", {}, runPanel(), exercises.element, backtrackPanel()),
    html("div", {}, faultsPanel(), snapshots.element, runs.element),
    html("div", {}, results.element, actionJournal()),
  );
  poll(view, 1000, async () => {
    const stores = await get("instructor");
    for (const listing of [exercises, results, snapshots, runs]) listing.show(stores);
  });
  return view;
}
