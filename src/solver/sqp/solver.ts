import type { Solver } from "../method.ts";
import { DenseMethod, type DenseState } from "./method.ts";
import type { Oracle } from "./oracle.ts";
import { Projection } from "./projection.ts";

/** The dense method, with the default direction or the paper's. */
export function denseSolver(oracle: Oracle, rule: "metric" | "classic"): Solver<DenseState> {
  return {
    begin: (start) => ({
      start: start.slice(),
      basic: new Uint8Array(start.length),
      stage: { goal: "projection", projection: Projection.stateAt(oracle, start, false) },
    }),
    open: (state, settings, findings) => new DenseMethod(oracle, rule, settings, findings, state),
  };
}
