/**
 * The domains of CVXPY's atoms, which are constraints that nobody writes. One holds only if the problem always
 * needs its atom: not for a definition that is never used, nor for one side of a `where`.
 */

import type { CompiledProblem } from "../problem/compiled.ts";
import { ANY, factOf, OPERATIONS, Op, signOf } from "../tape/operations.ts";
import { addRows, type Rows } from "./constraints.ts";
import { smallest } from "./expand/arithmetic.ts";
import { type Builder, isConstant, type Made, type Ref } from "./expand/builder.ts";
import { largestEigenvalue } from "./expand/composites.ts";
import { pack } from "./expand/pack.ts";
import { scalar, vector } from "./expand/tensor.ts";
import { assumeBounds, type Variables } from "./variables.ts";

/** How many operations deep a sign is looked for. */
const SIGN_DEPTH = 4;
const LONGEST_NAME = 60;

/**
 * Makes each domain a bound, where it is one variable's, and otherwise a constraint after the user's own.
 * Returns the problem of finding a point where the matrices are positive definite, if there are any.
 */
export function imposeDomains(
  b: Builder,
  objective: Ref,
  rows: Rows,
  variables: Variables,
): CompiledProblem["domainSearch"] {
  if (b.restrictions.size + b.definite.length === 0) return undefined;
  const isNeeded = findNeeded(b, [objective, ...rows.refs]);
  for (const [{ at, end }, { source, results, operands }] of b.restrictions) {
    const unmet = new Set(operands.filter((ref, i) => isNeeded(results[i]) && !tighten(b, ref, variables)));
    if (unmet.size === 0) continue;
    const name = `domain of ${source.text.slice(at, Math.min(end, at + LONGEST_NAME))}`;
    rows.blocks.push({ name, shape: [unmet.size], offset: rows.refs.length });
    addRows(rows, b, [unmet.size], vector([...unmet]), scalar(b.constant(0)));
  }
  const matrices = b.definite.filter(({ result }) => isNeeded(result));
  if (matrices.length === 0) return undefined;
  const margins = matrices.map(({ matrix, site }) => {
    const n = Math.sqrt(matrix.length);
    for (let i = 0; i < n; i++) tighten(b, matrix[i * (n + 1)], variables);
    b.site = site;
    return largestEigenvalue(b, { shape: [n, n], refs: matrix }, -1);
  });
  const goal = b.scale(smallest(b, [b.constant(1), ...margins]), -1);
  const results = matrices.map(({ result }) => result);
  const isUndefined = findDependent(b, results);
  const kept = [...rows.refs.keys()].filter((r) => !isUndefined(rows.refs[r]));
  const refs = kept.map((r) => rows.refs[r]);
  for (const sources of Object.values(rows.sources))
    for (const r of kept) b.formulas?.note(sources.get(r) ?? 0);
  return {
    tape: pack(b, goal, refs).tape,
    rowLower: Float64Array.from(kept, (r) => rows.lower[r]),
    rowUpper: Float64Array.from(kept, (r) => rows.upper[r]),
  };
}

/** By variable and computed value: 1 if it is among these. */
function marksOf({ record, variables }: Builder, refs: Ref[]): Uint8Array {
  const marks = new Uint8Array(variables + record.count);
  for (const ref of refs) if (!isConstant(ref)) marks[ref] = 1;
  return marks;
}

/** What some values are always made from. */
function findNeeded(b: Builder, refs: Ref[]): (ref: Ref) => boolean {
  const { count, ops, edgeStart, operands } = b.record;
  const marks = marksOf(b, refs);
  for (let k = count - 1; k >= 0; k--) {
    const end = ops[k] === Op.Where ? edgeStart[k] + 2 : edgeStart[k + 1];
    for (let e = edgeStart[k]; marks[b.variables + k] && e < end; e++)
      if (!isConstant(operands[e])) marks[operands[e]] = 1;
  }
  return (ref) => marks[ref] === 1;
}

/** What is made from some values. */
function findDependent(b: Builder, refs: Ref[]): (ref: Ref) => boolean {
  const { count, edgeStart, operands } = b.record;
  const marks = marksOf(b, refs);
  for (let k = 0; k < count; k++)
    for (let e = edgeStart[k]; e < edgeStart[k + 1]; e++)
      if (!isConstant(operands[e]) && marks[operands[e]]) marks[b.variables + k] = 1;
  return (ref) => marks[ref] === 1;
}

/** Whether the bounds keep a value from being negative, once any that can be is tightened to that end. */
function tighten(b: Builder, ref: Ref, variables: Variables): boolean {
  const { lower, upper, start } = variables;
  const steps: [factor: number, addend: number][] = [];
  let j = ref;
  while (steps.length < SIGN_DEPTH && (b.isRescaling(j) || b.opOf(j) === Op.Divide)) {
    const { op, operands, coefficients } = b.inspect(j) as Made;
    if (op !== Op.Linear) break;
    steps.unshift([coefficients[0], operands.length === 2 ? b.valueOf(operands[1]) : 0]);
    [j] = operands;
  }
  if (isConstant(j) || j >= b.variables) return isNonnegative(b, ref, variables, SIGN_DEPTH);
  assumeBounds(variables, j);
  const at = (x: number): number => steps.reduce((value, [factor, addend]) => factor * value + addend, x);
  const slope = steps.reduce((all, [factor]) => all * factor, 1);
  let edge = 0 - at(0) / slope;
  // Rounding must not leave the bound itself outside the domain.
  if (at(edge) < 0) edge += 2 * Math.sign(slope) * Math.abs(edge) * Number.EPSILON;
  if (!(Number.isFinite(edge) && (slope > 0 ? edge <= upper[j] : edge >= lower[j]))) return false;
  if (slope > 0) lower[j] = Math.max(lower[j], edge);
  else upper[j] = Math.min(upper[j], edge);
  start[j] = Math.min(upper[j], Math.max(lower[j], start[j]));
  return true;
}

function isNonnegative(b: Builder, ref: Ref, variables: Variables, depth: number): boolean {
  if (isConstant(ref)) return b.holds((value) => value >= 0, ref);
  if (ref < b.variables) {
    assumeBounds(variables, ref);
    return variables.lower[ref] >= 0;
  }
  if (signOf(factOf(OPERATIONS[b.opOf(ref)].range, ANY, ANY) ?? ANY) > 0) return true;
  const made = depth > 0 ? b.inspect(ref) : undefined;
  const holds = (operand: Ref): boolean => isNonnegative(b, operand, variables, depth - 1);
  if (made?.op === Op.Largest && made.parameter === 1) return made.operands.some(holds);
  const keepsSign = made && [Op.Linear, Op.Multiply, Op.Divide].some((op) => op === made.op);
  return !!keepsSign && made.coefficients.every((factor) => factor >= 0) && made.operands.every(holds);
}
