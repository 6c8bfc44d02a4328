/** Scenarios as one table with a row for each, for the command and the playground alike. */
import { arraysIn, type Column, entryLabel } from "./arrays.ts";
import type { ScenarioResult } from "./result.ts";

export interface ScenarioColumn {
  kind: "data" | "variable" | "value" | "error";
  /** The name of its array. */
  name: string;
  heading: string;
  /** By scenario. */
  cells: Column;
}

/** A column for each number that varies, and for each entry of the variables, their standard errors and the values in any scenario. */
export function scenarioColumns(scenarios: ScenarioResult[]): ScenarioColumn[] {
  const columns = new Map<string, ScenarioColumn>();
  for (const [row, scenario] of scenarios.entries()) {
    const enter = (kind: ScenarioColumn["kind"], name: string, heading: string, value?: number): void => {
      const key = `${kind} ${heading}`;
      const column = columns.get(key) ?? { kind, name, heading, cells: new Array(scenarios.length) };
      columns.set(key, column);
      column.cells[row] = value;
    };
    for (const [name, value] of Object.entries(scenario.data ?? {})) enter("data", name, name, value);
    const { variables, values } = arraysIn({ ...scenario, constraints: [] });
    for (const [kind, arrays] of [
      ["variable", variables],
      ["value", values],
    ] as const)
      for (const array of arrays)
        for (let k = 0; k < array.size; k++) enter(kind, array.name, entryLabel(array, k), array.value[k]);
    for (const array of scenario.standardErrors ? variables : [])
      for (const [k, error] of array.error.entries())
        enter("error", array.name, `± ${entryLabel(array, k)}`, error);
  }
  // A scenario of a larger size adds its entries to their own array.
  return [...groupBy(columns.values(), ({ kind, name }) => `${kind} ${name}`).values()].flat();
}

/** The scenario's name or index, its data, its status and its objective; then the other columns. */
export function scenarioTable(
  scenarios: ScenarioResult[],
  columns: ScenarioColumn[],
  names?: string[],
): { headings: string[]; rows: (string | number | undefined)[][] } {
  const data = columns.filter(({ kind }) => kind === "data");
  const answers = columns.filter(({ kind }) => kind !== "data");
  const headingsOf = (some: ScenarioColumn[]) => some.map(({ heading }) => heading);
  return {
    headings: ["scenario", ...headingsOf(data), "status", "objective", ...headingsOf(answers)],
    rows: scenarios.map(({ status, objective, feasible }, row) => [
      names?.[row] ?? row,
      ...data.map(({ cells }) => cells[row]),
      status,
      // In a table, numbers from a point that is not feasible would pass for an answer.
      ...[objective, ...answers.map(({ cells }) => cells[row])].map((cell) => (feasible ? cell : undefined)),
    ]),
  };
}

/** "23 optimal, 2 infeasible". */
export const tallyOf = (scenarios: ScenarioResult[]): string =>
  [...groupBy(scenarios, ({ status }) => status)]
    .map(([status, some]) => `${some.length} ${status}`)
    .join(", ");

/** As `Map.groupBy`, which Node 20 lacks. */
export function groupBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item)) ?? [];
    groups.set(keyOf(item), group);
    group.push(item);
  }
  return groups;
}
