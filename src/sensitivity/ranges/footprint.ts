/** The memory that a sensitivity report takes. */
import { type CompiledProblem, sizeOf } from "../../problem/compiled.ts";
import { invalid, pastLimit } from "../../problem/errors.ts";
import type { RunProblem } from "../../problem/run-problem.ts";

const POINTER = "/options/sensitivity";

/**
 * Bytes for a number's figures and for a variable's derivative (in the state, a result, and that result's JSON); for a
 * slot, an edge and a limit in the local problem and its conditions; and for an entry of their matrix or its factors.
 */
const BYTES = { figure: 250, derivative: 70, slot: 700, edge: 200, limit: 300, entry: 70 };
/** The factors are expected to have this many entries for each slot and edge. */
const FILL = 10;
/** And this many more, since a small dense problem fills in most. */
const LEAST_ENTRIES = 5000;

/** How many numbers get figures: the constraints' entries, and then the data's. */
export function countNumbers({ constraints, studied = [] }: CompiledProblem): {
  limits: number;
  data: number;
} {
  return {
    limits: constraints.reduce((sum, { shape }) => sum + sizeOf(shape), 0),
    data: studied.reduce((sum, { size }) => sum + size, 0),
  };
}

export const countDerivatives = (problem: CompiledProblem): number =>
  Array.isArray(problem.options.sensitivity) ? countNumbers(problem).data * problem.tape.variables : 0;

export interface Allowance {
  bytes: number;
  /** The most entries in a matrix or a factor; or 0, if the optimality conditions do not fit. */
  mostEntries: number;
}

/** What a problem's sensitivity report may add to the `taken` bytes. Throws a `ProblemError` if it cannot have one. */
export function admitSensitivity(problem: RunProblem, taken: number): Allowance {
  if (!problem.options.sensitivity) return { bytes: 0, mostEntries: 0 };
  if (!("tape" in problem))
    throw invalid(POINTER, "A sensitivity report needs the problem as expressions. State it for `solve`.");
  const { tape, memoryBytes, lower, upper, rowLower, rowUpper, parameters } = problem;
  const { limits, data } = countNumbers(problem);
  const figures =
    BYTES.figure * (limits + data) + BYTES.derivative * countDerivatives(problem) + (parameters?.bytes ?? 0);
  if (taken + figures > memoryBytes)
    throw pastLimit(
      POINTER,
      `With its sensitivity report, the problem is past the limit of ${Math.round(memoryBytes / 1e6)} MB of memory. Ask about less data. A list also gives each variable's derivative in each number, which \`true\` does not.`,
    );
  const finite = [lower, upper, rowLower, rowUpper].reduce(
    (sum, list) => sum + list.filter(Number.isFinite).length,
    0,
  );
  const local = BYTES.slot * tape.slots + BYTES.edge * tape.operand.length + BYTES.limit * finite;
  const mostEntries = Math.floor((memoryBytes - taken - figures - local) / BYTES.entry);
  if (mostEntries <= 0) return { bytes: figures, mostEntries: 0 };
  const expected = Math.min(mostEntries, FILL * (tape.slots + tape.operand.length) + LEAST_ENTRIES);
  return { bytes: figures + local + BYTES.entry * expected, mostEntries };
}
