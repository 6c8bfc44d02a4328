/** Slices and transposes, which share the entries of the array that they come from. */
import type { Shape } from "../../problem/compiled.ts";
import type { Builder, Ref } from "./builder.ts";
import { arePairs, checkRank, type Pick, positionOf, shapeOfPicks } from "./pick.ts";
import { allocate, scalar, type Tensor, tabulate } from "./tensor.ts";

/** `count` entries of a source, `step` apart. */
export interface Axis {
  count: number;
  step: number;
  /** Whether a slice chose its ends, so that another may choose others. */
  sliced: boolean;
}

const UNIT_AXIS: Axis = { count: 1, step: 0, sliced: false };

/** A vector or a matrix whose entries stand at regular steps in `source`, from `first` on. */
export class View implements Tensor {
  readonly shape: Shape;
  readonly source: Ref[];
  readonly first: number;
  readonly axes: Axis[];
  private readonly b: Builder;
  private listed: Ref[] | undefined;

  constructor(b: Builder, source: Ref[], first: number, axes: Axis[]) {
    this.shape = axes.map(({ count }) => count);
    this.source = source;
    this.first = first;
    this.axes = axes;
    this.b = b;
  }

  get refs(): Ref[] {
    if (this.listed) return this.listed;
    const { source, first, axes } = this;
    const down = axes.length === 2 ? axes[0] : UNIT_AXIS;
    const { count, step } = axes[axes.length - 1];
    const refs = allocate(this.b, this.shape);
    for (let i = 0, k = 0; i < down.count; i++)
      for (let j = 0, at = first + i * down.step; j < count; j++, at += step) refs[k++] = source[at];
    this.listed = refs;
    return refs;
  }
}

type Layout = Omit<View, keyof Tensor>;

/** Where a tensor's entries stand. */
export function layoutOf(tensor: Tensor): Layout {
  if (tensor instanceof View) return tensor;
  const { shape, refs } = tensor;
  const steps = shape.length === 2 ? [shape[1], 1] : [1];
  const axes = shape.map((count, axis) => ({ count, step: steps[axis], sliced: false }));
  return { source: refs, first: 0, axes };
}

/** Applies a pick to each axis; `null` adds an axis. Only a list of indices makes a copy. */
export function selectDense(b: Builder, tensor: Tensor, picks: (Pick | null)[]): Tensor {
  const [rows, columns] = picks;
  if (!(tensor instanceof View) && rows?.kind === "one" && picks.length === tensor.shape.length) {
    // One entry is what a loop asks for most, and it needs no layout.
    if (picks.length === 1) return scalar(tensor.refs[rows.first]);
    if (columns?.kind === "one") return scalar(tensor.refs[rows.first * tensor.shape[1] + columns.first]);
  }
  const layout = layoutOf(tensor);
  if (picks.some((pick) => pick?.listed)) return gather(b, layout, picks);
  const kept: Axis[] = [];
  let { first } = layout;
  let axis = 0;
  for (const pick of picks) {
    if (!pick) {
      kept.push(UNIT_AXIS);
      continue;
    }
    const { step, sliced } = layout.axes[axis++];
    first += pick.first * step;
    if (pick.kind !== "one")
      kept.push({ count: pick.count, step: pick.step * step, sliced: sliced || pick.kind === "slice" });
  }
  if (kept.length === 0) return scalar(layout.source[first]);
  checkRank(kept.length);
  return new View(b, layout.source, first, kept);
}

function gather(b: Builder, { source, first, axes }: Layout, picks: (Pick | null)[]): Tensor {
  const [rows, columns] = picks.filter((pick) => pick !== null);
  const across = (j: number): number => (columns ? positionOf(columns, j) * axes[1].step : 0);
  const at = (i: number, j: number): Ref => source[first + positionOf(rows, i) * axes[0].step + across(j)];
  if (arePairs(picks)) return tabulate(b, [rows.count], (k) => at(k, k));
  const width = columns?.count ?? 1;
  return tabulate(b, shapeOfPicks(picks), (k) => at(Math.floor(k / width), k % width));
}
