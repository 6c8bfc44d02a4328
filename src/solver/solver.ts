import { CapacityError } from "../linalg/sparse-rows.ts";
import { ClassicRule } from "./classic/rule.ts";
import { Context } from "./context.ts";
import { continueStart, start } from "./feasibility.ts";
import { takeBasis, takeDirection, takeMetric } from "./metric/direction.ts";
import { judgeTrial } from "./metric/line-search.ts";
import { judgeProbe } from "./metric/probe.ts";
import type { Oracle } from "./oracle.ts";
import { finish } from "./progress.ts";
import { restore } from "./restoration/restore.ts";
import type { Phase, Settings, SolverState } from "./state.ts";

/** What a step costs beyond the loops that count their own work. */
const STEP_OVERHEAD = 600;

/**
 * El Ghali's generalised reduced subgradient method (RAIRO 26(3), 1992, §4), a step at a time. Each
 * step does a bounded share of one phase, and leaves a state that can be saved.
 */
export class Solver {
  private readonly context: Context;
  private readonly rule: Rule;

  constructor(oracle: Oracle, settings: Settings, state: SolverState) {
    this.context = new Context(oracle, settings, state);
    this.rule = state.classic ? classicRule(new ClassicRule(this.context, state.classic)) : METRIC;
  }

  step(): void {
    const { context } = this;
    try {
      checkLimits(context);
      const { phase } = context.state;
      // The first feasible point is always found by the metric rule.
      if (phase !== "done") (context.optimising ? this.rule : METRIC)[phase](context);
    } catch (error) {
      if (!(error instanceof CapacityError)) throw error;
      finish(context, "limit", `The problem has ${error.message}, which is past the memory limit.`);
    }
    context.meter.work += STEP_OVERHEAD + 20 * (context.n + context.m);
  }
}

/** A direction rule: what a step does in each phase. */
type Rule = Record<Exclude<Phase, "done">, (context: Context) => void>;

const METRIC: Rule = {
  start,
  basis: takeBasis,
  metric: takeMetric,
  direction: takeDirection,
  restore: takeRestoration,
  trial: takeTrial,
};

/** The paper's rule has its own basis, direction and line search, but starts and probes in the same way. */
function classicRule(classic: ClassicRule): Rule {
  return {
    ...METRIC,
    basis: () => classic.takeBasis(),
    direction: () => classic.takeDirection(),
    trial: (context) => (context.state.search.purpose === "step" ? classic.takeTrial() : takeTrial(context)),
  };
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
  if (context.state.search.purpose === "step") judgeTrial(context);
  else judgeProbe(context);
}

function checkLimits(context: Context): void {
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
}
