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
import { clear, copy, dot, scaledSquare } from "../../../linalg/vector.ts";
import type { Iterate } from "../iterate.ts";
import type { Oracle } from "../oracle.ts";
import type { ActiveNormals, Curvature, Inertia, StepOutcome } from "./curvature.ts";
import { nextDelta } from "./regularisation.ts";

/** The first δ, as a fraction of the gradient's size. An exact model or a warm start needs next to none. */
const FIRST_DELTA = { trusted: 1e-6, other: 0.1 };
/** The least δ, as a fraction of the objective's size. It keeps rounding from moving x far where f is flat. */
const LEAST_DELTA = 1e-11;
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

export class ExactCurvature implements Curvature {
  readonly isFactored = false;
  readonly state: ExactState;
  private readonly oracle: Oracle;
  private readonly at: Readonly<Iterate>;
  private readonly n: number;
  private readonly raw: Float64Array;
  private readonly image: Float64Array;
  private readonly products: Float64Array;
  private matrix: Float64Array | undefined;
  private hessianState: "no" | "zero" | "yes" = "no";

  constructor(oracle: Oracle, at: Iterate, saved?: ExactState) {
    const n = at.x.length;
    this.oracle = oracle;
    this.at = at;
    this.n = n;
    this.raw = new Float64Array(n);
    this.image = new Float64Array(n);
    this.products = new Float64Array(n);
    const downhill = new Float64Array(n);
    this.state = saved ?? { delta: NaN, built: 0, shift: [0, 0], lastShift: 0, flat: false, downhill };
  }

  get inertia(): Inertia {
    const { shift, flat } = this.state;
    return { indefinite: shift[0] > 0, shifted: shift[0] > 0 || shift[1] > 0, flat };
  }

  begin(): Float64Array | undefined {
    this.hessianState = "no";
    const hessian = this.hessian();
    if (!hessian) return undefined;
    for (let j = 0; j < this.n; j++) this.image[j] = hessian[j * this.n + j];
    return this.image;
  }

  beginFactors(factors: NullSpaceFactors, equalities: number, slope: () => number, variation: number): void {
    const { state } = this;
    const { objective } = this.at.scales;
    const isTrusted = this.oracle.traits.exact || this.at.gainedBefore !== undefined;
    if (Number.isNaN(state.delta))
      state.delta = FIRST_DELTA[isTrusted ? "trusted" : "other"] * (slope() || objective);
    state.delta = Math.max(state.delta, LEAST_DELTA * Math.max(objective, 0.01 * variation));
    state.built = factors.size = this.n - equalities;
    state.shift[0] = state.shift[1] = 0;
    state.flat = false;
  }

  factorise(factors: NullSpaceFactors, normals: ActiveNormals): "unfinished" | "ready" | "overflow" {
    const { state, raw, n } = this;
    const { meter } = this.oracle;
    const { echelon, equalities } = normals;
    const held = echelon.rank - equalities;
    const scale = this.at.scales.variable;
    const column = columnsOf(normals, n);
    const curved = this.hessian() !== undefined;
    for (const until = meter.work + Math.max(CHUNK, 8 * n * n); state.built > 0 && meter.work < until; ) {
      const i = state.built - 1;
      const block = i < held ? 1 : 0;
      clear(raw);
      raw[column[i]] = 1;
      echelon.complete(raw, equalities + Math.min(i, held));
      let length = scaledSquare(raw, scale);
      let { square, projected } = this.orthogonalise(factors, i, false);
      const recheck = curved && state.shift[0] + state.shift[1] === 0;
      // Rounding in the earlier vectors can also make a pivot negative, so it is recomputed before H is shifted.
      for (let pass = 0; recheck && pass < MOST_PASSES && isInaccurate(square, projected, pass); pass++) {
        length = scaledSquare(raw, scale);
        ({ square, projected } = this.orthogonalise(factors, i, true));
      }
      const pivot = square + state.shift[block] * length - projected;
      const terms = Math.abs(square) + projected;
      if (!Number.isFinite(pivot)) return "overflow";
      if (pivot < -CANCELLATION * terms) {
        this.raiseShift(block, -pivot / scaledSquare(raw, scale));
        state.built = block === 0 ? factors.size : held;
        continue;
      }
      // A pivot lost to cancellation is raised only to its rounding error: more would shorten the steps.
      const least = Math.max(PIVOT_ROUNDING * terms, -pivot, 0.5 * state.delta * scaledSquare(raw, scale));
      if (block === 0 && pivot < Math.max(4 * least, FLAT * this.at.scales.objective * length))
        state.flat = true;
      const factor = 1 / Math.sqrt(Math.max(pivot, least));
      for (let j = 0; j < n; j++) factors.vectors[i * n + j] = factor * raw[j];
      state.built--;
    }
    return state.built === 0 ? "ready" : "unfinished";
  }

  along(d: Float64Array): number {
    const { image, n, oracle, at } = this;
    const hessian = this.hessian();
    if (!hessian) return 0;
    oracle.meter.work += multiply(hessian, n, 0, n, d, image);
    let diagonal = 0;
    for (let j = 0; j < n; j++) diagonal += Math.abs(hessian[j * n + j]) * d[j] * d[j];
    if (Math.abs(dot(d, image)) < INACCURATE * diagonal)
      oracle.multiplyHessian(at.x, at.multipliers, d, image);
    return dot(d, image);
  }

  magnitudes(out: Float64Array): void {
    const { n } = this;
    const hessian = this.hessian();
    const scale = this.at.scales.variable;
    clear(out);
    if (!hessian) return;
    for (let j = 0; j < n; j++) {
      let sum = 0;
      for (let k = 0; k < n; k++) sum += Math.abs(hessian[j * n + k]) * scale[k];
      out[j] = sum;
    }
    this.oracle.meter.work += n * n;
  }

  pull(j: number, d: number): number {
    return (this.state.delta * Math.abs(d)) / this.at.scales.variable[j] ** 2;
  }

  downhill(out: Float64Array): boolean {
    if (this.inertia.indefinite) copy(this.state.downhill, out);
    return this.inertia.indefinite;
  }

  learn(outcome: StepOutcome): void {
    this.state.delta = nextDelta(this.state.delta, outcome, this.at.scales.variable);
  }

  reset(): void {
    this.state.delta = NaN;
  }

  /** H at the iterate, or nothing if it is zero. */
  private hessian(): Float64Array | undefined {
    if (this.hessianState === "no") {
      this.matrix ??= new Float64Array(this.n * this.n);
      this.hessianState = this.oracle.hessian(this.at.x, this.at.multipliers, this.matrix) ? "yes" : "zero";
    }
    return this.hessianState === "yes" ? this.matrix : undefined;
  }

  /**
   * Orthogonalises `raw` against the vectors after the i-th. For least squares, forming H = JᵀJ squares the
   * condition number, so an `accurate` pass multiplies by J and then by Jᵀ (corrected seminormal equations).
   */
  private orthogonalise({ vectors, size }: NullSpaceFactors, i: number, accurate: boolean): PivotTerms {
    const { raw, image, products, n, oracle, at } = this;
    const scale = at.scales.variable;
    const hessian = this.hessian();
    let work = 12 * n + 100;
    clear(image);
    if (accurate) oracle.multiplyHessian(at.x, at.multipliers, raw, image);
    else if (hessian) work += addRows(hessian, n, 0, n, raw, 1, image);
    for (let j = 0; j < n; j++) image[j] += (this.state.delta * raw[j]) / (scale[j] * scale[j]);
    const square = dot(raw, image);
    work += multiply(vectors, n, i + 1, size, image, products);
    let projected = 0;
    for (let k = i + 1; k < size; k++) projected += products[k] * products[k];
    oracle.meter.work += work + addRows(vectors, n, i + 1, size, products, -1, raw);
    return { square, projected };
  }

  private raiseShift(block: 0 | 1, shortfall: number): void {
    const { state } = this;
    const { shift } = state;
    const remembered = block === 1 ? state.lastShift / SHIFT_GROWTH ** 2 : 0;
    shift[block] = Math.max(2 * (shift[block] + shortfall), SHIFT_GROWTH * shift[block], remembered);
    if (block === 0) copy(this.raw, state.downhill);
    else state.lastShift = shift[1];
  }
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
