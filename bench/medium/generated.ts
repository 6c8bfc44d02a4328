import type { Problem } from "../../src/language/schema.ts";
import type { Values } from "../../src/result/result.ts";
import type { Restatement } from "./programme.ts";

/** A piecewise-linear problem. Its optimum is that of the linear programme. */
export interface Linear {
  problem: Problem;
  restate(): Restatement;
}

/**
 * A problem built backwards from its optimality conditions. Its data are then rounded, and
 * `objective` is taken at `variables` with the rounded data: above the optimum only to second order.
 */
export interface Planted {
  problem: Problem;
  objective: number;
  variables: Record<string, Values>;
}
