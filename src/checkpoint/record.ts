/**
 * What format 2 saves of a run. The record is stable: every later release reads it, so keys may be added
 * but never renamed or given another meaning. The working state belongs to one revision of the solver.
 * Whoever saves a run saves its problem and options beside it. Objectives here are always minimised.
 */
import { damaged } from "./errors.ts";
import { recordFromV1 } from "./v1.ts";

export interface SavedRun<Result = unknown> {
  record: RunRecord<Result>;
  /** Opaque. Another revision ignores it, and goes on from the record's best point. */
  working: { revision: number };
}

export interface RunRecord<Result = unknown> {
  /** The start being solved, and the one after the last that this run covers. */
  start: number;
  end: number;
  /** Whether the result is that of several starts. */
  merges: boolean;
  /** The results of the starts before this one, as users get them. All but the best may be cut to a summary. */
  earlier: Result[];
  slices: number;
  /** The work so far, in nominal milliseconds. */
  totalMs: number;
  /** Whether the run has ever gone on without its working state. */
  carriedOver: boolean;
  /** The rest is of the start being solved. `value` is the objective only if `scored`. */
  best: {
    x: Float64Array;
    rows: Float64Array;
    value: number;
    violation: number;
    feasible: boolean;
    scored: boolean;
  };
  certificate: {
    epsilon: number;
    stationarity: number;
    value: number;
    multipliers: Float64Array;
    residual: Float64Array;
    gap: number;
    scales: Float64Array;
    objectiveScale: number;
    differenceError?: number;
  } | null;
  counts: {
    iterations: number;
    evaluations: number;
    constraintEvaluations: number;
    seriousSteps: number;
    maximalSteps: number;
    nullSteps: number;
    basisChanges: number;
    differences?: number;
  };
  trace: {
    stride: number;
    records: {
      iteration: number;
      evaluations: number;
      objective: number;
      violation: number;
      epsilon: number;
      step: "start" | "feasibility" | "serious" | "maximal" | "null";
    }[];
  } | null;
  /** Null until the start has ended. */
  outcome: {
    status: "optimal" | "infeasible" | "unbounded" | "stalled" | "limit" | "failed";
    message: string;
    conflict?: Uint8Array;
    undefinedAt?: Float64Array;
  } | null;
}

/** What a record must fit. */
interface Subject {
  lower: Float64Array;
  rowLower: Float64Array;
  options: { feasibilityTolerance: number };
}

/** A decoded run of any format, in this one. Format 1 has the revision 0. */
export function readRun<Result>(
  tree: unknown,
  { lower, rowLower, options }: Subject,
  revision?: number,
): SavedRun<Result> {
  const saved = Object(tree);
  const run: Partial<SavedRun<Result>> = saved.solver
    ? { record: recordFromV1(saved, options.feasibilityTolerance), working: { revision: 0 } }
    : saved;
  const { record, working } = run;
  const best: Partial<RunRecord["best"]> | undefined = record?.best;
  // Any other `revision` may have made other rows of the same expressions.
  const anyRows =
    revision !== undefined && working?.revision !== revision && best?.rows instanceof Float64Array;
  if (
    !record ||
    !working ||
    best?.x?.length !== lower.length ||
    !(anyRows || best.rows?.length === rowLower.length)
  )
    throw damaged("its state does not fit its problem");
  return { record, working };
}
