/** Reductions of an array or along an axis, and running ones. */

import { sizeOf } from "../../problem/compiled.ts";
import { total } from "./arithmetic.ts";
import type { Builder } from "./builder.ts";
import { type Line, type Reduction, reduceEntries } from "./reduction.ts";
import type { Scans } from "./scans.ts";
import { Sorted } from "./sorted.ts";
import { Sparse } from "./sparse.ts";
import { allocate, scalar, type Tensor, tabulate, vector } from "./tensor.ts";
import { layoutOf, View } from "./view.ts";

/** An axis, or undefined for the whole array. */
type Along = number | undefined;

/** Reduces all the entries to one, or those along an axis. */
export function reduce(b: Builder, scans: Scans, tensor: Tensor, given: Along, reduction: Reduction): Tensor {
  const axis = tensor.shape.length === 2 ? given : undefined;
  if (tensor instanceof Sparse && reduction.ignoresZeros) return reduceStored(b, tensor, axis, reduction);
  const { lift, join, finish } = reduction;
  const sum = tensor instanceof Sorted && join === total && !lift ? tensor.total : undefined;
  if (sum !== undefined) return scalar(finish ? finish(b, sum, tensor.shape[0]) : sum);
  if (axis === undefined) return scalar(scans.reduce(wholeLine(tensor), reduction));
  const { source, first, axes } = layoutOf(tensor);
  const across = axes[1 - axis];
  return tabulate(b, [across.count], (i) =>
    scans.reduce({ source, first: first + i * across.step, ...axes[axis] }, reduction),
  );
}

/** Each entry reduced with those before it: along an axis, or else through the whole array by rows. */
export function cumulate(b: Builder, tensor: Tensor, given: Along, reduction: Reduction): Tensor {
  const { lift, join, finish } = reduction;
  const axis = tensor.shape.length === 2 ? given : undefined;
  const { shape, refs: entries } = axis === undefined ? vector(tensor.refs) : tensor;
  const back = axis === 0 ? shape[1] : 1;
  const refs = allocate(b, shape);
  // A pass for each stage keeps like operations together on the tape.
  for (let k = 0; k < refs.length; k++) refs[k] = lift ? lift(b, entries[k]) : entries[k];
  for (let k = back; k < refs.length; k++)
    if (axis !== 1 || k % shape[1] > 0) refs[k] = join(b, [refs[k - back], refs[k]]);
  return { shape, refs: finish ? refs.map((ref) => finish(b, ref, 1)) : refs };
}

/** All the entries, by rows. They are not copied if they stand at regular steps. */
function wholeLine(tensor: Tensor): Line {
  const count = sizeOf(tensor.shape);
  if (tensor instanceof View) {
    const { source, first, axes } = tensor;
    const across = axes[axes.length - 1];
    if (axes.length === 1 || axes[0].step === across.count * across.step)
      return { source, first, count, step: across.step, sliced: axes[0].sliced };
  }
  return { source: tensor.refs, first: 0, count, step: 1, sliced: false };
}

function reduceStored(b: Builder, array: Sparse, axis: Along, reduction: Reduction): Tensor {
  if (axis === undefined) return scalar(reduceEntries(b, array.values, reduction, sizeOf(array.shape)));
  const { row, values, rows, columns } = axis === 0 ? array.transposed : array;
  let to = 0;
  return tabulate(b, [rows], (i) => {
    const from = to;
    while (row[to] === i) to++;
    return reduceEntries(b, values.slice(from, to), reduction, columns);
  });
}
