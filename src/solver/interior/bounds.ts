import type { Program } from "../program/program.ts";

/** A column is kept this share of its bound's size away from it, so that its room is never 0. */
const LEAST_ROOM = 2 * Number.EPSILON;

/** The finite bounds of a program's columns, as one list. A column that is fixed has none. */
export class Bounds {
  readonly count: number;
  readonly column: Int32Array;
  readonly limit: Float64Array;
  /** 1 for a lower bound and −1 for an upper one: the room to it is side · (z − limit). */
  readonly side: Float64Array;
  /** By bound: 1 if its column has no other. */
  readonly lone: Uint8Array;
  /** By column: 1 if there is no room between its bounds. */
  readonly fixed: Uint8Array;

  constructor({ columns, lower, upper }: Program) {
    this.fixed = new Uint8Array(columns);
    let count = 0;
    for (let j = 0; j < columns; j++) {
      const size = Math.min(Math.abs(lower[j]), Math.abs(upper[j]));
      if (size < Infinity && upper[j] - lower[j] <= 8 * LEAST_ROOM * size) this.fixed[j] = 1;
      else count += (lower[j] > -Infinity ? 1 : 0) + (upper[j] < Infinity ? 1 : 0);
    }
    this.count = count;
    this.column = new Int32Array(count);
    this.limit = new Float64Array(count);
    this.side = new Float64Array(count);
    this.lone = new Uint8Array(count);
    for (let j = 0, b = 0; j < columns; j++) {
      for (let side = 1; side >= -1 && !this.fixed[j]; side -= 2) {
        const limit = side > 0 ? lower[j] : upper[j];
        if (!Number.isFinite(limit)) continue;
        this.column[b] = j;
        this.limit[b] = limit;
        this.side[b] = side;
        this.lone[b++] = upper[j] - lower[j] === Infinity ? 1 : 0;
      }
    }
  }

  measure(z: Float64Array, room: Float64Array): void {
    const { count, column, limit, side } = this;
    for (let b = 0; b < count; b++) room[b] = side[b] * (z[column[b]] - limit[b]);
  }

  /** Moves the columns that rounding has put on a bound, or past it, just inside. */
  keepInside(z: Float64Array): void {
    const { count, column, limit, side } = this;
    for (let b = 0; b < count; b++) {
      const least = LEAST_ROOM * Math.abs(limit[b]) + 1e-150;
      if (side[b] * (z[column[b]] - limit[b]) < least) z[column[b]] = limit[b] + side[b] * least;
    }
  }

  /** The longest multiple of a step in the columns that stays within the bounds. */
  longestStep(room: Float64Array, step: Float64Array): number {
    const { count, column, side } = this;
    let longest = Infinity;
    for (let b = 0; b < count; b++) {
      const rate = -side[b] * step[column[b]];
      if (rate * longest > room[b]) longest = room[b] / rate;
    }
    return longest;
  }
}

/** The longest multiple of a step that leaves no entry of v negative. */
export function longestPositiveStep(v: Float64Array, step: Float64Array): number {
  let longest = Infinity;
  for (let b = 0; b < v.length; b++) if (-step[b] * longest > v[b]) longest = -v[b] / step[b];
  return longest;
}
