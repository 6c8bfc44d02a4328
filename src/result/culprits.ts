/** Names what makes a problem infeasible or unbounded: the rows in conflict, or the variables that run away. */
import { type ConstraintBlock, entryName, sizeOf } from "../problem/compiled.ts";
import type { RunProblem } from "../problem/run-problem.ts";
import type { Outcome } from "../solver/findings.ts";
import { entryLabel } from "./arrays.ts";

/** How many names a message lists before it says "and others". */
const MOST_NAMED = 8;
/** A variable is named as running away if it moves at this fraction of the fastest one's speed. */
const RUNS_AWAY = 1e-6;

/** A constraint, and those of its entries that are in a conflict, counted by rows. */
export interface Conflict {
  block: ConstraintBlock;
  entries: number[];
}

/** `marked` is 1 by row in the conflict. */
export function conflictsOf(problem: RunProblem, marked: Uint8Array): Conflict[] {
  return problem.constraints.flatMap((block) => {
    const { shape, offset, secondOffset = offset } = block;
    const entries = [...Array(sizeOf(shape)).keys()].filter(
      (k) => marked[offset + k] || marked[secondOffset + k],
    );
    return entries.length > 0 ? [{ block, entries }] : [];
  });
}

export function indicesOf({ block: { shape }, entries }: Conflict): number[] | number[][] {
  return shape.length === 2 ? entries.map((k) => [Math.floor(k / shape[1]), k % shape[1]]) : entries;
}

/** A conflict of many entries is told by constraint. */
export function describeConflict(conflicts: Conflict[], { global, irreducible }: Outcome): string {
  const total = conflicts.reduce((sum, { entries }) => sum + entries.length, 0);
  const names = conflicts.flatMap(({ block, entries }) => {
    const size = sizeOf(block.shape);
    if (total <= MOST_NAMED || entries.length <= 2) return entries.map((k) => `\`${entryLabel(block, k)}\``);
    return `${entries.length === size ? `all ${size}` : entries.length} entries of \`${block.name}\``;
  });
  const reduction = irreducible
    ? total > 1
      ? " Without any one of these, the rest can be met."
      : ""
    : global
      ? " Some of these may not be needed for the conflict."
      : "";
  return `In conflict, within the bounds: ${listed(names)}.${reduction}`;
}

/** A sentence that names the fastest variables, each with its direction. */
export function describeRay(problem: RunProblem, ray: Float64Array): string {
  const moving = problem.variables
    .flatMap((block) =>
      Array.from({ length: sizeOf(block.shape) }, (_, k) => ({ block, k, rate: ray[block.offset + k] })),
    )
    .filter(({ rate }) => Math.abs(rate) >= RUNS_AWAY)
    .sort((a, b) => Math.abs(b.rate) - Math.abs(a.rate));
  const names = moving.map(({ block, k, rate }) => `\`${entryName(block, k)}\` ${rate > 0 ? "up" : "down"}`);
  return names.length > 0 ? ` Running away: ${listed(names)}.` : "";
}

function listed(names: string[]): string {
  const others = names.length - MOST_NAMED;
  return (
    names.slice(0, MOST_NAMED).join(", ") +
    (others > 0 ? ` and ${others} ${others === 1 ? "other" : "others"}` : "")
  );
}
