/**
 * What format 2 saves of a run. The record is stable: every later release reads it, so keys may be added
 * but never renamed or given another meaning. The working state belongs to one revision of the solver.
 * Whoever saves a run saves its problem and options beside it. Objectives here are always minimised.
 */
import { damaged } from "./errors.ts";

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
    prices?: { multipliers: Float64Array; residual: Float64Array };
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
    nodes?: number;
  };
  /** With whole numbers, where it is proved: a value that the objective cannot go below. */
  bound?: number;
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
    global?: boolean;
    conflict?: Uint8Array;
    irreducible?: boolean;
    ray?: Float64Array;
    undefinedAt?: Float64Array;
  } | null;
  covariance?:
    | { entries: Float64Array; gap: "undetermined" | "no freedom" | "not smooth"; onBounds: number[] }
    | undefined;
  /** If it was asked for, an optimal start has not ended until it has this. */
  sensitivity?:
    | {
        slope: Float64Array;
        increase: Float64Array;
        decrease: Float64Array;
        validity: Uint8Array;
        isExact: Uint8Array;
        derivatives: Float64Array;
        gap?: "memory" | "irregular" | undefined;
      }
    | undefined;
}

/** A run of scenarios. `current` is the run of the scenario at work, if that has begun. */
export interface SavedScenarios<Result = unknown> {
  record: { scenarios: ScenariosRecord<Result>; current: RunRecord | null };
  working: { revision: number; current?: SavedRun["working"] | undefined };
}

export interface ScenariosRecord<Result = unknown>
  extends Pick<RunRecord, "slices" | "totalMs" | "carriedOver"> {
  /** The first scenario that this run covers, the one at work, and the one after its last. The problem as stated is −1. */
  begin: number;
  next: number;
  end: number;
  /** The result of the first that was solved. */
  first: Result | null;
  /** The results of the scenarios just before `next`: all since `begin`, unless they are stored apart. */
  results: Result[];
}

/** What a record must fit. */
interface Subject {
  lower: Float64Array;
  rowLower: Float64Array;
  options: { feasibilityTolerance: number };
}

/** A decoded run of any format, in this one. Format 1 has the revision 0. */
export function readRun<Result>(tree: unknown, subject: Subject, revision?: number): SavedRun<Result> {
  const { lower, rowLower, options } = subject;
  const saved = Object(tree);
  const run: Partial<SavedRun<Result>> = saved.solver
    ? { record: recordFromV1(saved, options.feasibilityTolerance), working: { revision: 0 } }
    : saved;
  const { record, working } = run;
  const best: Partial<RunRecord["best"]> | undefined = record?.best;
  // Any other `revision` may have made other rows of the same expressions.
  const anyRows =
    revision !== undefined && working?.revision !== revision && best?.rows instanceof Float64Array;
  const fits = best?.x?.length === lower.length && (anyRows || best.rows?.length === rowLower.length);
  if (!record || !working || !fits) throw damaged("its state does not fit its problem");
  return { record, working };
}

type KeptKey = "start" | "end" | "merges" | "earlier" | "slices" | "totalMs";

interface CertificateV1 {
  epsilon: number;
  stationarity: number;
  prices: Float64Array;
  residual: Float64Array;
}

/** The parts that are read of format 1, which saved the whole of its solver. Frozen: format 1 will not change. */
type RunV1<Result> = Pick<RunRecord<Result>, KeptKey> & {
  solver: Pick<RunRecord, "counts" | "outcome"> & {
    point: { x: Float64Array };
    best: Omit<RunRecord["best"], "feasible">;
    scales: { variable: Float64Array; objective: number };
    certificate: CertificateV1;
    review: { held: { certificate: CertificateV1 } | null };
    progress: { conflict: Uint8Array };
    trace: NonNullable<RunRecord["trace"]>;
  };
};

function recordFromV1<Result>(saved: RunV1<Result>, feasibilityTolerance: number): RunRecord<Result> {
  const { start, end, merges, earlier, slices, totalMs, solver } = saved;
  const { point, best, scales, review, progress, counts, trace, outcome } = solver;
  const { epsilon, stationarity, prices, residual } = (review.held ?? solver).certificate;
  const certificate = {
    epsilon,
    stationarity,
    value: best.value,
    multipliers: prices,
    residual,
    gap: epsilon * scales.objective,
    scales: scales.variable,
    objectiveScale: scales.objective,
  };
  return {
    start,
    end,
    merges,
    earlier,
    slices,
    totalMs,
    carriedOver: false,
    best: { ...best, feasible: best.violation <= feasibilityTolerance },
    certificate: best.scored && Number.isFinite(epsilon + stationarity) ? certificate : null,
    counts,
    trace: trace.records.length > 0 ? trace : null,
    outcome: outcome && { ...outcome, conflict: progress.conflict, undefinedAt: point.x },
  };
}
