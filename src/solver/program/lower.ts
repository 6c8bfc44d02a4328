/** From a tape to the smooth, sparse program that the interior-point method solves. */

import type { Meter } from "../../linalg/meter.ts";
import type { Model } from "../../problem/model.ts";
import { hasKinks, isPolyhedral, Monotonicity } from "../../tape/analysis.ts";
import { isSpectral, OPERATIONS, Op, type Operation } from "../../tape/operations.ts";
import type { Tape } from "../../tape/tape.ts";
import { tapeBytes } from "../../tape/tape.ts";
import { Assembler } from "./assembler.ts";
import { Kinks } from "./kinks.ts";
import { Lift, type Program } from "./program.ts";
import { Slots } from "./slots.ts";
import { spectrumWork } from "./spectrum.ts";

/** A product with a factor of this few columns has about as many second derivatives as first. */
const THIN_FACTOR = 2;

/** A function of a matrix has a second derivative for each two entries, which takes this many bytes while it is analysed. */
const BYTES_PER_PAIR = 100;
/** Those are worked out whole, so they may take no more than this many nominal nanoseconds. */
const MOST_SPECTRAL_WORK = 2e9;

/** Whether every operation can be lowered: the functions of matrices must be small, and count as convex ones do. */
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
 * Lowers a problem. Kinks that are not in convex position are smoothed; but with `relax`, if lifting
 * them as well leaves a quadratic programme that may be bounded, that is returned. Its solution often
 * has one side of every kink, and is then the problem's global optimum.
 */
export function lower(problem: Model, relax: boolean, meter: Meter): Program {
  const { tape } = problem;
  const pass = (monotonicity?: Monotonicity, smoothed?: Uint8Array, relaxed = false): Lowering => {
    meter.work += 240 * (tape.slots + tape.rows.length) + 40 * tape.operand.length;
    return new Lowering(problem, monotonicity, smoothed, relaxed);
  };
  if (!hasKinks(tape)) return pass().program;
  const monotonicity = new Monotonicity(problem);
  const nonconvex = findNonconvex(tape, monotonicity);
  if (!nonconvex.includes(1)) return pass(monotonicity).program;

  const { program, kinks } = pass(monotonicity, new Uint8Array(nonconvex.length), true);
  if (relax && program.quadratic && !rewardsSlack(program)) return program;
  for (const { slots } of kinks?.coincident.all() ?? []) {
    if (slots.some((slot) => nonconvex[slot])) for (const slot of slots) nonconvex[slot] = 1;
  }
  return pass(monotonicity, nonconvex).program;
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
function rewardsSlack({ rows, rowCount, columns, lifts }: Program): boolean {
  const cost = new Float64Array(columns);
  const { start, index, value } = rows.terms;
  for (let k = start[rowCount]; k < start[rowCount + 1]; k++)
    if (index[k] < columns) cost[index[k]] = value[k];
  return lifts.some(({ kind, column }) => cost[column] + (kind === Lift.Split ? cost[column + 1] : 0) < 0);
}

/** What a pass keeps for each slot of the tape. */
const SLOT_BYTES = 30;

/** One pass over the tape. */
class Lowering {
  readonly program: Program;
  readonly kinks: Kinks | undefined;
  private readonly tape: Tape;
  private readonly assembler: Assembler;
  private readonly slots: Slots;
  /** Each leaves a slot's value as the open sum. There are `kinks` whenever the tape has any. */
  private readonly lowerers: Record<Operation["kind"], (slot: number, parameter: number) => void> = {
    sum: (slot) => this.slots.add(slot, 1),
    smooth: (slot) => this.lowerNode(slot, 0),
    where: (slot, orEqual) => this.lowerNode(slot, orEqual),
    abs: (slot) => this.kinks?.abs(slot),
    largest: (slot, rank) => this.kinks?.largest(slot, rank),
    norm: (slot, order) => this.kinks?.norm(slot, order),
    eigenvalue: (slot) => this.kinks?.spectrum(slot, 0),
    nuclear: (slot, columns) => this.kinks?.spectrum(slot, columns),
  };

  constructor(
    problem: Model,
    monotonicity: Monotonicity | undefined,
    smoothed: Uint8Array | undefined,
    relaxed: boolean,
  ) {
    const { tape, rowLower, rowUpper } = problem;
    const room = problem.memoryBytes - tapeBytes(tape) - SLOT_BYTES * tape.slots;
    const assembler = new Assembler(problem.lower, problem.upper, room);
    const slots = new Slots(tape, assembler);
    this.tape = tape;
    this.assembler = assembler;
    this.slots = slots;
    this.kinks = monotonicity && new Kinks(tape, assembler, slots, monotonicity, smoothed);
    for (const { op, from, to, parameter } of tape.entries) {
      for (let slot = from; slot < to; slot++) {
        if (slots.base[slot] !== slot || (op === Op.Linear && slots.uses[slot] < 2)) continue;
        this.lowerers[OPERATIONS[op].kind](slot, parameter);
        slots.keep(slot);
      }
    }
    tape.rows.forEach((slot, r) => {
      if (rowLower[r] > -Infinity || rowUpper[r] < Infinity) slots.add(slot, 1);
      assembler.constraint(rowLower[r], rowUpper[r]);
    });
    slots.add(tape.objective, 1);
    this.program = assembler.finish(relaxed);
  }

  private lowerNode(slot: number, parameter: number): void {
    const op = this.tape.op[slot];
    const { assembler, slots } = this;
    const { edgeStart, operand } = this.tape;
    const first = edgeStart[slot];
    const count = edgeStart[slot + 1] - first;
    const forms: number[] = [];
    const thin = op === Op.Multiply && (this.isThin(operand[first]) || this.isThin(operand[first + 1]));
    for (let i = 0; i < count; i++) {
      slots.add(operand[first + i], 1);
      if (!thin || !assembler.isLinear()) assembler.narrow();
      forms.push(assembler.keep());
    }
    for (const form of forms) {
      assembler.addKept(form, 1);
      assembler.argument();
    }
    assembler.addTerm(assembler.node(op, parameter), 1);
  }

  /** Whether a factor is a short sum of variables, as x[i] is in `x @ Q @ x`. */
  private isThin(factor: number): boolean {
    const { variables, op, edgeStart, operand } = this.tape;
    const base = this.slots.base[factor];
    if (base < variables) return true;
    const [first, end] = [edgeStart[base], edgeStart[base + 1]];
    return (
      op[base] === Op.Linear &&
      end - first <= THIN_FACTOR &&
      operand[first] < variables &&
      operand[end - 1] < variables
    );
  }
}
