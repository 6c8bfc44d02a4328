import Papa from "papaparse";
import { subscriptsOf } from "../problem/compiled.ts";
import { type AnswerArray, arraysIn, conflictsIn, rayIn } from "./arrays.ts";
import type { Result, ScenarioResult } from "./result.ts";
import { scenarioColumns, scenarioTable } from "./scenario-table.ts";
import { derivativeRows, type SensitivityRow, sensitivityRows } from "./sensitivity-rows.ts";

const HEADER = ["kind", "name", "row", "column", "value", "reduced cost", "slack", "shadow price"];
const SENSITIVITY = ["objective derivative", "allowable increase", "allowable decrease", "ranges", "side"];

/** Where a spreadsheet would begin a formula: at the start, or after a semicolon if that is its separator. */
const FORMULA = /(^|;)(?=\s*[=+\-@＝＋－＠])/g;

/** An apostrophe keeps as text what begins like a formula. */
const asText = (text = ""): string => text.replace(/[\s\p{Cc}]+/gu, " ").replace(FORMULA, "$1'");

/** The cells for an entry's name, row and column. */
function placeOf({ name, shape, labels, entryNames }: AnswerArray, k: number): string[] {
  const [row, column] = entryNames ? [entryNames[k]] : subscriptsOf(shape, labels, k);
  return [name, row, column].map((text) => asText(text));
}

/** A result as one table, with a row for each entry, or for each scenario, and numbers to all their digits. */
export function answerCsv(result: Result, scenarioNames?: string[]): string {
  if (result.scenarios) return scenariosCsv(result.scenarios, scenarioNames);
  const rows: unknown[][] = [
    ["status", result.status],
    ["objective", "objective", "", "", result.objective],
  ];
  for (const array of Object.values(arraysIn(result)).flat()) {
    const { kind, value, slack, price, error } = array;
    for (let k = 0; k < array.size; k++) {
      const prices = kind === "variable" ? [price[k], undefined, undefined] : [undefined, slack[k], price[k]];
      rows.push([kind, ...placeOf(array, k), value[k], ...prices, error[k]]);
    }
  }
  for (const { array, index } of conflictsIn(result)) rows.push(["conflict", ...placeOf(array, index)]);
  for (const { array, index } of rayIn(result))
    rows.push(["ray", ...placeOf(array, index), array.value[index]]);
  const header = result.standardErrors ? [...HEADER, "standard error"] : HEADER;
  return result.sensitivity
    ? csvOf([...header, ...SENSITIVITY], withSensitivity(result, rows, header.length))
    : csvOf(header, rows);
}

/** The constraints' rows with their ranges after `width` cells, and rows for the data and the variables' derivatives. */
function withSensitivity(result: Result, rows: unknown[][], width: number): unknown[][] {
  const { constraints, data } = sensitivityRows(result);
  const extended = (
    row: unknown[],
    derivative: number | undefined,
    { increase, decrease, ranges, side }: SensitivityRow,
  ) => [
    ...Array.from({ length: width }, (_, i) => row[i]),
    ...[derivative, increase, decrease, ranges, side],
  ];
  const placed = ({ name, subscripts: [row, ...rest] }: SensitivityRow): string[] =>
    [name, row, rest.join(", ")].map((text) => asText(text));
  let next = 0;
  return [
    ...rows.map((row) => (row[0] === "constraint" ? extended(row, undefined, constraints[next++]) : row)),
    ...data.map((entry) => extended(["data", ...placed(entry), entry.value], entry.slope, entry)),
    ...derivativeRows(result).map(({ variable, datum, slope }) => [
      "derivative",
      asText(variable),
      asText(datum),
      "",
      slope,
    ]),
  ];
}

function scenariosCsv(scenarios: ScenarioResult[], names?: string[]): string {
  const { headings, rows } = scenarioTable(scenarios, scenarioColumns(scenarios), names?.map(asText));
  return csvOf(headings.map(asText), rows);
}

function csvOf(fields: string[], data: unknown[][]): string {
  const text = Papa.unparse({ fields, data }, { newline: "\n" });
  // Without the mark, Excel reads the file in the machine's code page.
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}
