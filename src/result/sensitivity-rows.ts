/** A result's sensitivity report as the rows that a person reads, for the command, the CSV and the playground alike. */
import { byAxis, subscriptsOf } from "../problem/compiled.ts";
import { arraysIn, entryLabel } from "./arrays.ts";
import type { Result } from "./result.ts";

type Report = NonNullable<Result["sensitivity"]>[string];

export interface SensitivityRow {
  name: string;
  subscripts: string[];
  /** The two together, as in `use[Wood, Desks]`. */
  label: string;
  /** Of data. */
  value?: number;
  /** A shadow price, or the optimum's derivative. */
  slope: number | undefined;
  /** Infinity is no limit. */
  increase: number | undefined;
  decrease: number | undefined;
  ranges: Report["ranges"];
  /** Only if the figures do not hold on both sides. */
  side: string | undefined;
}

const SIDES: Record<string, string> = {
  increase: "for an increase",
  decrease: "for a decrease",
  neither: "cannot move alone",
};

/** What a reader should know of a row's figures. */
export const noteOn = ({ ranges, side, slope }: SensitivityRow): string | undefined =>
  (slope !== undefined &&
    [ranges === "estimated" && "estimated", side && SIDES[side]].filter(Boolean).join(", ")) ||
  undefined;

/** A sparse matrix keeps its pattern in a report. */
const isSparse = (part: object): part is Record<"row" | "col" | "data", unknown[]> =>
  ["shape", "row", "col", "data"].every((key) => Array.isArray(Reflect.get(part, key)));

/** The leaves of something in the data's shape, each with the indices and keys that lead to it. */
function leavesOf(
  part: unknown,
  path: (string | number)[] = [],
): { leaf: unknown; path: (string | number)[] }[] {
  if (typeof part !== "object" || part === null) return [{ leaf: part, path }];
  if (Array.isArray(part)) return part.flatMap((item, i) => leavesOf(item, [...path, i]));
  if (isSparse(part))
    return part.data.map((leaf, k) => ({ leaf, path: [...path, Number(part.row[k]), Number(part.col[k])] }));
  return Object.entries(part).flatMap(([key, item]) => leavesOf(item, [...path, key]));
}

const flat = (part: unknown): unknown[] => (part === undefined ? [] : leavesOf(part).map(({ leaf }) => leaf));

/** By entry. */
function rangesOf(report: Pick<Report, "allowableIncrease" | "allowableDecrease" | "ranges" | "side">) {
  const [increases, decreases, sides] = [report.allowableIncrease, report.allowableDecrease, report.side].map(
    flat,
  );
  const length = (range: unknown): number | undefined =>
    range === null ? Infinity : (range as number | undefined);
  return (k: number) => ({
    increase: length(increases[k]),
    decrease: length(decreases[k]),
    ranges: report.ranges,
    side: sides[k] === "both" ? undefined : (sides[k] as string | undefined),
  });
}

/** A row for each leaf, or nothing for one that is no number. */
function dataRows(result: Result, name: string, report: Report): (SensitivityRow | undefined)[] {
  const lists = result.variableNames ? [result.variableNames] : byAxis(report.labels);
  const [slopes, rangesAt] = [flat(report.objective), rangesOf(report)];
  return leavesOf(report.value).map(({ leaf: value, path }, k) => {
    if (typeof value !== "number") return undefined;
    const subscripts = path.map(
      (key, axis) => (typeof key === "number" && lists[axis]?.[key]) || String(key),
    );
    const label = path.length > 0 ? `${name}[${subscripts.join(", ")}]` : name;
    return {
      name,
      subscripts,
      label,
      value,
      slope: (slopes[k] ?? undefined) as number | undefined,
      ...rangesAt(k),
    };
  });
}

export function sensitivityRows(result: Result): Record<"constraints" | "data", SensitivityRow[]> {
  return {
    constraints: arraysIn(result).constraints.flatMap((array, c) => {
      const { name, shape, labels, size, price } = array;
      const rangesAt = rangesOf(result.constraints[c]);
      return Array.from({ length: size }, (_, k) => ({
        name,
        subscripts: subscriptsOf(shape, labels, k),
        label: entryLabel(array, k),
        slope: price[k],
        ...rangesAt(k),
      }));
    }),
    data: Object.entries(result.sensitivity ?? {})
      .flatMap(([name, report]) => dataRows(result, name, report))
      .filter((row) => row !== undefined),
  };
}

/** The variables' derivatives that are not 0, by number of the data. */
export function derivativeRows(result: Result): { variable: string; datum: string; slope: number }[] {
  const { variables } = arraysIn(result);
  return Object.entries(result.sensitivity ?? {}).flatMap(([name, report]) => {
    const data = report.variables ? dataRows(result, name, report) : [];
    const slopes = variables.map((array) => flat(report.variables?.[array.name]) as (number | null)[]);
    return data.flatMap((row, k) =>
      variables.flatMap((array, v) =>
        array.value.flatMap((_, j) => {
          const slope = slopes[v][j * data.length + k];
          return row && slope ? { variable: entryLabel(array, j), datum: row.label, slope } : [];
        }),
      ),
    );
  });
}
