import type { SparseRows } from "../../linalg/sparse-rows.ts";
import type { Instance } from "../../problem/instance.ts";
import type { NumberSlopes } from "../../tape/number-slopes.ts";
import type { Dependence } from "./dependence.ts";
import type { RoundKink } from "./round-kinks.ts";

/**
 * Linear forms in a program's values: its columns, and after them its nodes. Sums on the tape are
 * multiplied out into these, so a linear problem has no nodes at all.
 */
export interface Forms {
  terms: SparseRows;
  constant: Float64Array;
}

/** A node that is not one of the tape's operations. It sets a column to the rest of that column's row. */
export const DEFINITION = 255;

/** The nonlinear operations, each after those that it reads. */
export interface Nodes {
  count: number;
  /** An `Op`, or `DEFINITION`. `Norm` is smoothed, `Largest` and `Where` take their current side. */
  op: Uint8Array;
  /** Node k's arguments are the forms from `first[k]` up to `first[k + 1]`. */
  first: Int32Array;
  /** The tape's parameter; for a definition, its row. */
  parameter: Int32Array;
  /** By node: what a `Norm` is, if it is not the 2-norm. */
  round: Map<number, RoundKink>;
}

/** A *lift* says how a column that the program adds follows from the problem's variables. */
export const Lift = {
  /** The row is g − s, with s within the limits on g. */
  Slack: 0,
  /** The row is v − u⁺ + u⁻, with both parts at least 0. Then |v| is u⁺ + u⁻ if one of them is 0. */
  Split: 1,
  /** The column is the `rank`-th largest of the pieces in the rows of the next `count` lifts. */
  Threshold: 2,
  /** The column v is at least t exp(x / t), by the row x + t log(t / v) ≤ 0. That is the next node and the next lift. */
  Cone: 3,
} as const;

export interface LiftStep {
  kind: number;
  row: number;
  column: number;
  /** How many nodes come before it. */
  nodes: number;
  count: number;
  rank: number;
}

/**
 * A problem in the standard form of an interior-point method: minimise a smooth function of the
 * columns z, within their bounds, with every row equal to 0. The problem's variables come first.
 */
export interface Program {
  variables: number;
  columns: number;
  lower: Float64Array;
  upper: Float64Array;
  /** How many rows there are. The form after the last is the objective. */
  rowCount: number;
  rows: Forms;
  arguments: Forms;
  nodes: Nodes;
  lifts: LiftStep[];
  /** By row: the column that it defines, or −1. A definition keeps a long sum out of many derivatives. */
  defines: Int32Array;
  /** By row of the problem: its row here, or −1 if it has no limit. */
  rowOf: Int32Array;
  /** By row of the problem: its slack's column; or −1 for an equality, whose constant is then `offset` less its limit. */
  slackOf: Int32Array;
  offset: Float64Array;
  /** Whether every row is linear; and whether the objective is then at most quadratic. */
  linearRows: boolean;
  quadratic: boolean;
  /** Whether some node is a smoothed norm. */
  smoothed: boolean;
  /** Whether a kink that is not in convex position is lifted as if it were, so that this is only a relaxation. */
  relaxed: boolean;
  /** Present if it was lowered for any values of the model's parameters. */
  dependence?: Dependence | undefined;
}

/**
 * The Lagrangian's slopes in the tape's numbers, if the program has a `dependence`. It takes the values of the
 * columns and the nodes, the rows' multipliers, and the weight of each argument of a node.
 */
export function programSlopes(
  { rows, arguments: given, dependence }: Program,
  values: Float64Array,
  y: Float64Array,
  argumentWeights = new Float64Array(0),
): NumberSlopes | undefined {
  const slopes = new Map<Float64Array, Float64Array>();
  const weigh = ({ terms, constant }: Forms, weights: Float64Array): void => {
    const inTerms = new Float64Array(terms.entries);
    for (let form = 0; form < terms.rows; form++)
      for (let k = terms.start[form]; k < terms.start[form + 1]; k++)
        inTerms[k] = weights[form] * values[terms.index[k]];
    slopes.set(terms.value, inTerms).set(constant, weights);
  };
  weigh(rows, Float64Array.from([...y, 1]));
  weigh(given, argumentWeights);
  return dependence?.pullBack(slopes);
}

/** Gives a program the bounds and limits of an instance that its model covers. */
export function setInstance(program: Program, { lower, upper, rowLower, rowUpper }: Instance): void {
  const { rowOf, slackOf, offset, rows } = program;
  program.lower.set(lower);
  program.upper.set(upper);
  for (let r = 0; r < rowOf.length; r++) {
    if (slackOf[r] >= 0) {
      program.lower[slackOf[r]] = rowLower[r];
      program.upper[slackOf[r]] = rowUpper[r];
    } else if (rowOf[r] >= 0) rows.constant[rowOf[r]] = offset[r] - rowLower[r];
  }
}
