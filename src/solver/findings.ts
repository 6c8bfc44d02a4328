/** What a run has found so far, whichever method found it: all that a result is made from. */
import type { Certificate } from "./certificate.ts";
import { copyPoint, createPoint, type Point } from "./point.ts";
import { createTrace, record, type StepKind, type Trace } from "./trace.ts";
import type { Feasibility } from "./violation.ts";

/** Values that agree to this share differ only by rounding. */
const TIE = 1e-14;

/** The answer if the run stopped now: the lowest feasible point, or until there is one the least violating. */
export interface Best extends Point, Feasibility {
  /** Whether `value` is the objective, as it is once a feasible point is found. */
  hasObjective: boolean;
}

export interface Counts {
  iterations: number;
  evaluations: number;
  constraintEvaluations: number;
  seriousSteps: number;
  maximalSteps: number;
  nullSteps: number;
  basisChanges: number;
  /** Those of the evaluations, of either kind, that went into finite differences. Absent until there are any. */
  differences?: number;
  /** Of a search by branch and bound. */
  nodes?: number;
}

/** How a method ended. */
export interface Outcome {
  status: "optimal" | "infeasible" | "unbounded" | "stalled" | "limit" | "failed";
  message: string;
  /** Whether the verdict is proved to hold everywhere, and not only near the point. */
  global?: boolean;
  /** For `infeasible`, by row: 1 if it takes part in the conflict. */
  conflict?: Uint8Array;
  /** Where a proved conflict was found, until it has been shrunk. A vertex there often misses just one row. */
  provedAt?: Float64Array;
  /** Whether the rest of the conflict is known to be met without any one of its rows. */
  irreducible?: boolean;
  /** For `unbounded`, by variable: the direction in which it runs away. The largest entry is ±1. */
  ray?: Float64Array;
  /** For `failed`: the last point where an expression was undefined. */
  undefinedAt?: Float64Array;
  /** Whether the same method may well end otherwise from another start, so that one is worth trying. */
  needsRestart?: boolean;
}

/** The best point's outcome and certificate, which stand unless a point below `toBeat` is found. */
export interface Incumbent {
  outcome: Outcome;
  certificate: Certificate | null;
  toBeat: number;
}

/** Of the variables of a fit, at its solution. */
export interface Covariance {
  /** By rows. NaN where either variable has no standard error, and `gap` then says why. */
  entries: Float64Array;
  gap: "undetermined" | "no freedom" | "not smooth";
  /** The variables that an active bound holds. */
  onBounds: number[];
}

/** The moves of a number that its figures hold for. */
export const Validity = { Both: 0, Increase: 1, Decrease: 2, Neither: 3 } as const;

/** How an optimum follows each of the constraints' entries, and then each number of the data that is studied. */
export interface Sensitivity {
  /** Of the minimised objective. NaN where there is none. */
  slope: Float64Array;
  increase: Float64Array;
  decrease: Float64Array;
  validity: Uint8Array;
  isExact: Uint8Array;
  /** By number of the data, and then by variable. Empty unless they were asked for. */
  derivatives: Float64Array;
  /** Why there are only the data's slopes, if so. */
  gap?: "memory" | "irregular" | undefined;
}

export interface Findings {
  best: Best;
  /** The latest, at the method's iterate. A method sets it only while it minimises the objective. */
  certificate: Certificate | null;
  counts: Counts;
  /** Null unless the user asked for one. */
  trace: Trace | null;
  incumbent: Incumbent | null;
  outcome: Outcome | null;
  /** Set with the outcome, if the user asked for standard errors. */
  covariance?: Covariance | undefined;
  /** Of a search by branch and bound, once it is proved: no whole point has a lower objective. */
  bound?: number;
  /** Set some steps after an optimal outcome, if the user asked for it. */
  sensitivity?: Sensitivity | undefined;
}

export const createCounts = (): Counts => ({
  iterations: 0,
  evaluations: 0,
  constraintEvaluations: 0,
  seriousSteps: 0,
  maximalSteps: 0,
  nullSteps: 0,
  basisChanges: 0,
});

export function createFindings(start: Float64Array, rows: number, traced: boolean): Findings {
  return {
    best: { ...createPoint(start, rows), violation: Infinity, feasible: false, hasObjective: false },
    certificate: null,
    counts: createCounts(),
    trace: traced ? createTrace() : null,
    incumbent: null,
    outcome: null,
  };
}

/**
 * Keeps a point as the answer if it is better than the one kept. `hasObjective` says that its value is the
 * objective, and that it is as feasible as the method can make it.
 */
export function offer(
  findings: Findings,
  point: Point,
  feasibility: Feasibility,
  hasObjective: boolean,
): void {
  const { best, incumbent } = findings;
  const { violation, feasible } = feasibility;
  const better = hasObjective
    ? !best.hasObjective || (feasible === best.feasible ? point.value <= best.value : feasible)
    : !best.hasObjective && violation < best.violation;
  const stands = incumbent && point.value >= incumbent.toBeat && (best.feasible || !feasible);
  if (!better || stands) return;
  findings.incumbent = null;
  copyPoint(point, best);
  best.violation = violation;
  best.feasible = feasible;
  best.hasObjective = hasObjective;
}

/**
 * Offers a certified point. Newton's last step mends x without lowering f, whose last digits are then chance:
 * a tie in all but those goes to the certified point, at the value already reported.
 */
export function offerCertified(findings: Findings, point: Point, feasibility: Feasibility): void {
  const { value } = findings.best;
  const tied =
    findings.best.hasObjective && point.value > value && point.value - value <= TIE * Math.abs(value);
  offer(findings, tied ? { ...point, value } : point, feasibility, true);
}

/**
 * Makes a certified vertex the answer, in place of any other optimum. If that one's value was lower, which the
 * certificate allows only within the tolerance, it stays the value reported, so that the answer never gets worse.
 */
export function offerVertex(findings: Findings, point: Point, feasibility: Feasibility): void {
  const { best } = findings;
  const value = best.hasObjective && best.feasible ? Math.min(best.value, point.value) : point.value;
  findings.incumbent = null;
  offer(findings, { ...point, value }, feasibility, true);
}

/** Adds the best point to the trace, in place of any record of the same iteration. `epsilon` is the raw ε. */
export function traceStep({ trace, best, counts }: Findings, step: StepKind, epsilon: number): void {
  if (!trace) return;
  const { iterations: iteration, evaluations } = counts;
  const objective = best.hasObjective ? best.value : NaN;
  record(trace, { iteration, evaluations, objective, violation: best.violation, epsilon, step });
}

export function countIteration(findings: Findings, step: StepKind, epsilon: number): void {
  const { counts } = findings;
  counts.iterations++;
  if (step === "serious") counts.seriousSteps++;
  if (step === "maximal") counts.maximalSteps++;
  if (step === "null") counts.nullSteps++;
  traceStep(findings, step, epsilon);
}
