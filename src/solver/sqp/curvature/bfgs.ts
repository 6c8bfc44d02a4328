/**
 * Damped BFGS on the Lagrangian, for a black box. The subproblem's factors are a square root of H⁻¹ however
 * they have been turned, so the update is made on them (Brodlie, Gourlay and Greenstadt, 1973). Near a
 * kink H's condition number grows past what H itself could hold.
 */
import { addOuter, multiply } from "../../../linalg/dense/factors.ts";
import type { NullSpaceFactors } from "../../../linalg/dense/null-space.ts";
import type { Meter } from "../../../linalg/meter.ts";
import { clamp, clear, dot } from "../../../linalg/vector.ts";
import { gradientOf, keepOnlyCentre } from "../bundle/bundle.ts";
import type { BundleCuts } from "../bundle/cuts.ts";
import type { Iterate } from "../iterate.ts";
import type { Standing } from "../step.ts";
import type { Curvature, Lesson } from "./curvature.ts";

/** Powell's damping: one update keeps at least this share of the curvature along the step. */
const KEPT = 0.2;
/** BFGS is spent when it predicts under this share of the tolerance, and has been idle this long. */
const SPENT = 0.1;
const IDLE = 5;
/**
 * A cut from the `most`, in the variables' scales, has an error of about the default tolerance. Where the slope
 * left is smooth that overshoots, so the radius falls after a step that had to be shortened, and rises otherwise.
 */
const SAMPLING_RADIUS = { least: 1e-6, most: 1e-4, factor: 3 };
/** H's factor after a step on which f was linear, or such problems would crawl; and after one that found no cut. */
const RESCALE = { linear: 0.5, undefined: 100 };
/** A step that gains this share of the first-order prediction found f linear. */
const LINEAR = 0.9;

export interface BfgsState {
  /** Whether the factors hold a matrix yet. */
  begun: boolean;
  /** The objective when sampling began, and how far away the next sample is. */
  samplingSince: number;
  radius: number;
}

export class BfgsCurvature implements Curvature {
  readonly livesInFactors = true;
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
    this.state = saved ?? { begun: false, samplingSince: 0, radius: SAMPLING_RADIUS.most };
  }

  /**
   * Near a kink H grows without limit, until the subproblem no longer cares whether the cuts cancel, as
   * they must for a certificate. So once there is nothing left to gain, the method turns into Wolfe's:
   * errors within the tolerance are overlooked, and each trial is a short way along the shortest aggregate,
   * where it finds the cut that the aggregate lacks. Any real decrease brings BFGS back.
   */
  begin({ idle, last }: Standing, factors: NullSpaceFactors): undefined {
    const { state, at } = this;
    const { bundle } = this.cuts;
    const { objective } = at.scales;
    const allowed = this.tolerance * objective;
    if (!state.begun || !last) return;
    if (bundle.overlooked === 0) {
      if (last.decrease >= SPENT * allowed || idle < IDLE) return;
      bundle.overlooked = allowed / 2;
      state.samplingSince = at.value;
      state.radius = SAMPLING_RADIUS.most;
    } else bundle.overlooked = at.value < state.samplingSince - allowed ? 0 : allowed / 2;
    const { stationarity, objectiveScale } = last.certificate;
    const sampling = Math.min(objective, stationarity * objectiveScale) / state.radius;
    this.setDiagonal(factors, (bundle.overlooked > 0 && sampling) || objective);
  }

  beginFactors(factors: NullSpaceFactors, _equalities: number, slope: () => number): void {
    if (!this.state.begun) this.setDiagonal(factors, slope() || this.at.scales.objective);
    this.state.begun = true;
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

  learn(lesson: Lesson, factors: NullSpaceFactors): void {
    const { step, gain, proposal } = lesson;
    const { least, most, factor } = SAMPLING_RADIUS;
    this.state.radius = clamp(
      this.state.radius * (step.kind === "serious" ? 1 / factor : factor),
      least,
      most,
    );
    if (step.cut < 0) this.rescale(factors, RESCALE.undefined);
    else this.update(lesson, factors);
    if (step.kind === "maximal" && gain > LINEAR * proposal.decrease) this.rescale(factors, RESCALE.linear);
  }

  reset(): void {
    this.state.begun = false;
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
    { proposal, step, addRowChange }: Lesson,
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
    const expected = t * t * dot(coordinates, coordinates);
    let found = t * dot(coordinates, w);
    if (!(expected > 0 && Number.isFinite(found))) return;
    if (found < KEPT * expected) {
      const share = ((1 - KEPT) * expected) / (expected - found);
      for (let i = 0; i < n; i++) w[i] = share * w[i] + (1 - share) * t * coordinates[i];
      found = KEPT * expected;
    }
    const mean = Math.sqrt(found) * Math.sqrt(expected);
    for (let i = 0; i < n; i++) w[i] = w[i] / found - (t * coordinates[i]) / mean;
    meter.work += addOuter(vectors, n, 0, n, w, -t, proposal.step);
  }
}
