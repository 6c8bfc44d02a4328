/** The solution file that AMPL, Pyomo and JuMP read, in its text form. */
import type { Result } from "../../index.ts";
import type { Header } from "../../input/nl/header.ts";

/**
 * Values of `solve_result_num`. Pyomo and JuMP report anything under 200 as optimal, and Pyomo loads no
 * point from 500 up. So a stall is put among the limits if its point is feasible, and else among the failures.
 */
export const SolveResult = {
  optimal: 0,
  infeasible: 200,
  unbounded: 300,
  limit: 400,
  paused: 401,
  running: 401,
  stalled: 402,
  failed: 500,
  stalledInfeasible: 501,
  refused: 510,
} as const;

export interface SolFile {
  message: string;
  code: number;
  values: number[];
  /** The change in the objective per unit added to each row's limit. Empty if they are not known. */
  duals: number[];
  /** The same for the variables' lower and upper bounds. */
  boundDuals?: { lower: number[]; upper: number[] };
}

/** A suffix's kind: on variables, with real values. */
const REAL_ON_VARIABLES = 4;

export function codeOf({ status, feasible }: Result): number {
  return status === "stalled" && !feasible ? SolveResult.stalledInfeasible : SolveResult[status];
}

function suffix(name: string, values: number[]): string[] {
  const entries = values.flatMap((value, j) => (value === 0 ? [] : `${j} ${value}`));
  if (entries.length === 0) return [];
  return [`suffix ${REAL_ON_VARIABLES} ${entries.length} ${name.length + 1} 0 0`, name, ...entries];
}

/** `objective` is counted from 0. */
export function writeSol(header: Header, objective: number, sol: SolFile): string {
  const { options, boundTolerance, rows, variables } = header;
  const { message, code, values, duals, boundDuals } = sol;
  const tolerance = boundTolerance === undefined ? [] : [boundTolerance];
  const sizes = [rows, duals.length, variables, values.length];
  const echoed = ["Options", options.length + 2 * tolerance.length, ...options, ...sizes, ...tolerance];
  const lines = [
    // An empty line ends the message, and Pyomo looks for a line that is `Options`.
    message.replace(/\s+/g, " "),
    "",
    options.length > 0 ? echoed : [],
    duals,
    values,
    `objno ${objective} ${code}`,
    // JuMP reads the duals of bounds under these names only.
    suffix("ipopt_zL_out", boundDuals?.lower ?? []),
    suffix("ipopt_zU_out", boundDuals?.upper ?? []),
  ];
  return `${lines.flat().join("\n")}\n`;
}
