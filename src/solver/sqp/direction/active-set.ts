/** The default direction: the step that minimises the piecewise-linear model plus ½ dᵀH d, within the limits. */

import { addRows, multiply } from "../../../linalg/dense/products.ts";
import { clear, copy, dot, scaledMax } from "../../../linalg/vector.ts";
import { holds, roundingOf } from "../../certificate.ts";
import type { Inspection } from "../../method.ts";
import { roomOf } from "../../point.ts";
import type { Cuts } from "../bundle/cuts.ts";
import type { Curvature } from "../curvature/curvature.ts";
import { createMultipliers, type Iterate } from "../iterate.ts";
import { LocalModel } from "../local-model.ts";
import type { Flaws, Multipliers, Oracle } from "../oracle.ts";
import type { Breakdown, Proposal } from "../step.ts";
import { LINEAR_RATE, type Pace, type Step } from "../step.ts";
import { Aggregate } from "./aggregate.ts";
import { Basis, type BasisState } from "./basis.ts";
import { hasConcaveTie, releaseWeak } from "./degeneracy.ts";
import type { DescentDirection, Examination } from "./descent-direction.ts";
import type { OptimalityTest } from "./direction.ts";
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

/** A step that the next model already expects to lose this share of its decrease is not worth trying. */
const MOST_UNSEEN = 0.5;
/** A decrease under this share of the objective may be rounding, which is then worth measuring on the tape. */
const SMALL_DECREASE = 1e-4;
/** A multiplier that pulls with less than this multiple of the tolerance may be holding nothing. */
const WEAK = 100;
/** A slope is rounding error under this share of its terms. */
const SLOPE_ROUNDING = 4e-15;
/** With no more variables than this, choosing the basis is too quick to be a share of its own. */
const FEW_VARIABLES = 30;
/** One widening multiplies a scale by this much, or as much as its bound allows if that is the next or more. */
const WIDENING = 1000;
const LEAST_WIDENING = 10;

export interface ActiveSetState {
  /** How far this iteration's work has got. The factors are needed only from "factorising" to "probing". */
  stage: "new" | "factorising" | "solving" | "probing" | "solved";
  subproblem: SubproblemState;
  /** The last subproblem's working set. */
  last: WorkingSet | null;
  /** The multipliers for the next iterate. */
  next: Multipliers;
  /** The last raw ε. */
  gap: number;
  basisChanges: number;
  basis: BasisState;
  curvature: unknown;
}

export interface ActiveSetParts {
  linearisation: Linearisation;
  curvature: Curvature;
  cuts: Cuts;
  test: OptimalityTest;
  tolerance: number;
}

export class ActiveSetDirection implements DescentDirection {
  private readonly state: Omit<ActiveSetState, "basis" | "curvature">;
  private readonly subproblem: Subproblem;
  private readonly basis: Basis;
  private readonly aggregate: Aggregate;
  private readonly vector: Float64Array;
  private readonly magnitudes: Float64Array;
  private readonly oracle: Oracle;
  private readonly at: Iterate;
  private readonly parts: ActiveSetParts;
  private elsewhere: LocalModel | undefined;
  private indexed = false;
  /** Whether some slope was infinite in the subproblem just solved. */
  private steep = false;

  constructor(oracle: Oracle, at: Iterate, parts: ActiveSetParts, saved?: ActiveSetState) {
    const { size, position } = parts.linearisation;
    this.oracle = oracle;
    this.at = at;
    this.parts = parts;
    this.subproblem = new Subproblem(position, size, oracle.meter);
    this.basis = new Basis(oracle, this.subproblem.adjoint, saved?.basis);
    this.aggregate = new Aggregate(this.subproblem);
    this.vector = new Float64Array(size.variables);
    this.magnitudes = new Float64Array(size.variables);
    this.state = saved
      ? { ...saved, subproblem: withFactors(saved.subproblem) }
      : {
          stage: "new",
          subproblem: createSubproblemState(size),
          last: null,
          next: createMultipliers(oracle),
          gap: 0,
          basisChanges: 0,
        };
  }

  /** What holds the last step. */
  get working(): WorkingSet {
    return this.state.subproblem.working;
  }

  get epsilon(): number {
    return this.state.gap;
  }

  get multipliers(): Float64Array {
    return this.state.next.rows;
  }

  get basisChanges(): number {
    return this.state.basisChanges;
  }

  begin(pace: Pace): Float64Array | undefined {
    this.state.stage = "new";
    this.indexed = false;
    return this.parts.curvature.begin(pace, this.state.subproblem.factors);
  }

  linearise(): "unfinished" | "ready" | Breakdown {
    const { state, basis, working } = this;
    const { linearisation, curvature } = this.parts;
    const { factors } = state.subproblem;
    const position = linearisation.measured();
    const { model } = position;
    if (state.stage === "new") {
      const variation = position.formSize[model.objective];
      if (!Number.isFinite(variation)) return { cause: "A derivative overflows" };
      const expected = expectMembers(position, state.last, working);
      if (basis.choose(this.at, model, expected, working, curvature.isFactored) && state.last)
        state.basisChanges++;
      curvature.beginFactors(factors, basis.equalities, () => this.steepestSlope(), variation);
      state.stage = "factorising";
      if (position.variables > FEW_VARIABLES) return "unfinished";
    }
    basis.ensureAll(model, working);
    const factorised = curvature.factorise(factors, basis);
    if (factorised === "overflow") return { cause: "A second derivative overflows" };
    if (factorised === "unfinished") return factorised;
    this.subproblem.begin(state.subproblem, !curvature.isFactored);
    state.stage = "solving";
    return "ready";
  }

  solve(): "unfinished" | Proposal | Breakdown {
    const { state, subproblem, at } = this;
    const { linearisation, curvature } = this.parts;
    linearisation.measured();
    if (!this.indexed) subproblem.index();
    this.indexed = true;
    subproblem.advance(state.subproblem);
    if (state.subproblem.stage !== "solved") return "unfinished";
    state.stage = "solved";
    const decrease = -subproblem.read(state.subproblem);
    const step = state.subproblem.d.slice();
    if (!Number.isFinite(decrease + scaledMax(step, at.scales.variable)))
      return { cause: "The direction overflows" };
    const { certificate, noise, magnification } = this.certify(decrease);
    const { excess, unseen, steep } = this.keepMultipliers();
    certificate.epsilon = Math.max(certificate.epsilon, excess);
    certificate.gap = Math.max(certificate.gap, excess * certificate.objectiveScale);
    if (excess > this.parts.tolerance) certificate.lowerBound = -Infinity;
    this.parts.cuts.watch(certificate);
    this.steep = steep;
    if (unseen > MOST_UNSEEN * decrease) clear(step);
    return { step, decrease, curvature: curvature.along(step), certificate, noise, magnification };
  }

  /**
   * A slope can be within the tolerance only because a variable's scale is far too small, as an intercept's is
   * in a fit to years. The sign of it is a slope that only the regularisation cancels.
   */
  widenScales({ step }: Proposal, shortest: number): number {
    const { at, oracle } = this;
    const { curvature } = this.parts;
    const { terms } = this.aggregate;
    const { variable, least } = at.scales;
    let length = 0;
    for (let j = 0; curvature.inertia.flat && j < step.length; j++) {
      const slope = curvature.pull(j, step[j]);
      const room = roomOf(oracle, at.x, j, step[j] > 0);
      if (!(terms[j] > 0 && slope > SLOPE_ROUNDING * terms[j]) || room < LEAST_WIDENING * variable[j])
        continue;
      least[j] = Math.min(WIDENING * variable[j], room);
      length = Math.max(length, Math.abs(step[j]) / variable[j]);
    }
    return length > shortest ? length : 0;
  }

  examine({ step, certificate }: Proposal, lastStep: number, tolerance: number): Examination {
    const { subproblem, state, at } = this;
    const { exact, constant } = this.oracle.traits;
    const { indefinite, shifted, flat } = this.parts.curvature.inertia;
    const { factors, pivots } = state.subproblem;
    const concave = hasConcaveTie(subproblem);
    if (exact && !shifted && !concave) return { probe: false, isDegenerate: this.steep };
    state.stage = "probing";
    const weak = releaseWeak(
      subproblem,
      state.subproblem,
      concave ? Infinity : WEAK * tolerance * certificate.objectiveScale,
    );
    const slow = lastStep === 0 || scaledMax(step, at.scales.variable) > LINEAR_RATE * lastStep;
    const strict = !(indefinite || flat || slow || weak || concave || (pivots > 2 && shifted));
    const probed = factors.held < factors.size && !strict;
    const featureless =
      probed && !constant && lastStep === 0 && this.aggregate.terms.every((size) => size === 0);
    // Among weak limits a way down may lie in a cone too narrow for probes to hit.
    const isDegenerate = this.steep || concave || indefinite || (shifted && weak) || featureless;
    return { probe: probed, isDegenerate };
  }

  probeDirection(out: Float64Array, draw?: (index: number) => number): void {
    const { vector: weights } = this;
    const { factors, d } = this.state.subproblem;
    const { vectors, n, held, size } = factors;
    if (!draw) {
      if (!this.parts.curvature.downhill(out)) copy(d, out);
      return;
    }
    // The free vectors are longest where the curvature is least, which is where to look.
    for (let i = held; i < size; i++) weights[i] = draw(i);
    clear(out);
    this.oracle.meter.work += addRows(vectors, n, held, size, weights, 1, out);
  }

  followSlope(residual: Float64Array, out: Float64Array): void {
    const { vectors, n, held, size } = this.state.subproblem.factors;
    clear(out);
    if (!this.parts.curvature.isFactored) return;
    multiply(vectors, n, held, size, residual, this.vector);
    this.oracle.meter.work += 2 * addRows(vectors, n, held, size, this.vector, -1, out);
  }

  learn(proposal: Proposal, step: Step | undefined, noise: number): void {
    const { state, at } = this;
    if (step) {
      const addRowChange = (out: Float64Array): void => this.addRowChange(step.point.x, out);
      const lesson = { proposal, step, gain: at.value - step.point.value, noise, addRowChange };
      this.parts.curvature.learn(lesson, state.subproblem.factors);
    }
    state.stage = "solved";
    state.last ??= createWorkingSet(this.parts.linearisation.size);
    copyWorkingSet(this.working, state.last);
    copy(state.next.rows, at.multipliers.rows);
    copy(state.next.kinks, at.multipliers.kinks);
  }

  reset(): void {
    this.parts.curvature.reset();
  }

  inspect(): Inspection {
    const { members, count } = this.working;
    const ties = members
      .subarray(0, count)
      .filter((member) => member >= this.subproblem.position.firstTie).length;
    // With structure, the cuts in use are the objective's own linearisation and the pieces tied with it.
    return {
      epsilon: this.state.gap,
      basic: this.basis.state.basic,
      bundleSize: this.parts.cuts.count || 1 + ties,
    };
  }

  save(): ActiveSetState {
    const { state } = this;
    const { curvature } = this.parts;
    const needed = curvature.isFactored || (state.stage !== "new" && state.stage !== "solved");
    const subproblem = needed ? state.subproblem : withoutFactors(state.subproblem);
    return { ...state, subproblem, basis: this.basis.state, curvature: curvature.save() };
  }

  private steepestSlope(): number {
    const { vector: gradient } = this;
    const { model } = this.subproblem.position;
    this.subproblem.adjoint.gradient(model, model.sides, model.objective, gradient);
    return gradient.reduce(
      (most, slope, j) => Math.max(most, Math.abs(slope) * this.at.scales.variable[j]),
      0,
    );
  }

  private certify(decrease: number): Pick<Proposal, "certificate" | "noise" | "magnification"> {
    const { aggregate, basis, oracle, at, state, magnitudes } = this;
    const { curvature, cuts, test } = this.parts;
    const { model } = this.subproblem.position;
    const { residual, terms, multipliers } = aggregate;
    const { x, value } = at;
    const form = (): void => {
      aggregate.form();
      if (!curvature.isFactored) {
        basis.ensureEqualities(model, this.working);
        aggregate.reduce(basis);
      }
      oracle.meter.work += model.smooth.entries + model.sweepWork;
    };
    form();
    curvature.magnitudes(magnitudes);
    state.gap = aggregate.gap + cuts.errorTolerance;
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
    if (model.rows === 0 || !holds(certificate, this.parts.tolerance)) return { certificate, noise };
    const size = Math.abs(value) + dot(terms, x.map(Math.abs));
    const own =
      Math.abs(value) + dot(aggregate.objectiveTerms(), scales) + Number.EPSILON * certificate.objectiveScale;
    form();
    return { certificate, noise, magnification: size / own };
  }

  /** Keeps the multipliers for the next Hessian. */
  private keepMultipliers(): Flaws {
    const { state, oracle, at } = this;
    const { duals, position } = this.subproblem;
    const { model, firstTie, kinkValue: kinkChange, value: formChange } = position;
    const { kinkWeight } = duals;
    const { fractions } = duals;
    const rounding = (piece: number): number => position.roundingOf(firstTie + piece);
    copy(this.aggregate.multipliers, state.next.rows);
    this.parts.cuts.weigh(fractions, oracle.size.pieces);
    const solution = {
      model,
      step: state.subproblem.d,
      fractions,
      kinkWeight,
      kinkChange,
      formChange,
      rounding,
    };
    return oracle.learn(at.x, at.multipliers, solution, state.next);
  }

  private addRowChange(x: Float64Array, out: Float64Array): void {
    const { oracle } = this;
    const { adjoint } = this.subproblem;
    const { rows } = this.state.next;
    if (oracle.traits.polyhedralRows) return;
    const add = (model: LocalModel, sign: number): void => {
      adjoint.reset();
      for (let r = 0; r < model.rows; r++)
        if (rows[r] !== 0) adjoint.seed(model, model.rowForm[r], sign * rows[r], out);
      adjoint.descend(model, this.working, out);
    };
    add(this.parts.linearisation.model(), -1);
    this.elsewhere ??= new LocalModel(oracle.size);
    this.elsewhere.reset();
    oracle.linearise(x, this.at.multipliers, false, this.elsewhere);
    add(this.elsewhere, 1);
  }
}
