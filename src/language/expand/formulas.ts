/**
 * The constants that follow parameters. Each has its value, like any constant, and also a formula in the parameters'
 * entries, on a small tape of their own. Whatever the compiler decides from such a value is noted as an assumption.
 */
import { resized } from "../../linalg/vector.ts";
import { isPolyhedral, isProduct } from "../../tape/analysis.ts";
import { differentiate, pullBack } from "../../tape/differentiate.ts";
import { evaluate, workOf } from "../../tape/evaluate.ts";
import { Op } from "../../tape/operations.ts";
import { Part, type Tape, type TapeValues, tapeBytes, withSlopes, withValues } from "../../tape/tape.ts";
import { capacityFor, isConstant, type Recording, type Ref } from "./recording.ts";
import { type Assumption, type Binding, Variations } from "./variations.ts";

/** What is used here of a `Builder`. */
interface Recorder {
  readonly record: Recording;
  readonly variables: number;
  work: number;
  constant(value: number): Ref;
  term(ref: Ref, coefficient: number): void;
  closeSum(): Ref;
  apply(op: number, operands: Ref[], parameter?: number): Ref;
  finish(objective: Ref, rows: Ref[]): { tape: Tape };
}

/** The parameters' numbers, as one vector. */
export interface Entries {
  readonly values: Float64Array;
  /** For an array in the data: the entry that its k-th number is, or −1. Nothing, if it is no part of a parameter. */
  locate(given: unknown, pointerAt: (k: number) => string): ((k: number) => number) | undefined;
}

/** Bytes for a constant that has a formula, with its place in a binding, and for an assumption. */
const BYTES = { constant: 32, assumption: 200 };
/** Nominal nanoseconds to bring each of them up to date. */
const WORK = { constant: 10, assumption: 100 };

export class Formulas {
  readonly bindings: Binding[] = [];
  private readonly b: Recorder;
  private readonly entries: Entries;
  /** Its variables are the entries. */
  private readonly own: Recorder;
  private readonly constants: Ref[] = [];
  /** By constant: one more than its formula, or 0 if it has none. */
  private formulaOf = new Int32Array(0);
  /** By edge of a sum: the constant that is its coefficient, or 0 if that is a plain number. */
  private factors = new Int32Array(0);
  /** The constants whose very values were used, with those values. */
  private readonly pinned = new Map<Ref, number>();
  private readonly assumptions: Assumption[] = [];
  /** While a decision is made: what it has read. */
  private reads: Ref[] | undefined;
  /** The terms of the builder's open sum that have formulas, and their total. */
  private readonly open = { formulas: [] as Ref[], weights: [] as number[], value: 0 };
  /** By computed value, as far as has been asked: whether it is finite wherever the variables are. */
  private readonly isTotal: boolean[] = [];
  private tape: TapeValues | undefined;

  /** `own` is an empty builder with a variable for each entry. */
  constructor(b: Recorder, own: Recorder, entries: Entries) {
    this.b = b;
    this.own = own;
    this.entries = entries;
  }

  has(ref: Ref): boolean {
    return isConstant(ref) && ~ref < this.formulaOf.length && this.formulaOf[~ref] > 0;
  }

  /** Makes the constants of an array in the data follow their entries, if it is part of a parameter. */
  follow(refs: Ref[], given: unknown, pointerAt: (k: number) => string): void {
    const entryOf = refs.length > 0 ? this.entries.locate(given, pointerAt) : undefined;
    for (let k = 0; entryOf && k < refs.length; k++) this.define(refs[k], entryOf(k));
  }

  /** Notes that a constant's value has been read. */
  note(ref: Ref): void {
    if (this.tape || !this.has(ref)) return;
    if (this.reads) this.reads.push(ref);
    else this.pinned.set(ref, this.valueOf(ref));
  }

  /** See `Builder.assume`. */
  assume<Outcome>(decide: () => Outcome): Outcome {
    if (this.tape || this.reads) return decide();
    const reads: Ref[] = [];
    this.reads = reads;
    try {
      const outcome = decide();
      if (reads.length > 0) this.assumptions.push({ decide, outcome, reads });
      return outcome;
    } finally {
      this.reads = undefined;
    }
  }

  /** Adds to the open sum a multiple of a constant that has a formula; or the product of two such. */
  term(ref: Ref, weight: number, other?: Ref): void {
    const { open, own } = this;
    const formula = this.operand(ref);
    open.formulas.push(other ? own.apply(Op.Multiply, [formula, this.operand(other)]) : formula);
    open.weights.push(weight);
    open.value += weight * (other ? this.valueOf(ref) * this.valueOf(other) : this.valueOf(ref));
  }

  /** The constant part of the open sum, given its plain part, if any of its terms has a formula. */
  closeSum(addend: number): Ref | undefined {
    const { open, own } = this;
    if (open.formulas.length === 0) return undefined;
    for (const [k, formula] of open.formulas.entries()) own.term(formula, open.weights[k]);
    if (addend !== 0) own.term(own.constant(addend), 1);
    const sum = this.define(this.b.constant(open.value + addend), own.closeSum());
    this.recover();
    return sum;
  }

  recover(): void {
    const { open } = this;
    open.formulas.length = open.weights.length = open.value = 0;
  }

  /** Gives its formula to the result of an operation on constants. */
  apply(result: Ref, op: number, operands: Ref[], parameter: number): void {
    if (!operands.some((ref) => this.has(ref))) return;
    const formulas = operands.map((ref) => this.operand(ref));
    this.define(result, this.own.apply(op, formulas, parameter));
  }

  /** Minus a constant that has a formula. It may be made while the builder has an open sum. */
  negated(ref: Ref): Ref {
    this.own.term(this.operand(ref), -1);
    return this.define(this.b.constant(-this.valueOf(ref)), this.own.closeSum());
  }

  setFactor(edge: number, factor: Ref): void {
    if (edge >= this.factors.length) this.factors = resized(this.factors, capacityFor(edge));
    this.factors[edge] = factor;
  }

  factorOf(edge: number): Ref {
    return edge < this.factors.length ? this.factors[edge] : 0;
  }

  /** Whether 0 times a value is always 0, so that a coefficient may pass through 0 without a new compile. */
  isAlwaysFinite(ref: Ref): boolean {
    const { variables, record } = this.b;
    const { ops, edgeStart, operands } = record;
    const { isTotal } = this;
    for (let k = isTotal.length; k <= ref - variables; k++) {
      const op = ops[k];
      const isScaled = op === Op.Divide && isConstant(operands[edgeStart[k] + 1]);
      let total = op === Op.Linear || op === Op.Norm || isScaled || isProduct(op) || isPolyhedral(op);
      for (let e = edgeStart[k]; total && e < edgeStart[k + 1]; e++)
        total = operands[e] < variables || isTotal[operands[e] - variables];
      isTotal.push(total);
    }
    return ref < variables || isTotal[ref - variables];
  }

  /** Makes some places of an array follow constants. Those that have no formula are left out. */
  bind(target: Float64Array, pairs: Iterable<[place: number, source: Ref]>): void {
    const [places, sources]: number[][] = [[], []];
    for (const [place, source] of pairs) {
      if (!this.has(source)) continue;
      places.push(place);
      sources.push(~source);
    }
    if (places.length > 0)
      this.bindings.push({ target, places: Int32Array.from(places), sources: Int32Array.from(sources) });
  }

  /** Ends the recording. Returns the work that it took, that of each update, and about how much memory it keeps. */
  finish(): { work: number; updateWork: number; bytes: number } {
    const { own, constants, b } = this;
    const formulas = constants.map((ref) => this.operand(ref));
    this.tape = withValues(own.finish(own.constant(0), formulas).tape);
    const arrays = [b.record, own.record].flatMap((record) =>
      Object.values(record).filter(ArrayBuffer.isView),
    );
    const kept = BYTES.constant * constants.length + BYTES.assumption * this.assumptions.length;
    const bytes = arrays.reduce((sum, { byteLength }) => sum + byteLength, kept + tapeBytes(this.tape));
    const checks = WORK.constant * constants.length + WORK.assumption * this.assumptions.length;
    return { work: own.work, updateWork: workOf(this.tape, Part.Both) + checks, bytes };
  }

  /** Gives the constants their values for these entries. Returns whether all that was assumed of them still holds. */
  evaluate(entries: Float64Array): boolean {
    if (this.constants.length === 0) return true;
    const values = this.compute(entries);
    for (const [ref, value] of this.pinned) if (!Object.is(values[~ref], value)) return false;
    for (const { decide, outcome } of this.assumptions) if (!Object.is(decide(), outcome)) return false;
    // An infinite limit is none, and an undefined one is an error.
    for (const { target, places, sources } of this.bindings) {
      for (let k = 0; k < places.length; k++) {
        const [before, after] = [target[places[k]], values[sources[k]]];
        if (!Number.isFinite(before + after) && !Object.is(before, after)) return false;
      }
    }
    return true;
  }

  /** Copies the constants to the places that follow them, and adds the arrays that this changes to a set. */
  write(changed: Set<Float64Array>): void {
    const values = this.b.record.constants;
    for (const { target, places, sources } of this.bindings) {
      let hasChanged = false;
      for (let k = 0; k < places.length; k++) {
        hasChanged ||= !Object.is(target[places[k]], values[sources[k]]);
        target[places[k]] = values[sources[k]];
      }
      if (hasChanged) changed.add(target);
    }
  }

  /** Adds to `out` the slopes in the entries, given those in the bound arrays. `nearby` are entries slightly moved. */
  pullBack(
    slopes: Map<Float64Array, Float64Array>,
    entries: Float64Array,
    nearby: Float64Array[],
    out: Float64Array,
  ): void {
    const tape = withSlopes(this.tape as TapeValues);
    const byConstant = new Float64Array(this.formulaOf.length);
    for (const { target, places, sources } of this.bindings) {
      const slope = slopes.get(target);
      for (let k = 0; slope && k < places.length; k++) byConstant[sources[k]] += slope[places[k]];
    }
    for (const ref of this.pinned.keys()) byConstant[~ref] = NaN;
    for (const moved of nearby) {
      this.compute(moved);
      for (const { decide, outcome, reads } of this.assumptions)
        if (!Object.is(decide(), outcome)) for (const ref of reads) byConstant[~ref] = NaN;
    }
    this.compute(entries);
    const adjoint = new Float64Array(tape.slots);
    for (const [r, ref] of this.constants.entries()) adjoint[tape.rows[r]] += byConstant[~ref];
    evaluate(tape, entries, Part.Constraints);
    differentiate(tape, Part.Constraints);
    pullBack(tape, adjoint, Part.Constraints);
    for (let j = 0; j < out.length; j++) out[j] += adjoint[j];
  }

  /** Forward sweeps at these entries. */
  variations(entries: Float64Array): Variations {
    const { b, constants, bindings, pinned, assumptions } = this;
    const onDecided = (): void => {
      b.work = 0;
    };
    const [tape, values] = [this.tape as Tape, this.compute(entries)];
    return new Variations({ tape, constants, values, bindings, pinned, assumptions, onDecided }, entries);
  }

  private compute(entries: Float64Array): Float64Array {
    const { constants, b } = this;
    const tape = this.tape as TapeValues;
    const { value, rows } = tape;
    const values = b.record.constants;
    evaluate(tape, entries, Part.Constraints);
    for (let r = 0; r < rows.length; r++) values[~constants[r]] = value[rows[r]];
    // Decisions count their work, which is no longer that of compiling.
    b.work = 0;
    return values;
  }

  /** A constant's value, which is not noted. */
  valueOf(constant: Ref): number {
    return this.b.record.constants[~constant];
  }

  /** Any constant, as a value of the formulas' builder. */
  private operand(constant: Ref): Ref {
    return this.has(constant) ? this.formulaOf[~constant] - 1 : this.own.constant(this.valueOf(constant));
  }

  private define(constant: Ref, formula: Ref): Ref {
    if (isConstant(formula)) return constant;
    if (~constant >= this.formulaOf.length) this.formulaOf = resized(this.formulaOf, capacityFor(~constant));
    this.formulaOf[~constant] = formula + 1;
    this.constants.push(constant);
    return constant;
  }
}
