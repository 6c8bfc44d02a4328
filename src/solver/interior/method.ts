/**
 * The primal-dual interior-point method. An iteration takes one sparse factorisation. A `Stepper` makes the steps:
 * a warm start's, the predictor and corrector, or the barrier method, each giving way to the next when it is stuck.
 * The last gives way to the restoration phase for a while.
 */

import { allFinite } from "../../linalg/vector.ts";
import { countIteration, type Outcome, traceStep } from "../findings.ts";
import { findConflict, judgeDeadEnd, judgeRunaway, judgeStall, judgeStationary } from "../judge.ts";
import type { Doubt, Inspection, Method, Phase, Task } from "../method.ts";
import { NO_PROGRESS, undefinedAt } from "../outcomes.ts";
import type { Analysis } from "./analysis.ts";
import { Answers, type AnswersState } from "./answers.ts";
import { Barrier, type BarrierState, createBarrier } from "./barrier.ts";
import type { Certifier } from "./certifier.ts";
import {
  areMultipliersDiverging,
  type DivergenceState,
  judgeLastStep,
  judgeMultipliers,
} from "./divergence.ts";
import type { Functions } from "./functions.ts";
import { type Iterate, scaledViolation } from "./iterate.ts";
import type { Kkt } from "./kkt.ts";
import { Monitor, type MonitorState } from "./monitor.ts";
import { Newton } from "./newton.ts";
import { type ActiveSetEstimate, watchActiveSet } from "./polish.ts";
import {
  createPredictorCorrector,
  PredictorCorrector,
  type PredictorCorrectorState,
} from "./predictor-corrector.ts";
import { ownProblem, Residuals } from "./residuals.ts";
import { createRestoration, RestorationPhase, type RestorationState } from "./restoration-phase.ts";
import { ColdStart, type ColdStartState, createColdStart } from "./start.ts";
import type { Stepper } from "./stepper.ts";
import { type VerificationState, verify } from "./verification.ts";
import { type InteriorHint, WarmStart, type WarmStartState } from "./warm-start.ts";

/** Far out, an iterate keeps to the rows if it is within this many times their rounding error. */
const ON_ROWS = 1e3;
const MOST_RESTORATIONS = 30;

/** Plain data, with no factors. Each part is handed its own field, and the iterate. */
export interface InteriorState {
  phase: Phase;
  origin: Float64Array;
  iterate: Iterate;
  steps: ColdStartState | WarmStartState | PredictorCorrectorState | BarrierState;
  restoration: RestorationState | null;
  restorations: number;
  /** After a warm start: how far the objective fell in the solve that led to it. */
  gainedBefore: number;
  /** The last iterate's gap. */
  gap: number;
  monitor: MonitorState;
  divergence: DivergenceState;
  active: ActiveSetEstimate;
  verification: VerificationState;
  answers: AnswersState;
  /** How the attempt ends, once its last iterate is projected. */
  ending: Outcome | null;
}

type Next = Phase | Outcome;

export class InteriorMethod implements Method<InteriorState> {
  private readonly task: Task;
  private readonly analysis: Analysis;
  private readonly functions: Functions;
  private readonly kkt: Kkt;
  private readonly certifier: Certifier;
  private readonly state: InteriorState;
  private readonly monitor: Monitor;
  private readonly answers: Answers;
  private opened: Stepper | undefined;

  constructor(task: Task, analysis: Analysis, kkt: Kkt, certifier: Certifier, state: InteriorState) {
    this.task = task;
    this.analysis = analysis;
    this.functions = analysis.functions;
    this.kkt = kkt;
    this.certifier = certifier;
    this.state = state;
    this.monitor = new Monitor(state.monitor, task.settings.tolerance);
    this.answers = new Answers(this.functions, kkt, certifier, state.iterate, state.answers);
  }

  /** The algorithm: what each phase does, and which comes next. */
  private advance(): Next {
    const { state, monitor, answers } = this;
    switch (state.phase) {
      case "start":
        return this.start();
      // Measure the iterate, see whether to stop, and adapt the barrier parameter.
      case "update":
        return this.update();
      // Factorise the Newton matrix.
      case "linearise": {
        const found = this.stepper.factorise();
        if (typeof found !== "string") return this.giveWay(found.cause);
        return found === "ready" ? "direction" : "linearise";
      }
      // Solve for the step.
      case "direction": {
        const { stepper } = this;
        const { z, y } = stepper.newton.state.step;
        if (stepper.direction() === "recentred") return this.afterJump();
        if (!allFinite(z) || !allFinite(y)) return this.giveWay("The step overflows");
        return !state.restoration && (monitor.isCertificateDue(stepper.lastStep) || this.isNearCutoff())
          ? "probe"
          : "search";
      }
      // Near the solution, polish the iterate and try for a certificate.
      case "probe":
        return this.probe();
      // Find the step's length, and take it.
      case "search": {
        const found = this.stepper.search(this.task.findings.counts);
        if (found !== "taken") return found === "unfinished" ? "search" : this.giveWay(found.cause);
        this.countIteration();
        return answers.isProjectionDue(monitor.state) ? "restore" : "update";
      }
      // Project a copy of the iterate onto the constraints, to serve as the answer.
      case "restore":
        this.opened?.newton.moved();
        return answers.project(state.ending !== null) ? (state.ending ?? "update") : "restore";
    }
  }

  get phase(): Phase {
    return this.state.phase;
  }

  step(): Outcome | undefined {
    const next = this.advance();
    if (typeof next !== "string") return next;
    this.state.phase = next;
    return undefined;
  }

  doubt(): Doubt | undefined {
    const { divergence, restoration } = this.state;
    return divergence.doubt ?? (restoration ? "seems infeasible" : undefined);
  }

  hint(): InteriorHint {
    const { iterate, verification } = this.state;
    const { y, normDual, smoothing, scales } = { ...iterate, ...verification.multipliers };
    return { y, normDual, smoothing, scales, gained: this.firstValue - this.task.findings.best.value };
  }

  save(): InteriorState {
    return this.state;
  }

  inspect(): Inspection {
    return { epsilon: this.state.gap, basic: new Uint8Array(this.state.origin.length), bundleSize: 1 };
  }

  private get stepper(): Stepper {
    const { functions, kkt } = this;
    const { iterate, steps, restoration, active } = this.state;
    if (this.opened) return this.opened;
    if (steps.kind === "cold start") throw new Error("There is no iterate yet.");
    if (restoration) this.opened = new RestorationPhase(functions, kkt, iterate, restoration);
    else {
      const newton = new Newton(
        new Residuals(functions, ownProblem(functions, iterate), iterate),
        kkt,
        steps.newton,
      );
      if (steps.kind === "barrier") this.opened = new Barrier(newton, steps);
      else if (steps.kind === "warm start")
        this.opened = new WarmStart(newton, steps, active.holds, this.task);
      else this.opened = new PredictorCorrector(newton, steps, this.analysis);
    }
    return this.opened;
  }

  private use(steps: InteriorState["steps"], restoration: RestorationState | null = null): void {
    Object.assign(this.state, { steps, restoration });
    this.opened = undefined;
  }

  private get firstValue(): number {
    return (this.state.monitor.first?.value ?? 0) + this.state.gainedBefore;
  }

  private start(): Next {
    const { state, functions } = this;
    const { steps, iterate } = state;
    const { findings } = this.task;
    if (steps.kind !== "cold start" || steps.stage === "scale") {
      this.certifier.offer(state.origin);
      findings.counts.evaluations++;
      if (findings.counts.iterations === 0) traceStep(findings, "start", 0);
    }
    if (steps.kind !== "cold start") return "update";
    const found = new ColdStart(functions, this.kkt, iterate).advance(steps, state.origin);
    if (found === "unfinished") return "start";
    if (found === "undefined")
      return (
        this.certifier.outsideDomain() ??
        undefinedAt(iterate.z.slice(0, state.origin.length), "An expression")
      );
    this.use(
      steps.isConvexQuadratic ? createPredictorCorrector(functions) : createBarrier(functions, iterate),
    );
    return this.afterJump();
  }

  private update(): Next {
    const { state, stepper, monitor, task } = this;
    const residuals = stepper.newton.residuals.update();
    const { errors, violation, iterate, value } = residuals;
    state.gap = errors.gap;
    if (!Number.isFinite(errors.primal + errors.dual + errors.gap))
      return this.giveWay("A derivative overflows", true);
    const { feasibilityTolerance } = task.settings;
    // A warm start has been offered as it was, and its few steps end soon.
    if (state.steps.kind !== "warm start" || violation <= feasibilityTolerance)
      this.answers.offer(violation, feasibilityTolerance, monitor.state);
    if (stepper instanceof RestorationPhase) {
      const ending = stepper.ending();
      if (ending) return this.endRestoration(stepper, ending);
    } else {
      const proof = this.seekProof();
      if (proof) return proof === "wait" ? "update" : proof;
      // The user's own objective must run away too, on the constraints.
      const isReal = (): boolean => {
        this.certifier.offer(iterate.z);
        const isOnRows = violation <= ON_ROWS * scaledViolation(residuals.rounding, iterate.scales);
        return isOnRows && this.certifier.point.value <= Math.max(value / 2, 2 * value);
      };
      const x = iterate.z.subarray(0, state.origin.length);
      const runaway = judgeRunaway(task, { x, value }, monitor.firstIterate(residuals), isReal);
      // Only a line search vouches for a runaway.
      if (runaway) return stepper instanceof Barrier ? this.end(runaway) : this.giveWay(NO_PROGRESS);
      if (!monitor.note(residuals, stepper.lastStep, stepper.promised))
        return this.giveWay(NO_PROGRESS, true);
      if (!(stepper instanceof WarmStart)) watchActiveSet(state.active, residuals);
    }
    const stuck = stepper.update(monitor);
    return stuck ? this.giveWay(stuck.cause) : "linearise";
  }

  /** The verdict, if the iterates are diverging in a way that proves there to be no solution. */
  private seekProof(): Outcome | "wait" | undefined {
    const { state, stepper, monitor, task } = this;
    const { residuals } = stepper.newton;
    if (task.findings.best.hasObjective || !areMultipliersDiverging(residuals))
      return judgeLastStep(task, stepper.newton, monitor.firstIterate(residuals), state.divergence);
    // The predictor and corrector soon make the multipliers exact, where a line search would only crawl.
    if (stepper instanceof Barrier) state.divergence.doubt ??= "seems infeasible";
    return this.functions.program.linearRows ? judgeMultipliers(task, residuals) : undefined;
  }

  /** Whether the dual objective, as far as it can be told without a certificate, has passed the cutoff. */
  private isNearCutoff(): boolean {
    const { cutoff = Infinity } = this.task.settings;
    const { value, errors } = this.stepper.newton.residuals;
    return value - errors.primal - errors.dual - errors.gap > cutoff;
  }

  private probe(): Next {
    const { state, stepper, monitor, task } = this;
    const { program, bounds } = this.functions;
    const facts = {
      holds: state.active.holds,
      settled: stepper instanceof WarmStart ? stepper.settled : null,
      firstValue: this.firstValue,
      isGaining: monitor.state.idle === 0,
    };
    const found = verify(task, this.certifier, stepper.newton, facts, state.verification);
    if (found === "unfinished") return "probe";
    if (found === "verified") return this.giveUp(NO_PROGRESS);
    if (found === "left saddle") {
      if (stepper instanceof Barrier) stepper.restart();
      return this.afterJump();
    }
    // A relaxation that is solved to the last digit has nothing more to say of the problem itself.
    const isSolved = state.gap < bounds.count * Number.EPSILON * state.iterate.scales.objective;
    if (program.relaxed && isSolved && !(stepper instanceof WarmStart)) return this.giveUp(NO_PROGRESS);
    monitor.noteRefusal();
    return "search";
  }

  private countIteration(): void {
    const { state } = this;
    const { primal } = this.stepper.newton.state;
    const kind = primal === 1 ? "maximal" : primal > 0 ? "serious" : "null";
    state.monitor.iterations++;
    countIteration(this.task.findings, state.restoration ? "feasibility" : kind, state.gap);
  }

  /** Goes on from an iterate that no step led to. */
  private afterJump(): Next {
    this.monitor.restart();
    return "update";
  }

  /** These steps do not help here, so the next kind is tried, if there is one. `final` rules out the restoration phase. */
  private giveWay(cause: string, final = false): Next {
    const { state, stepper, functions } = this;
    const { iterate, origin } = state;
    const { best } = this.task.findings;
    if (state.verification.stationary || state.restoration) return this.giveUp(cause);
    if (stepper instanceof WarmStart) {
      iterate.z.set(origin);
      state.monitor.first = null;
      this.use(createColdStart());
      return "start";
    }
    if (functions.program.relaxed) return this.giveUp(cause);
    if (stepper instanceof Barrier)
      return !final && this.beginRestoration("nearer") ? "update" : this.giveUp(cause);
    this.certifier.offer(iterate.z);
    iterate.z.set(best.hasObjective ? best.x : origin);
    if (!new ColdStart(functions, this.kkt, iterate).place()) return this.giveUp(cause);
    this.use(createBarrier(functions, iterate));
    if (!best.hasObjective) this.beginRestoration("feasible");
    return this.afterJump();
  }

  /** Returns false if the restoration phase cannot help. */
  private beginRestoration(until: "nearer" | "feasible"): boolean {
    const { state } = this;
    const barrier = this.stepper as Barrier;
    barrier.newton.moved();
    const residuals = barrier.newton.residuals.update();
    const { violation, rounding } = residuals;
    if (
      !(violation > scaledViolation(rounding, state.iterate.scales)) ||
      state.restorations++ === MOST_RESTORATIONS
    )
      return false;
    if (until === "nearer") barrier.suspend(violation);
    this.use(state.steps, createRestoration(residuals, until));
    (this.stepper as RestorationPhase).begin();
    return true;
  }

  private endRestoration(phase: RestorationPhase, ending: "reached" | "dead end" | "stalled"): Next {
    const { state, task } = this;
    if (ending === "reached") {
      this.use(state.steps);
      (this.stepper as Barrier).resume();
      state.monitor.idle = 0;
      return "update";
    }
    const conflict = ending === "dead end" ? findConflict(task, phase.multipliers()) : null;
    return (
      judgeMultipliers(task, phase.newton.residuals) ??
      judgeDeadEnd(task, conflict) ??
      this.giveUp(NO_PROGRESS)
    );
  }

  private giveUp(cause: string): Next {
    const { iterate, monitor } = this.state;
    const stall = judgeStall(this.task, cause, iterate.z, monitor.first ?? { value: NaN, length: Infinity });
    return this.end(this.certifier.outsideDomain() ?? stall);
  }

  /** Ends at the last point that was verified; or else with this outcome, once the iterate is projected and offered. */
  private end(outcome: Outcome): Next {
    const { state } = this;
    if (outcome.status === "unbounded") return outcome;
    if (state.verification.stationary) return judgeStationary(this.task, state.verification.stationary);
    if (this.certifier.offer(state.iterate.z, "tolerated")) return outcome;
    state.ending = outcome;
    return "restore";
  }
}
