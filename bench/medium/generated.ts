import type { Problem } from "../../src/model/schema.ts";
import type { Values } from "../../src/run/result.ts";
import type { Coo } from "../arrays.ts";
import type { Restatement } from "./programme.ts";

export type Statement = Omit<Problem, "data"> & { data: Record<string, Values | Coo> };

/** A piecewise-linear problem. Its optimum is that of the linear programme. */
export interface Linear {
  problem: Statement;
  restate(): Restatement;
}

/**
 * A problem built backwards from its optimality conditions. Its data are then rounded, and
 * `objective` is taken at `variables` with the rounded data: above the optimum only to second order.
 */
export interface Planted {
  problem: Statement;
  objective: number;
  variables: Record<string, Values>;
}
