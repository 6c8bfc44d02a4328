/** NLopt's SLSQP and COBYLA, in Wasm, on the same tape as our solver. */

import type { CompiledProblem } from "../../src/problem/compiled.ts";
import { differentiate, gradient } from "../../src/tape/differentiate.ts";
import { Part, type TapeSlopes, withSlopes } from "../../src/tape/tape.ts";
import { type Worth, worthOf } from "../point.ts";
import { type Constraints, nlopt } from "./nlopt-module.ts";

const ALGORITHMS = { slsqp: "LD_SLSQP", cobyla: "LN_COBYLA" } as const;
export type Peer = keyof typeof ALGORITHMS;

/** A tighter step tolerance slows SLSQP for hardly any more problems solved, and a looser one loses several. */
const RELATIVE_STEP = 1e-10;
/** Our solver's own default. */
const FEASIBILITY_TOLERANCE = 1e-8;

export interface PeerControl {
  evaluations: number;
  seconds?: number;
  /** Told of each new point. */
  observe?(worth: Worth, evaluations: number): void;
}

export interface PeerRun {
  /** The best point it evaluated, which the binding would lose whenever NLopt stops on round-off. */
  x: Float64Array;
  /** `optimal` is NLopt's own stopping test, `stalled` its giving up. */
  status: "optimal" | "stalled" | "limit";
  /** Coming back to the last point for its gradient is not counted again. */
  evaluations: number;
}

/** The constraint sign · (row − limit) = 0, or ≤ 0. */
interface Side {
  slot: number;
  sign: number;
  limit: number;
}

/** Evaluates and differentiates each point once, however many of NLopt's callbacks ask about it. */
class Evaluator {
  evaluations = 0;
  readonly best: Float64Array;
  private bestWorth: Worth = { cost: Infinity, violation: Infinity };
  private readonly problem: CompiledProblem;
  private readonly tape: TapeSlopes;
  private readonly observe: PeerControl["observe"];
  private readonly point: Float64Array;
  private readonly slopes: Float64Array;
  private readonly adjoint: Float64Array;
  private differentiated = false;

  constructor(problem: CompiledProblem, observe: PeerControl["observe"]) {
    this.problem = problem;
    this.tape = withSlopes(problem.tape);
    this.observe = observe;
    this.best = problem.start.slice();
    this.point = new Float64Array(problem.start.length).fill(Number.NaN);
    this.slopes = new Float64Array(problem.start.length);
    this.adjoint = new Float64Array(problem.tape.slots);
  }

  moveTo(x: Float64Array): void {
    const { point } = this;
    let j = 0;
    while (j < x.length && x[j] === point[j]) j++;
    if (j === x.length) return;
    point.set(x);
    this.differentiated = false;
    this.evaluations++;
    const worth = worthOf(this.problem, point, this.tape);
    this.observe?.(worth, this.evaluations);
    if (isBetter(worth, this.bestWorth)) {
      this.bestWorth = worth;
      this.best.set(point);
    }
  }

  /** The side's value. Its gradient goes to `out`, from `offset` on. */
  read({ slot, sign, limit }: Side, out: Float64Array | null, offset: number): number {
    const { slopes, tape } = this;
    if (out) {
      if (!this.differentiated) differentiate(tape, Part.Both);
      this.differentiated = true;
      gradient(tape, slot, slopes, this.adjoint);
      for (let j = 0; j < slopes.length; j++) out[offset + j] = sign * slopes[j];
    }
    return sign * (tape.value[slot] - limit);
  }
}

export function runPeer(peer: Peer, problem: CompiledProblem, control: PeerControl): PeerRun {
  const began = performance.now();
  const n = problem.start.length;
  const evaluator = new Evaluator(problem, control.observe);
  const objective: Side = { slot: problem.tape.objective, sign: 1, limit: 0 };
  const constraints =
    (sides: Side[]): Constraints =>
    (x, jacobian, values) => {
      evaluator.moveTo(x);
      for (let i = 0; i < sides.length; i++) values[i] = evaluator.read(sides[i], jacobian, i * n);
    };
  const tolerances = (sides: Side[]): number[] => sides.map(() => FEASIBILITY_TOLERANCE);

  let calls = 0;
  const optimizer = new nlopt.Optimize(nlopt.Algorithm[ALGORITHMS[peer]], n);
  optimizer.setMinObjective((x, slopes) => {
    calls++;
    evaluator.moveTo(x);
    return evaluator.read(objective, slopes, 0);
  }, RELATIVE_STEP);
  let success = false;
  try {
    if (problem.lower.some(Number.isFinite)) optimizer.setLowerBounds(problem.lower);
    if (problem.upper.some(Number.isFinite)) optimizer.setUpperBounds(problem.upper);
    const { equal, below } = sidesOf(problem);
    if (equal.length > 0) optimizer.addEqualityMConstraint(constraints(equal), tolerances(equal));
    if (below.length > 0) optimizer.addInequalityMConstraint(constraints(below), tolerances(below));
    optimizer.setMaxeval(control.evaluations);
    if (control.seconds) optimizer.setMaxtime(control.seconds);
    success = optimizer.optimize(problem.start).success;
  } catch {
    // NLopt refuses some problems, such as more equalities than variables, by throwing. The best point so far still stands.
  }
  nlopt.GC.flush();

  // NLopt's clock counts whole milliseconds, so it may stop up to one early.
  const timedOut = performance.now() - began + 1 >= 1000 * (control.seconds ?? Infinity);
  const status = calls >= control.evaluations || timedOut ? "limit" : success ? "optimal" : "stalled";
  return { x: evaluator.best, status, evaluations: evaluator.evaluations };
}

function sidesOf({ tape, rowLower, rowUpper }: CompiledProblem): { equal: Side[]; below: Side[] } {
  const equal: Side[] = [];
  const below: Side[] = [];
  tape.rows.forEach((slot, r) => {
    if (rowLower[r] === rowUpper[r]) {
      equal.push({ slot, sign: 1, limit: rowUpper[r] });
      return;
    }
    if (rowUpper[r] < Infinity) below.push({ slot, sign: 1, limit: rowUpper[r] });
    if (rowLower[r] > -Infinity) below.push({ slot, sign: -1, limit: rowLower[r] });
  });
  return { equal, below };
}

function isBetter(a: Worth, b: Worth): boolean {
  if (Number.isNaN(a.cost)) return false;
  if (b.violation > FEASIBILITY_TOLERANCE) return a.violation < b.violation;
  return a.violation <= FEASIBILITY_TOLERANCE && a.cost < b.cost;
}
