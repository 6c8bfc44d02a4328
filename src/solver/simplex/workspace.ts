/** The simplex method, prepared for one model: its program, and the engine that holds it. */
import type { Meter } from "../../linalg/meter.ts";
import { placeWithin, type Start } from "../../problem/instance.ts";
import type { Model } from "../../problem/model.ts";
import { withValues } from "../../tape/tape.ts";
import { functionsOf } from "../interior/analysis.ts";
import { Certifier } from "../interior/certifier.ts";
import type { Task, Workspace } from "../method.ts";
import { type Program, programSlopes, setInstance } from "../program/program.ts";
import { mostFactorEntries } from "./footprint.ts";
import { keptColumns, linearProgramOf, renewer, setLimits } from "./from-program.ts";
import type { LinearProgram } from "./linear-program.ts";
import { type SimplexHint, SimplexMethod, type SimplexMethodState } from "./method.ts";
import { Simplex } from "./simplex.ts";

/**
 * `program` is the model's, and linear. A solve that has not ended after `patience` work gives way to the next method.
 * An instance may open rows and bounds that the model does not cover, as `setLimits` says.
 */
export function simplexWorkspace(
  model: Model,
  program: Program,
  meter: Meter,
  patience = Infinity,
): Workspace<SimplexMethodState> {
  const functions = functionsOf(program, meter);
  const linear = linearProgramOf(program);
  const engine = new Simplex(linear, meter, mostFactorEntries(model, program));
  const renew = program.dependence && renewing(program, linear, engine);
  const allowances = { patience, spareEntries: mostFactorEntries(model, program, 3) / 2 };
  const tape = withValues(model.tape);
  const load = ({ instance }: Task): void => {
    setInstance(program, instance);
    setLimits(engine, program, instance);
  };
  const open = (task: Task, state: SimplexMethodState): SimplexMethod =>
    new SimplexMethod(
      task,
      engine,
      functions,
      new Certifier(task, model, tape, functions),
      allowances,
      state,
    );

  /** From another method's solution. `y` is by row of the program; without it, the kinks' multipliers are taken as 0. */
  const crossOver = (x: Float64Array, { multipliers }: Start, y?: Float64Array): void => {
    const z = new Float64Array(program.columns);
    const duals = new Float64Array(program.rowCount);
    z.set(x);
    functions.evaluator.lift(z, 0, duals);
    for (let r = 0; r < duals.length; r++) duals[r] = y ? -y[r] : 0;
    for (let r = 0; multipliers && r < multipliers.length; r++)
      if (program.rowOf[r] >= 0) duals[program.rowOf[r]] = -multipliers[r];
    const kept = keptColumns(program);
    engine.crossOver(
      new Float64Array(kept.length).map((_, j) => z[kept[j]]),
      duals,
    );
  };

  return {
    begin(task, start) {
      load(task);
      const hint = start.hint?.state as SimplexHint | undefined;
      const origin = placeWithin(start, task.instance);
      const isCrossover = !hint?.basis && start.multipliers !== undefined;
      if (isCrossover) crossOver(origin, start, hint?.y);
      else engine.setBasis(hint?.basis);
      return open(task, {
        stage: isCrossover ? "pivot" : "start",
        origin: isCrossover ? null : origin,
        isCrossover,
        engine: engine.save(),
        nearest: null,
        countedPivots: 0,
        tightenings: 0,
        heedsCutoff: true,
        outcome: null,
      });
    },
    resume(task, state) {
      load(task);
      engine.restore(state.engine);
      return open(task, state);
    },
    refresh(hasCoefficients) {
      tape.value.set(tape.constant);
      setInstance(program, model);
      return renew?.(hasCoefficients) ?? false;
    },
    numberSlopes({ x, hint }) {
      const z = new Float64Array(program.columns);
      const y = new Float64Array(program.rowCount);
      z.set(x);
      setInstance(program, model);
      setLimits(engine, program, model);
      functions.evaluator.lift(z, 0, y);
      engine.setBasis((hint.state as SimplexHint).basis);
      if (engine.advance() !== "optimal") return undefined;
      for (let r = 0; r < y.length; r++) y[r] = -engine.reducedCost(engine.columns + r);
      return programSlopes(program, z, y);
    },
  };
}

/** What gives the engine a program's new costs and bounds. That returns false if the matrix has changed too. */
function renewing(
  program: Program,
  linear: LinearProgram,
  engine: Simplex,
): (hasCoefficients: boolean) => boolean {
  const { start, value } = program.rows.terms;
  const places = program.dependence?.placesIn(value).filter((k) => k < start[program.rowCount]) ?? [];
  const entries = Float64Array.from(places, (k) => value[k]);
  const { cost, lower, upper } = linear;
  const numbers = { cost, lower, upper, offset: 0 };
  const renew = renewer(program, numbers);
  return (hasCoefficients) => {
    if (hasCoefficients && entries.some((entry, i) => entry !== value[places[i]])) return false;
    renew();
    engine.setNumbers(numbers);
    return true;
  };
}
