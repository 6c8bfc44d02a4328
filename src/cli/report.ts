/** Results as text for people. */

import type { CheckReport, Result } from "../index.ts";
import { counted, effortOf, formatGap, formatNumber } from "../library/format.ts";
import { type AnswerArray, arraysIn, conflictsIn, entryLabel, rayIn } from "../result/arrays.ts";
import { groupBy, scenarioColumns, scenarioTable, tallyOf } from "../result/scenario-table.ts";
import { derivativeRows, noteOn, type SensitivityRow, sensitivityRows } from "../result/sensitivity-rows.ts";
import { type Cell, DIGITS, formatTable, ROUGH_DIGITS } from "./table.ts";
import { printable } from "./terminal.ts";

/** A list up to this long is shown whole; of a longer one, its two ends. */
const MOST_ROWS = 24;
const END_ROWS = 8;

/** A constraint with no name is known by its text, which may be of any length. */
const LONGEST_CELL = 48;

/** A row of a scenario has at most this many entries of arrays, to fit a terminal. */
const MOST_COLUMNS = 8;
/** How many of the scenarios that are not optimal have their messages shown. */
const MOST_SETBACKS = 3;

function shortened<Item>(items: Item[], full: boolean, rowOf: (item: Item) => Cell[]): Cell[][] {
  if (full || items.length <= MOST_ROWS) return items.map(rowOf);
  return [
    ...items.slice(0, END_ROWS).map(rowOf),
    [`… ${items.length - 2 * END_ROWS} more (--full)`],
    ...items.slice(-END_ROWS).map(rowOf),
  ];
}

function clipped(text: string, full: boolean, longest = LONGEST_CELL): string {
  const characters = [...text.replace(/\s+/g, " ")];
  if (full || characters.length <= longest) return characters.join("");
  return `${characters.slice(0, longest).join("")}…`;
}

const entryText = (array: AnswerArray, k: number, full: boolean): string =>
  clipped(entryLabel({ ...array, name: clipped(array.name, full) }, k), full, 2 * LONGEST_CELL);

/** A row for each entry that is shown. A column that the array lacks stays empty, and so is left out. */
function entryRows(array: AnswerArray, full: boolean): Cell[][] {
  const { kind, size, value, slack, price, error } = array;
  return shortened([...Array(size).keys()], full, (k) => [
    entryText(array, k, full),
    value[k] ?? (kind === "value" ? "undefined" : undefined),
    error.length > 0 ? (error[k] ?? "undetermined") : undefined,
    slack[k],
    price[k],
  ]);
}

/** The rows of some arrays. Of very many arrays, too, only the ends are shown. */
function arrayRows(arrays: AnswerArray[], full: boolean): Cell[][] {
  const rows = arrays.flatMap((array) => entryRows(array, full));
  return shortened(rows, full || arrays.length <= MOST_ROWS, (row) => row);
}

const paragraphs = (texts: (string | false | undefined)[]): string => texts.filter(Boolean).join("\n\n");

const seconds = (ms: number): string => `${(ms / 1000).toFixed(2)} s`;

const rough = (value: number | undefined): string =>
  value === undefined ? "undefined" : formatNumber(value, ROUGH_DIGITS);

const exact = (value: number | undefined): string =>
  value === undefined ? "undefined" : formatNumber(value, DIGITS);

const boundText = ({ bound, gap }: Result, between: string): string =>
  (bound === undefined ? "" : `${between}bound ${exact(bound)}`) +
  (gap === undefined ? "" : `${between}gap ${formatGap(gap)}`);

export function formatProgress(result: Result, ms: number): string {
  const { counts, objective, feasible, violation, certificate } = result;
  const { done, total } = result.scenarioCounts ?? {};
  if (total) return `${seconds(ms)}   ${done} of ${counted(total, "scenario")}`;
  if (counts.nodes !== undefined) {
    const best = feasible ? `best ${exact(objective)}` : "no whole point yet";
    return `${seconds(ms)}   node ${counts.nodes}   ${best}${boundText(result, "   ")}`;
  }
  const begun = `${seconds(ms)}   iteration ${counts.iterations}`;
  if (!feasible) return `${begun}   not yet feasible: violation ${rough(violation)}`;
  const error = certificate && `   error ${rough(Math.max(certificate.epsilon, certificate.stationarity))}`;
  return `${begun}   objective ${exact(objective)}${error ?? ""}`;
}

/** As Excel's sensitivity report: the constraints' limits, and then the data. */
function formatSensitivity(result: Result, full: boolean): string[] {
  if (!result.sensitivity) return [];
  const { constraints, data } = sensitivityRows(result);
  const label = (text: string): string => clipped(text, full, 2 * LONGEST_CELL);
  const range = (length: number | undefined): Cell => (length === Infinity ? "no limit" : length);
  const tableOf = (headings: string[], rows: SensitivityRow[], hasValues: boolean): string => {
    const groups = [...groupBy(rows, ({ name }) => name).values()];
    const cells = groups.flatMap((group) =>
      shortened(group, full, (row) => [
        label(row.label),
        hasValues ? row.value : undefined,
        row.slope ?? "none",
        range(row.increase),
        range(row.decrease),
        noteOn(row),
      ]),
    );
    return formatTable(
      [...headings, "allowable increase", "allowable decrease", "note"],
      shortened(cells, full || groups.length <= MOST_ROWS, (row) => row),
    );
  };
  return [
    tableOf(
      ["limit of", "", "shadow price"],
      constraints.filter(({ ranges }) => ranges),
      false,
    ),
    tableOf(["data", "value", "objective per unit"], data, true),
    formatTable(
      ["variable", "in", "derivative"],
      shortened(derivativeRows(result), full, ({ variable, datum, slope }) => [
        label(variable),
        label(datum),
        slope,
      ]),
    ),
  ];
}

export function formatResult(result: Result, ms: number, full: boolean): string {
  return paragraphs([formatAnswer(result, full), `${effortOf(result.counts)}, ${seconds(ms)}`]);
}

function formatAnswer(result: Result, full: boolean): string {
  const { status, message, objective, feasible, violation } = result;
  const { variables, values, constraints } = arraysIn(result);
  const variableRows = variables.flatMap((array) => entryRows(array, full));
  const conflictRows = shortened(conflictsIn(result), full, ({ array, index: k }) => [
    entryText(array, k, full),
  ]);
  const rayRows = shortened(rayIn(result), full, ({ array, index: k }) => [
    entryText(array, k, full),
    array.value[k],
  ]);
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
    `objective ${exact(objective)}${feasible ? "" : `, at a point that is not feasible: violation ${rough(violation)}`}${boundText(result, ", ")}`,
    formatTable(["variable", "value", "standard error", "slack", "reduced cost"], variableRows),
    formatTable(["definition", "value"], arrayRows(values, full)),
    formatTable(
      ["constraint", "value", "standard error", "slack", "shadow price"],
      arrayRows(constraints, full),
    ),
    ...formatSensitivity(result, full),
    formatTable(["in conflict"], conflictRows),
    formatTable(["running away", "direction"], rayRows),
    formatTable(["local optimum", "from starts"], optima),
  ]);
}

/** Why scenarios were not optimal, or what they warn of that the problem as stated does not. */
export function formatSetbacks(result: Result, full: boolean, names?: string[]): string[] {
  const told = new Set(result.warnings);
  const lines = (result.scenarios ?? []).flatMap(({ status, message, warnings = [] }, k) =>
    [
      ...(status === "optimal" || status === "paused" ? [] : [message]),
      ...warnings.filter((warning) => !told.has(warning)),
    ].map((text) => printable(`Scenario ${names?.[k] ?? k}: ${text.replaceAll("\n", " ")}`)),
  );
  if (full || lines.length <= MOST_SETBACKS) return lines;
  return [...lines.slice(0, MOST_SETBACKS), `… ${lines.length - MOST_SETBACKS} more (--full)`];
}

/**
 * The outcome of the problem as stated, in full if it has a sensitivity report, and a row for each
 * scenario. In a row, an array is shown whole or not at all.
 */
export function formatScenarios(result: Result, ms: number, full: boolean, names?: string[]): string {
  const { status, message, objective, feasible, scenarios = [] } = result;
  const all = scenarioColumns(scenarios);
  const leftOut = new Set<string>();
  let room = MOST_COLUMNS;
  for (const [name, { length }] of groupBy(
    all.filter(({ kind }) => kind !== "data"),
    ({ name }) => name,
  )) {
    if (full || length <= room) room -= length;
    else leftOut.add(name);
  }
  const { headings, rows } = scenarioTable(
    scenarios,
    all.filter(({ name }) => !leftOut.has(name)),
    names,
  );
  return paragraphs([
    ...(result.sensitivity
      ? [formatAnswer(result, full)]
      : [`${status}: ${printable(message)}`, feasible && `objective ${exact(objective)}`]),
    formatTable(headings.map(printable), rows),
    leftOut.size > 0 && printable(`Not shown: ${[...leftOut].join(", ")} (--full or --csv)`),
    formatSetbacks(result, full, names).join("\n"),
    [counted(scenarios.length, "scenario"), tallyOf(scenarios), seconds(ms)].filter(Boolean).join(", "),
  ]);
}

export function formatCheck(report: CheckReport, full: boolean): string {
  const { sizes, variables, constraints, objective, feasible, warnings } = report;
  const size = (shape: number[]) => shape.join(" × ") || "scalar";
  const variableRows = shortened(variables, full, ({ name, shape }) => [name, size(shape)]);
  const rows = shortened(constraints, full, ({ name, shape, violation }) => [
    clipped(name, full),
    size(shape),
    violation ?? "undefined",
  ]);
  return paragraphs([
    `valid: ${counted(sizes.variables, "variable")}, ${counted(sizes.equalities + sizes.inequalities, "constraint row")}`,
    `The start is ${feasible ? "" : "not "}feasible, and the objective there is ${exact(objective)}.`,
    formatTable(["variable", "size"], variableRows),
    formatTable(["constraint", "size", "violation"], rows),
    warnings.map(printable).join("\n"),
  ]);
}
