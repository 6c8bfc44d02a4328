import { type OuterProducts, productWith, SymmetricSum } from "../../../linalg/dense/symmetric-sum.ts";
import type { Meter } from "../../../linalg/meter.ts";
import { SparseRows } from "../../../linalg/sparse-rows.ts";
import { clear, copy } from "../../../linalg/vector.ts";
import type { Model } from "../../../problem/model.ts";
import { canFlatten, isOnPlateau, objectiveOf, roundingError } from "../../../tape/adjoints.ts";
import { hasConcaveKinks } from "../../../tape/analysis.ts";
import { differentiate, gradient, pullBack, secondPartials } from "../../../tape/differentiate.ts";
import { evaluate, workOf } from "../../../tape/evaluate.ts";
import { type NumberSlopes, numberSlopes } from "../../../tape/number-slopes.ts";
import { isKink, type Kink, OPERATIONS, Op } from "../../../tape/operations.ts";
import { canBeSteep, differentiateInside, isNearlySteep, steepEdges } from "../../../tape/steep.ts";
import { type Entry, Part, type TapeSlopes, withSlopes } from "../../../tape/tape.ts";
import { alignTies } from "../../../tape/ties.ts";
import { type LocalModel, type ModelSize, ZERO_FORM } from "../local-model.ts";
import { type Flaws, type ModelSolution, type Multipliers, Oracle, type Traits } from "../oracle.ts";
import { EigenvalueKink } from "./eigenvalue-kink.ts";
import { Expander } from "./expander.ts";
import { type KinkIndices, type KinkModel, PolyhedralKink } from "./kink.ts";
import { kinkMerger } from "./merging.ts";
import { NormKink } from "./norm-kink.ts";
import { NuclearKink } from "./nuclear-kink.ts";
import { findShared, surveyTraits } from "./survey.ts";
import { WhereKink } from "./where-kink.ts";

/** The model of each kind of kink. */
const KINKS = {
  where: WhereKink,
  abs: PolyhedralKink,
  largest: PolyhedralKink,
  norm: NormKink,
  eigenvalue: EigenvalueKink,
  nuclear: NuclearKink,
} satisfies Record<Kink["kind"], unknown>;

/** A slot that linearising must stop at, in the tape's order: a kink, a shared slot, or both. */
interface Stop {
  slot: number;
  parts: number;
  shared: boolean;
  kink: KinkModel | undefined;
}

/** The oracle for a compiled problem: values, every piece of every kink, and exact second derivatives. */
export class TapeOracle extends Oracle {
  readonly size: ModelSize;
  readonly traits: Traits;
  readonly memorySize: number;
  private readonly tape: TapeSlopes;
  private readonly stops: Stop[] = [];
  private readonly curved: Entry[];
  /** The entries whose slope can be infinite. */
  private readonly roots: Entry[];
  private readonly hasEntropy: boolean;
  /** Whether any second derivative can be nonzero. */
  private readonly curves: boolean;
  private readonly expander: Expander;
  private readonly sum: SymmetricSum;
  private readonly rows = new SparseRows();
  private readonly problem: Model;
  private hasConcaveKinks: boolean;
  private readonly adjoint: Float64Array;
  private readonly second = new Float64Array(3);
  /** By `Part`: the work of evaluating it. */
  private readonly cost: number[];
  /** The tape's point, and the parts evaluated and differentiated there. */
  private readonly point: Float64Array;
  private evaluated = 0;
  private differentiated = 0;

  constructor(problem: Model, structured: boolean, meter: Meter = { work: 0 }) {
    super(problem, meter);
    const tape = withSlopes(problem.tape);
    this.problem = problem;
    this.tape = tape;
    this.traits = surveyTraits(problem, structured);
    const modelled = structured ? Part.Both : Part.Constraints;
    const entries = tape.entries.filter((entry) => entry.parts & modelled);
    const place = this.findStops(entries);
    this.size = { variables: tape.variables, rows: tape.rows.length, kinks: place.kink, pieces: place.piece };
    this.memorySize = place.cell;
    this.curved = entries.filter(({ op }) => OPERATIONS[op].kind === "smooth");
    this.roots = tape.entries.filter(canBeSteep);
    this.hasEntropy = this.curved.some(({ op }) => op === Op.RelEntr);
    this.curves = this.curved.length > 0 || this.stops.some((stop) => stop.kink?.addCurvature);
    this.expander = new Expander(tape, place.kink, meter);
    let kinks = 0;
    for (const { slot, kink } of this.stops) {
      if (!kink) continue;
      kinks += kink.room.kink;
      this.expander.kinkOf[slot] = kinks - 1;
    }
    this.sum = new SymmetricSum(tape.variables, this.meter);
    this.hasConcaveKinks = hasConcaveKinks(problem);
    this.adjoint = new Float64Array(tape.slots);
    this.cost = [0, Part.Objective, Part.Constraints, Part.Both].map((part) => part && workOf(tape, part));
    this.point = new Float64Array(tape.variables);
    this.meter.work += 40 * tape.slots + 8 * tape.operand.length + 60 * place.piece;
  }

  override refresh(): void {
    const { tape } = this;
    tape.value.set(tape.constant);
    tape.partial.set(tape.coefficient);
    this.evaluated = this.differentiated = 0;
    this.hasConcaveKinks = hasConcaveKinks(this.problem);
  }

  override numberSlopes(x: Float64Array, multipliers: Multipliers): NumberSlopes | undefined {
    if (!this.traits.structured) return undefined;
    this.weighSlots(x, multipliers);
    return numberSlopes(this.tape, this.adjoint);
  }

  objective(x: Float64Array): number {
    this.counts.evaluations++;
    this.evaluateAt(x, Part.Objective);
    return objectiveOf(this.tape);
  }

  evaluateRows(x: Float64Array, out: Float64Array): void {
    const { rows, value } = this.tape;
    this.evaluateAt(x, Part.Constraints);
    for (let r = 0; r < rows.length; r++) out[r] = value[rows[r]];
  }

  subgradient(x: Float64Array, out: Float64Array): void {
    this.differentiateAt(x, Part.Objective);
    if (this.hasConcaveKinks) {
      alignTies(this.tape, this.lower, this.upper, this.adjoint);
      this.differentiated = 0;
    }
    gradient(this.tape, this.tape.objective, out, this.adjoint);
    this.meter.work += (this.hasConcaveKinks ? 3 : 1) * this.cost[Part.Objective];
  }

  linearise(x: Float64Array, multipliers: Multipliers, withObjective: boolean, model: LocalModel): void {
    const { tape, expander } = this;
    const part = withObjective ? Part.Both : Part.Constraints;
    this.differentiateAt(x, part);
    model.reset();
    expander.begin(false);
    const merge = this.hasConcaveKinks ? kinkMerger(tape, expander, model, this.rows) : undefined;
    for (const { slot, parts, kink } of this.stops) {
      if (!(parts & part)) {
        if (kink) addIdleKinks(kink.room, model);
      } else if (kink) {
        kink.linearise(multipliers.kinks, expander, model);
        if (kink.room.kink === 1 && kink.room.piece === 2) merge?.(slot);
      } else expander.keep(slot);
    }
    model.rows = tape.rows.length;
    for (let r = 0; r < model.rows; r++) model.rowForm[r] = expander.form(tape.rows[r], model);
    if (withObjective) model.objective = expander.form(tape.objective, model);
    this.meter.work += 4 * model.sweepWork;
  }

  hessian(x: Float64Array, multipliers: Multipliers, out: Float64Array): boolean {
    const part = partsOf(multipliers);
    if (!this.curves || part === 0) return false;
    this.sum.begin(out);
    this.addHessian(x, multipliers, this.sum);
    this.sum.finish();
    return true;
  }

  multiplyHessian(x: Float64Array, multipliers: Multipliers, v: Float64Array, out: Float64Array): void {
    this.addHessian(x, multipliers, productWith(v, out));
  }

  rounding(x: Float64Array, multipliers: Multipliers): number {
    // A piecewise-linear problem has all its terms in the model, so the certificate already knows its rounding.
    // Near an infinite slope rounding is magnified beyond anything that a black box's cuts show: acos(1 − ε) is √(2ε).
    const isMagnified = !this.traits.structured && this.roots.length > 0;
    if (!this.curves && !isMagnified) return 0;
    const part = this.weighSlots(
      x,
      isMagnified ? { ...multipliers, objective: 1 } : multipliers,
      isMagnified,
    );
    this.meter.work += this.cost[part];
    return roundingError(this.tape, this.adjoint, part);
  }

  isOnPlateau(x: Float64Array): boolean {
    const { tape, adjoint } = this;
    if (!tape.entries.some(canFlatten)) return false;
    this.differentiateAt(x, Part.Objective);
    this.meter.work += 3 * this.cost[Part.Objective];
    return isOnPlateau(tape, adjoint);
  }

  learn(x: Float64Array, multipliers: Multipliers, solution: ModelSolution, next: Multipliers): Flaws {
    const part = multipliers.objective !== 0 ? Part.Both : Part.Constraints;
    if (this.memorySize > 0 || this.roots.length > 0 || this.hasEntropy) this.evaluateAt(x, part);
    const steep =
      steepEdges(this.tape, this.roots, part).length > 0 ||
      (this.hasEntropy && isNearlySteep(this.tape, part));
    const flaws: Flaws = { excess: 0, unseen: 0, steep };
    for (const { parts, kink } of this.stops) {
      if (kink && parts & part) kink.learn(multipliers.kinks, solution, next.kinks, flaws);
    }
    this.meter.work += 5 * this.memorySize;
    return flaws;
  }

  /** Sets each slot's weight in the Lagrangian, with each kink's pieces mixed as the multipliers say. */
  private weighSlots(x: Float64Array, multipliers: Multipliers, withSteep = false): number {
    const { tape, adjoint } = this;
    const part = partsOf(multipliers);
    this.differentiateAt(x, part);
    for (const { kink, parts } of this.stops) if (parts & part) kink?.blend(multipliers.kinks);
    // An infinite slope would swamp the rest of the Hessian, so it is left out.
    if (!withSteep) for (const edge of steepEdges(tape, this.roots, part)) tape.partial[edge] = 0;
    if (this.memorySize > 0) this.differentiated = 0;
    clear(adjoint);
    adjoint[tape.objective] += multipliers.objective;
    for (let r = 0; r < tape.rows.length; r++) adjoint[tape.rows[r]] += multipliers.rows[r];
    pullBack(tape, adjoint, part);
    this.meter.work += this.cost[part];
    return part;
  }

  private addHessian(x: Float64Array, multipliers: Multipliers, sum: OuterProducts): void {
    const { adjoint, expander, rows } = this;
    const part = this.weighSlots(x, multipliers);
    const stops = this.stops.filter((stop) => stop.parts & part);
    expander.begin(true);
    for (const { slot, shared } of stops) if (shared) expander.keep(slot);
    for (const { from, to } of this.curved) {
      for (let slot = from; slot < to; slot++) if (adjoint[slot] !== 0) this.addCurvature(slot, sum);
    }
    for (const { slot, kink } of stops) {
      if (adjoint[slot] !== 0)
        kink?.addCurvature?.(multipliers.kinks, adjoint[slot], { expander, rows, sum });
    }
  }

  /** Adds a smooth slot's own second derivatives, carried to the variables by its operands' gradients. */
  private addCurvature(slot: number, sum: OuterProducts): void {
    const { tape, second, expander, rows } = this;
    const weight = this.adjoint[slot];
    const edge = tape.edgeStart[slot];
    secondPartials(tape, slot, second);
    this.meter.work += 30;
    rows.truncate(0);
    if (second[0] !== 0 || second[1] !== 0) expander.add(tape.operand[edge], 1);
    const a = expander.toRow(rows);
    sum.addSquare(rows, a, weight * second[0]);
    if (second[1] === 0 && second[2] === 0) return;
    expander.add(tape.operand[edge + 1], 1);
    const b = expander.toRow(rows);
    sum.addProduct(rows, a, b, weight * second[1]);
    sum.addSquare(rows, b, weight * second[2]);
  }

  private findStops(entries: Entry[]): KinkIndices {
    const { tape, meter } = this;
    const shared = findShared(tape);
    let place: KinkIndices = { kink: 0, piece: 0, cell: 0 };
    for (const entry of entries) {
      const operation = OPERATIONS[entry.op];
      for (let slot = entry.from; slot < entry.to; slot++) {
        const kink = isKink(operation)
          ? new KINKS[operation.kind](tape, meter, slot, entry.parameter, place)
          : undefined;
        if (kink || shared[slot])
          this.stops.push({ slot, parts: entry.parts, shared: shared[slot] === 1, kink });
        if (!kink) continue;
        const { room } = kink;
        place = {
          kink: place.kink + room.kink,
          piece: place.piece + room.piece,
          cell: place.cell + room.cell,
        };
      }
    }
    return place;
  }

  private evaluateAt(x: Float64Array, part: number): void {
    const { point } = this;
    for (let j = 0; j < point.length; j++) {
      if (Object.is(point[j], x[j])) continue;
      copy(x, point);
      this.evaluated = this.differentiated = 0;
      break;
    }
    const missing = part & ~this.evaluated;
    if (missing) evaluate(this.tape, x, missing);
    this.evaluated |= part;
    this.meter.work += this.cost[missing] + 2 * point.length;
  }

  private differentiateAt(x: Float64Array, part: number): void {
    this.evaluateAt(x, part);
    const missing = part & ~this.differentiated;
    if (missing) differentiate(this.tape, missing);
    this.differentiated |= part;
    this.meter.work += this.cost[missing];
    if (this.roots.length === 0 || steepEdges(this.tape, this.roots, part).length === 0) return;
    differentiateInside(this.tape, part, this.lower, this.upper);
    // The parts share slots, so these partials must not be met again under another part.
    this.differentiated = 0;
    this.meter.work += 3 * this.cost[part];
  }
}

/** The parts of the tape that have a weight. */
function partsOf({ objective, rows }: Multipliers): number {
  let part = objective !== 0 ? Part.Objective : 0;
  for (let r = 0; r < rows.length; r++) if (rows[r] !== 0) part |= Part.Constraints;
  return part;
}

/** Stands in for a kink that is not needed, so that the later ones keep their numbers. */
function addIdleKinks(room: KinkIndices, model: LocalModel): void {
  for (let k = 0; k < room.kink; k++) {
    model.addPiece(ZERO_FORM, 1, 0);
    if (k === 0) for (let i = room.kink; i < room.piece; i++) model.addPiece(ZERO_FORM, 1, -Infinity);
    model.closeKink();
  }
}
