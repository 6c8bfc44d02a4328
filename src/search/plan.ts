/** Which methods solve a problem, and in what order: chosen by estimated work, within the limit on memory. */

import { reportedBytes, tooMuchToReport } from "../language/reported.ts";
import { CapacityError } from "../linalg/sparse-rows.ts";
import { pastLimit } from "../problem/errors.ts";
import type { RunProblem } from "../problem/run-problem.ts";
import { admitErrors } from "../sensitivity/errors/footprint.ts";
import type { Analysis } from "../solver/interior/analysis.ts";
import { interiorWork } from "../solver/interior/footprint.ts";
import { canLower } from "../solver/program/lower.ts";
import type { Program } from "../solver/program/program.ts";
import { simplexBytes, simplexWork } from "../solver/simplex/footprint.ts";
import { denseBytes, denseWork } from "../solver/sqp/footprint.ts";
import { isStiff } from "../tape/analysis.ts";

/**
 * `simplex-trial` is the simplex method with a limit on its work. `simplex` has none, and if the method before it
 * finds an optimum, it crosses over from that to a vertex.
 */
export type MethodName = "sqp" | "bundle" | "relaxation" | "interior" | "simplex-trial" | "simplex";

/** Under this much work, in nominal nanoseconds, the dense method is taken without analysing the other. */
const SMALL = 1.5e7;
/** The dense method must promise this many times less work, since its pivots are harder to predict than iterations. */
const DENSE_MARGIN = 3;
/** The dense method takes over from a stalled interior one only if it should need less than this. */
const AFFORDABLE = 1e10;
/** Pivots are hard to predict, so the simplex method gives way once it has done this many times the work of its rival. */
const PATIENCE = 2;

export interface Plan {
  /** Each later method takes over if the one before fails. */
  methods: MethodName[];
  /** About how much memory the most demanding of them takes. */
  bytes: number;
  /** The work after which a `simplex-trial` gives way. */
  patience?: number;
}

/** What choosing may need to know. Each is worked out only if it is asked for. */
export interface Survey {
  /** The interior method's analysis. */
  analyse(relax: boolean): Analysis;
  /** The problem's program, or its relaxation's, if that is linear. */
  linearProgram(): Program | undefined;
}

/** A plan without the simplex method; about how much work its first method takes; and the size of its sparse factor. */
type Rival = Plan & { work: number; fill?: number };

/** Throws a `ProblemError` if no method fits in memory. */
export function plan(problem: RunProblem, survey: Survey): Plan {
  // What is reported has no say in the choice, which would change the answer.
  const { methods, bytes, patience, crossoverBytes = 0 } = choose(problem, survey);
  const reported = reportedBytes(problem) + (problem.parameters?.bytes ?? 0);
  if (bytes + reported > problem.memoryBytes) throw tooMuchToReport(problem.memoryBytes);
  const errors = admitErrors(problem, bytes + reported);
  return {
    methods,
    patience,
    bytes: Math.min(Math.max(bytes, crossoverBytes) + reported + errors, problem.memoryBytes),
  };
}

/** A linear programme ends with the simplex method, alone or after another. No problem is refused for its sake. */
function choose(problem: RunProblem, survey: Survey): Plan & { crossoverBytes?: number } {
  const { structure, method } = problem.options;
  const isLowered = "tape" in problem && structure && method === "metric";
  const program = isLowered ? unlessTooLarge(() => survey.linearProgram()) : undefined;
  const bytes = isLowered && program ? simplexBytes(problem, program) : Infinity;
  if (!isLowered || !program || bytes > problem.memoryBytes) return chooseRival(problem, survey);
  const work = simplexWork(program);
  if (work <= SMALL && !program.relaxed) {
    const last: MethodName[] =
      denseBytes(problem) <= problem.memoryBytes && denseWork(problem) <= AFFORDABLE ? ["sqp"] : [];
    return { methods: ["simplex-trial", "interior", "simplex", ...last], bytes, patience: PATIENCE * SMALL };
  }
  const rival = chooseRival(problem, survey);
  const methods = [...rival.methods];
  // A relaxation's solution is the only one that is sure to solve the same linear programme.
  const before = program.relaxed ? methods.indexOf("relaxation") : 0;
  if (before >= 0) methods.splice(before + 1, 0, "simplex");
  if (work <= SMALL || simplexWork(program, rival.fill) <= rival.work) methods.unshift("simplex-trial");
  return {
    methods,
    bytes: rival.bytes,
    crossoverBytes: bytes,
    patience: PATIENCE * Math.max(SMALL, rival.work),
  };
}

function chooseRival(problem: RunProblem, survey: Survey): Rival {
  const { memoryBytes, options } = problem;
  const dense = denseBytes(problem);
  if (!("tape" in problem && options.structure && options.method === "metric" && canLower(problem))) {
    if (dense > memoryBytes) throw tooLarge(dense, memoryBytes, DENSE_ONLY);
    return { methods: ["sqp"], bytes: dense, work: Infinity };
  }
  const work = dense <= memoryBytes ? denseWork(problem) : Infinity;
  // The estimate of the SQP method's work takes it to converge as Newton's does.
  const stiff = isStiff(problem);
  if (work <= SMALL && !stiff) return { methods: ["sqp", "interior"], bytes: dense, work };

  const analysis = unlessTooLarge(() => survey.analyse(true));
  const sparse = analysis?.bytes ?? Infinity;
  if (!analysis || sparse > memoryBytes) {
    if (work < Infinity) return { methods: ["sqp"], bytes: dense, work };
    if (!analysis) throw tooLarge(undefined, memoryBytes, " It has too many kinks, rows or derivatives.");
    const fill = `${analysis.complete ? "" : "more than "}${analysis.elimination.entries.toLocaleString("en")}`;
    throw tooLarge(Math.min(sparse, dense), memoryBytes, ` Its sparse factor would have ${fill} entries.`);
  }
  const interior: MethodName[] = analysis.functions.program.relaxed
    ? ["relaxation", "interior"]
    : ["interior"];
  const bytes = Math.max(sparse, dense);
  const sparseWork = interiorWork(analysis);
  if (DENSE_MARGIN * work < sparseWork && !stiff) return { methods: ["sqp", ...interior], bytes, work };
  return work <= AFFORDABLE
    ? { methods: [...interior, "sqp"], bytes, work: sparseWork, fill: analysis.elimination.entries }
    : { methods: interior, bytes: sparse, work: sparseWork, fill: analysis.elimination.entries };
}

const DENSE_ONLY =
  " Callbacks, eigenvalues of large matrices, `structure: false` and `classic` take the dense method, whose memory grows as the square of the variables.";

function unlessTooLarge<T>(analyse: () => T): T | undefined {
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
