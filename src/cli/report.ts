/** Results as text for people. */

import type { CheckReport, Result } from "../index.ts";
import { counted, formatNumber } from "../library/format.ts";
import { type AnswerArray, arraysIn, type Column, entryLabel } from "../result/arrays.ts";
import { type Cell, DIGITS, formatTable, ROUGH_DIGITS } from "./table.ts";
import { printable } from "./terminal.ts";

/** A list up to this long is shown whole; of a longer one, its two ends. */
const MOST_ROWS = 24;
const END_ROWS = 8;

/** A constraint with no name is known by its text, which may be of any length. */
const LONGEST_CELL = 48;

function shortened<Item>(items: Item[], full: boolean, rowOf: (item: Item) => Cell[]): Cell[][] {
  if (full || items.length <= MOST_ROWS) return items.map(rowOf);
  return [
    ...items.slice(0, END_ROWS).map(rowOf),
    [`… ${items.length - 2 * END_ROWS} more (--full)`],
    ...items.slice(-END_ROWS).map(rowOf),
  ];
}

/** The rows of some arrays. Of very many arrays, too, only the ends are shown. */
function arrayRows(
  arrays: AnswerArray[],
  full: boolean,
  columns: (array: AnswerArray) => Column[],
): Cell[][] {
  const rows = arrays.flatMap((array) => entryRows(array, columns(array), full));
  return shortened(rows, full || arrays.length <= MOST_ROWS, (row) => row);
}

function clipped(text: string, full: boolean, longest = LONGEST_CELL): string {
  const characters = [...text.replace(/\s+/g, " ")];
  return (full || characters.length <= longest ? characters : [...characters.slice(0, longest), "…"]).join(
    "",
  );
}

/** A row for each entry that is shown, with its number in each of `columns`. */
function entryRows(array: AnswerArray, columns: Column[], full: boolean): Cell[][] {
  const short = { ...array, name: clipped(array.name, full) };
  const rowAt = (k: number): Cell[] => [
    clipped(entryLabel(short, k), full, 2 * LONGEST_CELL),
    ...columns.map((column) => column[k] ?? (array.kind === "value" ? "undefined" : undefined)),
  ];
  return shortened(
    Array.from({ length: array.size }, (_, k) => k),
    full,
    rowAt,
  );
}

const paragraphs = (texts: (string | false | undefined)[]): string => texts.filter(Boolean).join("\n\n");

const seconds = (ms: number): string => `${(ms / 1000).toFixed(2)} s`;

const rough = (value: number | undefined): string =>
  value === undefined ? "undefined" : formatNumber(value, ROUGH_DIGITS);

const exact = (value: number | undefined): string =>
  value === undefined ? "undefined" : formatNumber(value, DIGITS);

export function formatProgress(
  { counts, objective, feasible, violation, certificate }: Result,
  ms: number,
): string {
  return [
    seconds(ms),
    `iteration ${counts.iterations}`,
    feasible ? `objective ${exact(objective)}` : `not yet feasible: violation ${rough(violation)}`,
    ...(feasible && certificate
      ? [`error ${rough(Math.max(certificate.epsilon, certificate.stationarity))}`]
      : []),
  ].join("   ");
}

export function formatResult(result: Result, ms: number, full: boolean): string {
  const { status, message, objective, feasible, violation, conflicts, counts } = result;
  const { variables, values, constraints } = arraysIn(result);
  const optima = shortened(result.localOptima ?? [], full, ({ objective, starts }) => [
    objective,
    clipped(starts.join(", "), full),
  ]);
  const trace = (result.trace ?? []).map(({ iteration, step, objective, violation, epsilon }) => [
    iteration,
    step,
    objective,
    rough(violation),
    rough(epsilon),
  ]);
  return paragraphs([
    formatTable(["iteration", "step", "objective", "violation", "epsilon"], trace),
    `${status}: ${printable(message)}`,
    `objective ${exact(objective)}${feasible ? "" : `, at a point that is not feasible: violation ${rough(violation)}`}`,
    formatTable(
      ["variable", "value", "reduced cost"],
      variables.flatMap((array) => entryRows(array, [array.value, array.price], full)),
    ),
    formatTable(
      ["definition", "value"],
      arrayRows(values, full, ({ value }) => [value]),
    ),
    formatTable(
      ["constraint", "value", "slack", "shadow price"],
      arrayRows(constraints, full, ({ value, slack, price }) => [value, slack, price]),
    ),
    formatTable(
      ["in conflict"],
      shortened(conflicts ?? [], full, (name) => [clipped(name, full)]),
    ),
    formatTable(["local optimum", "from starts"], optima),
    `${counted(counts.iterations, "iteration")}, ${counted(counts.evaluations, "evaluation")}, ${seconds(ms)}`,
  ]);
}

export function formatCheck(
  { sizes, variables, constraints, objective, feasible, warnings }: CheckReport,
  full: boolean,
): string {
  const size = (shape: number[]) => shape.join(" × ") || "scalar";
  const rows = shortened(constraints, full, ({ name, shape, violation }) => [
    clipped(name, full),
    size(shape),
    violation ?? "undefined",
  ]);
  return paragraphs([
    `valid: ${counted(sizes.variables, "variable")}, ${counted(sizes.equalities + sizes.inequalities, "constraint row")}`,
    `The start is ${feasible ? "" : "not "}feasible, and the objective there is ${exact(objective)}.`,
    formatTable(
      ["variable", "size"],
      shortened(variables, full, ({ name, shape }) => [name, size(shape)]),
    ),
    formatTable(["constraint", "size", "violation"], rows),
    warnings.map(printable).join("\n"),
  ]);
}
