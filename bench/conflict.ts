/** Checks with HiGHS a conflict among linear rows. */
import type { CompiledProblem } from "../src/problem/compiled.ts";
import { conflictsIn } from "../src/result/arrays.ts";
import type { Result } from "../src/result/result.ts";
import { differentiate, gradient } from "../src/tape/differentiate.ts";
import { evaluate } from "../src/tape/evaluate.ts";
import { Part, withSlopes } from "../src/tape/tape.ts";
import { Programme, type Term } from "./medium/programme.ts";
import { feasibilityByHighs } from "./peers/highs.ts";

/** The rows that a result's `conflictEntries` name. */
export function rowsInConflict({ constraints }: CompiledProblem, result: Result): number[] {
  const offsets = new Map(constraints.map(({ name, offset }) => [name, offset]));
  return conflictsIn(result).map(({ array, index }) => (offsets.get(array.name) as number) + index);
}

/** Whether the rows can be met after all; or cannot, with one of them left out; or cannot only as a whole. */
export async function checkConflict(
  problem: CompiledProblem,
  rows: number[],
): Promise<"no conflict" | "reducible" | "irreducible"> {
  const tape = withSlopes(problem.tape);
  const slopes = new Float64Array(tape.variables);
  const adjoint = new Float64Array(tape.slots);
  evaluate(tape, slopes, Part.Constraints);
  differentiate(tape, Part.Constraints);
  const terms = rows.map((r): Term[] => {
    gradient(tape, tape.rows[r], slopes, adjoint);
    return [...slopes.entries()].filter(([, slope]) => slope !== 0);
  });
  const canBeMet = (without: number): Promise<boolean | undefined> => {
    const programme = new Programme();
    programme.columns(tape.variables, { lower: [...problem.lower], upper: [...problem.upper] });
    for (const [k, r] of rows.entries()) {
      const constant = tape.value[tape.rows[r]];
      if (r !== without)
        programme.row(terms[k], problem.rowLower[r] - constant, problem.rowUpper[r] - constant);
    }
    return feasibilityByHighs(programme);
  };
  if ((await canBeMet(-1)) !== false) return "no conflict";
  for (const r of rows) if (!(await canBeMet(r))) return "reducible";
  return "irreducible";
}
