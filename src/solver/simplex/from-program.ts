/** A lowered program with no curved node, as the simplex engine takes it. Its slack columns become the rows' limits. */
import { SparseRows } from "../../linalg/sparse-rows.ts";
import type { Instance } from "../../problem/instance.ts";
import { DEFINITION, Lift, type Program } from "../program/program.ts";
import type { LinearProgram } from "./linear-program.ts";

export const isLinear = ({ nodes }: Program): boolean => nodes.op.every((op) => op === DEFINITION);

/** The rows are the program's, in order. So are the columns that are kept, of which the problem's variables are the first. */
export function linearProgramOf(program: Program): LinearProgram {
  const { rowCount, rows } = program;
  const { start, index, value } = rows.terms;
  const kept = keptColumns(program);
  const columnOf = new Int32Array(program.columns).fill(-1);
  const cost = new Float64Array(kept.length);
  const lower = new Float64Array(kept.length + rowCount);
  const upper = new Float64Array(kept.length + rowCount);
  for (let j = 0; j < kept.length; j++) {
    columnOf[kept[j]] = j;
    lower[j] = program.lower[kept[j]];
    upper[j] = program.upper[kept[j]];
  }
  const matrix = new SparseRows(Infinity);
  matrix.index = new Int32Array(start[rowCount]);
  matrix.value = new Float64Array(start[rowCount]);
  for (let r = 0; r < rowCount; r++) {
    let slack = -1;
    for (let k = start[r]; k < start[r + 1]; k++) {
      if (columnOf[index[k]] < 0) slack = index[k];
      else matrix.push(columnOf[index[k]], value[k]);
    }
    matrix.closeRow();
    lower[kept.length + r] = (slack < 0 ? 0 : program.lower[slack]) - rows.constant[r];
    upper[kept.length + r] = (slack < 0 ? 0 : program.upper[slack]) - rows.constant[r];
  }
  for (let k = start[rowCount]; k < start[rowCount + 1]; k++) cost[columnOf[index[k]]] = value[k];
  return { matrix, cost, offset: rows.constant[rowCount], lower, upper };
}

/** By column of the linear programme: the program's column. */
export function keptColumns({ columns, lifts }: Program): Int32Array {
  const kept = new Int32Array(columns);
  let count = 0;
  for (const { kind, column } of lifts) if (kind === Lift.Slack) kept[column] = -1;
  for (let j = 0; j < columns; j++) if (kept[j] === 0) kept[count++] = j;
  return kept.subarray(0, count);
}

/**
 * Gives the engine an instance's bounds and limits. Beyond what the model `covers`, any side of a row or bound may be
 * opened or moved out, so long as no kink was lowered on the strength of it.
 */
export function setLimits(
  engine: { columns: number; setBounds(variable: number, lower: number, upper: number): void },
  { rowOf, offset }: Program,
  { lower, upper, rowLower, rowUpper }: Instance,
): void {
  for (let j = 0; j < lower.length; j++) engine.setBounds(j, lower[j], upper[j]);
  for (let r = 0; r < rowOf.length; r++)
    if (rowOf[r] >= 0)
      engine.setBounds(engine.columns + rowOf[r], rowLower[r] - offset[r], rowUpper[r] - offset[r]);
}
