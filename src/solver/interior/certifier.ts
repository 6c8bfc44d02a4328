/** Judges points of the program in the user's own problem, on its tape, and records them in the findings. */

import type { Meter } from "../../linalg/meter.ts";
import type { CompiledProblem } from "../../problem/compiled.ts";
import { canFlatten, isOnPlateau } from "../../tape/adjoints.ts";
import { differentiate } from "../../tape/differentiate.ts";
import { evaluate, workOf } from "../../tape/evaluate.ts";
import { Op } from "../../tape/operations.ts";
import { Part, type TapeValues, withSlopes, withValues } from "../../tape/tape.ts";
import { type Certificate, holds, judge } from "../certificate.ts";
import { type Findings, offer, offerCertified } from "../findings.ts";
import { createPoint, type Point, roomOf, type Settings } from "../problem.ts";
import { type Feasibility, judgeFeasibility, ROW_ROUNDING, violationOf } from "../violation.ts";
import { gatherEvidence } from "./evidence.ts";
import type { Functions } from "./functions.ts";
import { findConcaveApex } from "./norms.ts";
import type { Certified, InteriorState, Iterate } from "./state.ts";

/**
 * The share of the feasibility tolerance that a point may use, beyond rounding. One on the way that used all of
 * it could have a lower objective than the optimum, and would never be replaced.
 */
const ALLOWED = { exact: 1e-5, close: 1e-2, tolerated: 1 };

/** What smoothing lets a point gain by violating rows may be at most this share of the tolerance. */
const VIOLATION_SHARE = 0.1;

/** A certificate's epsilon, and the certificate if it holds. */
export interface Verdict {
  epsilon: number;
  /** Its stationarity, in the objective's units. */
  unbalanced?: number;
  certified?: Certified;
  /** The sum of reduced cost times room. The certificate takes their 2-norm, which many small ones pass. */
  boundGap?: number;
}

export class Certifier {
  private readonly problem: CompiledProblem;
  private readonly functions: Functions;
  private readonly settings: Settings;
  private readonly findings: Findings;
  private readonly meter: Meter;
  private readonly cost: number;
  private readonly tape: TapeValues;
  /** The last point evaluated. */
  readonly point: Point;
  private readonly sizes: Float64Array;

  constructor(
    problem: CompiledProblem,
    functions: Functions,
    settings: Settings,
    findings: Findings,
    meter: Meter,
  ) {
    this.problem = problem;
    this.tape = withValues(problem.tape);
    this.functions = functions;
    this.settings = settings;
    this.findings = findings;
    this.meter = meter;
    this.cost = workOf(problem.tape, Part.Both) + 10 * problem.rowLower.length;
    this.point = createPoint(problem.start, problem.rowLower.length);
    this.sizes = new Float64Array(problem.rowLower.length);
  }

  /** Offers the variables among some columns as the answer. Returns whether they are feasible. */
  offer(z: Float64Array, within: keyof typeof ALLOWED = "exact"): boolean {
    const { point, sizes, problem } = this;
    const allowed = ALLOWED[within] * this.settings.feasibilityTolerance;
    const feasibility = this.evaluate(z);
    let scored = feasibility.feasible && point.value < Infinity;
    for (let r = 0; scored && feasibility.violation > allowed && r < sizes.length; r++)
      scored = violationOf(problem, point.rows, r) <= Math.max(allowed, ROW_ROUNDING * sizes[r]);
    offer(this.findings, this.point, feasibility, scored);
    return scored;
  }

  /** Judges an iterate's variables with its multipliers, and offers them if the certificate holds. */
  certify(iterate: Iterate, { step, smoothing }: InteriorState, promised: number): Verdict {
    const { point, findings, problem, functions } = this;
    const { tolerance } = this.settings;
    const feasibility = this.evaluate(iterate.z);
    const defined = feasibility.feasible && Number.isFinite(point.value);
    const evidence = defined ? gatherEvidence(functions, point, iterate, step.z, tolerance) : undefined;
    if (!evidence) return { epsilon: Infinity };
    const certificate = judge({ ...evidence, promised }, problem, tolerance);
    const { epsilon, objectiveScale } = certificate;
    const apex = findConcaveApex(functions, smoothing, tolerance * objectiveScale);
    if (apex === "norm") return { epsilon: Infinity };
    findings.certificate = certificate;
    if (!holds(certificate, tolerance))
      return { epsilon, unbalanced: certificate.stationarity * objectiveScale };
    const excused = VIOLATION_SHARE * tolerance * objectiveScale;
    if (functions.program.smoothed && this.worthOfViolation(certificate) > excused)
      return { epsilon: Infinity };
    offerCertified(findings, point, feasibility);
    return {
      epsilon,
      certified: { certificate, doubtful: apex === "abs" || this.isAtSwitch() },
      boundGap: this.boundGap(certificate),
    };
  }

  /** Whether a `where` that counts is exactly at its switch, where one side's slope says nothing of the other's. */
  private isAtSwitch(): boolean {
    const { program, evaluator, jacobian } = this.functions;
    const given = evaluator.arguments;
    const { op, first } = program.nodes;
    return op.some(
      (code, k) =>
        code === Op.Where &&
        given[first[k]] === given[first[k] + 1] &&
        jacobian.adjoint[program.columns + k] !== 0,
    );
  }

  /** The rows' violations at their multipliers, beyond rounding. A row in small units hides a large one. */
  private worthOfViolation({ multipliers }: Certificate): number {
    const { problem, point, sizes } = this;
    return multipliers.reduce(
      (sum, y, r) =>
        sum + Math.abs(y) * Math.max(0, violationOf(problem, point.rows, r) - ROW_ROUNDING * sizes[r]),
      0,
    );
  }

  private boundGap({ residual, scales }: Certificate): number {
    const { x } = this.point;
    let sum = 0;
    for (let j = 0; j < x.length; j++) {
      const room = roomOf(this.problem, x, j, residual[j] <= 0);
      if (room === scales[j]) sum += Math.abs(residual[j]) * room;
    }
    return sum;
  }

  /** Whether some variable has no slope at the best point only because a function of it has flattened out. */
  isOnPlateau(): boolean {
    if (!this.tape.entries.some(canFlatten)) return false;
    const tape = withSlopes(this.problem.tape);
    const adjoint = new Float64Array(tape.slots);
    evaluate(tape, this.findings.best.x, Part.Both);
    differentiate(tape, Part.Objective);
    this.meter.work += 3 * this.cost;
    return isOnPlateau(tape, adjoint);
  }

  private evaluate(z: Float64Array): Feasibility {
    const { point, problem, tape } = this;
    point.x.set(z.subarray(0, tape.variables));
    evaluate(tape, point.x, Part.Both);
    point.value = tape.value[tape.objective];
    for (let r = 0; r < point.rows.length; r++) point.rows[r] = tape.value[tape.rows[r]];
    this.sizeRows(point.x);
    this.findings.counts.constraintEvaluations++;
    this.meter.work += this.cost;
    return judgeFeasibility(problem, point.rows, this.sizes, this.settings.feasibilityTolerance);
  }

  /** The size of each row's linear terms, which tells its rounding error. */
  private sizeRows(x: Float64Array): void {
    const { rowOf, rows, variables } = this.functions.program;
    const { start, index, value } = rows.terms;
    for (let r = 0; r < rowOf.length; r++) {
      let size = Math.abs(this.point.rows[r]);
      for (let k = start[rowOf[r]]; k < start[rowOf[r] + 1]; k++)
        if (index[k] < variables) size += Math.abs(value[k] * x[index[k]]);
      this.sizes[r] = size;
    }
  }
}
