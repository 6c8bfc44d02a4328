/** Results as text for people. */
import type { CheckReport, Result, Values } from "../index.ts";
import { counted, formatNumber } from "../library/format.ts";
import { type Cell, DIGITS, formatTable, ROUGH_DIGITS } from "./table.ts";
import { printable } from "./terminal.ts";

/** A list up to this long is shown whole; of a longer one, its two ends. */
const MOST_ROWS = 24;
const END_ROWS = 8;

/** A constraint with no name is known by its text, which may be of any length. */
const LONGEST_CELL = 48;

function shortened(rows: Cell[][], full: boolean): Cell[][] {
  if (full || rows.length <= MOST_ROWS) return rows;
  return [
    ...rows.slice(0, END_ROWS),
    [`… ${rows.length - 2 * END_ROWS} more (--full)`],
    ...rows.slice(-END_ROWS),
  ];
}

function clipped(text: string, full: boolean): string {
  const characters = [...text.replace(/\s+/g, " ")];
  return (
    full || characters.length <= LONGEST_CELL ? characters : [...characters.slice(0, LONGEST_CELL), "…"]
  ).join("");
}

/** "", "[i]" or "[i, j]" for each entry, by rows. */
function subscripts(values: Values | undefined): string[] {
  if (!Array.isArray(values)) return [""];
  return values.flatMap((row, i) => (Array.isArray(row) ? row.map((_, j) => `[${i}, ${j}]`) : `[${i}]`));
}

/** A row for each entry of `name`, with its number in each of `columns`, which are of one shape. */
function entryRows(
  name: string,
  columns: (Values | undefined)[],
  full: boolean,
  entryNames?: string[],
): Cell[][] {
  const flat = columns.map((values) => [values].flat(2));
  const isWord = /^[\p{L}\p{M}\p{N}_]+$/u.test(name);
  const label = clipped(name, full);
  const rows = subscripts(columns[0] ?? columns[1]).map((subscript, k) => [
    entryNames
      ? clipped(entryNames[k], full)
      : isWord
        ? label + subscript
        : `${label} ${subscript}`.trimEnd(),
    ...flat.map((values) => values[k]),
  ]);
  return shortened(rows, full);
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
  const { status, message, objective, feasible, violation, reducedCosts = {}, conflicts, counts } = result;
  const variables = Object.entries(result.variables).flatMap(([name, values]) =>
    entryRows(
      name,
      [values, Object.hasOwn(reducedCosts, name) ? reducedCosts[name] : undefined],
      full,
      result.variableNames,
    ),
  );
  const constraints = result.constraints.flatMap(({ name, slack, shadowPrice }) =>
    entryRows(name, [slack, shadowPrice], full),
  );
  const optima = (result.localOptima ?? []).map(({ objective, starts }) => [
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
    formatTable(["variable", "value", "reduced cost"], variables),
    formatTable(
      ["constraint", "slack", "shadow price"],
      shortened(constraints, full || result.constraints.length <= MOST_ROWS),
    ),
    formatTable(
      ["in conflict"],
      shortened(
        (conflicts ?? []).map((name) => [clipped(name, full)]),
        full,
      ),
    ),
    formatTable(["local optimum", "from starts"], shortened(optima, full)),
    `${counted(counts.iterations, "iteration")}, ${counted(counts.evaluations, "evaluation")}, ${seconds(ms)}`,
  ]);
}

export function formatCheck(
  { sizes, variables, constraints, objective, feasible, warnings }: CheckReport,
  full: boolean,
): string {
  const size = (shape: number[]) => shape.join(" × ") || "scalar";
  const rows = constraints.map(({ name, shape, violation }) => [
    clipped(name, full),
    size(shape),
    violation ?? "undefined",
  ]);
  return paragraphs([
    `valid: ${counted(sizes.variables, "variable")}, ${counted(sizes.equalities + sizes.inequalities, "constraint row")}`,
    `The start is ${feasible ? "" : "not "}feasible, and the objective there is ${exact(objective)}.`,
    formatTable(
      ["variable", "size"],
      shortened(
        variables.map(({ name, shape }) => [name, size(shape)]),
        full,
      ),
    ),
    formatTable(["constraint", "size", "violation"], shortened(rows, full)),
    warnings.map(printable).join("\n"),
  ]);
}
