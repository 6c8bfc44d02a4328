/**
 * Multipliers for the active rows of a local problem, kinks' pieces included, of which the nonzero ones belong to
 * independent rows. They are the duals of a linear programme: the steepest way down within the active rows and a box.
 */
import type { Meter } from "../../linalg/meter.ts";
import { SparseRows } from "../../linalg/sparse-rows.ts";
import type { Certificate } from "../../solver/certificate.ts";
import { Simplex } from "../../solver/simplex/simplex.ts";
import { type LocalProblem, Row } from "./local-problem.ts";

/** A term under this share of its row or its column is rounding. */
const NEGLIGIBLE = { entry: 1e-13, multiplier: 1e-11 };
/** The multipliers fit if the way down gains no more than this share of the objective's scale, beyond what the certificate's residual does. */
const MOST_GAIN = 1e-6;

/** By row of the local problem. */
export interface Multipliers {
  value: Float64Array;
  /** 1 for the independent rows that are held at 0. */
  isHeld: Uint8Array;
}

const activeRows = ({ kind, slack }: LocalProblem): number[] =>
  [...kind.keys()].filter((row) => kind[row] <= Row.Inequality && slack[row] === 0);

/** The programme, about to cross over from the solution and the guesses at its multipliers. */
export function beginMultipliers(local: LocalProblem, meter: Meter, mostEntries: number): Simplex {
  const { columns, size, kind, rowSize } = local;
  const { start, index, value } = local.rows;
  const active = activeRows(local);
  const matrix = new SparseRows(Infinity);
  const [lower, upper] = [-1, 1].map((side) =>
    new Float64Array(columns + active.length).map((_, j) => side * (size[j] ?? 0)),
  );
  const sum = new Float64Array(columns);
  for (const [i, row] of active.entries()) {
    local.rows.addTo(row, 1, sum);
    for (const j of index.subarray(start[row], start[row + 1])) {
      if (Math.abs(sum[j]) * size[j] > NEGLIGIBLE.entry * rowSize[row]) matrix.push(j, sum[j]);
      sum[j] = 0;
    }
    matrix.closeRow();
    if (kind[row] === Row.Inequality) upper[columns + i] = Infinity;
    if (kind[row] === Row.Definition)
      [lower[index[start[row]]], upper[index[start[row]]]] = [-Infinity, Infinity];
  }
  meter.work += 20 * value.length;
  const engine = new Simplex(
    { matrix, cost: Float64Array.from(local.cost), offset: 0, lower, upper },
    meter,
    mostEntries,
  );
  engine.crossOver(
    new Float64Array(columns),
    Float64Array.from(active, (row) => local.guess[row]),
  );
  return engine;
}

/** From the solved programme. Undefined if the active rows do not account for the objective's slope. */
export function readMultipliers(
  local: LocalProblem,
  engine: Simplex,
  certificate: Certificate,
): Multipliers | undefined {
  const { columns, rows, kind, size, definitionOf, columnOf, room } = local;
  const value = new Float64Array(rows.rows);
  const isHeld = Uint8Array.from(kind, (each) => Number(each === Row.Definition));
  const residual = Float64Array.from(local.cost);
  const terms = residual.map(Math.abs);
  const take = (row: number, multiplier: number): void => {
    value[row] = multiplier;
    rows.addTo(row, -multiplier, residual);
    rows.addAbsTo(row, multiplier, terms);
  };
  for (const [i, row] of activeRows(local).entries()) {
    if (isHeld[row] || engine.isBasic(columns + i)) continue;
    isHeld[row] = 1;
    take(row, Math.max(engine.reducedCost(columns + i), kind[row] === Row.Inequality ? 0 : -Infinity));
  }
  // The definitions' own are exact from one reverse sweep, even where the programme left a term out.
  for (let slot = definitionOf.length - 1; slot >= 0; slot--)
    if (definitionOf[slot] >= 0) take(definitionOf[slot], residual[columnOf[slot]]);
  for (let row = 0; row < rows.rows; row++) {
    let matters = kind[row] !== Row.Inequality;
    for (let k = rows.start[row]; !matters && k < rows.start[row + 1]; k++)
      matters = Math.abs(value[row] * rows.value[k]) > NEGLIGIBLE.multiplier * terms[rows.index[k]];
    if (!matters) value[row] = 0;
  }
  let excess = -MOST_GAIN * certificate.objectiveScale;
  for (let j = 0; j < columns; j++) {
    const excused = j < room.length ? 2 * Math.abs(certificate.residual[j]) * Math.min(room[j], size[j]) : 0;
    excess += (Math.abs(residual[j]) - NEGLIGIBLE.multiplier * terms[j]) * size[j] - excused;
  }
  return excess <= 0 ? { value, isHeld } : undefined;
}
