import { counted, formatNumber } from "../../library/format.ts";
import type { Result, Status } from "../../run/result.ts";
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

/** The card at the top of the answer. */
export function summary(result: Result | undefined, busy: boolean, stale: boolean): Child[] {
  if (!result) return [html("p", { class: "hint" }, busy ? "Solving…" : "Press Solve, or Ctrl+Enter.")];
  const { objective, counts, message } = result;
  const status = busy ? "running" : result.status;
  return [
    html(
      "div",
      { class: "headline" },
      html("span", { class: `badge ${TONES[status] ?? ""}` }, status),
      html("span", { class: "objective" }, formatNumber(objective, 8)),
      html(
        "span",
        { class: "hint" },
        `${counted(counts.iterations, "iteration")}, ${counted(counts.evaluations, "evaluation")}`,
      ),
      button({ class: "quiet" }, () => download("result.json", JSON.stringify(result, null, 2)), "Save"),
    ),
    html(
      "p",
      { class: "hint" },
      ...(stale ? ["The problem has changed since this answer."] : prose(message)),
    ),
  ];
}
