/** The sensitivity report, in a card that asks for one while it is open. */
import type { Result } from "../../result/result.ts";
import {
  derivativeRows,
  noteOn,
  type SensitivityRow,
  sensitivityRows,
} from "../../result/sensitivity-rows.ts";
import { type Child, html, show } from "../page/dom.ts";
import { MOST_ROWS, type Row, table } from "./tables.ts";

const RANGES = ["Can rise by", "Can fall by"];

const hint = (text: string): HTMLElement => html("p", { class: "hint" }, text);

const firstRows = (title: string, headings: string[], rows: Row[]): Child[] =>
  rows.length === 0 ? [] : table(title, headings, rows.slice(0, MOST_ROWS), rows.length - MOST_ROWS);

function rangeTable(headings: string[], rows: SensitivityRow[], areAllEstimates: boolean): Child[] {
  const shown = rows.map((row) => ({
    label: row.label,
    note: noteOn(areAllEstimates ? { ...row, ranges: undefined } : row),
    cells: [
      ...(row.value === undefined ? [] : [row.value]),
      row.slope,
      ...[row.increase, row.decrease].map((range) => (range === Infinity ? "no limit" : range)),
    ],
  }));
  return firstRows(`Sensitivity: ${headings[0]}`, [...headings, ...RANGES], shown);
}

function reportOf(result: Result): Child[] {
  const { constraints, data } = sensitivityRows(result);
  if (constraints.length + data.length === 0) return [hint("This problem has no constraints and no data.")];
  const areAllEstimates = [...constraints, ...data].every(
    ({ ranges, slope }) => ranges === "estimated" || slope === undefined,
  );
  const derivatives = derivativeRows(result).map(({ variable, datum, slope }) => ({
    label: `${variable} in ${datum}`,
    cells: [slope],
  }));
  return [
    ...rangeTable(["Right side of", "Shadow price"], constraints, areAllEstimates),
    ...rangeTable(["Data", "Value", "Objective per unit"], data, areAllEstimates),
    ...firstRows("Sensitivity: Variable", ["Variable", "Derivative"], derivatives),
    hint("Each row is for its own number moving alone, until other constraints or pieces become active."),
    areAllEstimates && hint("The ranges are first-order estimates."),
  ];
}

/** Returns the function that draws an answer's report. `onWanted` is called when the card is opened without one. */
export function mountSensitivity(
  card: HTMLDetailsElement,
  onWanted: () => void,
): (result: Result | undefined) => void {
  const body = card.appendChild(html("div", { class: "ranges" }));
  let shown: Result | undefined;
  const fill = (): void => {
    const isComing = shown?.status === "paused" || shown?.status === "running";
    const reason = isComing
      ? "It comes when the solve has ended."
      : shown?.status === "optimal"
        ? "Solve again to see it."
        : "Only an optimum has one.";
    show(body, !card.open ? [] : shown?.sensitivity ? reportOf(shown) : [hint(reason)]);
  };
  card.addEventListener("toggle", () => {
    fill();
    if (card.open && shown?.status === "optimal" && !shown.sensitivity) onWanted();
  });
  return (result) => {
    if (result === shown) return;
    // A problem that asks for the report itself has it in view.
    if (result?.sensitivity && !shown?.sensitivity) card.open = true;
    shown = result;
    card.hidden = !result || result.scenarios !== undefined;
    fill();
  };
}
