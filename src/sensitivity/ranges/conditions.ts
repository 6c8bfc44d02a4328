/**
 * The optimality conditions of a local problem, as a linear complementarity problem: r = M u + q. The unknowns u are
 * the columns' moves and then the rows' multipliers, M is [H, −Aᵀ; A, 0], and each u has its partner r: a slope of the
 * Lagrangian, or a row's slack. A *free* u has r = 0. In any other pair both are at least 0, and one of them is 0.
 *
 * With n pairs, variable k is u[k] and variable n + k is r[k]. A basis has one of each pair. Everything is scaled.
 */
import type { Meter } from "../../linalg/meter.ts";
import { dualOrder, normOf, normSlope } from "../../linalg/norm.ts";
import { SparseLu } from "../../linalg/sparse/lu.ts";
import { transpose } from "../../linalg/sparse/pattern.ts";
import { SparseVector } from "../../linalg/sparse/sparse-vector.ts";
import { CapacityError, SparseRows } from "../../linalg/sparse-rows.ts";
import { visitCurvature } from "./curvature.ts";
import type { Apex } from "./kinks.ts";
import { type LocalProblem, Row } from "./local-problem.ts";
import type { Multipliers } from "./multipliers.ts";

/** Each pass of equilibration halves the logarithms of the lines' largest entries. */
const PASSES = 4;
/** A basis that is still singular after so many repairs is given up. One is enough but for rounding. */
const MOST_REPAIRS = 3;
/** Nominal nanoseconds to gather, scale and sort an entry of M. */
const ENTRY_WORK = 120;

export interface Conditions {
  pairs: number;
  /** A line for each variable: its column in M u − r. */
  matrix: SparseRows;
  /** By pair: u is its scaled value times this, and r is its scaled value over this. */
  unit: Float64Array;
  isFree: Uint8Array;
  /** By pair: 1 for a watch or a tie, whose u never enters the basis. */
  isWatched: Uint8Array;
  /** By pair: its basic variable, and that variable's value if it has a sign to keep. */
  basic: Int32Array;
  value: Float64Array;
  lu: SparseLu;
  /** Whether the solution or its multipliers may have another basis. */
  isDegenerate: boolean;
}

/** Undefined if no basis is found. Throws a `CapacityError` if M or a factor would pass `mostEntries`. */
export function conditionsOf(
  local: LocalProblem,
  apexes: Apex[],
  multipliers: Multipliers,
  meter: Meter,
  mostEntries: number,
): Conditions | undefined {
  const { columns, rows, kind, columnOf } = local;
  const pairs = columns + rows.rows;
  const entries: Entries = { row: [], column: [], value: [] };
  const add = (row: number, column: number, value: number): void => {
    if (row < 0 || column < 0 || value === 0 || !Number.isFinite(value)) return;
    if (entries.row.push(row) > mostEntries) throw new CapacityError(mostEntries);
    entries.column.push(column);
    entries.value.push(value);
  };
  visitCurvature(local, multipliers.value, (one, other, amount) =>
    add(columnOf[one], columnOf[other], amount),
  );
  const unit = naturalUnits(local, entries);
  for (let i = 0; i < rows.rows; i++) {
    for (let k = rows.start[i]; k < rows.start[i + 1]; k++) {
      add(columns + i, rows.index[k], rows.value[k]);
      if (kind[i] <= Row.Inequality) add(rows.index[k], columns + i, -rows.value[k]);
    }
  }
  const slack = Float64Array.from(local.slack);
  for (const { slot, order, first, watch } of apexes) {
    const [held, dual] = [multipliers.value.subarray(first, watch), dualOrder(order)];
    const [force, definition] = [normOf(held.length, (i) => held[i], dual), local.definitionOf[slot]];
    // Where apexes hold one another, the multipliers are not unique, and those found may say nothing of the room.
    slack[watch] = force > multipliers.value[definition] ? Infinity : multipliers.value[definition] - force;
    add(columns + watch, columns + definition, 1);
    for (const [i, each] of held.entries())
      add(columns + watch, columns + first + i, -normSlope(each / force, dual));
    unit[columns + watch] = 1 / unit[columns + definition];
  }
  equilibrate(entries, unit);
  meter.work += ENTRY_WORK * (entries.value.length + pairs);

  const conditions: Conditions = {
    pairs,
    matrix: byColumn(entries, unit),
    unit,
    isFree: new Uint8Array(pairs).fill(1),
    isWatched: new Uint8Array(pairs),
    basic: Int32Array.from(unit.keys()),
    value: new Float64Array(pairs),
    lu: new SparseLu(pairs, meter, mostEntries),
    isDegenerate: false,
  };
  const { isFree, isWatched, basic, value } = conditions;
  for (let i = 0, k = columns; k < pairs; i++, k++) {
    isFree[k] = Number(kind[i] !== Row.Inequality && kind[i] !== Row.Watch);
    isWatched[k] = Number(kind[i] > Row.Inequality);
    if (!multipliers.isHeld[i]) basic[k] += pairs;
    value[k] = multipliers.isHeld[i] ? multipliers.value[i] / unit[k] : slack[i] * unit[k];
  }
  if (!factorise(conditions)) return undefined;
  conditions.isDegenerate = basic.some((variable, k) => (isFree[k] ? variable >= pairs : value[k] === 0));
  return conditions;
}

/** The entries of M, of which several may share a place. */
type Entries = Record<"row" | "column" | "value", number[]>;

/** Units in which the columns, the rows and the largest term of the objective are about 1. */
function naturalUnits({ size, cost, rowSize }: LocalProblem, { row, column, value }: Entries): Float64Array {
  const first = cost.reduce((most, slope, j) => Math.max(most, Math.abs(slope) * size[j]), 0);
  const largest = value.reduce(
    (most, second, k) => Math.max(most, Math.abs(second) * size[row[k]] * size[column[k]]),
    first,
  );
  const root = Math.sqrt(largest || 1);
  return Float64Array.from([...size.map((each) => each / root), ...rowSize.map((each) => root / each)]);
}

/** Ruiz's method. The units end as powers of 2, so that scaling rounds nothing. */
function equilibrate({ row, column, value }: Entries, unit: Float64Array): void {
  for (let pass = 0; pass < PASSES; pass++) {
    const largest = new Float64Array(unit.length);
    for (let k = 0; k < value.length; k++)
      largest[row[k]] = Math.max(largest[row[k]], Math.abs(value[k] * unit[row[k]] * unit[column[k]]));
    for (let k = 0; k < unit.length; k++) unit[k] /= Math.sqrt(largest[k] || 1);
  }
  for (let k = 0; k < unit.length; k++) unit[k] = 2 ** Math.round(Math.log2(unit[k]));
}

function byColumn({ row, column, value }: Entries, unit: Float64Array): SparseRows {
  const pairs = unit.length;
  const whole = { rows: 1, start: Int32Array.of(0, column.length), index: Int32Array.from(column) };
  const { start, source } = transpose(whole, pairs);
  const matrix = new SparseRows(Infinity);
  const sum = new SparseVector(pairs);
  for (let j = 0; j < pairs; j++) {
    sum.clear();
    for (let k = start[j]; k < start[j + 1]; k++) sum.add(row[source[k]], value[source[k]]);
    for (let k = 0; k < sum.count; k++)
      matrix.push(sum.index[k], sum.value[sum.index[k]] * unit[sum.index[k]] * unit[j]);
    matrix.closeRow();
  }
  for (let k = 0; k < pairs; k++) {
    matrix.push(k, -1);
    matrix.closeRow();
  }
  return matrix.trim();
}

/** Where the solution is not unique, the basis is singular. Each u that depends on the others is then held where it is. */
function factorise({ pairs, matrix, basic, isFree, lu }: Conditions): boolean {
  for (let repairs = 0; repairs <= MOST_REPAIRS; repairs++) {
    const { count, column } = lu.factorise(matrix, basic);
    if (count === pairs) return true;
    const isIndependent = new Uint8Array(pairs);
    for (const k of column.subarray(0, count)) isIndependent[k] = 1;
    for (let k = 0; k < pairs; k++) {
      if (isIndependent[k] || basic[k] >= pairs) continue;
      basic[k] += pairs;
      isFree[k] = 1;
    }
  }
  return false;
}
