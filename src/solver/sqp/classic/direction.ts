import { setDiagonal } from "../../../linalg/dense/null-space.ts";
import { clear, copy, dot } from "../../../linalg/vector.ts";
import { holds, roundingOf } from "../../certificate.ts";
import type { Inspection } from "../../method.ts";
import { alpha, type Bundle, countCuts, gradientOf, weighCuts } from "../bundle/bundle.ts";
import { estimateCurvature } from "../bundle/cuts.ts";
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
import type { SqpIterate } from "../iterate.ts";
import { LocalModel, ZERO_FORM } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import type { Breakdown, DescentDirection, OptimalityTest, Proposal, Step } from "../step.ts";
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
export function classicDirection(
  oracle: Oracle,
  at: Readonly<SqpIterate>,
  { surface, bundle, test, tolerance }: ClassicParts,
  saved?: ClassicState,
): DescentDirection & { state: Tangent } {
  const n = at.x.length;
  // An upward and a downward part for each nonbasic variable, and u_k; and one kink, the bundle.
  const size = { variables: 2 * n + 1, rows: 0, kinks: 1, pieces: bundle.capacity };
  const subproblem = new Subproblem(new Position(new LocalModel(size), oracle.meter));
  const reduced = new Float64Array(surface.size);
  const multipliers = new Float64Array(at.rows.length);
  const state: ClassicState = saved
    ? { ...saved, subproblem: withFactors(saved.subproblem) }
    : {
        subproblem: createSubproblemState(size),
        tangent: new Float64Array(surface.size),
        length: 0,
        epsilon: 0,
        k: 0,
        u: 0,
        testEpsilon: 0,
        last: createWorkingSet(size),
        basic: surface.basic,
      };
  /** u is this times the subproblem's last variable. */
  let unit = 1;
  let isBuilt = false;

  function begin(): undefined {
    state.k++;
  }

  /** §4.2, and the start of §4.3. */
  function linearise(): "ready" {
    if (state.k === 1) state.epsilon = FIRST_EPSILON * at.scales.objective;
    if (surface.chooseBasis() && state.k > 1) oracle.counts.basisChanges++;
    beginSubproblem();
    return "ready";
  }

  /** §4.3 and §4.4. */
  function solve(): "unfinished" | Proposal | Breakdown {
    if (!isBuilt) buildSubproblem();
    subproblem.advance(state.subproblem);
    if (state.subproblem.stage !== "solved") return "unfinished";
    subproblem.read(state.subproblem);
    const { fractions } = subproblem.duals;
    if (state.testEpsilon > 0) copy(fractions, bundle.weight, bundle.capacity);
    else weighCuts(bundle, fractions);
    const { proposal, slackGain } = propose();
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
    beginSubproblem();
    return "unfinished";
  }

  /** With no second derivatives to choose by, the direction of a probe is random. */
  function probeDirection(out: Float64Array, draw?: (index: number) => number): void {
    for (let j = 0; j < out.length; j++) out[j] = (draw?.(j) ?? 0) * at.scales.variable[j];
  }

  /** §4.6. One short d can make ε_k so small that it excludes the cuts a certificate needs: hence `testEpsilon`. */
  function learn({ certificate }: Proposal, step: Step | undefined): void {
    const allowed = TEST_EPSILON * tolerance * certificate.objectiveScale;
    if (step) state.epsilon = Math.min(state.length, state.epsilon);
    state.testEpsilon = state.epsilon < allowed ? allowed : 0;
    copyWorkingSet(state.subproblem.working, state.last);
  }

  function reset(): void {
    state.k = state.testEpsilon = 0;
  }

  function inspect(): Inspection {
    return { epsilon: state.epsilon, basic: state.basic, bundleSize: countCuts(bundle) };
  }

  function save(): ClassicState {
    return state.subproblem.stage === "solved"
      ? { ...state, subproblem: withoutFactors(state.subproblem) }
      : state;
  }

  /** Starts (D^k) for the current bundle and ε_k, from the last solution's working set. */
  function beginSubproblem(): void {
    const { factors, working } = state.subproblem;
    const { stamp, centre } = bundle;
    const { n: firstTie, vectors } = factors;
    buildSubproblem();
    setDiagonal(factors, () => 1);
    oracle.meter.work += 0.2 * vectors.length;
    if (stamp[working.active[0]] === 0) working.active[0] = centre;
    const members = Array.from(working.members.subarray(0, working.count)).sort((a, b) => a - b);
    emptyWorkingSet(working);
    for (const member of members) {
      if (member < firstTie) addMember(working, member, Hold.Lower);
      else if (stamp[member - firstTie] > 0 && member - firstTie !== working.active[0])
        addMember(working, member, Hold.Upper);
    }
    subproblem.begin(state.subproblem, false);
  }

  /** Sets the tangent and S (3.11) from the cuts' multipliers. `slackGain` is the decrease available from the slacks. */
  function propose(): { proposal: Proposal; slackGain: number } {
    const p = reduced;
    const { x, value, scales } = at;
    const { aggregate, terms, error } = aggregateOf(bundle, at);
    surface.reduce(aggregate, p, multipliers);
    let square = 0;
    let slackGain = 0;
    for (let j = 0; j < surface.size; j++) {
      const a = surface.isNonbasic(j) ? weight(j, p[j] <= 0) : 0;
      state.tangent[j] = -a * a * p[j];
      square += (a * p[j]) ** 2;
      if (j >= n) slackGain += Math.abs(p[j]) * Math.min(surface.room(j, p[j] <= 0), scales.row[j - n] || 1);
    }
    state.length = Math.sqrt(dot(state.tangent, state.tangent));
    surface.complete(state.tangent);
    state.u = Math.max(0, unit * state.subproblem.d[2 * n]);
    const curvature = new Float64Array(n);
    estimateCurvature(bundle, at, curvature, oracle.meter);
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

  function weight(j: number, upward: boolean): number {
    const room = surface.room(j, upward);
    return room < Infinity ? room : 1;
  }

  function buildSubproblem(): void {
    const epsilon = state.testEpsilon || state.epsilon;
    const { position } = subproblem;
    const { model, scale, least, most } = position;
    const columns: number[] = [];
    for (let j = 0; j < surface.size && columns.length < n; j++) if (surface.isNonbasic(j)) columns.push(j);
    const up = columns.map((j) => weight(j, true));
    const down = columns.map((j) => weight(j, false));
    // The centre's cut alone is a feasible point of (D^k), so its ‖L‖ bounds the solution.
    surface.reduce(gradientOf(bundle, bundle.centre, n), reduced);
    const luenberger = Float64Array.from(columns, (j, k) => reduced[j] * (reduced[j] > 0 ? down[k] : up[k]));
    const length = Math.sqrt(dot(luenberger, luenberger)) || 1;
    unit = (STIFFNESS * length) / epsilon;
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
      model.smooth.push(2 * n, -unit * alpha(bundle, slot, at));
      model.addPiece(model.closeForm(), 1, 0);
    }
    model.nested.push(model.closeKink(), 1);
    model.smooth.push(2 * n, unit * epsilon);
    model.objective = model.closeForm();
    scale.fill(length);
    scale[2 * n] = length / STIFFNESS;
    least.fill(0);
    most.fill(Infinity);
    position.measure();
    subproblem.index();
    oracle.meter.work += 20 * bundle.capacity * n + 3000;
    isBuilt = true;
  }

  return {
    state,
    multipliers,
    epsilon: () => state.epsilon,
    begin,
    linearise,
    solve,
    widenScales: () => 0,
    examine: () => ({ probe: true, isDegenerate: false }),
    probeDirection,
    followSlope: (_, out) => clear(out),
    learn,
    reset,
    inspect,
    save,
  };
}

/** The aggregate subgradient Σλg, its terms Σλ|g|, and its error Σλα. */
function aggregateOf(
  bundle: Bundle,
  at: SqpIterate,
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
