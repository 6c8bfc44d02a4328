/** The point and the scales that every part of the interior-point method works on. */
import type { Functions } from "./functions.ts";

/** A primal-dual point, or a step from one. */
export interface PrimalDual {
  /** By column. */
  z: Float64Array;
  /** The multipliers: by row, and by finite bound. */
  y: Float64Array;
  boundDual: Float64Array;
  /** By argument of a smoothed norm: an estimate of the norm's gradient, within the unit ball. */
  normDual: Float64Array;
}

export interface Scales {
  /** A typical change in the objective, and in each column and row. */
  objective: number;
  column: Float64Array;
  row: Float64Array;
  /** By node: a typical change in a smoothed norm's arguments. */
  norm: Float64Array;
}

export interface Iterate extends PrimalDual {
  /** The norms' smoothing, as a fraction of their scales. */
  smoothing: number;
  scales: Scales;
}

/** What a certificate is made from. */
export type Estimate = Pick<Iterate, "z" | "y" | "normDual" | "smoothing"> & { scales?: Scales };

export function createPrimalDual({ program, bounds, jacobian }: Functions): PrimalDual {
  return {
    z: new Float64Array(program.columns),
    y: new Float64Array(program.rowCount),
    boundDual: new Float64Array(bounds.count),
    normDual: new Float64Array(program.smoothed ? jacobian.partial.length : 0),
  };
}

export function createIterate(functions: Functions, x: Float64Array): Iterate {
  const { columns, rowCount, smoothed, nodes } = functions.program;
  const [column, row, norm] = [columns, rowCount, smoothed ? nodes.count : 0].map((n) => new Float64Array(n));
  const iterate = {
    ...createPrimalDual(functions),
    smoothing: 0,
    scales: { objective: 1, column, row, norm },
  };
  iterate.z.set(x);
  return iterate;
}

export function copyPrimalDual(from: PrimalDual, to: PrimalDual): void {
  to.z.set(from.z);
  to.y.set(from.y);
  to.boundDual.set(from.boundDual);
  to.normDual.set(from.normDual);
}

/** The sum of the scaled rows' magnitudes. */
export function scaledViolation(rows: Float64Array, scales: Scales): number {
  let sum = 0;
  for (let r = 0; r < rows.length; r++) sum += Math.abs(rows[r]) / scales.row[r];
  return sum;
}
