// The results that this desk has kept, by trainee, with their debriefs, replays and exports.

import { choice, field, fill, html, panel, row, set, table } from "../core/elements.js";
import { refill } from "../core/redrawing.js";
import { address } from "../core/server.js";
import { wallClock } from "../core/words.js";
import { percent } from "./debrief.js";
import { ifCutsShort, listButton, ordering } from "./orders.js";

/** @import { Listed } from "./debrief.js" */

const EXPORTS = [
  { text: "Export CSV", path: "hmi/results.csv" },
  { text: "Print the list", path: "hmi/results.html?table" },
  { text: "Print with debriefs", path: "hmi/results.html" },
];

/**
 * @param {Listed} result
 * @param {import("./orders.js").Order} order
 */
function resultRow(result, order) {
  const subject = `${result.title} by ${result.trainee}`;
  const notes = [result.verdict, result.damaged && "damage", result.resumed && "resumed"];
  const replay = () => order("replay_result", { id: result.id }, ifCutsShort());
  const link = { href: `#exercise/${result.id}`, "aria-label": `Debrief of ${subject}` };
  return row(
    [html("b", {}, result.trainee), html("small", {}, wallClock(result.ended))],
    html("a", link, result.title),
    [percent(result.score), html("small", {}, notes.filter(Boolean).join(", "))],
    result.has_replay && listButton("Replay", subject, replay),
  );
}

/** @returns {import("./orders.js").Listing} */
export function resultsPanel() {
  const { order, refusal } = ordering();
  const who = choice([["", "Everybody"]]);
  const links = html("div", { class: "toolbar exports" });
  const body = html("tbody");
  const problems = html("p", { class: "refusal" });
  /** @type {Listed[]} */
  let results = [];
  let knownNames = "";

  function showLinks() {
    const anchors = EXPORTS.map(({ text, path }) => {
      const href = address(path);
      if (who.value) href.searchParams.set("trainee", who.value);
      return html("a", { href, target: "_blank" }, text);
    });
    fill(links, anchors);
  }

  function showRows() {
    const chosen = results.filter((each) => !who.value || each.trainee === who.value);
    refill(body, chosen, (each) => resultRow(each, order), "There are none.");
  }

  function showNames() {
    const names = [...new Set(results.map((each) => each.trainee))].sort();
    if (JSON.stringify(names) === knownNames) return;
    knownNames = JSON.stringify(names);
    const chosen = names.includes(who.value) ? who.value : "";
    const options = ["", ...names].map((value) => html("option", { value }, value || "Everybody"));
    fill(who, options).value = chosen;
    showLinks();
  }

  /** @param {{results: Listed[], problems: string[]}} stores */
  function show(stores) {
    results = stores.results;
    problems.textContent = stores.problems.join("\n");
    showNames();
    showRows();
  }

  who.addEventListener("change", showLinks);
  who.addEventListener("change", showRows);
  const list = set(table(["Trainee", "Exercise", "Score", ""], body), { class: "results" });
  return { element: panel("Results", field("Of", who), links, problems, refusal, list), show };
}
