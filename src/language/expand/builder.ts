import { resized } from "../../linalg/vector.ts";
import type { CompiledProblem, Shape } from "../../problem/compiled.ts";
import type { Limits } from "../../problem/limits.ts";
import { evaluateEntry, operationWork } from "../../tape/evaluate.ts";
import { isSpectral, OPERATIONS, Op } from "../../tape/operations.ts";
import { Part, withValues } from "../../tape/tape.ts";
import { ExpressionError, type Span } from "../syntax/tree.ts";
import type { FoldedTerms } from "./folded-terms.ts";
import { type Entries, Formulas } from "./formulas.ts";
import { Gaps } from "./gaps.ts";
import { emptyTape, pack, packReadout } from "./pack.ts";
import { capacityFor, isConstant, Recording, type Ref } from "./recording.ts";
import { type Site, Sites } from "./sites.ts";

export { isConstant, type Ref, type Site };

/** How a computed value was made. */
export interface Made {
  op: number;
  operands: Ref[];
  coefficients: number[];
  parameter: number;
}

/** Values that are defined only where an operand is not negative, as CVXPY takes for granted. They go in pairs. */
interface Restriction {
  source: Site["source"];
  results: Ref[];
  operands: Ref[];
}

type Packed = Pick<CompiledProblem, "tape" | "readout" | "locate" | "foldedTerms">;

/** Nominal nanoseconds to record and pack a value, an operand and a constant, and to fill an array's entry. */
const WORK = { slot: 50, edge: 15, constant: 10, entry: 8 };
/** Constants include every intermediate one, so they get this multiple of the limit on operands. */
export const CONSTANTS_PER_EDGE = 2;

export const isNought = (value: number): boolean => value === 0;
export const isPositive = (value: number): boolean => value > 0;

/** Records scalar operations, works out at once those on constants, and packs the rest into a tape. */
export class Builder {
  /** Where the values now being made come from. Assign another object to change it. */
  site!: Site;
  work = 0;
  /** Whether a value is a variable whose bound keeps it from being negative. */
  isNonnegative: (ref: Ref) => boolean = () => false;
  readonly limits: Limits;
  readonly variables: number;
  readonly record = new Recording();
  readonly gaps = new Gaps(this);
  /** Set only for a fit that asks for its standard errors. */
  folded: FoldedTerms | undefined;
  /** What some values ask of their arguments, if the problem turns out to need them. */
  readonly restrictions = new Map<Span, Restriction>();
  readonly definite: { result: Ref; matrix: Ref[]; site: Site }[] = [];
  /** The values that something has been divided by, other than constants. */
  readonly divisors = new Set<Ref>();
  private readonly sites = new Sites();
  /** The constant part of the sum being made. */
  private addend = 0;
  /** That of the last sum to have one, which the next shares if it can, as in `x - 1`. */
  private lastAddend: Ref = 0;
  /** The constants for false and true, once they are made. */
  private readonly truths: Ref[] = [];

  /** Present if the problem has parameters. */
  readonly formulas: Formulas | undefined;

  constructor(variables: number, limits: Limits, entries?: Entries) {
    this.variables = variables;
    this.limits = limits;
    this.formulas = entries && new Formulas(this, new Builder(entries.values.length, limits), entries);
  }

  spend(work: number): void {
    this.work += work;
    if (this.work > this.limits.work) this.refuse(`${this.limits.work / 1e6} ms of work to expand`);
  }

  /** Call before making an array of this many entries, or before adding the last `added` of them. */
  admit(entries: number, added = entries, shape?: Shape): void {
    if (entries > this.limits.edges)
      this.refuse(
        `${this.limits.edges} entries in one array`,
        shape && ` This one has shape (${shape.join(", ")}).`,
      );
    this.spend(WORK.entry * added);
  }

  /** One more than the deepest of some levels. What is nested deeper than an expression can be would overflow the stack. */
  deeper(...depths: number[]): number {
    const depth = 1 + Math.max(0, ...depths);
    if (depth > this.limits.nesting) this.refuse(`${this.limits.nesting} levels of nesting`);
    return depth;
  }

  constant(value: number): Ref {
    const { record } = this;
    if (record.constantCount === record.constants.length) this.growConstants(1);
    this.work += WORK.constant;
    record.constants[record.constantCount] = value;
    return ~record.constantCount++;
  }

  /** An array of constants, which `fill` writes in place. */
  constants(count: number, fill: (values: Float64Array) => void): Ref[] {
    const { record } = this;
    const first = record.constantCount;
    this.admit(count);
    this.spend(WORK.constant * count);
    if (first + count > record.constants.length) this.growConstants(count);
    fill(record.constants.subarray(first, first + count));
    record.constantCount += count;
    const refs: Ref[] = new Array(count);
    for (let k = 0; k < count; k++) refs[k] = ~(first + k);
    return refs;
  }

  /** 0 or 1, as the one constant that also says that it is a truth value. So a mask stays one however it is rearranged. */
  truth(holds: boolean): Ref {
    this.truths[+holds] ??= this.constant(+holds);
    return this.truths[+holds];
  }

  isTruth(ref: Ref): boolean {
    return ref === this.truths[0] || ref === this.truths[1];
  }

  /** Notes that `result` is defined only where `operand` is not negative. */
  restrict(result: Ref, operand: Ref): void {
    if (isConstant(operand)) return;
    const { source, span } = this.site;
    const noted = this.restrictions.get(span) ?? { source, results: [], operands: [] };
    this.restrictions.set(span, noted);
    noted.results.push(result);
    noted.operands.push(operand);
    this.spend(2 * WORK.slot);
  }

  /** Notes that `result` is defined only where a symmetric matrix, by rows, is positive definite. */
  requireDefinite(result: Ref, matrix: Ref[]): void {
    if (!matrix.every(isConstant)) this.definite.push({ result, matrix, site: this.site });
  }

  /**
   * Notes that `result` is a convex (1) or concave (−1) function of `operands`, and returns it. `trend` is 1 if it rises
   * with each of them, and else 0. The proof of convexity then looks no further inside.
   */
  declareAtom(result: Ref, curvature: number, operands: Ref[], trend = 0): Ref {
    const varying = operands.filter((ref) => !isConstant(ref));
    if (result < this.variables || varying.includes(result)) return result;
    this.spend(2 * WORK.slot + WORK.entry * operands.length);
    this.record.atoms.set(result, { curvature, operands: varying, trends: varying.map(() => trend) });
    return result;
  }

  /** Refuses a gap in the data. If the constant follows a parameter, any change means a new compile; but see `assume`. */
  valueOf(constant: Ref): number {
    const value = this.record.constants[~constant];
    if (!Number.isFinite(value)) this.gaps.refuse(constant);
    this.formulas?.note(constant);
    return value;
  }

  /** Whether it is a constant that changes with a parameter. */
  isParametric(ref: Ref): boolean {
    return this.formulas?.has(ref) ?? false;
  }

  /**
   * Makes a decision from constants' values, so that the problem is compiled again only when its outcome changes.
   * `decide` is called again for each new set of parameters, and must record nothing.
   */
  assume<Outcome>(decide: () => Outcome): Outcome {
    return this.formulas ? this.formulas.assume(decide) : decide();
  }

  /** The same, for a test of one or two constants. */
  holds(test: (p: number, q: number) => boolean, p: Ref, q = p): boolean {
    if (!this.formulas) return test(this.valueOf(p), this.valueOf(q));
    return this.assumeOf(test, p, q);
  }

  /** Adds coefficient · ref to the sum that `closeSum` will end. Nothing else may be made in between. */
  term(ref: Ref, coefficient: number): void {
    if (!isConstant(ref)) {
      if (coefficient !== 0) this.edge(ref, coefficient);
    } else if (this.formulas?.has(ref)) this.formulas.term(ref, coefficient);
    else this.addend += coefficient * this.valueOf(ref);
  }

  /** As `term`, with a constant for the coefficient, or with its negative. */
  termTimes(ref: Ref, factor: Ref, sign: 1 | -1 = 1): void {
    const { formulas } = this;
    if (!formulas?.has(factor)) this.term(ref, sign * this.valueOf(factor));
    else if (formulas.has(ref)) formulas.term(ref, sign, factor);
    else if (isConstant(ref)) formulas.term(factor, sign * this.valueOf(ref));
    else if (formulas.isAlwaysFinite(ref) || !this.holds(isNought, factor)) {
      formulas.setFactor(this.record.edgeCount, sign > 0 ? factor : formulas.negated(factor));
      this.edge(ref, sign * formulas.valueOf(factor));
    }
  }

  closeSum(): Ref {
    const { addend, record } = this;
    const terms = record.edgeCount - record.edgeStart[record.count];
    this.addend = 0;
    const parametric = this.formulas?.closeSum(addend);
    if (terms === 0) return parametric ?? this.constant(addend);
    const last = record.edgeCount - 1;
    if (parametric || addend !== 0) this.edge(parametric ?? this.addendConstant(addend), 1);
    else if (terms === 1 && record.coefficients[last] === 1 && !this.formulas?.factorOf(last))
      return record.operands[--record.edgeCount];
    return this.close(Op.Linear, 0);
  }

  scale(ref: Ref, factor: number): Ref {
    const gap = this.gaps.scaled(ref, factor);
    if (gap !== undefined) return gap;
    this.term(ref, factor);
    return this.closeSum();
  }

  /** As `scale`, with a constant for the factor. */
  times(ref: Ref, factor: Ref): Ref {
    if (!this.isParametric(factor) || this.gaps.has(ref)) return this.scale(ref, this.valueOf(factor));
    this.termTimes(ref, factor);
    return this.closeSum();
  }

  /** Any operation but a sum. */
  apply(op: number, operands: Ref[], parameter = 0): Ref {
    if (operands.every(isConstant)) {
      const result = this.constant(this.fold(op, operands, parameter));
      this.formulas?.apply(result, op, operands, parameter);
      return result;
    }
    // A sum is seen to be linear, whatever its coefficient.
    if (op === Op.Divide && this.isParametric(operands[1]))
      return this.times(operands[0], this.apply(op, [this.constant(1), operands[1]]));
    for (let i = 0; i < operands.length; i++) {
      this.gaps.refuse(operands[i]);
      this.edge(operands[i], 0);
    }
    return this.close(op, parameter);
  }

  opOf(ref: Ref): number {
    return ref < this.variables ? Op.Leaf : this.record.ops[ref - this.variables];
  }

  /** Whether a value is a multiple of one other, plus perhaps a constant. */
  isRescaling(ref: Ref): boolean {
    if (this.opOf(ref) !== Op.Linear) return false;
    const { edgeStart, operands } = this.record;
    const from = edgeStart[ref - this.variables];
    const terms = edgeStart[ref - this.variables + 1] - from;
    return terms === 1 || (terms === 2 && isConstant(operands[from + 1]));
  }

  /** A computed value's first operand. */
  firstOperandOf(ref: Ref): Ref {
    return this.record.operands[this.record.edgeStart[ref - this.variables]];
  }

  /** A division by a constant is shown as the sum that it amounts to. */
  inspect(ref: Ref): Made | undefined {
    if (ref < this.variables) return undefined;
    const { ops, parameters, edgeStart, operands, coefficients } = this.record;
    const k = ref - this.variables;
    const from = edgeStart[k];
    const to = edgeStart[k + 1];
    this.spend(WORK.slot + 5 * (to - from));
    if (ops[k] === Op.Divide && isConstant(operands[from + 1])) {
      const factor = 1 / this.valueOf(operands[from + 1]);
      return { op: Op.Linear, operands: [operands[from]], coefficients: [factor], parameter: 0 };
    }
    const made: Made = { op: ops[k], operands: [], coefficients: [], parameter: parameters[k] };
    for (let e = from; e < to; e++) {
      made.operands.push(operands[e]);
      const factor = this.formulas?.factorOf(e);
      made.coefficients.push(factor ? this.valueOf(factor) : coefficients[e]);
    }
    return made;
  }

  /** The tape of what the objective and the rows need, and where each computed slot comes from. A result also has `shown`. */
  finish(objective: Ref, rows: Ref[], shown: Ref[] = []): Packed {
    const { tape, slots } = pack(this, objective, rows);
    const readout = packReadout(this, slots, shown);
    return { tape, readout, locate: this.sites.locator(slots), foldedTerms: this.folded?.bySlot(slots) };
  }

  /** Drops a sum that an error left unfinished. */
  recover(): void {
    this.record.edgeCount = this.record.edgeStart[this.record.count];
    this.addend = 0;
    this.formulas?.recover();
  }

  /** Apart from `holds`, which would otherwise make room for this closure on every call. */
  private assumeOf(test: (p: number, q: number) => boolean, p: Ref, q: Ref): boolean {
    return this.assume(() => test(this.valueOf(p), this.valueOf(q)));
  }

  /** A value that `fold` reads. Its result gets a formula, so nothing is assumed. */
  private operandValue(constant: Ref): number {
    return this.formulas?.has(constant) ? this.formulas.valueOf(constant) : this.valueOf(constant);
  }

  private addendConstant(value: number): Ref {
    if (!isConstant(this.lastAddend) || this.valueOf(this.lastAddend) !== value)
      this.lastAddend = this.constant(value);
    return this.lastAddend;
  }

  private edge(ref: Ref, coefficient: number): void {
    const { record } = this;
    if (record.edgeCount === record.operands.length) this.growEdges();
    record.operands[record.edgeCount] = ref;
    record.coefficients[record.edgeCount++] = coefficient;
  }

  private close(op: number, parameter: number): Ref {
    const { record } = this;
    const k = record.count;
    if (k === record.ops.length) this.growValues();
    const edges = record.edgeCount - record.edgeStart[k];
    this.spend(WORK.slot + WORK.edge * edges + (isSpectral(op) ? operationWork(op, edges, parameter) : 0));
    record.ops[k] = op;
    record.parameters[k] = parameter;
    record.edgeStart[++record.count] = record.edgeCount;
    this.sites.note(k, this.site);
    return this.variables + k;
  }

  private growConstants(added: number): void {
    const { record } = this;
    const most = CONSTANTS_PER_EDGE * this.limits.edges;
    if (record.constantCount + added > most) this.refuse(`${most} constants in its expanded expressions`);
    record.constants = resized(record.constants, capacityFor(record.constantCount + added, most));
  }

  private growEdges(): void {
    const { record, limits } = this;
    if (record.edgeCount >= limits.edges)
      this.refuse(
        `${limits.edges} operands in its expanded expressions`,
        " For running totals, `cumsum` takes far fewer.",
      );
    const capacity = capacityFor(record.edgeCount, limits.edges);
    record.operands = resized(record.operands, capacity);
    record.coefficients = resized(record.coefficients, capacity);
  }

  private growValues(): void {
    const { record, limits } = this;
    if (record.count >= limits.slots) this.refuse(`${limits.slots} values in its expanded expressions`);
    const capacity = capacityFor(record.count, limits.slots);
    record.ops = resized(record.ops, capacity);
    record.parameters = resized(record.parameters, capacity);
    record.edgeStart = resized(record.edgeStart, capacity + 1);
  }

  private fold(op: number, operands: Ref[], parameter: number): number {
    const count = operands.length;
    const operation = OPERATIONS[op];
    this.spend(Math.max(20 * count, operationWork(op, count, parameter)));
    if (operation.kind === "smooth")
      return operation.value(this.operandValue(operands[0]), this.operandValue(operands[count - 1]));
    if (op === Op.Abs) return Math.abs(this.operandValue(operands[0]));
    if (op === Op.Largest && parameter === 1)
      return operands.reduce((most, ref) => Math.max(most, this.operandValue(ref)), -Infinity);
    this.spend(800);
    const tape = withValues(emptyTape(0, count, 1, count, 0));
    operands.forEach((ref, i) => {
      tape.value[i] = this.operandValue(ref);
      tape.operand[i] = i;
    });
    tape.edgeStart[count + 1] = count;
    evaluateEntry(tape, { op, from: count, to: count + 1, parameter, parts: Part.Both });
    return tape.value[count];
  }

  private refuse(limit: string, hint = ""): never {
    throw new ExpressionError(`The problem is past the limit of ${limit}.${hint}`, undefined, true);
  }
}
