import { type BoundedTape, Degree, findDegrees, hasConcaveKinks } from "../../../tape/analysis.ts";
import { OPERATIONS, Op } from "../../../tape/operations.ts";
import { Part, type Tape } from "../../../tape/tape.ts";
import type { Traits } from "../oracle.ts";

/** Reads from the tape what kind of problem it states. */
export function surveyTraits({ tape, rowLower, rowUpper }: BoundedTape, structured: boolean): Traits {
  const degree = findDegrees(tape);
  let rows: number = Degree.Constant;
  let equalities: number = Degree.Constant;
  tape.rows.forEach((slot, r) => {
    rows = Math.max(rows, degree[slot]);
    if (rowLower[r] === rowUpper[r]) equalities = Math.max(equalities, degree[slot]);
  });
  return {
    structured,
    linearRows: rows <= Degree.Affine,
    linearEqualities: equalities <= Degree.Affine,
    polyhedralRows: rows <= Degree.Polyhedral,
    constant: degree[tape.objective] === Degree.Constant,
    exact: structured && rows <= Degree.Polyhedral && degree[tape.objective] <= Degree.Quadratic,
  };
}

/**
 * Whether the problem may have kinks that its local model does not show, or shows only from one side: a branch
 * can join its other side at an angle, and an infinite slope can make a kink, as in the root of a square.
 */
export function mayHideKinks(problem: BoundedTape): boolean {
  const { entries, edgeStart, operand, constant } = problem.tape;
  return entries.some(({ op, from, to, parts }) => {
    if (op === Op.Norm) return hasConcaveKinks(problem);
    const operation = OPERATIONS[op];
    for (let slot = from; parts & Part.Objective && slot < to; slot++) {
      const steepAt =
        "steepAt" in operation && operation.steepAt?.(constant[operand[edgeStart[slot + 1] - 1]]);
      if (op === Op.Where || Number.isFinite(steepAt)) return true;
    }
    return false;
  });
}

/**
 * Marks the slots whose derivatives are worth keeping: those reached along several paths that also
 * branch. Any other slot costs no more to walk through again than to look up.
 */
export function findShared(tape: Tape): Uint8Array {
  const { edgeStart, operand, firstComputed, slots } = tape;
  const paths = new Uint8Array(slots);
  const shared = new Uint8Array(slots);
  const reach = (slot: number, count: number): void => {
    paths[slot] = Math.min(2, paths[slot] + count);
  };
  reach(tape.objective, 1);
  for (const slot of tape.rows) reach(slot, 1);
  for (let slot = slots - 1; slot >= firstComputed; slot--) {
    let branches = 0;
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) if (operand[e] >= firstComputed) branches++;
    if (paths[slot] > 1 && branches > 1) shared[slot] = 1;
    const onward = shared[slot] ? 1 : Math.max(1, paths[slot]);
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) reach(operand[e], onward);
  }
  return shared;
}
