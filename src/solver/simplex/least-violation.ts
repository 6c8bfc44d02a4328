/** Where no point is feasible, the answer is the one whose largest violation is least. That is a linear programme too. */
import type { Meter } from "../../linalg/meter.ts";
import { SparseRows } from "../../linalg/sparse-rows.ts";
import { Place } from "./linear-program.ts";
import { Simplex } from "./simplex.ts";

/**
 * An engine that minimises t, a last column by which each of the `elastic` rows may pass its limits. It begins at the
 * given engine's basis. A row with two limits becomes two rows, of which the second comes after all the others.
 */
export function leastViolation(
  engine: Simplex,
  elastic: Int32Array,
  meter: Meter,
  mostEntries: number,
): Simplex {
  const { columns, rows } = engine;
  const basis = engine.getBasis();
  const isElastic = new Uint8Array(rows);
  const matrix = new SparseRows(Infinity);
  const lower = Array.from({ length: columns + 1 }, (_, j) => (j < columns ? engine.lower(j) : 0));
  const upper = Array.from({ length: columns + 1 }, (_, j) => (j < columns ? engine.upper(j) : Infinity));
  /** `side` is 1 for the upper limit alone, −1 for the lower, and 0 for the row as it is. */
  const addRow = (row: number, side: number): void => {
    engine.matrixRow(row, (column, entry) => matrix.push(column, entry));
    if (side !== 0) matrix.push(columns, -side);
    matrix.closeRow();
    lower.push(side > 0 ? -Infinity : engine.lower(columns + row));
    upper.push(side < 0 ? Infinity : engine.upper(columns + row));
  };
  const seconds: [row: number, side: number][] = [];
  for (const row of elastic) if (row >= 0) isElastic[row] = 1;
  for (let row = 0; row < rows; row++) {
    const hasLower = engine.lower(columns + row) > -Infinity;
    const hasUpper = engine.upper(columns + row) < Infinity;
    const side = hasUpper && (!hasLower || basis[columns + row] === Place.Upper) ? 1 : -1;
    addRow(row, isElastic[row] ? side : 0);
    if (isElastic[row] && hasLower && hasUpper) seconds.push([row, -side]);
  }
  for (const [row, side] of seconds) addRow(row, side);
  const cost = new Float64Array(columns + 1).fill(1, columns);
  const program = {
    matrix,
    cost,
    offset: 0,
    lower: Float64Array.from(lower),
    upper: Float64Array.from(upper),
  };
  const nearest = new Simplex(program, meter, mostEntries);
  const start = new Uint8Array(basis.length + 1).fill(Place.Lower);
  start.set(basis.subarray(0, columns));
  start.set(basis.subarray(columns), columns + 1);
  nearest.setBasis(start);
  return nearest;
}
