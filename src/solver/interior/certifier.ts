/** Measures points of the program in the user's own problem, on its tape, and records them in the findings. */

import { isSemidefinite, Triplets } from "../../linalg/sparse/semidefinite.ts";
import type { Model } from "../../problem/model.ts";
import { canFlatten, isOnPlateau, objectiveOf } from "../../tape/adjoints.ts";
import { differentiate } from "../../tape/differentiate.ts";
import { evaluate, workOf } from "../../tape/evaluate.ts";
import { Op } from "../../tape/operations.ts";
import { Part, type TapeValues, withSlopes } from "../../tape/tape.ts";
import { certify, holds } from "../certificate.ts";
import { type Outcome, offer, offerCertified } from "../findings.ts";
import { findVeto, type Stationary } from "../judge.ts";
import type { Task } from "../method.ts";
import { undefinedAt } from "../outcomes.ts";
import { createPoint, type Point } from "../point.ts";
import { type Feasibility, judgeFeasibility, ROW_ROUNDING, violationOf } from "../violation.ts";
import { gatherEvidence } from "./evidence.ts";
import type { Functions } from "./functions.ts";
import type { Estimate } from "./iterate.ts";
import { mendLastDigits } from "./last-digits.ts";
import { findConcaveApex } from "./norms.ts";

/**
 * The fraction of the feasibility tolerance that a point may use, beyond rounding. One on the way that used all of
 * it could have a lower objective than the optimum, and would never be replaced.
 */
const ALLOWED = { exact: 1e-5, close: 1e-2, tolerated: 1 };

export class Certifier {
  /** The last point evaluated. */
  readonly point: Point;
  private readonly task: Task;
  private readonly model: Model;
  private readonly tape: TapeValues;
  private readonly functions: Functions;
  private readonly cost: number;
  /** By row: the size of its linear terms there, which tells its rounding error. */
  private readonly sizes: Float64Array;

  constructor(task: Task, model: Model, tape: TapeValues, functions: Functions) {
    this.task = task;
    this.model = model;
    this.tape = tape;
    this.functions = functions;
    this.cost = workOf(tape, Part.Both) + 10 * tape.rows.length;
    this.point = createPoint(task.origin, tape.rows.length);
    this.sizes = new Float64Array(tape.rows.length);
  }

  /** Offers the variables among some columns as the answer. Returns whether they are feasible. */
  offer(z: Float64Array, within: keyof typeof ALLOWED = "exact"): boolean {
    const { point, sizes } = this;
    const { instance, settings, findings } = this.task;
    const allowed = ALLOWED[within] * settings.feasibilityTolerance;
    const feasibility = this.evaluate(z);
    let counts = feasibility.feasible && point.value < Infinity;
    for (let r = 0; counts && feasibility.violation > allowed && r < sizes.length; r++)
      counts = violationOf(instance, point.rows, r) <= Math.max(allowed, ROW_ROUNDING * sizes[r]);
    offer(findings, point, feasibility, counts);
    return counts;
  }

  /**
   * The iterate's variables as a stationary point, if its multipliers certify them and no veto asks for more steps.
   * They are then offered as the answer. `step` is Newton's from there, and `promised` its decrease, or Infinity if the
   * factors have lost too many digits to tell.
   */
  certify(given: Estimate, step: Float64Array, promised: number): Stationary | undefined {
    const { point, task, functions } = this;
    const { instance, findings, settings } = task;
    let [iterate, feasibility] = [given, this.evaluate(given.z)];
    if (!feasibility.feasible && given.scales && functions.program.linearRows) {
      iterate = { ...given, z: given.z.slice() };
      mendLastDigits(functions, task, given.scales, iterate.z);
      feasibility = this.evaluate(iterate.z);
    }
    if (!feasibility.feasible || !Number.isFinite(point.value)) return undefined;
    const { evidence, noise, magnification } = gatherEvidence(functions, point, iterate, step);
    const certificate = certify({ ...evidence, promised }, instance, settings.tolerance);
    const apex = findConcaveApex(
      functions,
      iterate.smoothing,
      settings.tolerance * certificate.objectiveScale,
    );
    if (apex === "norm") return undefined;
    findings.certificate = certificate;
    if (!holds(certificate, settings.tolerance)) return undefined;
    const stationary: Stationary = {
      ...feasibility,
      certificate,
      noise,
      magnification,
      valueOfViolation: functions.program.smoothed ? this.valueOfViolation(certificate.multipliers) : 0,
      // Forming JᵀJ loses a long, shallow valley.
      slope: "possible",
      isOnPlateau: this.isOnPlateau(),
      isDegenerate: apex === "abs" || this.isAtSwitch(),
    };
    if (findVeto(task, stationary)?.remedy === "iterate") {
      findings.certificate = null;
      return undefined;
    }
    offerCertified(findings, point, feasibility);
    return functions.program.relaxed
      ? { ...stationary, isOfConvexRelaxation: this.isProgramConvex() }
      : stationary;
  }

  /** The outcome, if a matrix must be positive definite and the only feasible points found have no objective. */
  outsideDomain(): Outcome | undefined {
    const { x, feasible, hasObjective } = this.task.findings.best;
    if (!this.model.domainSearch || hasObjective || !feasible) return undefined;
    const message =
      "The objective is undefined at every feasible point tried. The constraints may allow no positive definite matrix.";
    return { ...undefinedAt(x.slice(), "The objective"), message };
  }

  /** Of a quadratic programme whose Hessian has just been taken. */
  private isProgramConvex(): boolean {
    const { hessian, meter } = this.functions;
    const { rows, start, index, value, diagonal } = hessian;
    const matrix = new Triplets();
    for (let i = 0; i < rows; i++) {
      if (diagonal[i] !== 0) matrix.add(i, i, diagonal[i]);
      for (let k = start[i]; k < start[i + 1]; k++) matrix.add(i, index[k], 2 * value[k]);
    }
    return isSemidefinite(matrix, meter);
  }

  /** A row in small units can hide a large violation, which its multiplier shows. */
  private valueOfViolation(multipliers: Float64Array): number {
    const { task, point, sizes } = this;
    const excess = (r: number): number =>
      Math.max(0, violationOf(task.instance, point.rows, r) - ROW_ROUNDING * sizes[r]);
    return multipliers.reduce((sum, y, r) => sum + Math.abs(y) * excess(r), 0);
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

  private isOnPlateau(): boolean {
    if (!this.tape.entries.some(canFlatten)) return false;
    const tape = { ...withSlopes(this.model.tape), value: this.tape.value };
    differentiate(tape, Part.Objective);
    this.functions.meter.work += 3 * this.cost;
    return isOnPlateau(tape, new Float64Array(tape.slots));
  }

  private evaluate(z: Float64Array): Feasibility {
    const { point, tape, sizes } = this;
    const { findings } = this.task;
    const { rowOf, rows, variables } = this.functions.program;
    const { start, index, value } = rows.terms;
    point.x.set(z.subarray(0, variables));
    evaluate(tape, point.x, Part.Both);
    point.value = objectiveOf(tape);
    for (let r = 0; r < rowOf.length; r++) {
      point.rows[r] = tape.value[tape.rows[r]];
      let size = Math.abs(point.rows[r]);
      for (let k = start[rowOf[r]]; k < start[rowOf[r] + 1]; k++)
        if (index[k] < variables) size += Math.abs(value[k] * z[index[k]]);
      sizes[r] = size;
    }
    findings.counts.constraintEvaluations++;
    this.functions.meter.work += this.cost;
    return judgeFeasibility(this.task, point.rows, sizes);
  }
}
