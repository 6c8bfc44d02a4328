/** The dense method, as the loop sees it. */
import { countCuts } from "../bundle.ts";
import type { Findings } from "../findings.ts";
import type { Found, Method, Solver } from "../method.ts";
import type { Oracle } from "../oracle.ts";
import type { Settings } from "../problem.ts";
import { Solver as Stepper } from "../solver.ts";
import { init, type Settings as OwnSettings, type SolverState } from "../state.ts";

/** Setting a method up: a fixed cost, and one for each entry of its factors. */
const SETUP = { fixed: 4e4, perEntry: 4.5 };

export function denseSolver(oracle: Oracle, method: OwnSettings["method"]): Solver<SolverState> {
  const own = (settings: Settings, trace: boolean): OwnSettings => ({ ...settings, method, trace });
  return {
    begin: (start, settings) => init(oracle, own(settings, false), start),
    open: (state, settings, findings) =>
      open(oracle, own(settings, findings.trace !== null), state, findings),
    forget: () => oracle.forget?.(),
  };
}

function open(
  oracle: Oracle,
  settings: OwnSettings,
  state: SolverState,
  findings: Findings,
): Method<SolverState> {
  const { best, counts, trace } = state;
  Object.assign(state, { best: findings.best, counts: findings.counts, trace: findings.trace ?? trace });
  oracle.meter.work += SETUP.fixed + SETUP.perEntry * state.subproblem.frame.vectors.length;
  const stepper = new Stepper(oracle, settings, state);
  const step = (): Found => {
    stepper.step();
    publish(state, findings, settings);
    const { outcome, phase, search } = state;
    if (outcome) return { ...outcome, conflict: state.progress.conflict, undefinedAt: state.point.x };
    if (phase === "direction") return "model";
    if (phase !== "restore" && phase !== "trial") return "iterate";
    return search.purpose === "probe" ? "stationary" : phase === "restore" ? "trial" : "candidate";
  };
  return {
    start: step,
    linearise: step,
    direction: step,
    restore: step,
    search: step,
    probe: step,
    save: () => ({ ...state, best, counts, trace }),
    inspect() {
      const { members, count } = state.subproblem.working;
      // With structure, the cuts in use are the objective's own linearisation and the pieces tied with it.
      const ties = members.subarray(0, count).filter((member) => member >= state.basic.length).length;
      const modelled = oracle.traits.structured || state.goal === "feasibility";
      return {
        epsilon: state.epsilon,
        basic: state.basic,
        bundleSize: modelled ? 1 + ties : countCuts(state.bundle),
      };
    },
  };
}

function publish(state: SolverState, findings: Findings, settings: Settings): void {
  const { best } = findings;
  const { epsilon, stationarity, prices, residual } = (state.review.held ?? state).certificate;
  best.feasible = best.violation <= settings.feasibilityTolerance;
  findings.certificate = {
    epsilon,
    stationarity,
    value: state.review.held ? best.value : state.point.value,
    multipliers: prices,
    residual,
    gap: state.epsilon,
    scales: state.scales.variable,
    objectiveScale: state.scales.objective,
  };
}
