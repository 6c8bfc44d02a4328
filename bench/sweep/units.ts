/** A planted programme as a problem, with its rows and columns in other units. */
import type { Problem } from "../../src/language/schema.ts";
import type { Term } from "../medium/programme.ts";
import { Random } from "../random.ts";
import type { Planted, Row } from "./planted.ts";

/** What each column's and each row's values are multiplied by. */
export interface Units {
  columns: number[];
  rows: number[];
}

/** The powers of ten that units are drawn between. */
const POWERS = { least: -8, most: 9 };
/** A conflict within the feasibility tolerance is none, so its rows' units keep it at least this large. */
const LEAST_CONFLICT = 1e-6;

export const plainUnits = ({ columns, rows }: Planted): Units => ({
  columns: columns.map(() => 1),
  rows: rows.map(() => 1),
});

/** The rows, and the columns, have all one unit, or two, or each its own; or they keep the unit 1. */
export function drawUnits({ columns, rows, conflict }: Planted, seed: number): Units {
  const random = new Random(~seed >>> 0);
  const unit = (): number => 10 ** random.between(POWERS.least, POWERS.most);
  const unitsFor = (items: unknown[]): number[] => {
    const [one, other] = [unit(), random.chance(0.5) ? 1 : unit()];
    const ways = [() => 1, () => one, () => (random.chance(0.5) ? one : other), unit, unit];
    return items.map(ways[Math.floor(random.between(0, ways.length))]);
  };
  const units = { columns: unitsFor(columns), rows: unitsFor(rows) };
  for (const r of conflict?.rows ?? [])
    units.rows[r] = Math.max(units.rows[r], LEAST_CONFLICT / (conflict?.violation ?? 1));
  return units;
}

/** Each block of constraints, and whether a row belongs in it. */
const BLOCKS: [name: string, text: string, has: (row: Row) => boolean][] = [
  ["E", "E @ x == Elower", ({ lower, upper }) => lower === upper],
  ["L", "L @ x <= Lupper", ({ lower }) => lower === -Infinity],
  ["G", "G @ x >= Glower", ({ upper }) => upper === Infinity],
  ["R", "Rlower <= R @ x <= Rupper", ({ lower, upper }) => lower < upper && upper - lower < Infinity],
];

export function stateIn({ cost, squares, columns, rows }: Planted, units: Units): Problem {
  const matrix = (forms: Term[][]) => ({
    shape: [forms.length, columns.length],
    row: forms.flatMap((terms, i) => terms.map(() => i)),
    col: forms.flatMap((terms) => terms.map(([j]) => j)),
    data: forms.flatMap((terms) => terms.map(([j, a]) => a / units.columns[j])),
  });
  const bounds = (side: "lower" | "upper") =>
    columns.map((limits, j) => (Number.isFinite(limits[side]) ? limits[side] * units.columns[j] : null));
  const scaled = rows.map(({ terms, lower, upper }, r): Row => {
    const unit = units.rows[r];
    return { terms: terms.map(([j, a]) => [j, a * unit]), lower: lower * unit, upper: upper * unit };
  });
  const data: Record<string, unknown> = { c: cost.map((c, j) => c / units.columns[j]) };
  const subjectTo: Record<string, string> = {};
  for (const [name, text, has] of BLOCKS) {
    const own = scaled.filter(has);
    if (own.length === 0) continue;
    subjectTo[name] = text;
    data[name] = matrix(own.map(({ terms }) => terms));
    for (const side of ["lower", "upper"] as const)
      if (text.includes(name + side)) data[name + side] = own.map((row) => row[side]);
  }
  if (squares.length > 0) data.B = matrix(squares);
  return {
    variables: { x: { size: columns.length, lower: bounds("lower"), upper: bounds("upper") } },
    data: data as Problem["data"],
    minimize: squares.length > 0 ? "c @ x + sum_squares(B @ x) / 2" : "c @ x",
    subjectTo,
  };
}
