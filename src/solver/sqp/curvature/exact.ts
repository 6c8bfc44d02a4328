/**
 * The Lagrangian's own Hessian H, regularised to H + δ / scale², on the null space of the equalities. The
 * raw vectors are the columns of Z = (−B⁻¹N; I): first those along the expected active set, then one that
 * moves each of its members. Gram–Schmidt in the matrix makes them orthonormal, which is an inverse
 * Cholesky factorisation of the reduced Hessian.
 *
 * Where H is not positive, each of the two blocks is shifted on its own. Near a strict minimum only
 * the second is, and that does not change the step, so convergence stays quadratic.
 */
import { addRows, multiply } from "../../../linalg/dense/factors.ts";
import type { NullSpaceFactors } from "../../../linalg/dense/null-space.ts";
import { CHUNK } from "../../../linalg/meter.ts";
import { clear, copy, dot, scaledSquare } from "../../../linalg/vector.ts";
import type { Iterate } from "../iterate.ts";
import type { Oracle } from "../oracle.ts";
import type { ActiveNormals, Curvature, Inertia, Lesson } from "./curvature.ts";
import { adapt } from "./regularisation.ts";

/** The first δ, as a share of the gradient's size. A model that is exact needs next to none. */
const FIRST_DELTA = { exact: 1e-6, inexact: 0.1 };
/** The least δ, as a share of the objective's size: it keeps rounding from moving x far along a flat. */
const LEAST_DELTA = 1e-11;
/** A pivot within this share of the terms it is the difference of has lost its sign to rounding. */
const LOST = 1e-12;
/** Such a pivot is taken to be this share, about the rounding itself: any more would shorten the steps. */
const LEAST_PIVOT = 1e-15;
/** A pivot under this share of its terms has few digits left, and is worked out again without H's matrix. */
const INACCURATE = 1e-11;
/** So is a negative one within this share, until its part along the others is under the next, or this often. */
const SLIGHTLY_NEGATIVE = 1e-4;
const ORTHOGONAL = 0.01;
const MOST_PASSES = 4;
/** Each failed try raises a shift by at least this factor. */
const SHIFT_GROWTH = 4;
/** Curvature under this share of the objective's size could be that of an inflection. */
const FLAT = 1e-3;

export interface ExactState {
  /** NaN until the first factorisation sets it. */
  delta: number;
  /** The factors' vectors from this one on are built. */
  built: number;
  /** What was added to H to make it positive along the active set, and across it. */
  shift: [number, number];
  /** The last shift across it that was not 0: where the next search for one starts. */
  lastShift: number;
  flat: boolean;
  /** A direction of negative curvature along the active set, if `shift[0]` is not 0. */
  downhill: Float64Array;
}

/** A vector's square in the matrix, and that of its part along the vectors already built. */
interface Projection {
  own: number;
  shared: number;
}

export class ExactCurvature implements Curvature {
  readonly livesInFactors = false;
  private readonly state: ExactState;
  private readonly oracle: Oracle;
  private readonly at: Readonly<Iterate>;
  private readonly n: number;
  private readonly raw: Float64Array;
  private readonly image: Float64Array;
  private readonly products: Float64Array;
  private matrix: Float64Array | undefined;
  private known: "no" | "zero" | "yes" = "no";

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
    this.known = "no";
    const hessian = this.hessian();
    if (!hessian) return undefined;
    for (let j = 0; j < this.n; j++) this.image[j] = hessian[j * this.n + j];
    return this.image;
  }

  beginFactors(factors: NullSpaceFactors, equalities: number, slope: () => number, variation: number): void {
    const { state } = this;
    const { objective } = this.at.scales;
    if (Number.isNaN(state.delta))
      state.delta = FIRST_DELTA[this.oracle.traits.exact ? "exact" : "inexact"] * (slope() || objective);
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
      let { own, shared } = this.orthogonalise(factors, i, false);
      const suspect = curved && state.shift[0] + state.shift[1] === 0;
      // Errors in the earlier vectors can also make a pivot negative, so that is checked before it is believed.
      for (let pass = 0; suspect && pass < MOST_PASSES && isInaccurate(own, shared, pass); pass++) {
        length = scaledSquare(raw, scale);
        ({ own, shared } = this.orthogonalise(factors, i, true));
      }
      const pivot = own + state.shift[block] * length - shared;
      const terms = Math.abs(own) + shared;
      if (!Number.isFinite(pivot)) return "overflow";
      if (pivot < -LOST * terms) {
        this.raiseShift(block, -pivot / scaledSquare(raw, scale));
        state.built = block === 0 ? factors.size : held;
        continue;
      }
      const least = Math.max(LEAST_PIVOT * terms, -pivot, 0.5 * state.delta * scaledSquare(raw, scale));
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

  learn(lesson: Lesson): void {
    this.state.delta = adapt(this.state.delta, lesson, this.at.scales.variable);
  }

  reset(): void {
    this.state.delta = NaN;
  }

  save(): ExactState {
    return this.state;
  }

  /** H at the iterate, or nothing if it is zero. */
  private hessian(): Float64Array | undefined {
    if (this.known === "no") {
      this.matrix ??= new Float64Array(this.n * this.n);
      this.known = this.oracle.hessian(this.at.x, this.at.multipliers, this.matrix) ? "yes" : "zero";
    }
    return this.known === "yes" ? this.matrix : undefined;
  }

  /**
   * Takes from `raw` its part along the vectors after the i-th. Forming H = JᵀJ squares the condition number
   * of a fit, so a second, `accurate` pass multiplies by J and then by Jᵀ (corrected seminormal equations).
   */
  private orthogonalise({ vectors, size }: NullSpaceFactors, i: number, accurate: boolean): Projection {
    const { raw, image, products, n, oracle, at } = this;
    const scale = at.scales.variable;
    const hessian = this.hessian();
    let work = 12 * n + 100;
    clear(image);
    if (accurate) oracle.multiplyHessian(at.x, at.multipliers, raw, image);
    else if (hessian) work += addRows(hessian, n, 0, n, raw, 1, image);
    for (let j = 0; j < n; j++) image[j] += (this.state.delta * raw[j]) / (scale[j] * scale[j]);
    const own = dot(raw, image);
    work += multiply(vectors, n, i + 1, size, image, products);
    let shared = 0;
    for (let k = i + 1; k < size; k++) shared += products[k] * products[k];
    oracle.meter.work += work + addRows(vectors, n, i + 1, size, products, -1, raw);
    return { own, shared };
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

function isInaccurate(own: number, shared: number, passes: number): boolean {
  if (passes > 0) return shared > ORTHOGONAL * Math.abs(own);
  return own - shared < INACCURATE * own && own - shared > -SLIGHTLY_NEGATIVE * own;
}

/** By vector: the variable that it is 1 in. */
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
