/**
 * Minimises an objective from a feasible point, through feasible points: El Ghali's generalised reduced
 * subgradient method (RAIRO 26(3), 1992, §4), with whichever direction and line search it is given.
 */

import { scaledMax } from "../../linalg/vector.ts";
import { type FirstIterate, firstIterateOf, type Stationarity } from "../judge.ts";
import type { Phase } from "../method.ts";
import { NO_PROGRESS } from "../outcomes.ts";
import { copyPoint, type Point } from "../point.ts";
import { type Bundle, recentre } from "./bundle/bundle.ts";
import { takeCut } from "./bundle/cuts.ts";
import type { Linearisation } from "./direction/linearisation.ts";
import { followPoint, narrowToCurvature, narrowToGaps, type SqpIterate, sizeRows } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import type { LowerPoint } from "./probe.ts";
import type { Breakdown, DescentDirection, Proposal, Search, Step } from "./step.ts";
import type { Stopping } from "./stopping.ts";
import type { Trial } from "./trial.ts";
import type { Verdict, Verification } from "./verification.ts";

/** The objective's first scale is at least this fraction of its value, however small its slopes are. */
const LEAST_VARIATION = 1e-6;

interface DescentParts {
  linearisation: Linearisation;
  bundle: Bundle | undefined;
  direction: DescentDirection;
  search: Search;
  trial: Trial;
  stopping: Stopping;
  verification: Verification;
}

export interface DescentState {
  first: FirstIterate;
  /** Whether this iteration's scales are set. */
  scaled: boolean;
  /** The latest step proposed. */
  proposal: Proposal | null;
}

/** What comes next: a phase, the end of an iteration with this kind of step, or the end of the descent. */
type Descended = Phase | Step["kind"] | Stationarity | Breakdown;

export interface Descent {
  readonly state: DescentState;
  readonly at: SqpIterate;
  readonly parts: DescentParts;
  advance(phase: Phase): Descended;
  /** Takes the first cut, if there is a bundle. Returns false if the subgradient at the iterate is not finite. */
  begin(): boolean;
  /** Call after each iteration. Returns how the descent ends, if it has stalled. */
  checkProgress(): Breakdown | undefined;
}

export function createDescent(
  oracle: Oracle,
  at: SqpIterate,
  parts: DescentParts,
  saved?: DescentState,
): Descent {
  const { linearisation, bundle, direction, search, trial, stopping, verification } = parts;
  const state = saved ?? { first: firstIterateOf(at), scaled: false, proposal: null };
  const move = new Float64Array(at.x.length);

  function begin(): boolean {
    const cut = takeCut(bundle, oracle, at, at);
    if (bundle && cut >= 0) recentre(bundle, at, cut, move, 0);
    return cut >= 0;
  }

  /** The algorithm: what each phase does, and which comes next. */
  function advance(phase: Phase): Descended {
    const proposal = state.proposal as Proposal;
    switch (phase) {
      // §4.2: scale the problem at the iterate, choose the basis, and factorise the reduced Hessian.
      case "start":
      case "update":
      case "linearise": {
        if (!state.scaled) scale();
        const found = direction.linearise();
        return found === "unfinished" ? "linearise" : found === "ready" ? "direction" : stall(found);
      }
      // §4.3 and §4.4: solve the subproblem. Probe if its multipliers certify the iterate; else try its step.
      case "direction": {
        const found = direction.solve();
        if (found === "unfinished") return "direction";
        if ("cause" in found) return stall(found);
        state.proposal = found;
        return obey(verification.judge(found), found);
      }
      // §3.2: bring the trial point back onto the constraints.
      case "restore":
        return trial.restore() ? "search" : "restore";
      // §4.5 and §4.6: evaluate it. Then place another, or end the iteration with a maximal, serious or null step.
      case "search": {
        const noise = stopping.noise(proposal);
        const found = search.advance(proposal, noise, stopping.progress.value + noise);
        if (typeof found === "string") return found;
        if ("cause" in found) return stall(found);
        return verification.judgeStep(found) ?? endIteration(proposal, found);
      }
      // Try points around a stationary one, and move to any that is clearly lower.
      case "probe": {
        const found = verification.probe(proposal);
        return typeof found !== "string" && "point" in found
          ? jumpTo(found, proposal)
          : obey(found, proposal);
      }
    }
  }

  function checkProgress(): Breakdown | undefined {
    if (!stopping.hasStalled || verification.isWidened()) return undefined;
    if (!stopping.startAfresh()) return verification.settle() ? undefined : { cause: NO_PROGRESS };
    direction.reset();
    return undefined;
  }

  function scale(): void {
    const last = state.proposal;
    const size = Math.max(1, Math.abs(at.value));
    if (last) at.scales.objective = Math.min(stopping.workingScale(last), size);
    const diagonal = direction.begin({ idle: stopping.progress.idle, last });
    linearisation.moved();
    if (!last) narrowToGaps(at, linearisation.model(), oracle);
    followPoint(at, oracle);
    if (diagonal)
      narrowToCurvature(at, diagonal, Math.max(Math.abs(at.value), last ? at.scales.objective : 0));
    const { model, formSize } = linearisation.measured();
    sizeRows(at, model, formSize);
    const variation = Math.max(formSize[model.objective], LEAST_VARIATION * Math.abs(at.value));
    if (!last) at.scales.objective = Math.min(size, variation) || 1;
    state.scaled = true;
  }

  function obey(verdict: Verdict, proposal: Proposal): Descended {
    if (verdict === "again") return endIteration(proposal);
    if (verdict !== "step") return verdict;
    if (scaledMax(proposal.step, at.scales.variable) > 0) return search.begin(proposal);
    return verification.isWidened() ? verification.conclude() : endIteration(proposal);
  }

  /** §4.6. With no step, only the model changes. */
  function endIteration(proposal: Proposal, step?: Step): Descended {
    direction.learn(proposal, step, stopping.noise(proposal));
    if (step && step.kind !== "null") moveTo(step.point, step.cut);
    return record(proposal, step?.kind ?? "null");
  }

  function jumpTo({ point, cut }: LowerPoint, proposal: Proposal): Descended {
    direction.learn(proposal, undefined, 0);
    moveTo(point, cut);
    direction.reset();
    return record(proposal, "serious");
  }

  function moveTo(point: Point, cut: number): void {
    const change = point.value - at.value;
    for (let j = 0; j < move.length; j++) move[j] = point.x[j] - at.x[j];
    copyPoint(point, at);
    stopping.progress.lastStep = scaledMax(move, at.scales.variable);
    verification.moved();
    at.scales.least.fill(0);
    if (bundle) recentre(bundle, at, cut, move, change);
  }

  function record(proposal: Proposal, kind: Step["kind"]): Step["kind"] {
    stopping.endIteration(proposal);
    state.scaled = false;
    return kind;
  }

  /** A breakdown that comes only with widened scales does not refute the stationary point. */
  function stall(breakdown: Breakdown): Stationarity | Breakdown {
    return verification.isWidened() ? verification.conclude() : breakdown;
  }

  return { state, at, parts, advance, begin, checkProgress };
}
