/** About how much memory and work the interior-point method needs. Each stage of the analysis adds a part. */
import { spareEntries } from "../../linalg/sparse/ldl.ts";
import type { Pattern } from "../../linalg/sparse/pattern.ts";
import type { Elimination } from "../../linalg/sparse/symbolic.ts";
import type { Model } from "../../problem/model.ts";
import { tapeBytes } from "../../tape/tape.ts";
import type { Program } from "../program/program.ts";
import type { Functions } from "./functions.ts";

/** Bytes for each of these things, counted from the arrays that hold them, with a checkpoint and a result in hand. */
const BYTES = {
  variable: 100,
  column: 200,
  row: 200,
  bound: 90,
  lift: 80,
  node: 40,
  argument: 50,
  term: 12,
  hessianEntry: 12,
  systemNode: 230,
  systemEntry: 20,
  factorEntry: 10,
};
/** Most problems take about this many iterations. */
const ITERATIONS = 20;

/** The least that a derivative comes to take, with its copies in the Newton system or by columns. */
export const DERIVATIVE_BYTES = 2 * BYTES.term;

export function programBytes({ tape }: Model, program: Program, bounds: number): number {
  return (
    tapeBytes(tape) +
    BYTES.variable * (tape.variables + tape.rows.length) +
    BYTES.column * program.columns +
    BYTES.row * program.rowCount +
    BYTES.bound * bounds +
    BYTES.lift * program.lifts.length +
    BYTES.node * program.nodes.count +
    BYTES.argument * program.arguments.terms.rows
  );
}

export function derivativeBytes({ program, jacobian, hessian }: Functions): number {
  const tables = new Set([program.rows.terms, program.arguments.terms, jacobian.rows, jacobian.arguments]);
  const terms = [...tables].reduce((sum, { entries }) => sum + entries, jacobian.arguments.entries);
  const blocks = program.nodes.round.size > 0 ? hessian.blocks.entries : 0;
  return BYTES.term * terms + BYTES.hessianEntry * (hessian.index.length + blocks);
}

export function systemBytes({ rows, index }: Pattern): number {
  return BYTES.systemNode * rows + BYTES.systemEntry * index.length;
}

export function factorBytes(elimination: Elimination): number {
  return BYTES.factorEntry * elimination.entries + Float64Array.BYTES_PER_ELEMENT * spareEntries(elimination);
}

/** In nominal nanoseconds. */
export function interiorWork({ iterationWork }: { iterationWork: number }): number {
  return ITERATIONS * iterationWork;
}
