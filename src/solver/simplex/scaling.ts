/**
 * Units in which a linear programme's entries, bounds and costs are all near 1, so that one tolerance serves for
 * all. They follow the user's units, and are powers of 2, so scaling rounds nothing.
 */
import { Scratch } from "../../linalg/scratch.ts";
import { select } from "../../linalg/select.ts";
import { transposeInto } from "../../linalg/sparse/pattern.ts";
import { SparseRows } from "../../linalg/sparse-rows.ts";
import type { LinearProgram } from "./linear-program.ts";

/** A value is its scaled value times its unit. */
export interface Units {
  /** By variable. */
  variable: Float64Array;
  objective: number;
}

/** A programme in its units, as [A −I] x = 0 with bounds and a cost on every variable. */
export interface ScaledProgram {
  columns: number;
  rows: number;
  byRow: SparseRows;
  byColumn: SparseRows;
  cost: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
  units: Units;
}

/** Passes over the matrix end after this many, or once no unit changes by this many binary digits. */
const PASSES = { most: 20, settled: 2 };
/** An entry this far below the largest of both its row and its column, as sin(π) is, has no say in the units. */
const STRAY_ENTRY = 1e-13;
/** The typical size of some numbers is their median, but at most `above` times what a `share` of them are below. */
const TYPICAL = { share: 0.05, above: 1e3 };

export const powerOfTwoNear = (value: number): number => 2 ** Math.round(Math.log2(value));

const scratch = new Scratch();

type Numbers = Pick<LinearProgram, "cost" | "lower" | "upper">;

/** `variable` is from `balance`, and becomes the result's. */
export function chooseUnits({ cost, lower, upper }: Numbers, variable: Float64Array): Units {
  const n = cost.length;
  scratch.reset();
  const sizeOfBounds = (from: number, to: number): number => {
    const sizes = scratch.zeros(2 * (to - from));
    for (let j = from; j < to; j++) {
      sizes[2 * (j - from)] = lower[j] / variable[j];
      sizes[2 * (j - from) + 1] = upper[j] / variable[j];
    }
    return typicalSize(sizes);
  };
  // The matrix leaves one factor open, common to all the variables. The bounds settle it.
  const common = Math.min(sizeOfBounds(0, n), sizeOfBounds(n, variable.length));
  if (common < Infinity) for (let j = 0; j < variable.length; j++) variable[j] *= common;
  const costs = scratch.zeros(n);
  for (let j = 0; j < n; j++) costs[j] = cost[j] * variable[j];
  const objective = typicalSize(costs);
  return { variable, objective: objective < Infinity ? objective : 1 };
}

export function scale({ matrix, cost, lower, upper }: LinearProgram, units: Units): ScaledProgram {
  const { rows, start, index, value } = matrix;
  const { variable } = units;
  const columns = cost.length;
  const byRow = new SparseRows(Infinity);
  byRow.index = new Int32Array(start[rows] + rows);
  byRow.value = new Float64Array(start[rows] + rows);
  for (let i = 0; i < rows; i++) {
    const factor = 1 / variable[columns + i];
    for (let k = start[i]; k < start[i + 1]; k++)
      byRow.push(index[k], value[k] * variable[index[k]] * factor);
    byRow.push(columns + i, -1);
    byRow.closeRow();
  }
  const scaled = {
    columns,
    rows,
    byRow,
    byColumn: transposeInto(byRow, columns + rows, new SparseRows(Infinity)),
    cost: new Float64Array(columns + rows),
    lower: lower.slice(),
    upper: upper.slice(),
    units,
  };
  scaleNumbers({ cost, lower, upper }, scaled);
  return scaled;
}

export function scaleNumbers({ cost, lower, upper }: Numbers, scaled: ScaledProgram): void {
  const { variable, objective } = scaled.units;
  for (let j = 0; j < lower.length; j++) {
    if (j < cost.length) scaled.cost[j] = (cost[j] * variable[j]) / objective;
    scaled.lower[j] = lower[j] / variable[j];
    scaled.upper[j] = upper[j] / variable[j];
  }
}

/** The unit that makes a row's largest entry about 1, given those of the columns. */
export function unitOfRow({ start, index, value }: SparseRows, row: number, unit: Float64Array): number {
  let largest = 0;
  for (let k = start[row]; k < start[row + 1]; k++)
    largest = Math.max(largest, Math.abs(value[k]) * unit[index[k]]);
  return largest > 0 ? powerOfTwoNear(largest) : 1;
}

/** By variable: units that bring the entries' logarithms near 0 in least squares (Curtis and Reid, 1972). */
export function balance(matrix: SparseRows, columns: number): Float64Array {
  const { rows, start, index, value } = matrix;
  const unit = new Float64Array(columns + rows).fill(1);
  const largest = new Float64Array(columns + rows);
  let isEven = true;
  for (let i = 0; i < rows; i++) {
    for (let k = start[i]; k < start[i + 1]; k++) {
      const size = Math.abs(value[k]);
      largest[index[k]] = Math.max(largest[index[k]], size);
      largest[columns + i] = Math.max(largest[columns + i], size);
      isEven &&= size === 1;
    }
  }
  if (isEven) return unit;
  const logs = new Float32Array(start[rows]);
  const count = new Int32Array(columns + rows);
  for (let i = 0; i < rows; i++) {
    for (let k = start[i]; k < start[i + 1]; k++) {
      const size = Math.abs(value[k]);
      const isStray = size < STRAY_ENTRY * Math.min(largest[index[k]], largest[columns + i]);
      logs[k] = isStray ? NaN : size === 1 ? 0 : Math.log2(size);
      if (isStray) continue;
      count[index[k]]++;
      count[columns + i]++;
    }
  }
  const exponent = new Float64Array(columns);
  const sums = new Float64Array(columns);
  for (let pass = 0, change = Infinity; pass < PASSES.most && change > PASSES.settled; pass++) {
    sums.fill(0);
    for (let i = 0; i < rows; i++) {
      const end = start[i + 1];
      let sum = 0;
      for (let k = start[i]; k < end; k++) if (!Number.isNaN(logs[k])) sum += logs[k] + exponent[index[k]];
      const mean = sum / count[columns + i];
      for (let k = start[i]; k < end; k++) if (!Number.isNaN(logs[k])) sums[index[k]] += mean - logs[k];
    }
    change = 0;
    for (let j = 0; j < columns; j++) {
      const mean = sums[j] / (count[j] || 1);
      change = Math.max(change, Math.abs(mean - exponent[j]));
      exponent[j] = mean;
    }
  }
  for (let j = 0; j < columns; j++) unit[j] = 2 ** Math.round(exponent[j]);
  // Then the largest entry of each row, and of each column, is made about 1.
  largest.fill(0);
  for (let i = 0; i < rows; i++) {
    unit[columns + i] = unitOfRow(matrix, i, unit);
    for (let k = start[i]; k < start[i + 1]; k++)
      largest[index[k]] = Math.max(largest[index[k]], Math.abs(value[k]) / unit[columns + i]);
  }
  for (let j = 0; j < columns; j++) if (largest[j] > 0) unit[j] = 1 / powerOfTwoNear(largest[j]);
  return unit;
}

/**
 * A power of 2 that is typical of the finite nonzero magnitudes, or Infinity if there are none. It errs low, since
 * penalties and bounds that are meant never to count may well be the most. It overwrites the numbers.
 */
function typicalSize(numbers: Float64Array): number {
  let count = 0;
  for (let k = 0; k < numbers.length; k++)
    if (numbers[k] !== 0 && Number.isFinite(numbers[k])) numbers[count++] = Math.abs(numbers[k]);
  if (count === 0) return Infinity;
  const median = select(numbers, count, (count - 1) >> 1);
  let negligible = 0;
  let small = 0;
  for (let k = 0; k < count; k++) {
    if (numbers[k] <= Number.EPSILON * median) negligible++;
    if (TYPICAL.above * numbers[k] < median) small++;
  }
  const low = negligible + Math.floor(TYPICAL.share * (count - negligible));
  return powerOfTwoNear(low < small ? TYPICAL.above * select(numbers, count, low) : median);
}
