/**
 * The units that a linear model is written in: a size for each column and each row, such that the entries, the limits and
 * the bounds are all as near 1 as they can be. It is least squares on their logarithms (Curtis and Reid, J. Inst. Math.
 * Appl. 10(1), 1972), so a model restated in other units gets the same answer in those.
 */
import type { SparseRows } from "../../linalg/sparse-rows.ts";
import { dot } from "../../linalg/vector.ts";
import type { Program } from "../program/program.ts";
import type { Functions } from "./functions.ts";

/** A model within these sizes keeps its units. Equilibration copes with it, and the fit can mistake a time step for a unit. */
const ORDINARY = { entry: 1e3, leastLimit: 1e-3, mostLimit: 1e5 };
/**
 * Beside an entry's weight of 1. Costs and limits may be penalties, or stand for "none", so they count for little. The
 * pull toward 1 only settles what nothing else does.
 */
const WEIGHT = { cost: 0.05, limit: 0.05, one: 1e-6 };
/** Conjugate gradients stop once no logarithm is being moved by more than this, or after so many steps. */
const SOLVED = { change: 0.1, steps: 12 };
/**
 * An entry that no units bring near 1, as a time step is, would make them drift along a chain of rows. So the fit is
 * repeated, each time with less weight for the entries that it misses.
 */
const FITS = 3;
/** All the units are then multiplied by one factor, so that this share of the limits is below them. Large ones say less. */
const LIMITS_BELOW = 0.25;

/** A number that a column or a row is compared with. `member` counts the columns, and then the rows. */
interface Limit {
  member: number;
  log: number;
}

/** By column and then by row, from the last Jacobian taken. Its last row is the objective's. */
export function findUnits({ program, jacobian, meter }: Functions): Float64Array {
  const limits = listLimits(program);
  meter.work += 60 * limits.length + 3 * jacobian.rows.entries;
  if (isOrdinary(program, jacobian.rows, limits))
    return new Float64Array(program.columns + program.rowCount).fill(1);
  const { columns, rowCount } = program;
  const { start, index, value, entries } = jacobian.rows;
  const members = columns + rowCount + 1;
  const [logs, residual, diagonal, image] = [0, 1, 2, 3].map(() => new Float64Array(members));
  const weights = new Float32Array(entries);
  for (let fit = 0; fit < FITS; fit++) {
    formEquations(fit);
    if (solve() <= 1) break;
  }
  const excesses = Float64Array.from(limits, ({ member, log }) => log - logs[member]).sort();
  const shift = excesses[Math.floor(LIMITS_BELOW * excesses.length)] ?? 0;
  return logs.subarray(0, members - 1).map((log) => Math.exp(log + shift) || 1);

  /** The normal equations of Σ weight · (log |entry| + column − row)² + Σ weight · (member − log |limit|)². */
  function formEquations(fit: number): void {
    diagonal.fill(WEIGHT.one);
    residual.fill(0);
    for (const { member, log } of limits) {
      diagonal[member] += WEIGHT.limit;
      residual[member] += WEIGHT.limit * (log - logs[member]);
    }
    for (let r = 0, row = columns; r <= rowCount; r++, row++) {
      for (let k = start[r]; k < start[r + 1]; k++) {
        if (value[k] === 0) continue;
        const miss = Math.log(Math.abs(value[k])) + logs[index[k]] - logs[row];
        weights[k] = (r < rowCount ? 1 : WEIGHT.cost) / (1 + miss * miss) ** fit;
        residual[index[k]] -= weights[k] * miss;
        residual[row] += weights[k] * miss;
        diagonal[index[k]] += weights[k];
        diagonal[row] += weights[k];
      }
    }
    meter.work += 12 * entries + 10 * members;
  }

  function multiply(v: Float64Array): void {
    for (let i = 0; i < members; i++) image[i] = diagonal[i] * v[i];
    for (let r = 0, row = columns; r <= rowCount; r++, row++) {
      let sum = 0;
      for (let k = start[r], end = start[r + 1]; k < end; k++) {
        sum += weights[k] * v[index[k]];
        image[index[k]] -= weights[k] * v[row];
      }
      image[row] -= sum;
    }
    meter.work += 2 * entries + 8 * members;
  }

  /** Conjugate gradients, preconditioned by the diagonal. Returns how many steps they took. */
  function solve(): number {
    const direction = residual.map((entry, i) => entry / diagonal[i]);
    let steps = 0;
    for (let product = dot(residual, direction); product > 0 && steps < SOLVED.steps; ) {
      multiply(direction);
      steps++;
      const length = product / dot(direction, image);
      let [change, next] = [0, 0];
      for (let i = 0; i < members; i++) {
        logs[i] += length * direction[i];
        residual[i] -= length * image[i];
        change = Math.max(change, Math.abs(length * direction[i]));
        next += (residual[i] * residual[i]) / diagonal[i];
      }
      if (!(change > SOLVED.change)) break;
      for (let i = 0; i < members; i++)
        direction[i] = residual[i] / diagonal[i] + (next / product) * direction[i];
      product = next;
    }
    return steps;
  }
}

/** Whether the limits are of ordinary size, and so is the largest entry of each row and of each variable that joins rows. */
function isOrdinary(
  { variables, rowCount }: Program,
  { start, index, value }: SparseRows,
  limits: Limit[],
): boolean {
  const isOdd = (entry: number): boolean =>
    entry > ORDINARY.entry || (entry > 0 && entry < 1 / ORDINARY.entry);
  const [largest, count] = [new Float64Array(variables), new Int32Array(variables)];
  for (let r = 0; r < rowCount; r++) {
    let most = 0;
    for (let k = start[r]; k < start[r + 1]; k++) {
      if (index[k] >= variables) continue;
      most = Math.max(most, Math.abs(value[k]));
      largest[index[k]] = Math.max(largest[index[k]], Math.abs(value[k]));
      count[index[k]]++;
    }
    if (isOdd(most)) return false;
  }
  return (
    !largest.some((entry, j) => count[j] > 1 && isOdd(entry)) &&
    limits.every(({ log }) => log >= Math.log(ORDINARY.leastLimit) && log <= Math.log(ORDINARY.mostLimit))
  );
}

/** The bounds and the rows' constants, but for those that are 0 or infinite. */
function listLimits({ columns, rowCount, lower, upper, rows }: Program): Limit[] {
  const limits: Limit[] = [];
  const add = (member: number, limit: number): void => {
    if (limit !== 0 && Number.isFinite(limit)) limits.push({ member, log: Math.log(Math.abs(limit)) });
  };
  for (let j = 0; j < columns; j++) {
    add(j, lower[j]);
    add(j, upper[j]);
  }
  for (let r = 0; r < rowCount; r++) add(columns + r, rows.constant[r]);
  return limits;
}
