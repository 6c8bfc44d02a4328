/** A relaxation's rows and solution, as cuts read them. Its *variables* are the columns and then the rows' values. */
import { transposeInto } from "../../../linalg/sparse/pattern.ts";
import { SparseRows } from "../../../linalg/sparse-rows.ts";
import type { Simplex } from "../../../solver/simplex/simplex.ts";
import type { Box, Lattice } from "../lattice.ts";

/** A continuous column is on one side of `slope` · integer + `constant`, as a flow is under its capacity if that is built. */
export interface VariableBound {
  integer: number;
  slope: number;
  constant: number;
}

/** The bound of a variable that is nearest to its value. */
export interface NearestBound extends VariableBound {
  /** 1 for a lower bound, and −1 for an upper one. */
  side: number;
  distance: number;
}

export class Vertex {
  readonly columns: number;
  readonly matrix = new SparseRows(Infinity);
  readonly byColumn: SparseRows;
  /** By variable. A row is whole if it is a sum of whole multiples of integers. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly value: Float64Array;
  readonly unit: Float64Array;
  readonly isWhole: Uint8Array;
  /** `integer` is −1 for a plain bound, and `distance` is infinite if there is none. */
  readonly nearest: NearestBound[];

  /** `ownRows` counts the engine's rows that are not cuts. */
  constructor(engine: Simplex, box: Box, lattice: Lattice, ownRows: number) {
    const { columns, rows } = engine;
    const { matrix } = this;
    const byVariable = (of: (j: number) => number): Float64Array =>
      new Float64Array(columns + rows).map((_, j) => of(j));
    this.columns = columns;
    this.lower = byVariable((j) => (j < columns ? box.lower[j] : engine.lower(j)));
    this.upper = byVariable((j) => (j < columns ? box.upper[j] : engine.upper(j)));
    this.value = byVariable((j) => engine.value(j));
    this.unit = byVariable((j) => engine.unit(j));
    this.isWhole = new Uint8Array(columns + rows).map((_, j) => Number(lattice.isInteger(j)));
    for (let r = 0; r < rows; r++) {
      const limits = [this.lower[columns + r], this.upper[columns + r]];
      let isWhole = limits.every((limit) => limit === Math.floor(limit));
      engine.matrixRow(r, (j, entry) => {
        matrix.push(j, entry);
        isWhole &&= this.isWhole[j] === 1 && Number.isInteger(entry);
      });
      matrix.closeRow();
      this.isWhole[columns + r] = Number(isWhole);
    }
    this.byColumn = transposeInto(matrix, columns, new SparseRows(Infinity));
    this.nearest = Array.from(this.value, (value, j) => {
      const side = value - this.lower[j] <= this.upper[j] - value ? 1 : -1;
      const constant = side > 0 ? this.lower[j] : this.upper[j];
      return { integer: -1, slope: 0, constant, side, distance: side * (value - constant) };
    });
    for (let r = 0; r < ownRows; r++)
      if (matrix.start[r + 1] - matrix.start[r] === 2) this.readVariableBounds(r);
  }

  /** At a tie, a variable bound is preferred: it brings an integer into the cut. */
  private readVariableBounds(r: number): void {
    const { start, index, value } = this.matrix;
    const [own, other] = this.isWhole[index[start[r]]] ? [start[r] + 1, start[r]] : [start[r], start[r] + 1];
    const [j, integer] = [index[own], index[other]];
    if (this.isWhole[j] || !this.isWhole[integer] || value[own] === 0) return;
    for (const [limits, sign] of [
      [this.lower, 1],
      [this.upper, -1],
    ] as const) {
      const [slope, constant] = [-value[other] / value[own], limits[this.columns + r] / value[own]];
      const side = sign * Math.sign(value[own]);
      const distance = Math.max(0, side * (this.value[j] - slope * this.value[integer] - constant));
      if (distance < Infinity && distance <= this.nearest[j].distance + TIE * this.unit[j])
        this.nearest[j] = { integer, slope, constant, side, distance };
    }
  }
}

/** In a variable's units, distances that differ by this are the same. */
export const TIE = 1e-7;
