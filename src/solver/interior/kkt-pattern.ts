import type { Pattern, SymmetricMatrix } from "../../linalg/sparse/pattern.ts";
import type { Program } from "../program/program.ts";

/** The `node` of a column that is left out of the system, since it is fixed or is eliminated by formula. */
export const FIXED = -1;
const FOLDED = -2;

/**
 * The pattern of the Newton system [H + Σ, Jᵀ; J, −D]: the columns, and then the rows. A column that has
 * a bound, no curvature and one row is *folded* into that row's D. Slacks and the parts of most kinks
 * are such columns, so an `abs` adds one row to the system and nothing else.
 */
export interface KktPattern extends Pattern {
  /** By column: its place in the system, or `FIXED` or `FOLDED`. */
  node: Int32Array;
  /** How many of the system's nodes are columns, and which. */
  positives: number;
  column: Int32Array;
  /** By entry: its place in the Hessian or, in a row's node, in the Jacobian. */
  source: Int32Array;
  /** The folded columns, with the row of each and its entry in the Jacobian. */
  folded: { column: Int32Array; row: Int32Array; entry: Int32Array };
}

export function kktPattern(
  { columns, rowCount, lower, upper }: Program,
  fixed: Uint8Array,
  jacobian: Pattern,
  hessian: Omit<SymmetricMatrix, "value"> & { curved: Uint8Array },
): KktPattern {
  const node = new Int32Array(columns);
  const entries = jacobian.start[rowCount];
  for (let k = 0; k < entries; k++) node[jacobian.index[k]]++;
  let [positives, foldedCount, unfixed] = [0, 0, 0];
  for (let j = 0; j < columns; j++) {
    const bounded = lower[j] > -Infinity || upper[j] < Infinity;
    const folds = !fixed[j] && bounded && node[j] === 1 && !hessian.curved[j];
    if (folds) foldedCount++;
    else if (!fixed[j]) unfixed += node[j];
    node[j] = fixed[j] ? FIXED : folds ? FOLDED : positives++;
  }
  const rows = positives + rowCount;
  const start = new Int32Array(rows + 1);
  const index = new Int32Array(hessian.index.length + unfixed);
  const source = new Int32Array(index.length);
  const column = new Int32Array(positives);
  const folded = {
    column: new Int32Array(foldedCount),
    row: new Int32Array(foldedCount),
    entry: new Int32Array(foldedCount),
  };
  let count = 0;
  for (let j = 0; j < columns; j++) {
    if (node[j] < 0) continue;
    column[node[j]] = j;
    for (let k = hessian.start[j]; k < hessian.start[j + 1]; k++) {
      if (node[hessian.index[k]] < 0) continue;
      index[count] = node[hessian.index[k]];
      source[count++] = k;
    }
    start[node[j] + 1] = count;
  }
  for (let r = 0, f = 0; r < rowCount; r++) {
    for (let k = jacobian.start[r]; k < jacobian.start[r + 1]; k++) {
      const j = jacobian.index[k];
      if (node[j] >= 0) {
        index[count] = node[j];
        source[count++] = k;
      } else if (node[j] === FOLDED) {
        folded.column[f] = j;
        folded.row[f] = r;
        folded.entry[f++] = k;
      }
    }
    start[positives + r + 1] = count;
  }
  return { rows, start, index: index.subarray(0, count), source, node, positives, column, folded };
}
