/** About how much memory and work the interior-point method needs, from a problem's analysis. */
import { spareEntries } from "../../linalg/sparse/ldl.ts";
import type { CompiledProblem } from "../../model/compiled.ts";
import type { Analysis } from "./analysis.ts";

/** Bytes for each of these things, counted from the arrays that hold them, with a checkpoint and a result in hand. */
const BYTES = {
  slot: 17,
  edge: 12,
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

export function interiorBytes(
  { tape }: CompiledProblem,
  { functions, pattern, elimination }: Analysis,
): number {
  const { program, bounds, jacobian, hessian } = functions;
  const tables = new Set([program.rows.terms, program.arguments.terms, jacobian.rows, jacobian.arguments]);
  const terms = [...tables].reduce((sum, { entries }) => sum + entries, jacobian.arguments.entries);
  return (
    BYTES.slot * tape.value.length +
    BYTES.edge * tape.operand.length +
    BYTES.variable * (tape.variables + tape.rows.length) +
    BYTES.column * program.columns +
    BYTES.row * program.rowCount +
    BYTES.bound * bounds.count +
    BYTES.lift * program.lifts.length +
    BYTES.node * program.nodes.count +
    BYTES.argument * jacobian.partial.length +
    BYTES.term * terms +
    BYTES.hessianEntry *
      (hessian.index.length + (program.nodes.round.size > 0 ? hessian.blocks.entries : 0)) +
    BYTES.systemNode * pattern.rows +
    BYTES.systemEntry * pattern.index.length +
    BYTES.factorEntry * elimination.entries +
    Float64Array.BYTES_PER_ELEMENT * spareEntries(elimination)
  );
}

/** In nominal nanoseconds. */
export function interiorWork({ iterationWork }: Analysis): number {
  return ITERATIONS * iterationWork;
}
