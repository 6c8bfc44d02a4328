/** Indexing and transposing, of arrays of any kind. */

import type { Builder } from "./builder.ts";
import { arePairs, type Pick, pickAll, pickOne, positionOf, shapeOfPicks } from "./pick.ts";
import { Sorted } from "./sorted.ts";
import { addEntry, Sparse, type SparseEntries } from "./sparse.ts";
import { scalar, type Tensor, tabulate } from "./tensor.ts";
import { layoutOf, selectDense, View } from "./view.ts";

export function transpose(b: Builder, tensor: Tensor): Tensor {
  if (tensor.shape.length < 2) return tensor;
  if (tensor instanceof Sparse) return tensor.transposed;
  const { source, first, axes } = layoutOf(tensor);
  return new View(b, source, first, [axes[1], axes[0]]);
}

/** Applies a pick to each axis; `null` adds an axis of length 1. */
export function select(b: Builder, tensor: Tensor, picks: (Pick | null)[]): Tensor {
  const [pick] = picks;
  if (tensor instanceof Sorted && picks.length === 1 && pick && !pick.listed) {
    const part = tensor.slice(pick.first, pick.step, pick.count);
    return pick.kind === "one" ? scalar(part.refs[0]) : part;
  }
  if (!(tensor instanceof Sparse) || picks.includes(null)) return selectDense(b, tensor, picks);
  const [rows, columns] = (picks.length === 2 ? picks : [pickOne(0), picks[0]]) as Pick[];
  if (arePairs(picks))
    return tabulate(b, [rows.count], (k) => tensor.at(positionOf(rows, k), positionOf(columns, k)));
  const shape = shapeOfPicks(picks);
  if (shape.length === 0) return scalar(tensor.at(rows.first, columns.first));
  let picked = pickRows(b, tensor, rows);
  if (columns.kind !== "all") picked = pickRows(b, picked.transposed, columns);
  // The columns were picked as rows, and a vector's entries have to be in one row.
  if (columns.kind !== "all" && columns.kind !== "one") picked = picked.transposed;
  return shape.length === 2 ? picked : new Sparse(b, shape, picked, true);
}

/** Item i of a vector or a matrix: an entry or a row. */
export function itemOf(b: Builder, tensor: Tensor, i: number): Tensor {
  const { shape } = tensor;
  return shape.length === 1 ? scalar(tensor.refs[i]) : select(b, tensor, [pickOne(i), pickAll(shape[1])]);
}

function pickRows(b: Builder, matrix: Sparse, pick: Pick): Sparse {
  if (pick.kind === "all") return matrix;
  const picked: SparseEntries = { row: [], column: [], values: [] };
  for (let i = 0; i < pick.count; i++) {
    const position = positionOf(pick, i);
    for (let e = matrix.seek(position); matrix.row[e] === position; e++)
      b.admit(addEntry(picked, i, matrix.column[e], matrix.values[e]), 1);
  }
  return new Sparse(b, [pick.count, matrix.columns], picked, matrix.fills);
}
