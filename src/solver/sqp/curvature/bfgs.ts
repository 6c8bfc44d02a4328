/**
 * Damped BFGS on the Lagrangian, for a black box. The subproblem's factor J satisfies J Jᵀ = H⁻¹ for any working
 * set, so the update is made on J, in product form (Brodlie, Gourlay and Greenstadt, 1973). Near a kink H is too
 * ill-conditioned to be stored itself.
 */

import type { NullSpaceFactors } from "../../../linalg/dense/null-space.ts";
import { addOuter, multiply } from "../../../linalg/dense/products.ts";
import type { Meter } from "../../../linalg/meter.ts";
import { clamp, clear, dot } from "../../../linalg/vector.ts";
import { gradientOf, keepOnlyCentre } from "../bundle/bundle.ts";
import type { BundleCuts } from "../bundle/cuts.ts";
import type { Iterate } from "../iterate.ts";
import type { Pace } from "../step.ts";
import type { Curvature, StepOutcome } from "./curvature.ts";

/** Powell's damping: y is moved toward H s until sᵀy ≥ DAMPING · sᵀH s. */
const DAMPING = 0.2;
/** Sampling begins once the predicted decrease is below this fraction of the tolerance, after this many idle steps. */
const BEGIN_SAMPLING = { decrease: 0.1, idle: 5 };
/**
 * The scaled distance at which cuts are sampled. At `most`, a cut's error is about the default tolerance. That
 * overshoots where f is smooth, so the radius is divided by `factor` after a shortened step, else multiplied.
 */
const SAMPLING_RADIUS = { least: 1e-6, most: 1e-4, factor: 3 };
/** H is multiplied by these after a step along which f was linear, and after one that found no finite subgradient. */
const RESCALE = { linear: 0.5, undefined: 100 };
/** f counts as linear along a step that achieves this fraction of the first-order predicted decrease. */
const LINEAR = 0.9;

export interface BfgsState {
  /** Whether the factors hold a matrix yet. */
  hasMatrix: boolean;
  /** The objective when sampling began, and how far away the next sample is. */
  samplingSince: number;
  radius: number;
}

export class BfgsCurvature implements Curvature {
  readonly isFactored = true;
  readonly inertia = { indefinite: false, shifted: false, flat: true };
  private readonly state: BfgsState;
  private readonly change: Float64Array;
  private readonly products: Float64Array;
  private readonly at: Readonly<Iterate>;
  private readonly cuts: BundleCuts;
  private readonly tolerance: number;
  private readonly meter: Meter;

  constructor(at: Iterate, cuts: BundleCuts, tolerance: number, meter: Meter, saved?: BfgsState) {
    this.at = at;
    this.cuts = cuts;
    this.tolerance = tolerance;
    this.meter = meter;
    this.change = new Float64Array(at.x.length);
    this.products = new Float64Array(at.x.length);
    this.state = saved ?? { hasMatrix: false, samplingSince: 0, radius: SAMPLING_RADIUS.most };
  }

  /**
   * Switches between BFGS and sampling. Near a kink H grows without bound, so the step vanishes even where the
   * aggregate subgradient does not, and no certificate results. Sampling is Wolfe's conjugate subgradient method: H
   * is diagonal, errors within the tolerance count as 0, and each trial is a short step against the least-norm
   * aggregate, which finds a cut that shortens it. A decrease above the tolerance returns to BFGS.
   */
  begin({ idle, last }: Pace, factors: NullSpaceFactors): undefined {
    const { state, at } = this;
    const { bundle } = this.cuts;
    const { objective } = at.scales;
    const allowed = this.tolerance * objective;
    if (!state.hasMatrix || !last) return;
    if (bundle.errorTolerance === 0) {
      if (last.decrease >= BEGIN_SAMPLING.decrease * allowed || idle < BEGIN_SAMPLING.idle) return;
      bundle.errorTolerance = allowed / 2;
      state.samplingSince = at.value;
      state.radius = SAMPLING_RADIUS.most;
    } else bundle.errorTolerance = at.value < state.samplingSince - allowed ? 0 : allowed / 2;
    const { stationarity, objectiveScale } = last.certificate;
    const sampling = Math.min(objective, stationarity * objectiveScale) / state.radius;
    this.setDiagonal(factors, (bundle.errorTolerance > 0 && sampling) || objective);
  }

  beginFactors(factors: NullSpaceFactors, _equalities: number, slope: () => number): void {
    if (!this.state.hasMatrix) this.setDiagonal(factors, slope() || this.at.scales.objective);
    this.state.hasMatrix = true;
  }

  factorise(): "ready" {
    return "ready";
  }

  along(): number {
    return 0;
  }

  magnitudes(out: Float64Array): void {
    this.cuts.estimateCurvature(out);
  }

  pull(): number {
    return 0;
  }

  downhill(): boolean {
    return false;
  }

  learn(outcome: StepOutcome, factors: NullSpaceFactors): void {
    const { step, gain, proposal } = outcome;
    const { least, most, factor } = SAMPLING_RADIUS;
    this.state.radius = clamp(
      this.state.radius * (step.kind === "serious" ? 1 / factor : factor),
      least,
      most,
    );
    if (step.cut < 0) this.rescale(factors, RESCALE.undefined);
    else this.update(outcome, factors);
    if (step.kind === "maximal" && gain > LINEAR * proposal.decrease) this.rescale(factors, RESCALE.linear);
  }

  reset(): void {
    this.state.hasMatrix = false;
    keepOnlyCentre(this.cuts.bundle);
  }

  save(): BfgsState {
    return this.state;
  }

  /** Sets H to size / scale². */
  private setDiagonal(factors: NullSpaceFactors, size: number): void {
    const { n, vectors } = factors;
    factors.size = n;
    clear(vectors);
    for (let j = 0; j < n; j++) vectors[j * n + j] = this.at.scales.variable[j] / Math.sqrt(size);
  }

  private rescale({ vectors }: NullSpaceFactors, factor: number): void {
    const root = 1 / Math.sqrt(factor);
    for (let k = 0; k < vectors.length; k++) vectors[k] *= root;
    this.meter.work += vectors.length;
  }

  private update(
    { proposal, step, addRowChange }: StepOutcome,
    { n, vectors, coordinates }: NullSpaceFactors,
  ): void {
    const { change, products: w, meter } = this;
    const { bundle } = this.cuts;
    const { t } = step;
    const after = gradientOf(bundle, step.cut, n);
    const before = gradientOf(bundle, bundle.centre, n);
    for (let j = 0; j < n; j++) change[j] = after[j] - before[j];
    addRowChange(change);
    meter.work += multiply(vectors, n, 0, n, change, w);
    const sHs = t * t * dot(coordinates, coordinates);
    let sy = t * dot(coordinates, w);
    if (!(sHs > 0 && Number.isFinite(sy))) return;
    if (sy < DAMPING * sHs) {
      const share = ((1 - DAMPING) * sHs) / (sHs - sy);
      for (let i = 0; i < n; i++) w[i] = share * w[i] + (1 - share) * t * coordinates[i];
      sy = DAMPING * sHs;
    }
    const mean = Math.sqrt(sy) * Math.sqrt(sHs);
    for (let i = 0; i < n; i++) w[i] = w[i] / sy - (t * coordinates[i]) / mean;
    meter.work += addOuter(vectors, n, 0, n, w, -t, proposal.step);
  }
}
