/** The interior-point method, prepared for one model: its program, its ordering, and room for its factors. */
import { layOut } from "../../linalg/sparse/symbolic.ts";
import { placeWithin } from "../../problem/instance.ts";
import type { Model } from "../../problem/model.ts";
import { withValues } from "../../tape/tape.ts";
import type { Task, Workspace } from "../method.ts";
import { programSlopes, setInstance } from "../program/program.ts";
import type { Analysis } from "./analysis.ts";
import { createAnswers } from "./answers.ts";
import { Bounds } from "./bounds.ts";
import { Certifier } from "./certifier.ts";
import { createDivergence } from "./divergence.ts";
import type { Functions } from "./functions.ts";
import { createIterate } from "./iterate.ts";
import { Kkt } from "./kkt.ts";
import { InteriorMethod, type InteriorState } from "./method.ts";
import { createMonitor } from "./monitor.ts";
import { pullBackDuals } from "./norms.ts";
import { createActiveSetEstimate } from "./polish.ts";
import { ColdStart, createColdStart } from "./start.ts";
import { createWarmStart, type InteriorHint } from "./warm-start.ts";

/** For a warm start from another method's solution: a cold start's scales, and no multipliers for the kinks. */
function hintAt(functions: Functions, kkt: Kkt, x: Float64Array): InteriorHint | undefined {
  const iterate = createIterate(functions, x);
  if (!new ColdStart(functions, kkt, iterate).place()) return undefined;
  return {
    y: iterate.y.fill(0),
    normDual: iterate.normDual,
    smoothing: iterate.smoothing,
    scales: iterate.scales,
    gained: 0,
  };
}

export function interiorWorkspace(model: Model, analysis: Analysis): Workspace<InteriorState> {
  const { functions, pattern, elimination, iterationWork } = analysis;
  const { program, meter } = functions;
  const kkt = new Kkt(pattern, layOut(pattern, elimination, meter), meter);
  const tape = withValues(model.tape);
  const load = ({ instance }: Task): void => {
    setInstance(program, instance);
    functions.bounds = new Bounds(program);
    kkt.fix(functions.bounds.fixed);
  };
  const open = (task: Task, state: InteriorState): InteriorMethod => {
    functions.evaluator.smoothingUnit = state.iterate.scales.norm;
    return new InteriorMethod(task, analysis, kkt, new Certifier(task, model, tape, functions), state);
  };
  return {
    begin(task, start) {
      load(task);
      const origin = placeWithin(start, task.instance);
      const iterate = createIterate(functions, origin);
      const hint =
        (start.hint?.state as InteriorHint | undefined) ?? (start.hint && hintAt(functions, kkt, origin));
      const active = createActiveSetEstimate(functions.bounds.count);
      return open(task, {
        phase: "start",
        origin,
        iterate,
        steps: hint ? createWarmStart(functions, iterate, active.holds, start, hint) : createColdStart(),
        restoration: null,
        restorations: 0,
        gainedBefore: Math.abs(hint?.gained ?? 0),
        gap: 0,
        monitor: createMonitor(task.settings.tolerance),
        divergence: createDivergence(),
        active,
        verification: { stationary: null, multipliers: null, polishing: null, saddles: 0 },
        answers: createAnswers(iterationWork),
        ending: null,
      });
    },
    resume(task, state) {
      load(task);
      return open(task, state);
    },
    refresh() {
      tape.value.set(tape.constant);
      return true;
    },
    numberSlopes({ x, hint }) {
      const { evaluator, jacobian } = functions;
      const { y: own, normDual, smoothing, scales } = hint.state as InteriorHint;
      const [z, y] = [new Float64Array(program.columns), own.slice()];
      z.set(x);
      evaluator.smoothingUnit = scales.norm;
      evaluator.lift(z, smoothing, new Float64Array(program.rowCount));
      jacobian.differentiate();
      const partial = pullBackDuals(functions, 1, y, normDual);
      const weights = new Float64Array(partial.length);
      const { count, first } = program.nodes;
      for (let k = 0; k < count; k++)
        for (let a = first[k]; a < first[k + 1]; a++)
          weights[a] = jacobian.adjoint[program.columns + k] * partial[a];
      return programSlopes(program, evaluator.values, y, weights);
    },
  };
}
