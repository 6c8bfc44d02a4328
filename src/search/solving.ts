/** One solve of a problem from one start, as a run sees it: by attempts, or with discrete variables by a search. */

import type { InstanceSolution } from "../problem/instance.ts";
import type { Findings } from "../solver/findings.ts";
import type { Inspection } from "../solver/method.ts";

export interface Solving<State extends object = object> {
  /** The solve is over once they have an outcome. */
  readonly findings: Findings;
  /** Does a bounded share of work, which depends on the saved state alone. */
  step(): void;
  /** The working state as plain data, which may share arrays with the solve. */
  save(): State;
  solution(): InstanceSolution;
  inspect(): Inspection;
}
