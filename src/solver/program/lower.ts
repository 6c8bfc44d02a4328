/** From a tape to the smooth, sparse program that the interior-point method solves. */

import type { Meter } from "../../linalg/meter.ts";
import type { Model } from "../../problem/model.ts";
import type { Outline } from "../../problem/outline.ts";
import { hasKinks, isPolyhedral, Monotonicity } from "../../tape/analysis.ts";
import { isSpectral, OPERATIONS, Op, type Operation } from "../../tape/operations.ts";
import { type Tape, tapeBytes } from "../../tape/tape.ts";
import { Assembler } from "./assembler.ts";
import { Dependence } from "./dependence.ts";
import { type KinkLowerers, kinkLowerers } from "./kinks.ts";
import { Lift, type Program } from "./program.ts";
import { Slots } from "./slots.ts";
import { spectrumWork } from "./spectrum.ts";

/** A product with a factor of this few columns has about as many second derivatives as first. */
const THIN_FACTOR = 2;

/** A function of a matrix has a second derivative for each two entries, which takes this many bytes while it is analysed. */
const BYTES_PER_PAIR = 100;
/** That Hessian is formed densely, and may take no more than this many nominal nanoseconds. */
const MOST_SPECTRAL_WORK = 2e9;

const hasCones = ({ entries }: Tape): boolean => entries.some(({ op }) => op === Op.ExpCone);

/** Whether every operation can be lowered: the functions of matrices must be small, and in convex position. */
export function canLower(problem: Model): boolean {
  const { entries, edgeStart } = problem.tape;
  let [pairs, work] = [0, 0];
  let monotonicity: Monotonicity | undefined;
  for (const { op, from, to, parameter: columns } of entries) {
    for (let slot = from; isSpectral(op) && slot < to; slot++) {
      const size = edgeStart[slot + 1] - edgeStart[slot];
      const order = columns ? columns + size / columns : Math.sqrt(size);
      const count = columns ? size : (size + order) / 2;
      pairs += count * count;
      work += count * spectrumWork(order);
      monotonicity ??= new Monotonicity(problem);
      if (!monotonicity.isConvexPosition(slot)) return false;
    }
  }
  return BYTES_PER_PAIR * pairs <= problem.memoryBytes && work <= MOST_SPECTRAL_WORK;
}

/**
 * The sure side of each piecewise-linear kink, as a key: one lowering serves all parameters whose outline has the
 * same. Nothing, if there is a cone or a kink may not be in convex position: what becomes of that depends on the numbers themselves.
 */
export function sidesOfKinks(outline: Outline): string | undefined {
  if (hasCones(outline.tape)) return undefined;
  if (!hasKinks(outline.tape)) return "";
  const monotonicity = new Monotonicity(outline);
  const sides: number[] = [];
  for (const { op, from, to } of outline.tape.entries) {
    for (let slot = from; (isPolyhedral(op) || isSpectral(op)) && slot < to; slot++) {
      const side = isPolyhedral(op) ? monotonicity.sureSide(slot) : 0;
      if (side === 0 && !monotonicity.isConvexPosition(slot)) return undefined;
      sides.push(side);
    }
  }
  return sides.join();
}

/**
 * Lowers a problem. Kinks that are not in convex position are smoothed; but with `relax`, if lifting
 * them as well leaves a quadratic programme that may be bounded, that is returned. Its solution often
 * has one side of every kink, and is then the problem's global optimum.
 * With an `outline` that has `sidesOfKinks`, the program can follow the parameters.
 */
export function lower(problem: Model, relax: boolean, meter: Meter, outline?: Outline): Program {
  const { tape } = problem;
  if (outline) {
    const monotonicity = hasKinks(tape) ? new Monotonicity(outline) : undefined;
    return lowerOnce(problem, meter, monotonicity, undefined, false, outline).program;
  }
  if (!hasKinks(tape) && !hasCones(tape)) return lowerOnce(problem, meter).program;
  const monotonicity = new Monotonicity(problem);
  const nonconvex = findNonconvex(tape, monotonicity);
  if (!nonconvex.includes(1)) return lowerOnce(problem, meter, monotonicity).program;

  const { program, kinks } = lowerOnce(problem, meter, monotonicity, new Uint8Array(nonconvex.length), true);
  if (relax && program.quadratic && !rewardsSlack(program)) return program;
  for (const { slots } of kinks?.coincident.all() ?? []) {
    if (slots.some((slot) => nonconvex[slot])) for (const slot of slots) nonconvex[slot] = 1;
  }
  return lowerOnce(problem, meter, monotonicity, nonconvex).program;
}

/** By slot: 1 for a piecewise-linear kink that is not in convex position. */
function findNonconvex(tape: Tape, monotonicity: Monotonicity): Uint8Array {
  const nonconvex = new Uint8Array(tape.slots);
  for (const { op, from, to } of tape.entries) {
    for (let slot = from; isPolyhedral(op) && slot < to; slot++)
      if (!monotonicity.isConvexPosition(slot) && monotonicity.sureSide(slot) === 0) nonconvex[slot] = 1;
  }
  return nonconvex;
}

/** Whether the objective gains directly from raising some kink above its pieces. */
function rewardsSlack({ rows, rowCount, columns, nodes, lifts }: Program): boolean {
  const cost = new Float64Array(columns + nodes.count);
  rows.terms.addTo(rowCount, 1, cost);
  return lifts.some(({ kind, column }) => cost[column] + (kind === Lift.Split ? cost[column + 1] : 0) < 0);
}

/** What a pass keeps for each slot of the tape. */
const SLOT_BYTES = 30;

/** One pass over the tape. A tape with kinks or cones needs its `monotonicity`. */
function lowerOnce(
  problem: Model,
  meter: Meter,
  monotonicity?: Monotonicity,
  smoothed?: Uint8Array,
  relaxed = false,
  outline?: Outline,
): { program: Program; kinks: KinkLowerers | undefined } {
  const { tape, lower, upper, rowLower, rowUpper } = outline ?? problem;
  const dependence = outline && new Dependence(problem.tape);
  meter.work += 240 * (tape.slots + tape.rows.length) + 40 * tape.operand.length;
  const room = problem.memoryBytes - tapeBytes(tape) - SLOT_BYTES * tape.slots;
  const assembler = new Assembler(lower, upper, room);
  const slots = new Slots(tape, assembler, dependence);
  const kinks = monotonicity && kinkLowerers(tape, assembler, slots, monotonicity, smoothed);
  /** Each leaves a slot's value as the open sum. */
  const lowerers: Record<Operation["kind"], (slot: number, parameter: number) => void> = {
    sum: (slot) => slots.add(slot, 1),
    smooth: (slot) => (isLiftedCone(slot) ? liftCone(slot) : lowerNode(slot, 0)),
    where: lowerNode,
    abs: (slot) => kinks?.abs(slot),
    largest: (slot, rank) => kinks?.largest(slot, rank),
    norm: (slot, order) => kinks?.norm(slot, order),
    eigenvalue: (slot) => kinks?.spectrum(slot, 0),
    nuclear: (slot, columns) => kinks?.spectrum(slot, columns),
  };
  for (const { op, from, to, parameter } of tape.entries) {
    for (let slot = from; slot < to; slot++) {
      if (slots.base[slot] !== slot || (op === Op.Linear && slots.uses[slot] < 2)) continue;
      lowerers[OPERATIONS[op].kind](slot, parameter);
      slots.keep(slot);
    }
  }
  tape.rows.forEach((slot, r) => {
    if (rowLower[r] > -Infinity || rowUpper[r] < Infinity) slots.add(slot, 1);
    const limit = problem.rowLower[r];
    if (limit === problem.rowUpper[r]) assembler.constraint(limit, limit);
    else assembler.constraint(rowLower[r], rowUpper[r]);
  });
  slots.add(tape.objective, 1);
  return { program: assembler.finish(relaxed, dependence), kinks };

  function isLiftedCone(slot: number): boolean {
    return (
      tape.op[slot] === Op.ExpCone &&
      monotonicity?.curvature(slot) === 1 &&
      monotonicity.isConvexPosition(slot)
    );
  }

  /** Outside its cone t exp(x / t) is huge, and Newton's method gains only t a step. The logarithm's row is linear in x. */
  function liftCone(slot: number): void {
    const edge = tape.edgeStart[slot];
    slots.add(tape.operand[edge], 1);
    const x = assembler.keep();
    slots.add(tape.operand[edge + 1], 1);
    assembler.addTerm(assembler.cone(x, assembler.keepNarrow()), 1);
  }

  function lowerNode(slot: number, parameter: number): void {
    const { op, edgeStart, operand } = tape;
    const first = edgeStart[slot];
    const thin =
      op[slot] === Op.Multiply &&
      (isThin(tape, slots.base[operand[first]]) || isThin(tape, slots.base[operand[first + 1]]));
    const forms: number[] = [];
    for (let e = first; e < edgeStart[slot + 1]; e++) {
      slots.add(operand[e], 1);
      forms.push(thin && assembler.isLinear() ? assembler.keep() : assembler.keepNarrow());
    }
    assembler.addTerm(assembler.nodeOf(forms, op[slot], parameter), 1);
  }
}

/** Whether a slot is a short sum of variables, as x[i] is in `x @ Q @ x`. */
function isThin({ variables, firstComputed, op, edgeStart, operand }: Tape, slot: number): boolean {
  if (slot < variables) return true;
  const [first, end] = [edgeStart[slot], edgeStart[slot + 1]];
  const isShortSum = op[slot] === Op.Linear && end - first <= THIN_FACTOR;
  return isShortSum && operand[first] < variables && operand[end - 1] < firstComputed;
}
