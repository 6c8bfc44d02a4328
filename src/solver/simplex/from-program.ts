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
  const columnOf = columnsOf(program, kept);
  const matrix = new SparseRows(Infinity);
  matrix.index = new Int32Array(start[rowCount]);
  matrix.value = new Float64Array(start[rowCount]);
  for (let r = 0; r < rowCount; r++) {
    for (let k = start[r]; k < start[r + 1]; k++)
      if (columnOf[index[k]] >= 0) matrix.push(columnOf[index[k]], value[k]);
    matrix.closeRow();
  }
  const [cost, lower, upper] = [0, rowCount, rowCount].map((more) => new Float64Array(kept.length + more));
  const made = { matrix, cost, offset: 0, lower, upper };
  renewer(program, made)();
  return made;
}

/** By column of the program: the linear programme's, or −1 for a slack. */
export function columnsOf({ columns }: Program, kept: Int32Array): Int32Array {
  const columnOf = new Int32Array(columns).fill(-1);
  for (let j = 0; j < kept.length; j++) columnOf[kept[j]] = j;
  return columnOf;
}

/** What brings a programme's costs and bounds up to date with the program that it was made of. */
export function renewer(program: Program, renewed: Omit<LinearProgram, "matrix">): () => void {
  const { rowCount, rows, lifts } = program;
  const { start, index, value } = rows.terms;
  const { cost, lower, upper } = renewed;
  const kept = keptColumns(program);
  const columnOf = columnsOf(program, kept);
  const slackOf = new Int32Array(rowCount).fill(-1);
  for (const { kind, row, column } of lifts) if (kind === Lift.Slack) slackOf[row] = column;
  return () => {
    for (let j = 0; j < kept.length; j++) {
      lower[j] = program.lower[kept[j]];
      upper[j] = program.upper[kept[j]];
    }
    for (let r = 0; r < rowCount; r++) {
      lower[kept.length + r] = (slackOf[r] < 0 ? 0 : program.lower[slackOf[r]]) - rows.constant[r];
      upper[kept.length + r] = (slackOf[r] < 0 ? 0 : program.upper[slackOf[r]]) - rows.constant[r];
    }
    for (let k = start[rowCount]; k < start[rowCount + 1]; k++) cost[columnOf[index[k]]] = value[k];
    renewed.offset = rows.constant[rowCount];
  };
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
