/** Puts the interior-point method together from its parts. */
import type { Meter } from "../../linalg/meter.ts";
import { layOut } from "../../linalg/sparse/symbolic.ts";
import type { CompiledProblem } from "../../problem/compiled.ts";
import type { Solver } from "../method.ts";
import type { Analysis } from "./analysis.ts";
import { Certifier } from "./certifier.ts";
import { FilterSearch } from "./filter-search.ts";
import { Kkt } from "./kkt.ts";
import { Interior } from "./method.ts";
import { Model } from "./model.ts";
import { Newton } from "./newton.ts";
import { Polish } from "./polish.ts";
import { PredictorCorrector } from "./predictor-corrector.ts";
import { Start } from "./start.ts";
import { createIterate, createState, type InteriorState } from "./state.ts";

/** Centrality correctors pay only where a factorisation costs several solves: above this share of an iteration. */
const DEAR_FACTORISATION = 0.6;

export function interiorSolver(
  problem: CompiledProblem,
  analysis: Analysis,
  meter: Meter,
): Solver<InteriorState> {
  const { functions, pattern, elimination, factorWork, iterationWork } = analysis;
  const { program, bounds, jacobian, evaluator } = functions;
  const dimensions = {
    columns: program.columns,
    rows: program.rowCount,
    bounds: bounds.count,
    normArguments: program.smoothed ? jacobian.partial.length : 0,
    nodes: program.smoothed ? program.nodes.count : 0,
  };
  const correctors = factorWork > DEAR_FACTORISATION * iterationWork ? 3 : 1;
  let kkt: Kkt | undefined;
  return {
    begin: (start) => createState(start, dimensions),
    open(state, settings, findings) {
      kkt ??= new Kkt(pattern, layOut(pattern, elimination, meter), meter);
      evaluator.smoothingUnit = state.scales.norm;
      const model = new Model(functions, meter);
      const newton = new Newton(model, bounds, kkt, meter);
      const spare = () => createIterate(dimensions);
      const parts = {
        functions,
        kkt,
        model,
        newton,
        start: new Start(functions, kkt),
        predictor: new PredictorCorrector(model, bounds, newton, spare, correctors),
        filter: new FilterSearch(model, bounds, newton, spare),
        polish: new Polish(functions, model, kkt),
        certifier: new Certifier(problem, functions, settings, findings, meter),
        iterationWork,
        meter,
      };
      return new Interior(problem, parts, state, settings, findings);
    },
  };
}
