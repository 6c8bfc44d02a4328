import { CapacityError } from "../linalg/sparse-rows.ts";
import { ClassicRule } from "./classic/rule.ts";
import { Context } from "./context.ts";
import { continueStart, start } from "./feasibility.ts";
import { takeBasis, takeDirection, takeMetric } from "./metric/direction.ts";
import { judgeTrial } from "./metric/line-search.ts";
import { judgeProbe } from "./metric/probe.ts";
import type { Oracle } from "./oracle.ts";
import { finish } from "./progress.ts";
import { restore } from "./restoration.ts";
import type { Settings, SolverState } from "./state.ts";

/** What a step costs beyond the loops that count their own work. */
const STEP_OVERHEAD = 600;

/**
 * El Ghali's generalised reduced subgradient method (RAIRO 26(3), 1992, §4), a step at a time. Each
 * step does a bounded share of one phase, and leaves a state that can be saved.
 */
export class Solver {
  private readonly context: Context;
  private readonly classic: ClassicRule | null;

  constructor(oracle: Oracle, settings: Settings, state: SolverState) {
    this.context = new Context(oracle, settings, state);
    this.classic = state.classic && new ClassicRule(this.context, state.classic);
  }

  step(): void {
    const { context } = this;
    try {
      if (!reachedLimit(context)) takePhase(context, context.optimising ? this.classic : null);
    } catch (error) {
      if (!(error instanceof CapacityError)) throw error;
      finish(context, "limit", `The problem has ${error.message}, which is past the memory limit.`);
    }
    context.meter.work += STEP_OVERHEAD + 20 * (context.n + context.m);
  }
}

/** Both rules find their first feasible point, and probe, in the same way. */
function takePhase(context: Context, classic: ClassicRule | null): void {
  switch (context.state.phase) {
    case "start":
      return start(context);
    case "basis":
      return classic ? classic.takeBasis() : takeBasis(context);
    case "metric":
      return takeMetric(context);
    case "direction":
      return classic ? classic.takeDirection() : takeDirection(context);
    case "restore":
      return takeRestoration(context);
    case "trial":
      return classic && context.state.search.purpose === "step" ? classic.takeTrial() : takeTrial(context);
    case "done":
      return;
  }
}

function takeRestoration(context: Context): void {
  const { state } = context;
  const result = restore(context);
  if (state.search.purpose === "start") continueStart(context, result);
  else if (result === "feasible") state.phase = "trial";
  else if (result === "failed") {
    state.search.trial.value = Infinity;
    judge(context);
  }
}

function takeTrial(context: Context): void {
  const { trial } = context.state.search;
  context.evaluate(trial);
  if (trial.value === Infinity) trial.value = NaN;
  if (context.state.phase !== "done") judge(context);
}

function judge(context: Context): void {
  if (context.state.search.purpose === "probe") judgeProbe(context);
  else judgeTrial(context);
}

function reachedLimit(context: Context): boolean {
  const { counts, phase, search } = context.state;
  const { maxIterations, maxEvaluations } = context.settings;
  // The last direction is still worked out, since it may certify the point.
  const stepping = (phase === "restore" || phase === "trial") && search.purpose !== "probe";
  if (counts.iterations >= maxIterations + (stepping ? 0 : 1)) {
    finish(context, "limit", `Stopped at maxIterations, ${maxIterations}. This is the best point found.`);
  } else if (
    counts.evaluations >= maxEvaluations &&
    (phase === "start" || (phase === "trial" && context.optimising))
  ) {
    finish(context, "limit", `Stopped at maxEvaluations, ${maxEvaluations}. This is the best point found.`);
  }
  return context.state.phase === "done";
}
