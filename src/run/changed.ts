/** A stored problem can be read otherwise now, as `cp.diff` of a matrix is. What was found for it then no longer holds. */

import { clamp } from "../linalg/vector.ts";
import type { CompiledProblem } from "../problem/compiled.ts";
import { createFindings, type Findings } from "../solver/findings.ts";
import { valuesAt } from "../tape/evaluate.ts";

/** Values that differ by more than this share were not just rounded another way. */
const DIFFERENT = 1e-6;

/**
 * Findings with only the point and the counts, if the stored ones do not fit the problem. A finished run keeps
 * its answer for as long as that has the problem's shape.
 */
export function refit(problem: CompiledProblem, findings: Findings): Findings {
  const { tape, lower, upper } = problem;
  const { best, counts, trace, outcome } = findings;
  const x = best.x.map((value, j) => clamp(value, lower[j], upper[j]));
  const fits = (): boolean => {
    const { value } = valuesAt(tape, x);
    const differs = (stored: number, slot: number): boolean =>
      Math.abs(stored - value[slot]) > DIFFERENT * (1 + Math.abs(stored));
    const moved =
      x.some((value, j) => value !== best.x[j]) || (best.hasObjective && differs(best.value, tape.objective));
    return (
      !moved && !(best.violation < Infinity && best.rows.some((value, r) => differs(value, tape.rows[r])))
    );
  };
  if (best.rows.length === tape.rows.length && (outcome || fits())) return findings;
  return { ...createFindings(x, tape.rows.length, false), counts, trace };
}
