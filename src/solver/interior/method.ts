/**
 * The primal-dual interior-point method, in the phases of the common loop. An iteration takes one sparse
 * factorisation. Its iterates need not be feasible, so now and then one is restored, to serve as the answer.
 */
import type { Meter } from "../../linalg/meter.ts";
import { allFinite, dot } from "../../linalg/vector.ts";
import type { CompiledProblem } from "../../problem/compiled.ts";
import { CLEAR_GAIN } from "../certificate.ts";
import { divergence, outsetOf } from "../divergence.ts";
import { countIteration, type Findings, type Outcome, traceStep } from "../findings.ts";
import type { Found, Inspection, Method } from "../method.ts";
import { infeasible, NO_PROGRESS, onPlateau, optimal, stalled, undefinedAt } from "../outcomes.ts";
import type { Point, Settings } from "../problem.ts";
import { easeRegularisation, lowerMu, raiseMu, raiseShift, regularise, takeStep, widen } from "./barrier.ts";
import type { Certifier } from "./certifier.ts";
import { beginFeasibility, conflictAt, endFeasibility, reviewFeasibility } from "./feasibility.ts";
import type { FilterSearch } from "./filter-search.ts";
import type { Functions } from "./functions.ts";
import type { Kkt } from "./kkt.ts";
import { type Model, violationOf } from "./model.ts";
import type { Newton } from "./newton.ts";
import { stepNormDuals } from "./norms.ts";
import { type Polish, watchActiveSet } from "./polish.ts";
import type { PredictorCorrector } from "./predictor-corrector.ts";
import {
  hasMoreToGain,
  isCertificateDue,
  nextRestoration,
  noteProgress,
  noteRefusal,
  resetProgress,
} from "./progress.ts";
import { createRestorationProgress, SparseRestoration } from "./projection.ts";
import { leaveSaddle } from "./saddle.ts";
import type { Start } from "./start.ts";
import type { Certified, InteriorState } from "./state.ts";
import { beginWatch, isCrawling, judgeWatch, mayWatch } from "./watchdog.ts";

/** Far out, an iterate keeps to the rows if it is within this many times their rounding error. */
const ON_ROWS = 1e3;
/** Where no point is feasible, the predictor and corrector raise the error by more than this factor. */
const EXPLOSION = 1e20;
/** A quadratic programme's iterations are so cheap that evaluating the tape at each would show. */
const OFFER_EVERY = 3;
/** A residual this many times that of the smoothed problem is the smoothing's doing, and more steps cannot help. */
const SMOOTHING_BIAS = 100;
const MOST_ESCAPES = 8;
/** The rare stages make many short passes over the vectors, which are counted here: in ns for each column and row. */
const STAGE_WORK = { scale: 350, convexity: 150, estimate: 150, restore: 120, probe: 400 };

export interface Parts {
  functions: Functions;
  kkt: Kkt;
  model: Model;
  newton: Newton;
  start: Start;
  predictor: PredictorCorrector;
  filter: FilterSearch;
  polish: Polish;
  certifier: Certifier;
  iterationWork: number;
  meter: Meter;
}

export class Interior implements Method<InteriorState> {
  private readonly problem: CompiledProblem;
  private readonly parts: Parts;
  private readonly state: InteriorState;
  private readonly settings: Settings;
  private readonly findings: Findings;
  private restoration: SparseRestoration | null = null;

  constructor(
    problem: CompiledProblem,
    parts: Parts,
    state: InteriorState,
    settings: Settings,
    findings: Findings,
  ) {
    this.problem = problem;
    this.parts = parts;
    this.state = state;
    this.settings = settings;
    this.findings = findings;
  }

  start(): Found {
    const { state, findings } = this;
    const { start, certifier, iterationWork } = this.parts;
    if (state.stage === "scale") {
      certifier.offer(state.iterate.z);
      findings.counts.evaluations++;
      if (findings.counts.iterations === 0) traceStep(findings, "start", 0);
    }
    const { stage } = state;
    const found = start.advance(state);
    if (stage !== state.stage || found === "ready") this.count(stage);
    if (found === "unfinished") return found;
    if (found === "undefined")
      return (
        this.outsideDomain() ?? undefinedAt(state.iterate.z.slice(0, state.origin.length), "An expression")
      );
    state.progress.restoreAt = nextRestoration(0, iterationWork);
    return this.begin();
  }

  linearise(): Found {
    const { state } = this;
    const { newton, kkt } = this.parts;
    const found = state.reviewed ? undefined : this.review();
    if (found) return found;
    state.reviewed = true;
    if (!newton.factorise(state)) return "unfinished";
    if (state.mode === "predictor-corrector") return "model";
    if (!regularise(state, kkt.isSingular)) {
      if (kkt.isPositive) return "model";
      if (!raiseShift(state)) return this.stuck("No shift makes the Hessian positive");
    }
    state.factors.done = 0;
    return "unfinished";
  }

  direction(): Found {
    const { state } = this;
    const { functions, predictor, filter, start } = this.parts;
    (state.mode === "predictor-corrector" ? predictor : filter).direction(state);
    stepNormDuals(functions, state.interruption ? 0 : 1, state.iterate, state.step);
    if (!allFinite(state.step.z) || !allFinite(state.step.y)) return this.stuck("The step overflows");
    if (state.mode === "predictor-corrector" && predictor.isJammed(state)) {
      start.recentre(state);
      return this.begin();
    }
    if (state.mode === "barrier" && widen(state, this.parts.model, functions)) return this.begin();
    const solved =
      functions.program.rows.terms.isEmpty(functions.program.rowCount) && this.findings.best.scored;
    return !state.interruption && !state.watchdog && (solved || isCertificateDue(state))
      ? "stationary"
      : "candidate";
  }

  probe(): Found {
    const { state, settings } = this;
    const { functions, model, newton, kkt, polish, certifier } = this.parts;
    if (!state.polishing) {
      newton.prepare(state);
      newton.takeGradient(state);
      const reliable = state.shift === 0 && kkt.isReliable;
      state.polishing = {
        promised: reliable ? Math.abs(dot(newton.gradient, state.step.z)) : Infinity,
        factors: { done: 0 },
      };
    }
    const { promised, factors } = state.polishing;
    if (!polish.prepare(state, factors)) return "unfinished";
    state.polishing = null;
    this.count("probe");
    const polished = polish.polish(state, this.findings.counts);
    const first = polished && certifier.certify(polished, state, promised);
    const verdict = first?.certified ? first : certifier.certify(state.iterate, state, promised);
    const { certified, epsilon, boundGap = 0, unbalanced = 0 } = verdict;
    model.invalidate();
    state.certified = certified ?? state.certified;
    // A relaxed order statistic is free to drift. Past the last digit of μ, more steps only fill the factors.
    const spent =
      this.problem.ranks && functions.program.relaxed && state.mu < Number.EPSILON * state.scales.objective;
    if (!certified && spent) return this.giveUp(NO_PROGRESS);
    if (!certified || hasMoreToGain(state, certified.certificate, boundGap, settings.tolerance)) {
      const gap = Math.min(epsilon, first?.epsilon ?? Infinity) + state.errors.gap / model.size(state);
      const biased = unbalanced > SMOOTHING_BIAS * state.errors.dual;
      noteRefusal(state, !certified && !biased && gap <= settings.tolerance / 2);
      return "candidate";
    }
    const worthwhile = CLEAR_GAIN * settings.tolerance * certified.certificate.objectiveScale;
    const mayLeave = state.shift > 0 && state.progress.escapes < MOST_ESCAPES;
    if (mayLeave) newton.prepare(state);
    if (!mayLeave || !leaveSaddle(state, model, functions.bounds, kkt, worthwhile, settings.seed))
      return this.conclude(certified);
    state.certified = null;
    state.progress.escapes++;
    raiseMu(state, functions.bounds);
    return this.begin();
  }

  search(): Found {
    const { state, findings } = this;
    const { functions, filter, newton } = this.parts;
    const { progress, search } = state;
    const found = state.mode === "predictor-corrector" ? "unsearched" : filter.trial(state, findings.counts);
    if (found === "shortened") return "unfinished";
    if (found === "stuck") {
      if (!mayWatch(state)) return this.stuck("No step along the direction helps");
      beginWatch(state, newton.standing(state), true);
      filter.direction(state);
      return "unfinished";
    }
    if (found === "unsearched") findings.counts.evaluations++;
    takeStep(state, functions.bounds, found === "taken" ? filter.z : undefined);
    progress.iterations++;
    const kind = search.primal === 1 ? "maximal" : search.primal > 0 ? "serious" : "null";
    countIteration(findings, state.interruption ? "feasibility" : kind, state.errors.gap);
    this.moved();
    if (progress.iterations < progress.restoreAt || progress.near) return "iterate";
    progress.restoreAt = nextRestoration(progress.iterations, this.parts.iterationWork);
    return this.beginRestoration();
  }

  restore(): Found {
    const { state } = this;
    const { functions, kkt, certifier } = this.parts;
    if (!state.restoration) return "iterate";
    const isFeasible = ({ x }: Point): boolean => certifier.offer(x, "exact");
    this.restoration ??= new SparseRestoration(functions, kkt, state.scales, state.restoration, isFeasible);
    const { x } = state.restoration;
    const found = this.restoration.advance({ ...certifier.point, x });
    if (state.restoration.factors.done === 0) this.count("restore");
    if (found === "unfinished") return found;
    if (found === "failed") certifier.offer(x, state.outcome ? "tolerated" : "close");
    this.restoration = state.restoration = null;
    return state.outcome ?? this.moved();
  }

  save(): InteriorState {
    return this.state;
  }

  inspect(): Inspection {
    return { epsilon: this.state.errors.gap, basic: new Uint8Array(this.state.origin.length), bundleSize: 1 };
  }

  private count(stage: keyof typeof STAGE_WORK): void {
    const { functions, meter } = this.parts;
    meter.work += STAGE_WORK[stage] * (functions.program.columns + functions.program.rowCount);
  }

  /** Looks at a new iterate, and sets μ for it. Returns what comes next, unless that is its Newton matrix. */
  private review(): Found | undefined {
    const { state, settings } = this;
    const { functions, model, newton, predictor, certifier } = this.parts;
    const { progress, search } = state;
    const error = newton.measure(state);
    const violation = violationOf(model.rows, state);
    if (state.watchdog) {
      const verdict = judgeWatch(state, newton.standing(state));
      if (verdict === "watching") return undefined;
      if (verdict !== "kept")
        return verdict === "stuck" ? this.stuck("No step along the direction helps") : this.moved();
    }
    progress.first ||= error;
    if (state.mode === "predictor-corrector" && !(error <= EXPLOSION * progress.first))
      return this.stuck("The multipliers grow without limit");
    if (!Number.isFinite(error)) return this.giveUp("A derivative overflows");
    const isTurn = state.mode !== "predictor-corrector" || progress.iterations % OFFER_EVERY === 0;
    if (isTurn && violation <= Math.max(progress.offered / 2, settings.feasibilityTolerance)) {
      progress.offered = violation;
      certifier.offer(state.iterate.z);
    }
    if (Number.isNaN(search.firstViolation)) search.firstViolation = violation;
    if (state.interruption) return this.reviewFeasibility(violation);
    const point = {
      x: state.iterate.z.subarray(0, state.origin.length),
      rows: model.rows,
      value: model.value,
    };
    if (progress.iterations === 0) state.outset = outsetOf(point);
    const diverged = divergence(this.problem, point, state.outset);
    if (diverged) return this.diverge(diverged, violation);
    const gained = state.mode === "barrier" && search.negligible === 0;
    if (!noteProgress(progress, error, model.value, model.size(state), gained))
      return this.stuck(NO_PROGRESS, true);
    watchActiveSet(state, model.room);
    easeRegularisation(state, violation);
    if (state.mode === "predictor-corrector") predictor.rescale(state);
    else if (isCrawling(state) && mayWatch(state)) beginWatch(state, newton.standing(state), false);
    else lowerMu(state, model, functions, newton.gradient);
    return undefined;
  }

  private reviewFeasibility(violation: number): Found | undefined {
    const { state, findings, settings } = this;
    const { functions, model } = this.parts;
    const found = reviewFeasibility(state, model, violation);
    if (found === "unfinished") return undefined;
    if (found === "reached") {
      endFeasibility(state, functions.bounds);
      return this.moved();
    }
    const { best } = findings;
    if (best.scored || best.violation <= settings.feasibilityTolerance) return this.giveUp(NO_PROGRESS);
    const conflict = found === "dead end" ? conflictAt(functions, state, model.rows) : null;
    return infeasible(conflict, best.violation, functions.program.linearRows ? "linear" : 1);
  }

  /** A runaway shows that the problem is unbounded only if it keeps to the rows, and some point is feasible. */
  private diverge(outcome: Outcome, violation: number): Found {
    const { state } = this;
    const cause = "The variables grow without limit";
    if (state.mode === "predictor-corrector") return this.stuck(cause);
    const onRows = violation <= ON_ROWS * violationOf(this.parts.model.rounding, state);
    return onRows && this.findings.best.scored ? outcome : this.giveUp(cause);
  }

  /** Newton's steps do not help here. Another way to make them is tried, if there is one. */
  private stuck(cause: string, final = false): Found {
    const { state, findings } = this;
    const { functions, model } = this.parts;
    if (state.certified || state.mode === "feasibility" || functions.program.relaxed)
      return this.giveUp(cause);
    if (state.mode === "predictor-corrector") {
      this.parts.certifier.offer(state.iterate.z);
      state.iterate.z.set(findings.best.scored ? findings.best.x : state.origin);
      const found = this.beginBarrier();
      if (found === "iterate" && !findings.best.scored)
        beginFeasibility(state, model, functions.bounds, "feasible");
      return found;
    }
    if (final || !beginFeasibility(state, model, functions.bounds, "nearer")) return this.giveUp(cause);
    const found = this.moved();
    // That search may lead far away, so a point near the solution is first made into an answer.
    return state.progress.near ? this.beginRestoration() : found;
  }

  /** Ends without a certificate, once the iterate has been restored and offered. */
  private giveUp(cause: string): Found {
    const { state, findings } = this;
    if (state.certified) return this.conclude(state.certified);
    const outcome = this.outsideDomain() ?? stalled(cause, findings.certificate, this.settings.tolerance);
    if (this.parts.certifier.offer(state.iterate.z, "tolerated")) return outcome;
    this.moved();
    state.outcome = outcome;
    return this.beginRestoration();
  }

  /** The outcome, if a matrix must be positive definite and the only feasible points found have no objective. */
  private outsideDomain(): Outcome | undefined {
    const { x, feasible, scored } = this.findings.best;
    if (!this.problem.entrance || scored || !feasible) return undefined;
    const message =
      "The objective is undefined at every feasible point tried. The constraints may allow no positive definite matrix.";
    return { ...undefinedAt(x.slice(), "The objective"), message };
  }

  private beginRestoration(): Found {
    const { state } = this;
    state.restoration = { ...createRestorationProgress(), x: state.iterate.z.slice(0, state.origin.length) };
    return "trial";
  }

  private conclude({ certificate, doubtful }: Certified): Outcome {
    this.findings.certificate = certificate;
    return this.parts.certifier.isOnPlateau()
      ? onPlateau()
      : { ...optimal(certificate, this.settings.tolerance), doubtful };
  }

  /** Starts the barrier method afresh, from the variables of the iterate. */
  private beginBarrier(): Found {
    const { state } = this;
    state.mode = "barrier";
    state.interruption = state.watchdog = null;
    state.lastShift = state.shift = 0;
    if (this.parts.start.place(state)) return this.begin();
    return this.outsideDomain() ?? stalled(NO_PROGRESS, null, this.settings.tolerance);
  }

  /** Goes on from an iterate that no step led to. */
  private begin(): Found {
    Object.assign(this.state.search, {
      filter: [],
      firstViolation: NaN,
      shortened: 0,
      negligible: 0,
      trials: 0,
    });
    resetProgress(this.state, this.settings.tolerance);
    return this.moved();
  }

  private moved(): Found {
    const { state } = this;
    this.parts.model.invalidate();
    if (state.shift > 0) state.lastShift = state.shift;
    state.shift = state.factors.done = 0;
    state.reviewed = false;
    return "iterate";
  }
}
