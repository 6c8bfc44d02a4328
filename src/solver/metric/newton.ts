/**
 * The frame for the metric H + damping / scale², H being the Lagrangian's Hessian, on the space that
 * the equalities leave. Its raw vectors are the columns of Z = (−B⁻¹N; I): first those along the
 * expected working set, then one that moves each member. Gram–Schmidt in the metric makes them
 * orthonormal, which is an inverse Cholesky factorisation of the reduced Hessian.
 *
 * Where H is not positive, each of the two blocks is shifted on its own. Near a strict minimum only
 * the second is, and that does not change the step, so convergence stays quadratic.
 */
import { addRows, multiply } from "../../linalg/dense.ts";
import { CHUNK } from "../../linalg/meter.ts";
import { clear, copy, dot, scaledSquare } from "../../linalg/vector.ts";
import type { Context } from "../context.ts";
import { ensureBasis } from "./basis.ts";

/** A pivot within this share of the terms it is the difference of has lost its sign to rounding. */
const LOST = 1e-12;
/** Such a pivot is taken to be this share, about the rounding itself: any more would shorten the steps. */
const LEAST_PIVOT = 1e-15;
/** Each failed try raises a shift by at least this factor. */
const SHIFT_GROWTH = 4;
/** Curvature under this share of the objective's size could be that of an inflection. */
const FLAT = 1e-3;

export function beginFrame(context: Context): void {
  const { metric, subproblem } = context.state;
  metric.built = subproblem.frame.size = context.n - context.equalities;
  metric.shift[0] = metric.shift[1] = 0;
  metric.flat = false;
}

/** Builds some more of the frame. Returns whether it is whole, or "undefined" if H is not finite. */
export function buildFrame(context: Context): boolean | "undefined" {
  ensureBasis(context);
  const hessian = context.hessian();
  const { state, basis, meter, n, equalities, vector: raw, otherVector: image, wanted: along } = context;
  const { metric, subproblem } = state;
  const { vectors, size } = subproblem.frame;
  const held = subproblem.working.count;
  const scale = state.scales.variable;
  const column = columnsOf(context);
  for (let work = 0; metric.built > 0 && work < Math.max(CHUNK, 8 * n * n); ) {
    const i = metric.built - 1;
    const block = i < held ? 1 : 0;
    const rows = equalities + Math.min(i, held);
    clear(raw);
    raw[column[i]] = 1;
    basis.complete(raw, rows);
    for (let j = 0; j < n; j++) image[j] = (metric.damping * raw[j]) / (scale[j] * scale[j]);
    let spent = 12 * n + 100;
    if (hessian) spent += addRows(hessian, n, 0, n, raw, 1, image);
    const own = dot(raw, image);
    const length = scaledSquare(raw, scale);
    spent += multiply(vectors, n, i + 1, size, image, along);
    let shared = 0;
    for (let k = i + 1; k < size; k++) shared += along[k] * along[k];
    spent += addRows(vectors, n, i + 1, size, along, -1, raw);
    meter.work += spent;
    work += spent;
    const pivot = own + metric.shift[block] * length - shared;
    const lost = LOST * (Math.abs(own) + shared);
    if (!Number.isFinite(pivot)) return "undefined";
    if (pivot < -lost) {
      if (block === 0) copy(raw, metric.downhill);
      const needed = metric.shift[block] - pivot / scaledSquare(raw, scale);
      const remembered = metric.lastShift[block] / SHIFT_GROWTH ** 2;
      metric.shift[block] = Math.max(
        2 * needed,
        SHIFT_GROWTH * metric.shift[block],
        block === 1 ? remembered : 0,
      );
      metric.lastShift[block] = metric.shift[block];
      metric.built = block === 0 ? size : held;
      continue;
    }
    const least = Math.max(
      LEAST_PIVOT * (Math.abs(own) + shared),
      -pivot,
      0.5 * metric.damping * scaledSquare(raw, scale),
    );
    if (block === 0 && pivot < Math.max(4 * least, FLAT * state.scales.objective * length))
      metric.flat = true;
    const factor = 1 / Math.sqrt(Math.max(pivot, least));
    for (let j = 0; j < n; j++) vectors[i * n + j] = factor * raw[j];
    metric.built--;
  }
  return metric.built === 0;
}

/** By frame vector: the variable that it is 1 in. */
function columnsOf({ basis, equalities, n }: Context): number[] {
  const columns: number[] = [];
  const basic: boolean[] = new Array(n).fill(false);
  for (let q = 0; q < basis.rank; q++) {
    basic[basis.pivot[q]] = true;
    if (q >= equalities) columns.push(basis.pivot[q]);
  }
  for (let j = 0; j < n; j++) if (!basic[j]) columns.push(j);
  return columns;
}

/** dᵀH d. */
export function curvatureAlong(context: Context, d: Float64Array): number {
  const hessian = context.hessian();
  if (!hessian) return 0;
  context.meter.work += multiply(hessian, context.n, 0, context.n, d, context.vector);
  return dot(d, context.vector);
}
