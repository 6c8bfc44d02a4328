/**
 * Damped BFGS on the Lagrangian, for a black box. The subproblem's factor J satisfies J Jᵀ = H⁻¹ for any working
 * set, so the update is made on J, in product form (Brodlie, Gourlay and Greenstadt, 1973). Near a kink H is too
 * ill-conditioned to be stored itself.
 */

import { type NullSpaceFactors, setDiagonal } from "../../../linalg/dense/null-space.ts";
import { addOuter, multiply } from "../../../linalg/dense/products.ts";
import type { Meter } from "../../../linalg/meter.ts";
import { clamp, dot } from "../../../linalg/vector.ts";
import { type Bundle, gradientOf, keepOnlyCentre } from "../bundle/bundle.ts";
import { estimateCurvature } from "../bundle/cuts.ts";
import type { SqpIterate } from "../iterate.ts";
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
/**
 * In sampling, an error as large as the tolerance costs this fraction of the step's predicted decrease. At 0 all the cuts
 * would tie at the iterate, and with hundreds of them the subproblem would never leave that vertex.
 */
const TIE_BREAK = 0.01;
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

export function bfgsCurvature(
  at: Readonly<SqpIterate>,
  bundle: Bundle,
  tolerance: number,
  meter: Meter,
  state: BfgsState = { hasMatrix: false, samplingSince: 0, radius: SAMPLING_RADIUS.most },
): Curvature {
  /** The change y in the gradient over a step, and Jᵀy. */
  const change = new Float64Array(at.x.length);
  const w = new Float64Array(at.x.length);

  /**
   * Switches between BFGS and sampling. Near a kink H grows without bound, so the step vanishes even where the
   * aggregate subgradient does not, and no certificate results. Sampling is Wolfe's conjugate subgradient method: H
   * is diagonal, errors within the tolerance hardly count, and each trial is a short step against the least-norm
   * aggregate, which finds a cut that shortens it. A decrease above the tolerance returns to BFGS.
   */
  function begin({ idle, last }: Pace, factors: NullSpaceFactors): undefined {
    const { objective } = at.scales;
    const allowed = tolerance * objective;
    if (!state.hasMatrix || !last) return;
    if (bundle.errorTolerance === 0) {
      if (last.decrease >= BEGIN_SAMPLING.decrease * allowed || idle < BEGIN_SAMPLING.idle) return;
      bundle.errorTolerance = allowed / 2;
      state.samplingSince = at.value;
      state.radius = SAMPLING_RADIUS.most;
    } else bundle.errorTolerance = at.value < state.samplingSince - allowed ? 0 : allowed / 2;
    const { stationarity, objectiveScale } = last.certificate;
    const slope = Math.min(objective, stationarity * objectiveScale);
    const sampling = slope / state.radius;
    bundle.errorWeight = Math.min(1, (TIE_BREAK * slope * state.radius) / allowed);
    setSize(factors, (bundle.errorTolerance > 0 && sampling) || objective);
  }

  function beginFactors(factors: NullSpaceFactors, _equalities: number, slope: () => number): void {
    if (!state.hasMatrix) setSize(factors, slope() || at.scales.objective);
    state.hasMatrix = true;
  }

  function learn(outcome: StepOutcome, factors: NullSpaceFactors): void {
    const { step, gain, proposal } = outcome;
    const { least, most, factor } = SAMPLING_RADIUS;
    state.radius = clamp(state.radius * (step.kind === "serious" ? 1 / factor : factor), least, most);
    if (step.cut < 0) rescale(factors, RESCALE.undefined);
    else update(outcome, factors);
    if (step.kind === "maximal" && gain > LINEAR * proposal.decrease) rescale(factors, RESCALE.linear);
  }

  function reset(): void {
    state.hasMatrix = false;
    keepOnlyCentre(bundle);
  }

  /** Sets H to size / scale². */
  function setSize(factors: NullSpaceFactors, size: number): void {
    setDiagonal(factors, (j) => at.scales.variable[j] / Math.sqrt(size));
  }

  function rescale({ vectors }: NullSpaceFactors, factor: number): void {
    const root = 1 / Math.sqrt(factor);
    for (let k = 0; k < vectors.length; k++) vectors[k] *= root;
    meter.work += vectors.length;
  }

  function update({ proposal, step, addRowChange }: StepOutcome, factors: NullSpaceFactors): void {
    const { n, vectors, coordinates } = factors;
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

  return {
    isFactored: true,
    inertia: () => ({ indefinite: false, shifted: false, flat: true }),
    state,
    begin,
    beginFactors,
    factorise: () => "ready",
    along: () => 0,
    magnitudes: (out) => estimateCurvature(bundle, at, out, meter),
    pull: () => 0,
    downhill: () => false,
    learn,
    reset,
  };
}
