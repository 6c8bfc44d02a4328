/** Seeded linear and convex quadratic programmes, well scaled, each built around its verdict. */
import { tabulate } from "../arrays.ts";
import type { Term } from "../medium/programme.ts";
import { Random } from "../random.ts";

export const KINDS = ["feasible", "degenerate", "barely infeasible", "unbounded"] as const;
export type Kind = (typeof KINDS)[number];

export interface Limits {
  lower: number;
  upper: number;
}

export interface Row extends Limits {
  terms: Term[];
}

/** Minimise cost · x + ½ Σ (square · x)², within the columns' and the rows' limits. */
export interface Planted {
  kind: Kind;
  cost: number[];
  squares: Term[][];
  columns: Limits[];
  rows: Row[];
  /** The optimum, if there is one. If the programme is unbounded, a feasible point. */
  point: number[];
  /** If it is infeasible: rows that cannot all be met, and a violation that one of them must reach. */
  conflict?: { rows: number[]; violation: number };
}

/** Most programmes are small, and a few are large enough for the sparse methods. */
const SIZES = [
  { share: 0.7, from: 2, to: 15 },
  { share: 0.95, from: 16, to: 60 },
  { share: 1, from: 100, to: 400 },
];
/** A sparse row's terms lie within this many columns, as in a model over time, so that factors stay sparse. */
const BAND = 25;

export const dot = (terms: Term[], x: ArrayLike<number>): number =>
  terms.reduce((sum, [j, a]) => sum + a * x[j], 0);

/** The kinds take turns, and so do linear and quadratic objectives. */
export function plant(seed: number): Planted {
  const random = new Random(seed);
  const whole = (from: number, to: number): number => Math.floor(random.between(from, to + 1));
  const kind = KINDS[seed % KINDS.length];
  const isQuadratic = Math.floor(seed / KINDS.length) % 2 === 1;
  const isDegenerate = kind === "degenerate";
  const draw = random.between(0, 1);
  const size = SIZES.find(({ share }) => draw < share) ?? SIZES[0];
  const n = whole(size.from, size.to);
  // Small whole numbers make ties and dependent rows.
  const positive = (): number => (isDegenerate ? whole(1, 3) : random.between(0.3, 3));
  const someTerms = (): Term[] => {
    const first = whole(0, n - 1);
    const chosen = new Set(tabulate(whole(2, 6), () => (first + whole(0, BAND)) % n));
    return [...chosen].map((j) => [j, random.sign() * positive()]);
  };

  /** Limits around a value, of which one holds with this probability, and the multiplier that goes with them. */
  function around(value: number, holds: number, equal: number): Limits & { price: number } {
    const price = isDegenerate && random.chance(0.4) ? 0 : positive();
    if (random.chance(equal)) return { lower: value, upper: value, price: random.sign() * price };
    const isActive = random.chance(holds);
    const [near, far] = [isActive ? 0 : positive(), random.chance(0.3) ? positive() : Infinity];
    return random.chance(0.7)
      ? { lower: value - near, upper: value + far, price: isActive ? price : 0 }
      : { lower: value - far, upper: value + near, price: isActive ? -price : 0 };
  }

  const point = tabulate(n, () => (random.chance(0.4) ? 0 : (random.chance(0.8) ? 1 : -1) * positive()));
  const free = { lower: -Infinity, upper: Infinity, price: 0 };
  const columns = point.map((x) =>
    random.chance(0.1) ? { ...free } : around(x, x === 0 ? 0.9 : 0.15, 0.02),
  );
  const allTerms = tabulate(Math.ceil(n * random.between(0.4, 1.3)), someTerms);
  for (let copies = isDegenerate ? Math.ceil(n / 10) : 0; copies > 0; copies--)
    allTerms.push(combine(tabulate(whole(1, 2), () => [allTerms[whole(0, allTerms.length - 1)], 1])));
  const rows = allTerms
    .filter((terms) => terms.length > 0)
    .map((terms) => ({ terms, ...around(dot(terms, point), isDegenerate ? 0.8 : 0.4, 0.25) }));
  const squares = tabulate(isQuadratic ? Math.ceil(n * random.between(0.2, 1.2)) : 0, someTerms);

  // The costs are what makes the optimality conditions hold at the point.
  const cost = columns.map(({ price }) => price);
  for (const { terms, price } of rows) for (const [j, a] of terms) cost[j] += price * a;
  for (const terms of squares) for (const [j, a] of terms) cost[j] -= dot(terms, point) * a;
  const planted: Planted = { kind, cost: cost.map(withoutRounding), squares, columns, rows, point };
  if (kind === "barely infeasible") addConflict(planted, random);
  if (kind === "unbounded") openRay(planted, random);
  return planted;
}

const withoutRounding = (value: number): number => (Math.abs(value) < 1e-12 ? 0 : value);

/** Σ weight · terms */
function combine(parts: [terms: Term[], weight: number][]): Term[] {
  const sum = new Map<number, number>();
  for (const [terms, weight] of parts) for (const [j, a] of terms) sum.set(j, (sum.get(j) ?? 0) + weight * a);
  return [...sum].filter(([, a]) => withoutRounding(a) !== 0);
}

/** Adds a row that asks a little more of a sum of rows and columns than their limits allow. */
function addConflict(planted: Planted, random: Random): void {
  const { rows, columns, point } = planted;
  const some = (count: number, most: number): number[] =>
    random.permutation(count).slice(0, Math.floor(random.between(1, most + 1)));
  const chosen = some(rows.length, 4);
  const parts = [
    ...chosen.map((r): [Limits, Term[]] => [rows[r], rows[r].terms]),
    ...some(columns.length, 2).map((j): [Limits, Term[]] => [columns[j], [[j, 1]]]),
  ].map(([limits, terms]): [Term[], number] => {
    // Each is made to hold at the point, so that the programme is feasible but for the shortfall.
    const side = limits.upper < Infinity ? "upper" : "lower";
    limits[side] = dot(terms, point);
    return [terms, (side === "upper" ? 1 : -1) * random.between(0.5, 2)];
  });
  const terms = combine(parts);
  const shortfall = 10 ** random.between(-5, -2);
  rows.push({ terms, lower: dot(terms, point) + shortfall, upper: Infinity });
  const weights = parts.reduce((sum, [, weight]) => sum + Math.abs(weight), 1);
  planted.conflict = { rows: [...chosen, rows.length - 1], violation: shortfall / weights };
}

/** Takes away whatever stands in the way of a direction, and makes the objective fall along it. */
function openRay(planted: Planted, random: Random): void {
  const { rows, columns, cost, point } = planted;
  const moving = random.permutation(columns.length).slice(0, Math.floor(random.between(1, 5)));
  const ray = columns.map((_, j) => (moving.includes(j) ? random.sign() * random.between(0.5, 2) : 0));
  const open = (limits: Limits, slope: number): void => {
    if (slope > 0) limits.upper = Infinity;
    if (slope < 0) limits.lower = -Infinity;
  };
  for (const j of moving) open(columns[j], ray[j]);
  for (const row of rows) {
    const slope = dot(row.terms, ray);
    const other = moving.find((j) => !row.terms.some(([k]) => k === j));
    if (slope === 0 || row.lower !== row.upper || other === undefined) open(row, slope);
    else {
      // An equality stays one, with a term that cancels its slope.
      row.terms.push([other, -slope / ray[other]]);
      row.lower = row.upper = dot(row.terms, point);
    }
  }
  planted.rows = rows.filter(({ lower, upper }) => lower > -Infinity || upper < Infinity);
  planted.squares = planted.squares
    .map((terms) => terms.filter(([j]) => ray[j] === 0))
    .filter((terms) => terms.length > 0);
  const slope = ray.reduce((sum, d, j) => sum + d * cost[j], 0);
  cost[moving[0]] -= (slope + 10 ** random.between(-2, 0.5)) / ray[moving[0]];
}

export function objectiveAt({ cost, squares }: Planted, x: ArrayLike<number>): number {
  const linear = cost.reduce((sum, c, j) => sum + c * x[j], 0);
  return squares.reduce((sum, terms) => sum + dot(terms, x) ** 2 / 2, linear);
}

export function violationAt({ columns, rows }: Planted, x: ArrayLike<number>): number {
  const beyond = ({ lower, upper }: Limits, value: number): number => Math.max(lower - value, value - upper);
  return Math.max(
    0,
    ...columns.map((limits, j) => beyond(limits, x[j])),
    ...rows.map((row) => beyond(row, dot(row.terms, x))),
  );
}
