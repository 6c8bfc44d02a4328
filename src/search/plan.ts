/** Which methods solve a problem, and in what order: chosen by estimated work, within the limit on memory. */

import { reportedBytes, tooMuchToReport } from "../language/reported.ts";
import { CapacityError } from "../linalg/sparse-rows.ts";
import { pastLimit } from "../problem/errors.ts";
import type { RunProblem } from "../problem/run-problem.ts";
import type { Analysis } from "../solver/interior/analysis.ts";
import { interiorWork } from "../solver/interior/footprint.ts";
import { canLower } from "../solver/program/lower.ts";
import { denseBytes, denseWork } from "../solver/sqp/footprint.ts";
import { isStiff } from "../tape/analysis.ts";

export type MethodName = "sqp" | "bundle" | "relaxation" | "interior";

/** Under this much work, in nominal nanoseconds, the dense method is taken without analysing the other. */
const SMALL = 1.5e7;
/** The dense method must promise this many times less work, since its pivots are harder to predict than iterations. */
const DENSE_MARGIN = 3;
/** The dense method takes over from a stalled interior one only if it should need less than this. */
const AFFORDABLE = 1e10;

export interface Plan {
  /** Each later method takes over if the one before fails. */
  methods: MethodName[];
  /** About how much memory the most demanding of them takes. */
  bytes: number;
}

/** Throws a `ProblemError` if no method fits in memory. `analyse` gives the interior method's analysis. */
export function plan(problem: RunProblem, analyse: (relax: boolean) => Analysis): Plan {
  // What is reported has no say in the choice, which would change the answer.
  const { methods, bytes: solving } = choose(problem, analyse);
  const bytes = solving + reportedBytes(problem);
  if (bytes > problem.memoryBytes) throw tooMuchToReport(problem.memoryBytes);
  return { methods, bytes };
}

function choose(problem: RunProblem, analyse: (relax: boolean) => Analysis): Plan {
  const { memoryBytes, options } = problem;
  const dense = denseBytes(problem);
  if (!("tape" in problem && options.structure && options.method === "metric" && canLower(problem))) {
    if (dense > memoryBytes) throw tooLarge(dense, memoryBytes, DENSE_ONLY);
    return { methods: ["sqp"], bytes: dense };
  }
  const work = dense <= memoryBytes ? denseWork(problem) : Infinity;
  // The estimate of the SQP method's work takes it to converge as Newton's does.
  const stiff = isStiff(problem.tape);
  if (work <= SMALL && !stiff) return { methods: ["sqp", "interior"], bytes: dense };

  const analysis = unlessTooLarge(() => analyse(true));
  const sparse = analysis?.bytes ?? Infinity;
  if (!analysis || sparse > memoryBytes) {
    if (work < Infinity) return { methods: ["sqp"], bytes: dense };
    if (!analysis) throw tooLarge(undefined, memoryBytes, " It has too many kinks, rows or derivatives.");
    const fill = `${analysis.complete ? "" : "more than "}${analysis.elimination.entries.toLocaleString("en")}`;
    throw tooLarge(Math.min(sparse, dense), memoryBytes, ` Its sparse factor would have ${fill} entries.`);
  }
  const interior: MethodName[] = analysis.functions.program.relaxed
    ? ["relaxation", "interior"]
    : ["interior"];
  const bytes = Math.max(sparse, dense);
  if (DENSE_MARGIN * work < interiorWork(analysis) && !stiff) return { methods: ["sqp", ...interior], bytes };
  return work <= AFFORDABLE ? { methods: [...interior, "sqp"], bytes } : { methods: interior, bytes: sparse };
}

const DENSE_ONLY =
  " Callbacks, eigenvalues of large matrices, `structure: false` and `classic` take the dense method, whose memory grows as the square of the variables.";

function unlessTooLarge(analyse: () => Analysis): Analysis | undefined {
  try {
    return analyse();
  } catch (error) {
    if (error instanceof CapacityError) return undefined;
    throw error;
  }
}

function tooLarge(bytes: number | undefined, limit: number, why: string): Error {
  const mb = (size: number): number => Math.round(size / 1e6);
  const amount = bytes === undefined ? "go" : `take about ${mb(bytes)} MB,`;
  return pastLimit(
    "",
    `Solving the problem would ${amount} past the limit of ${mb(limit)} MB of memory.${why}`,
  );
}
