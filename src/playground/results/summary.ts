/** The answer in plain words. */

import { isName } from "../../language/syntax/lexer.ts";
import { formatGap, formatNumber } from "../../library/format.ts";
import { answerCsv } from "../../result/csv.ts";
import type { Result, Status } from "../../result/result.ts";
import type { Ready } from "../check-draft.ts";
import { button, type Child, html, prose } from "../page/dom.ts";
import { download } from "../page/files.ts";

const TONES: Partial<Record<Status, string>> = {
  optimal: "good",
  stalled: "warn",
  limit: "warn",
  infeasible: "bad",
  unbounded: "bad",
  failed: "bad",
};

/** `goal` is the problem that the result answers, if that is still known. */
function inWords(result: Result, status: Status, goal: Ready | undefined): Child[] {
  const { objective, feasible, global, scenarioCounts } = result;
  const stated = goal?.problem?.minimize ?? goal?.problem?.maximize;
  const what = typeof stated === "string" && isName(stated) ? `\`${stated}\`` : "objective";
  const best = !goal ? "best" : goal.compiled.maximize ? "highest" : "lowest";
  const isOver = status !== "running" && status !== "paused";
  if (scenarioCounts && !isOver)
    return [`${scenarioCounts.done} of the ${scenarioCounts.total} scenarios are solved.`];
  if (status === "infeasible")
    return [`${global ? "There is no way" : "No way was found"} to meet all the constraints together.`];
  if (status === "unbounded")
    return prose(`The ${what} improves without end. A bound or a constraint may be missing.`);
  if (status === "failed") return ["The problem could not be solved."];
  if (!feasible || objective === undefined)
    return [
      isOver
        ? "The solver stopped before it could meet the constraints."
        : "The constraints are not met yet.",
    ];
  const number = html("strong", { class: "objective" }, formatNumber(objective, 8));
  if (status === "optimal")
    return [...prose(`The ${best} ${what} ${global ? "possible" : "found"} is `), number, "."];
  return [...prose(`The ${best} ${what} so far is `), number, isOver ? ". There may be a better one." : "."];
}

function aboutOptimum({ constraints, global }: Result): string {
  const start = constraints.length > 0 ? "Every constraint is met, and no" : "No";
  return global
    ? `${start} other choice does better: this is proved to be the global optimum.`
    : `${start} small change does better. This is a local optimum: a better one may lie elsewhere.`;
}

/** While a search for whole numbers goes on, this closes in on the best value. */
function boundInWords({ bound, gap }: Result): Child[] {
  if (bound === undefined) return [];
  const apart = gap === undefined ? "" : `, a gap of ${formatGap(gap)}`;
  return [
    html("p", { class: "hint" }, `No whole answer can be better than ${formatNumber(bound, 8)}${apart}.`),
  ];
}

/** The card at the top of the answer. */
export function summary(result: Result | undefined, busy: boolean, goal: Ready | undefined): Child[] {
  if (!result) return [html("p", { class: "hint" }, busy ? "Solving…" : "Press Solve, or Ctrl+Enter.")];
  const status = busy ? "running" : result.status;
  const note = !goal
    ? "The problem has changed since this answer."
    : status === "optimal"
      ? aboutOptimum(result)
      : result.message;
  const badge = html("span", { class: `badge ${TONES[status] ?? ""}` }, status);
  const saveCsv = (): void => download("answer.csv", `${answerCsv(result)}\n`);
  const saveJson = (): void => download("result.json", JSON.stringify(result, null, 2));
  const csv = button({ class: "quiet" }, saveCsv, "Download CSV");
  const json = button({ class: "quiet", "aria-label": "Download JSON" }, saveJson, "JSON");
  return [
    html("div", { class: "headline" }, badge, csv, json),
    html("p", { class: "words" }, ...inWords(result, status, goal)),
    ...boundInWords(result),
    html("p", { class: "hint" }, ...prose(note)),
    ...[result.warning ?? [], result.warnings ?? []]
      .flat()
      .map((warning) => html("p", { class: "hint notice" }, ...prose(warning))),
  ];
}
