/** From a run's findings to a result in the user's own names, sense and shapes. */

import { Scratch } from "../linalg/scratch.ts";
import { allFinite } from "../linalg/vector.ts";
import { type Block, type ConstraintBlock, entryName, type Shape, sizeOf } from "../problem/compiled.ts";
import { heldAt } from "../problem/discrete.ts";
import { describeIssue } from "../problem/errors.ts";
import type { RunProblem } from "../problem/run-problem.ts";
import type { Certificate } from "../solver/certificate.ts";
import type { Findings } from "../solver/findings.ts";
import { brief } from "../solver/outcomes.ts";
import { roomOf } from "../solver/point.ts";
import { violationOf } from "../solver/violation.ts";
import { valuesAt } from "../tape/evaluate.ts";
import { Op } from "../tape/operations.ts";
import { readOut } from "../tape/readout.ts";
import { Part, type TapeValues } from "../tape/tape.ts";
import { entryLabel } from "./arrays.ts";
import { type Conflict, conflictsOf, describeConflict, describeRay, indicesOf } from "./culprits.ts";
import type { Result, Values } from "./result.ts";
import { addSensitivity } from "./sensitivity.ts";
import { findSlacks } from "./slacks.ts";
import { warningsOfErrors } from "./standard-errors.ts";

/** An interior optimum that could not be polished stops short of its active bounds, by about this share at most. */
const NEAR_BOUND = 1e-6;

const scratch = new Scratch();

export function report(problem: RunProblem, findings: Findings, slices: number): Result {
  const { best, outcome } = findings;
  const latest = (findings.incumbent ?? findings).certificate;
  const certificate = best.hasObjective && latest && isFiniteThroughout(latest) ? latest : null;
  const sense = problem.maximize ? -1 : 1;
  const objective = sense * (best.hasObjective ? best.value : objectiveAt(problem, best.x)) + 0;
  const measured = Number.isFinite(best.violation);
  const conflicts =
    outcome?.status === "infeasible" && outcome.conflict ? conflictsOf(problem, outcome.conflict) : undefined;
  const shown =
    "tape" in problem && problem.readout ? readOut(problem.tape, problem.readout, best.x) : best.rows;
  scratch.reset();
  const slacks = findSlacks(problem, best, outcome !== null, scratch.zeros(best.rows.length));
  const result: Result = {
    status: outcome?.status ?? "paused",
    message: describe(problem, findings, conflicts) + aboutDifferences(findings, certificate),
    global: outcome?.global ?? false,
    ...(Number.isFinite(objective) && { objective }),
    ...boundAndGap(findings, sense),
    variables: byName(problem.variables, best.x),
    ...(problem.variables[0].entryNames && { variableNames: problem.variables[0].entryNames }),
    ...(problem.options.report && { values: reportedValues(problem.reported ?? [], shown) }),
    // Restoration passes through the tolerance before it ends, and those points promise nothing.
    feasible: best.feasible && (best.hasObjective || outcome !== null),
    ...(measured && { violation: best.violation }),
    constraints: problem.constraints.map((block) => {
      const entry: Result["constraints"][number] = { name: block.name };
      if (block.labels) entry.labels = block.labels;
      const { shape, offset, valueOffset } = block;
      if (measured)
        entry.value = shaped(shape, valueOffset === undefined ? best.rows : shown, valueOffset ?? offset);
      if (measured) entry.slack = byRow(block, slacks, Math.min);
      if (certificate)
        entry.shadowPrice = byRow(block, (certificate.prices ?? certificate).multipliers, add, -sense);
      return entry;
    }),
    counts: { ...findings.counts, slices },
  };
  if (certificate) {
    const near = outcome?.status === "optimal" ? NEAR_BOUND : 0;
    const slopes = scratch.copyOf((certificate.prices ?? certificate).residual);
    const box = heldAt(problem, best.x);
    for (let j = 0; j < slopes.length; j++)
      if (!(roomOf(box, best.x, j, slopes[j] <= 0) <= near * Math.max(1, Math.abs(best.x[j])))) slopes[j] = 0;
    result.reducedCosts = byName(problem.variables, slopes, sense);
    const { epsilon, stationarity, gap, residual, scales, objectiveScale, differenceError } = certificate;
    result.certificate = {
      epsilon,
      stationarity,
      rawEpsilon: gap,
      residual: byName(problem.variables, residual, sense),
      scales: byName(problem.variables, scales),
      objectiveScale,
      ...(differenceError !== undefined && { differenceError: Math.min(differenceError, Number.MAX_VALUE) }),
    };
  }
  if (findings.covariance) {
    const [{ entries }, n] = [findings.covariance, best.x.length];
    result.standardErrors = reportedValues(
      problem.variables,
      best.x.map((_, j) => Math.sqrt(entries[j * n + j])),
    );
    result.covariance = orNull(shaped([n, n], entries, 0)) as Result["covariance"];
  }
  const warnings = (problem.warnings ?? []).map(describeIssue);
  if (problem.options.standardErrors) warnings.push(...warningsOfErrors(problem.variables, findings));
  if (warnings.length > 0) result.warnings = warnings;
  const labels = [...problem.variables, ...(problem.reported ?? [])].flatMap(({ name, labels }) =>
    labels ? [[name, labels]] : [],
  );
  if (labels.length > 0) result.labels = Object.fromEntries(labels);
  if (conflicts) {
    result.conflicts = conflicts.map(({ block }) => block.name);
    result.conflictEntries = Object.fromEntries(
      conflicts.map((conflict) => [conflict.block.name, indicesOf(conflict)]),
    );
  }
  const ray = outcome?.ray;
  if (ray) result.ray = byName(problem.variables, ray);
  if (findings.trace) {
    result.trace = findings.trace.records.map((entry) => ({
      iteration: entry.iteration,
      evaluations: entry.evaluations,
      ...(Number.isFinite(entry.objective) && { objective: sense * entry.objective + 0 }),
      violation: Math.min(entry.violation, Number.MAX_VALUE),
      epsilon: Number.isFinite(entry.epsilon) ? entry.epsilon : Number.MAX_VALUE,
      step: entry.step,
    }));
  }
  if (problem.options.sensitivity && "tape" in problem) addSensitivity(result, problem, findings);
  return result;
}

function boundAndGap({ best, bound }: Findings, sense: number): Pick<Result, "bound" | "gap"> {
  if (bound === undefined) return {};
  if (!best.hasObjective) return { bound: sense * bound + 0 };
  const least = Math.min(bound, best.value);
  const gap = (best.value - least) / (Math.abs(best.value) || Math.abs(least) || 1);
  return { bound: sense * least + 0, gap: Math.min(gap, Number.MAX_VALUE) };
}

function isFiniteThroughout(certificate: Certificate): boolean {
  const { epsilon, stationarity, gap, objectiveScale, multipliers, residual, scales } = certificate;
  return (
    Number.isFinite(epsilon + stationarity + gap + objectiveScale) &&
    [multipliers, residual, scales].every((v) => allFinite(v))
  );
}

function objectiveAt(problem: RunProblem, x: Float64Array): number {
  if (!("tape" in problem)) return problem.objective(x.slice()).value;
  return valuesAt(problem.tape, x, Part.Objective).value[problem.tape.objective];
}

const add = (a: number, b: number): number => a + b;

/** Adding 0 turns −0 into 0, which JSON would do anyway: a result is then the same in-process and over HTTP. */
function shaped(shape: Shape, values: Float64Array, offset: number, factor = 1): Values {
  if (shape.length === 0) return factor * values[offset] + 0;
  if (shape.length === 1) return listOf(values, offset, shape[0], factor);
  return Array.from({ length: shape[0] }, (_, i) => listOf(values, offset + i * shape[1], shape[1], factor));
}

function listOf(values: Float64Array, offset: number, length: number, factor: number): number[] {
  const entries: number[] = new Array(length);
  for (let i = 0; i < length; i++) entries[i] = factor * values[offset + i] + 0;
  return entries;
}

function byName(blocks: Block[], values: Float64Array, factor = 1): Record<string, Values> {
  return Object.fromEntries(
    blocks.map(({ name, shape, offset }) => [name, shaped(shape, values, offset, factor)]),
  );
}

const orNull = (value: Values): unknown =>
  Array.isArray(value) ? value.map(orNull) : Number.isFinite(value) ? value : null;

function reportedValues(blocks: Block[], shown: Float64Array): Result["values"] {
  return Object.fromEntries(
    Object.entries(byName(blocks, shown)).map(([name, value]) => [name, orNull(value)]),
  ) as Result["values"];
}

/** By entry of a constraint: the value at its row, or the values at its two rows merged. */
function byRow(block: ConstraintBlock, values: Float64Array, merge: typeof add, factor = 1): Values {
  const { shape, offset, secondOffset } = block;
  if (secondOffset === undefined) return shaped(shape, values, offset, factor);
  const first = values.subarray(offset, offset + sizeOf(shape));
  return shaped(
    shape,
    first.map((value, i) => merge(value, values[secondOffset + i])),
    0,
    factor,
  );
}

/** The names of the variables that are marked. */
export function variableNames(problem: RunProblem, marked: Uint8Array): string[] {
  const names: string[] = [];
  for (const block of problem.variables) {
    for (let i = 0; i < sizeOf(block.shape); i++)
      if (marked[block.offset + i]) names.push(entryName(block, i));
  }
  return names;
}

/** A sentence that names the most violated row, since a constraint may have thousands. */
function worstRow(problem: RunProblem, rows: Float64Array): string {
  let worst = { violation: 0, name: "" };
  for (const block of problem.constraints) {
    for (let i = 0; i < sizeOf(block.shape); i++) {
      const offsets = [block.offset, block.secondOffset ?? block.offset];
      const violation = Math.max(...offsets.map((offset) => violationOf(problem, rows, offset + i)));
      if (violation > worst.violation) worst = { violation, name: entryLabel(block, i) };
    }
  }
  return worst.name && ` The most violated is \`${worst.name}\`.`;
}

function describe(problem: RunProblem, findings: Findings, conflicts: Conflict[] | undefined): string {
  const { outcome, best, counts } = findings;
  if (!outcome) {
    const found = best.hasObjective ? "the best feasible point so far" : "the least violating point so far";
    const [count, unit] =
      counts.nodes === undefined ? [counts.iterations, "iteration"] : [counts.nodes, "node"];
    return `Not finished after ${count} ${unit}${count === 1 ? "" : "s"}. This is ${found}.`;
  }
  if (conflicts?.length)
    return `${outcome.message} ${describeConflict(conflicts, outcome)}${worstRow(problem, best.rows)}`;
  if (outcome.ray) return `${outcome.message}${describeRay(problem, outcome.ray)}`;
  if (outcome.status === "stalled" && !best.feasible && Number.isFinite(best.violation))
    return `${outcome.message} No feasible point is known.${worstRow(problem, best.rows)}`;
  if (outcome.status !== "failed" || !outcome.undefinedAt || !("tape" in problem)) return outcome.message;
  const tape = valuesAt(problem.tape, outcome.undefinedAt);
  const slot = findUndefined(tape);
  if (slot < problem.tape.firstComputed) return outcome.message;
  const { pointer, column, text } = problem.locate(slot);
  const place = pointer.startsWith("/") ? `${pointer}, column ${column}` : pointer;
  return `${outcome.message} At the last, \`${text}\` (${place}) is ${tape.value[slot]}.`;
}

function aboutDifferences({ counts }: Findings, certificate: Certificate | null): string {
  if (counts.differences === undefined) return "";
  if (!certificate) return " Slopes were estimated by finite differences.";
  const { differenceError = 0 } = certificate;
  const off = differenceError < 1 ? `may be off by about ${brief(differenceError)}` : "cannot be relied on";
  return ` Slopes were estimated by finite differences, so the certificate is an estimate too, and ${off}.`;
}

/** The slot where a row, or else the objective, first stops being finite; −1 if none does. */
function findUndefined(tape: TapeValues): number {
  const { value, op, operand, edgeStart } = tape;
  const isUndefined = (slot: number): boolean => !Number.isFinite(value[slot]);
  let culprit = -1;
  for (let slot = [...tape.rows, tape.objective].find(isUndefined); slot !== undefined; ) {
    culprit = slot;
    let operands = Array.from(operand.subarray(edgeStart[slot], edgeStart[slot + 1]));
    if (op[slot] === Op.Where) {
      const [a, b, p, q] = operands;
      operands = [a, b, value[a] < value[b] ? p : q, p];
    }
    slot = operands.find((candidate) => candidate >= tape.firstComputed && isUndefined(candidate));
  }
  return culprit;
}
