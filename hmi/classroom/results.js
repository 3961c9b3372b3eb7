// The results of all desks, by trainee.

import { html, panel, row, table } from "../core/elements.js";
import { refill } from "../core/redrawing.js";
import { address, get, poll } from "../core/server.js";
import { clock, wallClock } from "../core/times.js";

const HEADINGS = ["Trainee", "Desk", "Exercise", "Ended", "Plant time", "Score", "Result", ""];

/**
 * @param {string} text
 * @param {"csv" | "html"} form
 * @param {Record<string, string>} query
 */
function exportLink(text, form, query = {}) {
  const href = address(`hmi/class/results.${form}?${new URLSearchParams(query)}`);
  return html("a", { href, target: form === "html" && "_blank" }, text);
}

/**
 * @param {Record<string, any>} result
 * @param {string | undefined} path That of its desk, if the class has that desk today.
 */
function resultRow(result, path) {
  const verdict = `${result.verdict}${result.damaged ? ", damage" : ""}`;
  const debrief = { href: `${path}instructor#exercise/${result.id}`, target: "_blank" };
  return row(
    exportLink(result.trainee, "html", { trainee: result.trainee }),
    result.desk,
    result.title,
    wallClock(result.ended),
    clock(result.duration),
    `${Math.floor(result.score)} %`,
    html("span", { class: !result.passed && "abnormal" }, verdict),
    html(
      "div",
      { class: "class-links" },
      exportLink("Sheet", "html", { id: result.id }),
      path && html("a", debrief, "Debrief and replay"),
    ),
  );
}

export function results() {
  const body = html("tbody");
  const problems = html("p", { class: "refusal" });
  const screen = panel(
    "Results",
    html(
      "p",
      { class: "class-links" },
      exportLink("Save as CSV", "csv"),
      exportLink("Print the table", "html", { table: "" }),
      exportLink("Print with every debrief", "html"),
    ),
    problems,
    table(HEADINGS, body),
  );
  poll(screen, 2000, async () => {
    /** @type {{results: Record<string, any>[], problems: string[], paths: Record<string, string>}} */
    const found = await get("class/results");
    problems.textContent = found.problems.join("\n");
    const sorted = found.results.toSorted((a, b) => a.trainee.localeCompare(b.trainee));
    refill(body, sorted, (each) => resultRow(each, found.paths[each.desk]), "None yet.");
  });
  return screen;
}
