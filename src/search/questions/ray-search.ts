/**
 * A ray of a quadratic programme, from a linear one: the directions that keep to the rows and leave one factor of each
 * product unchanged are a cone, on which the objective is linear. The simplex method finds whether it falls there.
 */
import { emptyTape } from "../../language/expand/pack.ts";
import { SparseRows } from "../../linalg/sparse-rows.ts";
import type { CompiledProblem } from "../../problem/compiled.ts";
import { createFindings, type Findings, type Outcome } from "../../solver/findings.ts";
import { judgeRay } from "../../solver/judge.ts";
import type { Task } from "../../solver/method.ts";
import { Degree, findDegrees, isProduct, isSum } from "../../tape/analysis.ts";
import { differentiate, gradient } from "../../tape/differentiate.ts";
import { valuesAt } from "../../tape/evaluate.ts";
import { Op } from "../../tape/operations.ts";
import { Part, type Tape } from "../../tape/tape.ts";
import { ONE, Terms } from "../../tape/terms.ts";
import { Attempts, type AttemptsState, beginAttempts } from "../attempts.ts";
import type { Workspaces } from "../workspaces.ts";
import { plannedMethods, workspacesOf } from "./side-problem.ts";

/** The search is given up after this many of the simplex method's iterations, each a factorisation. */
const MOST_ITERATIONS = 200;

export interface RaySearchState {
  findings: Findings;
  attempts: AttemptsState;
}

/** Whether the rows are linear, and the objective is a sum of linear terms and products of two such. */
export function isQuadraticProgramme(tape: Tape): boolean {
  const degree = findDegrees(tape);
  return (
    degree[tape.objective] === Degree.Quadratic &&
    tape.rows.every((slot) => degree[slot] <= Degree.Affine) &&
    tape.op.every((op, slot) => op === Op.Leaf || isProduct(op) || isSum(tape, slot))
  );
}

export class RaySearch {
  private readonly task: Task;
  /** Absent if the linear programme is too large. */
  private readonly attempts: Attempts | undefined;

  /** The task must have a feasible point, which stays as it is meanwhile. */
  constructor(whole: Workspaces, task: Task, saved: RaySearchState | null) {
    const cone = coneOf(whole.problem as CompiledProblem, task);
    const workspaces = cone && workspacesOf(whole, cone);
    this.task = task;
    if (!cone || !workspaces || !plannedMethods(workspaces).includes("simplex")) return;
    const settings = {
      ...task.settings,
      maxIterations: MOST_ITERATIONS,
      maxEvaluations: Infinity,
      cutoff: undefined,
    };
    const findings = saved?.findings ?? createFindings(cone.start, cone.rowLower.length, false);
    const state = saved?.attempts ?? beginAttempts(["simplex"], { x: cone.start });
    this.attempts = new Attempts(workspaces, cone, settings, findings, state);
  }

  /** Does a share. At the end it returns the verdict, or null if there is none. */
  step(): Outcome | null | undefined {
    if (!this.attempts) return null;
    this.attempts.step();
    const { outcome } = this.attempts.findings;
    return outcome ? ((outcome.ray && judgeRay(this.task, outcome.ray)) ?? null) : undefined;
  }

  save(): RaySearchState | null {
    return this.attempts ? { findings: this.attempts.findings, attempts: this.attempts.save() } : null;
  }
}

function coneOf({ tape }: CompiledProblem, { instance, findings, facts }: Task) {
  const { op, edgeStart, operand, variables } = tape;
  const terms = new Terms(tape, facts.meter);
  const sums = new SparseRows(Infinity);
  const open = (limit: number): number => (Number.isFinite(limit) ? 0 : limit);
  const [rowLower, rowUpper] = [instance.rowLower, instance.rowUpper].map((limits) =>
    Array.from(limits, open),
  );
  const add = (sum: Iterable<[number, number]> = []): void => {
    for (const [j, weight] of sum) if (j !== ONE && weight !== 0) sums.push(j, weight);
    sums.closeRow();
  };
  for (const slot of tape.rows) add(terms.of(slot));
  for (let slot = tape.firstComputed; slot < tape.slots; slot++) {
    if (!isProduct(op[slot])) continue;
    // Of x[i] * (Q @ x)[i], it is the longer factor that a ray leaves unchanged.
    const [a, b] = [edgeStart[slot], edgeStart[slot + 1] - 1].map((e) => terms.of(operand[e]));
    add((a?.size ?? 0) > (b?.size ?? 0) ? a : b);
    rowLower.push(0);
    rowUpper.push(0);
  }
  if (!terms.spend(0)) return undefined;
  const at = { ...valuesAt(tape, findings.best.x), partial: tape.coefficient.slice() };
  const slopes = new Float64Array(variables);
  differentiate(at, Part.Objective);
  gradient(at, tape.objective, slopes, new Float64Array(tape.slots));
  add(slopes.entries());
  return {
    tape: tapeOf(sums.trim(), variables),
    lower: instance.lower.map(open),
    upper: instance.upper.map(open),
    start: new Float64Array(variables),
    rowLower: Float64Array.from(rowLower),
    rowUpper: Float64Array.from(rowUpper),
  };
}

/** The last of the sums is the objective, and the others are the rows. */
function tapeOf({ rows, start, index, value }: SparseRows, variables: number): Tape {
  const tape = emptyTape(variables, variables, rows, 0, rows - 1);
  tape.edgeStart.set(start, variables);
  return {
    ...tape,
    entries: [{ op: Op.Linear, from: variables, to: tape.slots, parameter: 0, parts: Part.Both }],
    op: tape.op.fill(Op.Linear, variables),
    operand: index,
    coefficient: value,
    objective: tape.slots - 1,
    rows: tape.rows.map((_, r) => variables + r),
  };
}
