/** Rows of totals and averages, which would count the other rows twice. */
import { mention, unreadable } from "../../problem/errors.ts";
import { isAmount } from "./cell.ts";
import { type Cell, cellAt, type Row, textOf } from "./sheet.ts";

const TOTAL =
  "(?:grand |sub-?)?totals?|sum|summe|gesamt|insgesamt|totale|totaal|totalt|somme|suma|итого|всего|合計|合计|总计";
const AVERAGE = "average|mean";
const IS_SUMMARY = new RegExp(`^(?:${TOTAL}|${AVERAGE}):?$`, "i");
const IS_AVERAGE = new RegExp(`^(?:${AVERAGE})`, "i");
/** `East total` and `All`, but also `Total fat`: such a row is a summary only if its numbers say so. */
const MAY_BE_SUMMARY = new RegExp(`^(?:${TOTAL}|all|overall)(?:[ :]|$)| (?:${TOTAL})$`, "i");

/** A total that is shown rounded, of entries that are shown rounded, is within this share of their sum. */
const ROUNDING = 5e-3;

export const isSummaryLabel = (cell: Cell): boolean => typeof cell === "string" && IS_SUMMARY.test(cell);

/** Sums, by column. */
class Tally {
  readonly sums: number[] = [];
  count = 0;

  add(values: number[]): void {
    for (const [j, value] of values.entries()) this.sums[j] = (this.sums[j] ?? 0) + (value || 0);
    this.count++;
  }

  /** For each of `values` that is a number, whether it is its column's sum or average. */
  matches(values: number[], isAverage: boolean): boolean[] {
    return values.flatMap((value, j) => {
      const expected = this.sums[j] / (isAverage ? this.count : 1);
      return Number.isNaN(value) ? [] : Math.abs(value - expected) <= ROUNDING * Math.abs(expected);
    });
  }
}

/** Whether every row but the last begins with a label, as when sums are put under the columns and not named. */
function endsUnlabelled(body: Row[]): boolean {
  const column = body[0].cells.findIndex((cell) => cell !== "");
  return body.every((row, i) => {
    const cell = cellAt(row, column);
    return i === body.length - 1 ? cell === "" : cell !== "" && !isAmount(cell);
  });
}

/**
 * The rows but for summaries: those whose label, or lack of one, says so, and whose numbers are those of all
 * the other rows or of the run of rows above. `valuesIn` gives NaN for what is no number.
 */
export function withoutSummaries(body: Row[], valuesIn: (row: Row) => number[], warnings: string[]): Row[] {
  const labels = body.map(({ cells }) =>
    cells.find((cell) => typeof cell === "string" && (isSummaryLabel(cell) || MAY_BE_SUMMARY.test(cell))),
  );
  if (endsUnlabelled(body)) labels[body.length - 1] ??= "";
  if (labels.every((label) => label === undefined)) return body;
  const all = new Tally();
  for (const [i, row] of body.entries()) if (labels[i] === undefined) all.add(valuesIn(row));
  let run = new Tally();
  const summaries: string[] = [];
  const kept = body.filter((row, i) => {
    const values = valuesIn(row);
    if (labels[i] === undefined) {
      run.add(values);
      return true;
    }
    const label = textOf(labels[i]);
    const [isPlain, isAverage] = [isSummaryLabel(label), IS_AVERAGE.test(label)];
    const addsUp = [all, run].some((tally) => {
      const found = tally.matches(values, isAverage);
      return isPlain ? found.includes(true) : tally.count > 1 && found.length > 0 && !found.includes(false);
    });
    const place = `Row ${row.number}, ${label ? mention(label) : "which has no label"},`;
    // A last row may add up only some columns, or hold another figure, as `Total cost` does.
    const isSuspect =
      i === body.length - 1 &&
      all.count > 1 &&
      (values.some(Number.isNaN) || all.matches(values, false).includes(true));
    if (addsUp) {
      summaries.push(place);
      run = new Tally();
    } else if (isPlain && i === body.length - 1) {
      throw unreadable(
        `${place} looks like a summary of the rows above, but does not add up. Remove or rename it.`,
      );
    } else if (isPlain ? !isAverage : isSuspect) {
      warnings.push(`${place} is read as data, since it is not the sum of the other rows.`);
    }
    return !addsUp;
  });
  const others = summaries.length > 1 ? `, as are ${summaries.length - 1} more` : "";
  if (summaries.length > 0)
    warnings.push(`${summaries[0]} is a summary of other rows, and is left out${others}.`);
  return kept;
}
