/**
 * The exact Hessian H of the Lagrangian, regularised to H + δ / scale², on the null space of the equalities.
 * Gram–Schmidt in that matrix's inner product is applied to the columns of Z = (−B⁻¹N; I), which is an inverse
 * Cholesky factorisation of the reduced Hessian. Block 0 spans the null space of the predicted active set, and
 * block 1 has a vector that moves each active constraint.
 *
 * Where H is not positive definite, each block is shifted separately. Near a strict minimum only block 1 needs it,
 * and that does not change the step, so convergence stays quadratic.
 */

import type { NullSpaceFactors } from "../../../linalg/dense/null-space.ts";
import { addRows, multiply } from "../../../linalg/dense/products.ts";
import { CHUNK } from "../../../linalg/meter.ts";
import { CANCELLATION, PIVOT_ROUNDING } from "../../../linalg/rounding.ts";
import { absDot, clear, copy, dot, scaledSquare } from "../../../linalg/vector.ts";
import type { SqpIterate } from "../iterate.ts";
import type { Oracle } from "../oracle.ts";
import type { ActiveNormals, Curvature, Inertia, StepOutcome } from "./curvature.ts";
import { nextDelta } from "./regularisation.ts";

/** The first δ, as a fraction of the gradient's size. An exact model or a warm start needs next to none. */
const FIRST_DELTA = { trusted: 1e-6, other: 0.1 };
/** The least δ, as a fraction of the objective's size. It keeps rounding from moving x far where f is flat. */
const LEAST_DELTA = 1e-11;
/** When one step leaves this fraction of the objective's terms, as paying off a penalty does, δ falls with them. */
const COLLAPSE = 1e-4;
/** A pivot below this fraction of its terms has few digits left, and is recomputed by Hessian–vector products. */
const INACCURATE = 1e-11;
/** A negative pivot is recomputed too, unless it is beyond this fraction of its terms. */
const SLIGHTLY_NEGATIVE = 1e-4;
/** Reorthogonalisation ends once a vector's projection is below this fraction of it, in squared H-norm. */
const ORTHOGONAL = 0.01;
const MOST_PASSES = 4;
/** Each failed try raises a shift by at least this factor. */
const SHIFT_GROWTH = 4;
/** A pivot below this fraction of the objective's size sets `Inertia.flat`: the point could be an inflection. */
const FLAT = 1e-3;

export interface ExactState {
  /** NaN until the first factorisation sets it. */
  delta: number;
  /** The size of the objective's terms when δ was last used. */
  size: number;
  /** The factors' vectors from this one on are built. */
  built: number;
  /** By block: the multiple of 1 / scale² that was added to H to make it positive definite. */
  shift: [number, number];
  /** Block 1's last nonzero shift, from which the next search for one starts. */
  lastShift: number;
  flat: boolean;
  /** A direction of negative curvature in block 0, if `shift[0]` is not 0. */
  downhill: Float64Array;
}

/** vᵀH v, and the same for v's projection on the vectors already built. The pivot is their difference. */
interface PivotTerms {
  square: number;
  projected: number;
}

export function exactCurvature(oracle: Oracle, at: Readonly<SqpIterate>, saved?: ExactState): Curvature {
  const { meter } = oracle;
  const n = at.x.length;
  const scale = at.scales.variable;
  const vector = (): Float64Array => new Float64Array(n);
  const state = saved ?? {
    delta: NaN,
    size: 0,
    built: 0,
    shift: [0, 0],
    lastShift: 0,
    flat: false,
    downhill: vector(),
  };
  const { shift } = state;
  /** The vector being orthogonalised, H times it, and its products with the vectors already built. */
  const [raw, image, products] = [vector(), vector(), vector()];
  let matrix: Float64Array | undefined;
  let hessianState: "stale" | "zero" | "formed" = "stale";

  function begin(): Float64Array | undefined {
    hessianState = "stale";
    const hessian = hessianAtIterate();
    if (!hessian) return undefined;
    for (let j = 0; j < n; j++) image[j] = hessian[j * n + j];
    return image;
  }

  function beginFactors(
    factors: NullSpaceFactors,
    equalities: number,
    slope: () => number,
    variation: number,
  ): void {
    const { objective } = at.scales;
    const isTrusted = oracle.traits.exact || at.gainedBefore !== undefined;
    if (Number.isNaN(state.delta))
      state.delta = FIRST_DELTA[isTrusted ? "trusted" : "other"] * (slope() || objective);
    const size = Math.max(objective, variation);
    if (size < COLLAPSE * state.size) state.delta *= size / state.size;
    state.size = size;
    state.delta = Math.max(state.delta, LEAST_DELTA * Math.max(objective, 0.01 * variation));
    state.built = factors.size = n - equalities;
    shift[0] = shift[1] = 0;
    state.flat = false;
  }

  function factorise(factors: NullSpaceFactors, normals: ActiveNormals): "unfinished" | "ready" | "overflow" {
    const { echelon, equalities } = normals;
    const held = echelon.rank - equalities;
    const column = columnsOf(normals, n);
    const curved = hessianAtIterate() !== undefined;
    for (const until = meter.work + Math.max(CHUNK, 8 * n * n); state.built > 0 && meter.work < until; ) {
      const i = state.built - 1;
      const block = i < held ? 1 : 0;
      clear(raw);
      raw[column[i]] = 1;
      echelon.complete(raw, equalities + Math.min(i, held));
      let length = scaledSquare(raw, scale);
      let { square, projected } = orthogonalise(factors, i, false);
      const recheck = curved && shift[0] + shift[1] === 0;
      // Rounding in the earlier vectors can also make a pivot negative, so it is recomputed before H is shifted.
      for (let pass = 0; recheck && pass < MOST_PASSES && isInaccurate(square, projected, pass); pass++) {
        length = scaledSquare(raw, scale);
        ({ square, projected } = orthogonalise(factors, i, true));
      }
      const pivot = square + shift[block] * length - projected;
      const terms = Math.abs(square) + projected;
      if (!Number.isFinite(pivot)) return "overflow";
      if (pivot < -CANCELLATION * terms) {
        raiseShift(block, -pivot / scaledSquare(raw, scale));
        state.built = block === 0 ? factors.size : held;
        continue;
      }
      // A pivot lost to cancellation is raised only to its rounding error: more would shorten the steps.
      const least = Math.max(PIVOT_ROUNDING * terms, -pivot, 0.5 * state.delta * scaledSquare(raw, scale));
      if (block === 0 && pivot < Math.max(4 * least, FLAT * at.scales.objective * length)) state.flat = true;
      const factor = 1 / Math.sqrt(Math.max(pivot, least));
      for (let j = 0; j < n; j++) factors.vectors[i * n + j] = factor * raw[j];
      state.built--;
    }
    return state.built === 0 ? "ready" : "unfinished";
  }

  function along(d: Float64Array): number {
    const hessian = hessianAtIterate();
    if (!hessian) return 0;
    meter.work += multiply(hessian, n, 0, n, d, image);
    let diagonal = 0;
    for (let j = 0; j < n; j++) diagonal += Math.abs(hessian[j * n + j]) * d[j] * d[j];
    if (Math.abs(dot(d, image)) < INACCURATE * diagonal)
      oracle.multiplyHessian(at.x, at.multipliers, d, image);
    return dot(d, image);
  }

  function magnitudes(out: Float64Array): void {
    const hessian = hessianAtIterate();
    clear(out);
    if (!hessian) return;
    for (let j = 0; j < n; j++) out[j] = absDot(hessian, scale, j * n);
    meter.work += n * n;
  }

  function pull(j: number, d: number): number {
    return (state.delta * Math.abs(d)) / scale[j] ** 2;
  }

  function downhill(out: Float64Array): boolean {
    if (shift[0] > 0) copy(state.downhill, out);
    return shift[0] > 0;
  }

  function learn(outcome: StepOutcome): void {
    state.delta = nextDelta(state.delta, outcome, scale);
  }

  function reset(): void {
    state.delta = NaN;
    state.size = 0;
  }

  /** H at the iterate, or nothing if it is zero. */
  function hessianAtIterate(): Float64Array | undefined {
    if (hessianState === "stale") {
      matrix ??= new Float64Array(n * n);
      hessianState = oracle.hessian(at.x, at.multipliers, matrix) ? "formed" : "zero";
    }
    return hessianState === "formed" ? matrix : undefined;
  }

  /**
   * Orthogonalises `raw` against the vectors after the i-th. For least squares, forming H = JᵀJ squares the
   * condition number, so an `accurate` pass multiplies by J and then by Jᵀ (corrected seminormal equations).
   */
  function orthogonalise({ vectors, size }: NullSpaceFactors, i: number, accurate: boolean): PivotTerms {
    const hessian = hessianAtIterate();
    let work = 12 * n + 100;
    clear(image);
    if (accurate) oracle.multiplyHessian(at.x, at.multipliers, raw, image);
    else if (hessian) work += addRows(hessian, n, 0, n, raw, 1, image);
    for (let j = 0; j < n; j++) image[j] += (state.delta * raw[j]) / (scale[j] * scale[j]);
    const square = dot(raw, image);
    work += multiply(vectors, n, i + 1, size, image, products);
    let projected = 0;
    for (let k = i + 1; k < size; k++) projected += products[k] * products[k];
    meter.work += work + addRows(vectors, n, i + 1, size, products, -1, raw);
    return { square, projected };
  }

  function raiseShift(block: 0 | 1, shortfall: number): void {
    const remembered = block === 1 ? state.lastShift / SHIFT_GROWTH ** 2 : 0;
    shift[block] = Math.max(2 * (shift[block] + shortfall), SHIFT_GROWTH * shift[block], remembered);
    if (block === 0) copy(raw, state.downhill);
    else state.lastShift = shift[1];
  }

  const inertia = (): Inertia => ({
    indefinite: shift[0] > 0,
    shifted: shift[0] > 0 || shift[1] > 0,
    flat: state.flat,
  });
  return {
    isFactored: false,
    state,
    inertia,
    begin,
    beginFactors,
    factorise,
    along,
    magnitudes,
    pull,
    downhill,
    learn,
    reset,
  };
}

function isInaccurate(square: number, projected: number, passes: number): boolean {
  if (passes > 0) return projected > ORTHOGONAL * Math.abs(square);
  return square - projected < INACCURATE * square && square - projected > -SLIGHTLY_NEGATIVE * square;
}

/** By column of Z: the variable in which it has its 1. */
function columnsOf({ echelon, equalities }: ActiveNormals, n: number): number[] {
  const columns: number[] = [];
  const basic: boolean[] = new Array(n).fill(false);
  for (let q = 0; q < echelon.rank; q++) {
    basic[echelon.pivot[q]] = true;
    if (q >= equalities) columns.push(echelon.pivot[q]);
  }
  for (let j = 0; j < n; j++) if (!basic[j]) columns.push(j);
  return columns;
}
