/** Reads a record out of format 1, which saved the whole of its solver. Frozen: format 1 will not change. */

interface Certificate {
  epsilon: number;
  stationarity: number;
  prices: Float64Array;
  residual: Float64Array;
}

/** The parts of format 1 that are read. What is passed on untouched is a parameter. */
interface V1<Result, Counts, Trace, Outcome> {
  start: number;
  end: number;
  merges: boolean;
  earlier: Result[];
  slices: number;
  totalMs: number;
  solver: {
    point: { x: Float64Array };
    best: { x: Float64Array; rows: Float64Array; value: number; violation: number; scored: boolean };
    scales: { variable: Float64Array; objective: number };
    certificate: Certificate;
    review: { held: { certificate: Certificate } | null };
    progress: { conflict: Uint8Array };
    counts: Counts;
    trace: Trace & { records: unknown[] };
    outcome: Outcome | null;
  };
}

export function recordFromV1<Result, Counts, Trace, Outcome>(
  { start, end, merges, earlier, slices, totalMs, solver }: V1<Result, Counts, Trace, Outcome>,
  feasibilityTolerance: number,
) {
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
