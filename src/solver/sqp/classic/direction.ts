import { setDiagonal } from "../../../linalg/dense/null-space.ts";
import { clear, copy, dot } from "../../../linalg/vector.ts";
import { holds, roundingOf } from "../../certificate.ts";
import type { Inspection } from "../../method.ts";
import { alpha, type Bundle, countCuts, gradientOf, weighCuts } from "../bundle/bundle.ts";
import { estimateCurvature } from "../bundle/cuts.ts";
import type { DescentDirection, Examination, OptimalityTest } from "../direction/descent-direction.ts";
import { Position } from "../direction/subproblem/position.ts";
import {
  addMember,
  copyWorkingSet,
  createSubproblemState,
  createWorkingSet,
  emptyWorkingSet,
  Hold,
  type SubproblemState,
  type WorkingSet,
  withFactors,
  withoutFactors,
} from "../direction/subproblem/state.ts";
import { Subproblem } from "../direction/subproblem/subproblem.ts";
import type { Iterate } from "../iterate.ts";
import { LocalModel, ZERO_FORM } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import type { Breakdown, Proposal, Step } from "../step.ts";
import type { Surface } from "./surface.ts";

/** The subproblem must be strictly convex, so u gets a small quadratic term. Σλα ≤ ε_k then holds to 1 / STIFFNESS². */
const STIFFNESS = 1e4;
/** ε₁, as a fraction of the objective's size. */
const FIRST_EPSILON = 0.1;
/** The optimality test solves (D^k) with ε = this fraction of the tolerance. The rest is left for the slacks. */
const TEST_EPSILON = 0.5;

/** What the line search needs of (D^k). */
export interface Tangent {
  /** The reduced direction d and its tangent (3.6), by variable and then by row's slack. */
  tangent: Float64Array;
  /** ‖d‖, over the nonbasic variables. */
  length: number;
  /** ε_k, in the objective's units, and k. */
  epsilon: number;
  k: number;
}

export interface ClassicState extends Tangent {
  subproblem: SubproblemState;
  /** The multiplier u_k of the ε row. */
  u: number;
  /** If not 0, (D^k) is first solved with this ε > ε_k, only to test for optimality. */
  testEpsilon: number;
  /** The last iteration's working set. It is restored after that test, so that the iterates stay the paper's. */
  last: WorkingSet;
  /** By variable, then by row's slack: 1 if basic. */
  basic: Uint8Array;
}

interface ClassicParts {
  surface: Surface;
  bundle: Bundle;
  test: OptimalityTest;
  tolerance: number;
}

/**
 * The paper's subproblem (D^k): minimise ½‖L(x, Σλĝ)‖² over the simplex, with Σλα ≤ ε_k. It is solved
 * as its dual, in v⁺, v⁻, u ≥ 0:
 *
 *     minimise  max_i (ĝⁱ·(a⁺v⁺ − a⁻v⁻) − u α_i) + u ε_k + ½‖v⁺‖² + ½‖v⁻‖²
 *
 * where a⁺ and a⁻ are Luenberger's weights (2.8): the distances to the upper and lower bounds, or 1 for none.
 */
export class ClassicDirection implements DescentDirection {
  readonly state: ClassicState;
  readonly multipliers: Float64Array;
  private readonly subproblem: Subproblem;
  private readonly reduced: Float64Array;
  private readonly at: Readonly<Iterate>;
  private readonly parts: ClassicParts;
  private readonly oracle: Oracle;
  /** u is this times the subproblem's last variable. */
  private unit = 1;
  private isBuilt = false;

  constructor(oracle: Oracle, at: Iterate, parts: ClassicParts, saved?: ClassicState) {
    const { surface, bundle } = parts;
    // An upward and a downward part for each nonbasic variable, and u_k; and one kink, the bundle.
    const size = { variables: 2 * at.x.length + 1, rows: 0, kinks: 1, pieces: bundle.capacity };
    this.at = at;
    this.parts = parts;
    this.oracle = oracle;
    this.subproblem = new Subproblem(new Position(new LocalModel(size), oracle.meter));
    this.reduced = new Float64Array(surface.size);
    this.multipliers = new Float64Array(at.rows.length);
    const tangent = new Float64Array(surface.size);
    this.state = saved
      ? { ...saved, subproblem: withFactors(saved.subproblem) }
      : {
          subproblem: createSubproblemState(size),
          tangent,
          length: 0,
          epsilon: 0,
          k: 0,
          u: 0,
          testEpsilon: 0,
          last: createWorkingSet(size),
          basic: surface.basic,
        };
  }

  get epsilon(): number {
    return this.state.epsilon;
  }

  begin(): undefined {
    this.state.k++;
  }

  /** §4.2, and the start of §4.3. */
  linearise(): "ready" {
    const { state } = this;
    if (state.k === 1) state.epsilon = FIRST_EPSILON * this.at.scales.objective;
    if (this.parts.surface.chooseBasis() && state.k > 1) this.oracle.counts.basisChanges++;
    this.beginSubproblem();
    return "ready";
  }

  /** §4.3 and §4.4. */
  solve(): "unfinished" | Proposal | Breakdown {
    const { state, subproblem } = this;
    const { bundle, tolerance } = this.parts;
    if (!this.isBuilt) this.buildSubproblem();
    subproblem.advance(state.subproblem);
    if (state.subproblem.stage !== "solved") return "unfinished";
    subproblem.read(state.subproblem);
    const { fractions } = subproblem.duals;
    if (state.testEpsilon > 0) copy(fractions, bundle.weight, bundle.capacity);
    else weighCuts(bundle, fractions);
    const { proposal, slackGain } = this.propose();
    const { certificate } = proposal;
    const isZero =
      !(state.length > 0) ||
      Math.max(certificate.stationarity, slackGain / certificate.objectiveScale) <= tolerance;
    if (holds(certificate, tolerance)) return proposal;
    if (state.testEpsilon > 0) {
      state.testEpsilon = 0;
      copyWorkingSet(state.last, state.subproblem.working);
    } else if (!isZero) return proposal;
    else {
      state.epsilon /= 2;
      if (!(state.epsilon > Number.EPSILON * certificate.objectiveScale))
        return { cause: "The direction is 0 for every epsilon" };
    }
    this.beginSubproblem();
    return "unfinished";
  }

  widenScales(): number {
    return 0;
  }

  examine(): Examination {
    return { probe: true, isDegenerate: false };
  }

  /** With no second derivatives to choose by, the direction of a probe is random. */
  probeDirection(out: Float64Array, draw?: (index: number) => number): void {
    for (let j = 0; j < out.length; j++) out[j] = (draw?.(j) ?? 0) * this.at.scales.variable[j];
  }

  followSlope(_residual: Float64Array, out: Float64Array): void {
    clear(out);
  }

  /** §4.6. One short d can make ε_k so small that it excludes the cuts a certificate needs: hence `testEpsilon`. */
  learn({ certificate }: Proposal, step: Step | undefined): void {
    const { state } = this;
    const allowed = TEST_EPSILON * this.parts.tolerance * certificate.objectiveScale;
    if (step) state.epsilon = Math.min(state.length, state.epsilon);
    state.testEpsilon = state.epsilon < allowed ? allowed : 0;
    copyWorkingSet(state.subproblem.working, state.last);
  }

  reset(): void {
    this.state.k = this.state.testEpsilon = 0;
  }

  inspect(): Inspection {
    return { epsilon: this.state.epsilon, basic: this.state.basic, bundleSize: countCuts(this.parts.bundle) };
  }

  save(): ClassicState {
    const { subproblem } = this.state;
    return subproblem.stage === "solved"
      ? { ...this.state, subproblem: withoutFactors(subproblem) }
      : this.state;
  }

  /** Starts (D^k) for the current bundle and ε_k, from the last solution's working set. */
  private beginSubproblem(): void {
    const { subproblem: state } = this.state;
    const { factors, working } = state;
    const { stamp, centre } = this.parts.bundle;
    const { n, vectors } = factors;
    this.buildSubproblem();
    setDiagonal(factors, () => 1);
    this.oracle.meter.work += 0.2 * vectors.length;
    if (stamp[working.active[0]] === 0) working.active[0] = centre;
    const members = Array.from(working.members.subarray(0, working.count)).sort((a, b) => a - b);
    emptyWorkingSet(working);
    for (const member of members) {
      if (member < n) addMember(working, member, Hold.Lower);
      else if (stamp[member - n] > 0 && member - n !== working.active[0])
        addMember(working, member, Hold.Upper);
    }
    this.subproblem.begin(state, false);
  }

  /** Sets the tangent and S (3.11) from the cuts' multipliers. `slackGain` is the decrease available from the slacks. */
  private propose(): { proposal: Proposal; slackGain: number } {
    const { state, at, reduced: p, multipliers } = this;
    const { surface, bundle, test } = this.parts;
    const { x, value, scales } = at;
    const n = x.length;
    const { aggregate, terms, error } = aggregateOf(bundle, at);
    surface.reduce(aggregate, p, multipliers);
    let square = 0;
    let slackGain = 0;
    for (let j = 0; j < surface.size; j++) {
      const weight = surface.isNonbasic(j) ? this.weight(j, p[j] <= 0) : 0;
      state.tangent[j] = -weight * weight * p[j];
      square += (weight * p[j]) ** 2;
      if (j >= n) slackGain += Math.abs(p[j]) * Math.min(surface.room(j, p[j] <= 0), scales.row[j - n] || 1);
    }
    state.length = Math.sqrt(dot(state.tangent, state.tangent));
    surface.complete(state.tangent);
    state.u = Math.max(0, this.unit * state.subproblem.d[2 * n]);
    const curvature = new Float64Array(n);
    estimateCurvature(bundle, at, curvature, this.oracle.meter);
    const residual = p.subarray(0, n);
    const certificate = test({
      x,
      value,
      multipliers,
      residual,
      gap: error + slackGain,
      terms,
      curvature,
      promised: Infinity,
      scales: scales.variable,
    });
    const step = state.tangent.slice(0, n);
    const decrease = square + state.u * state.epsilon;
    const noise = roundingOf(x, value, terms);
    return { proposal: { step, decrease, curvature: 0, certificate, noise }, slackGain };
  }

  private weight(j: number, upward: boolean): number {
    const room = this.parts.surface.room(j, upward);
    return room < Infinity ? room : 1;
  }

  private buildSubproblem(): void {
    const { reduced, at } = this;
    const { surface, bundle } = this.parts;
    const epsilon = this.state.testEpsilon || this.state.epsilon;
    const { position } = this.subproblem;
    const { model, scale, least, most } = position;
    const n = at.x.length;
    const columns: number[] = [];
    for (let j = 0; j < surface.size && columns.length < n; j++) if (surface.isNonbasic(j)) columns.push(j);
    const up = columns.map((j) => this.weight(j, true));
    const down = columns.map((j) => this.weight(j, false));
    // The centre's cut alone is a feasible point of (D^k), so its ‖L‖ bounds the solution.
    surface.reduce(gradientOf(bundle, bundle.centre, n), reduced);
    const luenberger = Float64Array.from(columns, (j, k) => reduced[j] * (reduced[j] > 0 ? down[k] : up[k]));
    const length = Math.sqrt(dot(luenberger, luenberger)) || 1;
    this.unit = (STIFFNESS * length) / epsilon;
    model.reset();
    for (let slot = 0; slot < bundle.capacity; slot++) {
      if (bundle.stamp[slot] === 0) {
        model.addPiece(ZERO_FORM, 1, -Infinity);
        continue;
      }
      surface.reduce(gradientOf(bundle, slot, n), reduced);
      for (let k = 0; k < columns.length; k++) {
        model.smooth.push(2 * k, up[k] * reduced[columns[k]]);
        model.smooth.push(2 * k + 1, -down[k] * reduced[columns[k]]);
      }
      model.smooth.push(2 * n, -this.unit * alpha(bundle, slot, at));
      model.addPiece(model.closeForm(), 1, 0);
    }
    model.nested.push(model.closeKink(), 1);
    model.smooth.push(2 * n, this.unit * epsilon);
    model.objective = model.closeForm();
    scale.fill(length);
    scale[2 * n] = length / STIFFNESS;
    least.fill(0);
    most.fill(Infinity);
    position.measure();
    this.subproblem.index();
    this.oracle.meter.work += 20 * bundle.capacity * n + 3000;
    this.isBuilt = true;
  }
}

/** The aggregate subgradient Σλg, its terms Σλ|g|, and its error Σλα. */
function aggregateOf(
  bundle: Bundle,
  at: Iterate,
): { aggregate: Float64Array; terms: Float64Array; error: number } {
  const n = at.x.length;
  const aggregate = new Float64Array(n);
  const terms = new Float64Array(n);
  let error = 0;
  for (let slot = 0; slot < bundle.capacity; slot++) {
    const share = bundle.weight[slot];
    if (share === 0) continue;
    error += share * alpha(bundle, slot, at);
    for (let j = 0; j < n; j++) {
      aggregate[j] += share * bundle.gradients[slot * n + j];
      terms[j] += share * Math.abs(bundle.gradients[slot * n + j]);
    }
  }
  return { aggregate, terms, error };
}
