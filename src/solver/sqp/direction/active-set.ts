/** The default direction: the step that minimises the piecewise-linear model plus ½ dᵀH d, within the limits. */

import { addRows, multiply } from "../../../linalg/dense/products.ts";
import { clear, copy, dot, scaledMax } from "../../../linalg/vector.ts";
import { holds, roundingOf } from "../../certificate.ts";
import type { Inspection } from "../../method.ts";
import { roomOf } from "../../point.ts";
import { type Bundle, countCuts, weighCuts } from "../bundle/bundle.ts";
import { recordSlopes } from "../bundle/stuck-slopes.ts";
import type { Curvature } from "../curvature/curvature.ts";
import { createMultipliers, type SqpIterate } from "../iterate.ts";
import { LocalModel } from "../local-model.ts";
import type { Flaws, Multipliers, Oracle } from "../oracle.ts";
import {
  type Breakdown,
  type DescentDirection,
  type Examination,
  LINEAR_RATE,
  type OptimalityTest,
  type Pace,
  type Proposal,
  type Step,
} from "../step.ts";
import { createAggregate } from "./aggregate.ts";
import { type BasisState, createBasis } from "./basis.ts";
import { hasConcaveTie, releaseWeak } from "./degeneracy.ts";
import type { Linearisation } from "./linearisation.ts";
import {
  copyWorkingSet,
  createSubproblemState,
  createWorkingSet,
  type SubproblemState,
  type WorkingSet,
  withFactors,
  withoutFactors,
} from "./subproblem/state.ts";
import { Subproblem } from "./subproblem/subproblem.ts";
import { expectMembers } from "./warm-start.ts";

/** A step that the next model already expects to lose this fraction of its decrease is not worth trying. */
const MOST_UNSEEN = 0.5;
/** A decrease under this fraction of the objective may be rounding, which is then worth measuring on the tape. */
const SMALL_DECREASE = 1e-4;
/** A constraint is weakly active if |multiplier| · ‖normal‖ is below this multiple of the tolerance. */
const WEAK = 100;
/** A slope is rounding error under this fraction of its terms. */
const SLOPE_ROUNDING = 4e-15;
/** A slope off a bound is real at this fraction of its terms, and may be hidden if other variables are this much larger. */
const UNCANCELLED = 1e-6;
const FAR_LARGER = 1e6;
/** With no more variables than this, choosing the basis is too quick to be worth a pause after it. */
const FEW_VARIABLES = 30;
/** One widening multiplies a scale by this, or as far as the bound if that gives at least `LEAST_WIDENING`. */
const WIDENING = 1000;
const LEAST_WIDENING = 10;

export interface ActiveSetState {
  /** How far this iteration's work has got. The factors are needed only from "factorising" to "probing". */
  stage: "new" | "factorising" | "solving" | "probing" | "solved";
  subproblem: SubproblemState;
  /** The previous iteration's working set. */
  last: WorkingSet | null;
  /** The multipliers for the next iterate. */
  next: Multipliers;
  /** The last unscaled ε. */
  gap: number;
  basis: BasisState;
  curvature: unknown;
}

interface ActiveSetParts {
  linearisation: Linearisation;
  curvature: Curvature;
  bundle: Bundle | undefined;
  test: OptimalityTest;
  tolerance: number;
}

export function activeSetDirection(
  oracle: Oracle,
  at: SqpIterate,
  { linearisation, curvature, bundle, test, tolerance }: ActiveSetParts,
  saved?: ActiveSetState,
): DescentDirection & { working: WorkingSet } {
  const { position } = linearisation;
  const { model, variables } = position;
  const subproblem = new Subproblem(position);
  const { adjoint } = subproblem;
  const aggregate = createAggregate(subproblem);
  const state: Omit<ActiveSetState, "basis" | "curvature"> = saved
    ? { ...saved, subproblem: withFactors(saved.subproblem) }
    : {
        stage: "new",
        subproblem: createSubproblemState(model.room),
        last: null,
        next: createMultipliers(oracle),
        gap: 0,
      };
  const { factors, working } = state.subproblem;
  const basis = createBasis(oracle, adjoint, model, working, saved?.basis);
  const vector = new Float64Array(variables);
  const magnitudes = new Float64Array(variables);
  /** The rows' model at a trial point. */
  let elsewhere: LocalModel | undefined;
  let indexed = false;
  /** Whether some slope was infinite in the subproblem just solved. */
  let steep = false;

  function begin(pace: Pace): Float64Array | undefined {
    state.stage = "new";
    indexed = false;
    return curvature.begin(pace, factors);
  }

  function linearise(): "unfinished" | "ready" | Breakdown {
    linearisation.measured();
    if (state.stage === "new") {
      if (!Number.isFinite(position.formSize[model.objective])) return { cause: "A derivative overflows" };
      const expected = expectMembers(position, state.last, working);
      if (basis.choose(at, expected, curvature.isFactored) && state.last) oracle.counts.basisChanges++;
      curvature.beginFactors(factors, basis.normals.equalities, steepestSlope, position.variation());
      state.stage = "factorising";
      if (variables > FEW_VARIABLES) return "unfinished";
    }
    basis.ensureAll();
    const factorised = curvature.factorise(factors, basis.normals);
    if (factorised === "overflow") return { cause: "A second derivative overflows" };
    if (factorised === "unfinished") return factorised;
    subproblem.begin(state.subproblem, !curvature.isFactored);
    state.stage = "solving";
    return "ready";
  }

  function solve(): "unfinished" | Proposal | Breakdown {
    linearisation.measured();
    if (!indexed) subproblem.index();
    indexed = true;
    subproblem.advance(state.subproblem);
    if (state.subproblem.stage !== "solved") return "unfinished";
    state.stage = "solved";
    const decrease = -subproblem.read(state.subproblem);
    const step = state.subproblem.d.slice();
    if (!Number.isFinite(decrease + scaledMax(step, at.scales.variable)))
      return { cause: "The direction overflows" };
    const { certificate, noise, magnification } = certify(decrease);
    const flaws = keepMultipliers();
    certificate.epsilon = Math.max(certificate.epsilon, flaws.excess);
    certificate.gap = Math.max(certificate.gap, flaws.excess * certificate.objectiveScale);
    if (flaws.excess > tolerance) certificate.lowerBound = -Infinity;
    if (bundle) {
      recordSlopes(bundle.slopes, certificate);
      bundle.noise = noise;
    }
    steep = flaws.steep;
    if (flaws.unseen > MOST_UNSEEN * decrease) clear(step);
    return { step, decrease, curvature: curvature.along(step), certificate, noise, magnification };
  }

  /**
   * A slope can be within the tolerance only because a variable's scale is far too small, as an intercept's is
   * in a fit to years. The sign of it is a slope that only the regularisation cancels; or one that nothing cancels,
   * off a bound of 0 among variables that are far larger.
   */
  function widenScales({ step, certificate }: Proposal, shortest: number): number {
    const { terms } = aggregate;
    const { variable, least } = at.scales;
    const isFlat = curvature.inertia().flat;
    let length = 0;
    for (let j = 0; isFlat && j < step.length; j++) {
      const slope = curvature.pull(j, step[j]);
      const room = roomOf(oracle, at.x, j, step[j] > 0);
      if (!(terms[j] > 0 && slope > SLOPE_ROUNDING * terms[j]) || room < LEAST_WIDENING * variable[j])
        continue;
      least[j] = Math.min(WIDENING * variable[j], room);
      length = Math.max(length, Math.abs(step[j]) / variable[j]);
    }
    const widest = variable.reduce((most, scale) => Math.max(most, scale), 0);
    for (const [j, slope] of certificate.residual.entries()) {
      const wider = Math.min(widest, roomOf(oracle, at.x, j, slope < 0));
      const isOnBound = roomOf(oracle, at.x, j, slope > 0) === 0;
      if (!(isOnBound && Math.abs(slope) > UNCANCELLED * terms[j] && wider > FAR_LARGER * variable[j]))
        continue;
      least[j] = wider;
      length = Math.max(length, 1);
    }
    return length > shortest ? length : 0;
  }

  function examine({ step, certificate }: Proposal, lastStep: number): Examination {
    const { exact, constant } = oracle.traits;
    const { indefinite, shifted, flat } = curvature.inertia();
    const { pivots } = state.subproblem;
    const concave = hasConcaveTie(subproblem);
    if (exact && !shifted && !concave) return { probe: false, isDegenerate: steep };
    state.stage = "probing";
    const weakCost = concave ? Infinity : WEAK * tolerance * certificate.objectiveScale;
    const weak = releaseWeak(subproblem, state.subproblem, weakCost);
    const slow = lastStep === 0 || scaledMax(step, at.scales.variable) > LINEAR_RATE * lastStep;
    const strict = !(indefinite || flat || slow || weak || concave || (pivots > 2 && shifted));
    const probed = factors.held < factors.size && !strict;
    const featureless = probed && !constant && lastStep === 0 && aggregate.terms.every((size) => size === 0);
    // Among weakly active limits a descent direction may lie in a cone too narrow for probes to hit.
    const isDegenerate = steep || concave || indefinite || (shifted && weak) || featureless;
    return { probe: probed, isDegenerate };
  }

  function probeDirection(out: Float64Array, draw?: (index: number) => number): void {
    const { d } = state.subproblem;
    const { vectors, n, held, size } = factors;
    if (!draw) {
      if (!curvature.downhill(out)) copy(d, out);
      return;
    }
    // The free vectors are longest where the curvature is least, which is where to look.
    for (let i = held; i < size; i++) vector[i] = draw(i);
    clear(out);
    oracle.meter.work += addRows(vectors, n, held, size, vector, 1, out);
  }

  function followSlope(residual: Float64Array, out: Float64Array): void {
    const { vectors, n, held, size } = factors;
    clear(out);
    if (!curvature.isFactored) return;
    multiply(vectors, n, held, size, residual, vector);
    oracle.meter.work += 2 * addRows(vectors, n, held, size, vector, -1, out);
  }

  function learn(proposal: Proposal, step: Step | undefined, noise: number): void {
    if (step) {
      const addRowChange = (out: Float64Array): void => addRowChangeAt(step.point.x, out);
      const outcome = { proposal, step, gain: at.value - step.point.value, noise, addRowChange };
      curvature.learn(outcome, factors);
    }
    state.stage = "solved";
    state.last ??= createWorkingSet(model.room);
    copyWorkingSet(working, state.last);
    copy(state.next.rows, at.multipliers.rows);
    copy(state.next.kinks, at.multipliers.kinks);
  }

  function inspect(): Inspection {
    const { members, count } = working;
    const ties = members.subarray(0, count).filter((member) => member >= position.firstTie);
    // With structure, the cuts in use are the objective's own linearisation and the pieces tied with it.
    const bundleSize = (bundle && countCuts(bundle)) || 1 + ties.length;
    return { epsilon: state.gap, basic: basis.state.basic, bundleSize };
  }

  function save(): ActiveSetState {
    const needed = curvature.isFactored || (state.stage !== "new" && state.stage !== "solved");
    const kept = needed ? state.subproblem : withoutFactors(state.subproblem);
    return { ...state, subproblem: kept, basis: basis.state, curvature: curvature.state };
  }

  function steepestSlope(): number {
    adjoint.gradient(model, model.sides, model.objective, vector);
    const { variable } = at.scales;
    const isPressed = (slope: number, j: number): boolean =>
      (slope > 0 ? position.least : position.most)[j] === 0;
    return vector.reduce(
      (most, slope, j) =>
        !curvature.isFactored && isPressed(slope, j) ? most : Math.max(most, Math.abs(slope) * variable[j]),
      0,
    );
  }

  function certify(decrease: number): Pick<Proposal, "certificate" | "noise" | "magnification"> {
    const { residual, terms, multipliers } = aggregate;
    const { x, value } = at;
    const form = (): void => {
      state.gap = aggregate.form() + (bundle?.errorTolerance ?? 0);
      if (!curvature.isFactored) {
        basis.ensureEqualities();
        aggregate.reduce(basis.normals);
      }
      oracle.meter.work += model.smooth.entries + model.sweepWork;
    };
    form();
    curvature.magnitudes(magnitudes);
    const inside = decrease < SMALL_DECREASE * Math.abs(value) ? oracle.rounding(x, at.multipliers) : 0;
    const noise = Math.max(roundingOf(x, value, terms), inside);
    const scales = at.scales.variable;
    const evidence = {
      x,
      value,
      multipliers,
      residual,
      gap: state.gap,
      terms,
      curvature: magnitudes,
      promised: curvature.isFactored ? Infinity : decrease,
      scales,
      noise,
    };
    const certificate = test(evidence);
    if (model.rows === 0 || !holds(certificate, tolerance)) return { certificate, noise };
    const size = Math.abs(value) + dot(terms, x.map(Math.abs));
    const own =
      Math.abs(value) + dot(aggregate.objectiveTerms(), scales) + Number.EPSILON * certificate.objectiveScale;
    form();
    return { certificate, noise, magnification: size / own };
  }

  /** Keeps the multipliers for the next Hessian. */
  function keepMultipliers(): Flaws {
    const solution = subproblem.solution(state.subproblem);
    copy(aggregate.multipliers, state.next.rows);
    if (bundle) weighCuts(bundle, solution.fractions.subarray(oracle.size.pieces));
    return oracle.learn(at.x, at.multipliers, solution, state.next);
  }

  function addRowChangeAt(x: Float64Array, out: Float64Array): void {
    const { rows } = state.next;
    if (oracle.traits.polyhedralRows) return;
    const add = (own: LocalModel, sign: number): void => {
      adjoint.reset();
      for (let r = 0; r < own.rows; r++)
        if (rows[r] !== 0) adjoint.seed(own, own.rowForm[r], sign * rows[r], out);
      adjoint.descend(own, working, out);
    };
    add(linearisation.model(), -1);
    elsewhere ??= new LocalModel(oracle.size);
    oracle.linearise(x, at.multipliers, false, elsewhere);
    add(elsewhere, 1);
  }

  return {
    working,
    multipliers: state.next.rows,
    epsilon: () => state.gap,
    begin,
    linearise,
    solve,
    widenScales,
    examine,
    probeDirection,
    followSlope,
    learn,
    reset: curvature.reset,
    inspect,
    save,
  };
}
