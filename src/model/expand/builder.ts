import { eigenWork } from "../eigen.ts";
import { evaluateEntry } from "../evaluate.ts";
import type { Limits } from "../limits.ts";
import { apply } from "../scalar.ts";
import { ExpressionError, type Span } from "../syntax/tree.ts";
import { type Entry, Op, Part, type Tape } from "../tape.ts";

/** A scalar while compiling: a variable or a computed value from 0 up, or a constant, from −1 down. */
export type Ref = number;

export const isConstant = (ref: Ref): boolean => ref < 0;

/** The part of an expression that a computed value comes from. */
export interface Site {
  source: { pointer: string; text: string };
  span: Span;
}

/** How a computed value was made. */
export interface Made {
  op: number;
  operands: Ref[];
  coefficients: number[];
  parameter: number;
}

/** Nominal nanoseconds to record a value, and an operand. */
const WORK = { slot: 120, edge: 30, constant: 25 };
/** Constants include every intermediate one, so they get this multiple of the limit on operands. */
const CONSTANTS_PER_EDGE = 2;

/** Records scalar operations, works out at once those on constants, and packs the rest into a tape. */
export class Builder {
  site!: Site;
  work = 0;
  readonly limits: Limits;
  private readonly variables: number;
  private readonly constants: number[] = [];
  private readonly ops: number[] = [];
  private readonly parameters: number[] = [];
  private readonly sites: Site[] = [];
  private readonly edgeStart: number[] = [0];
  private readonly operands: Ref[] = [];
  private readonly coefficients: number[] = [];
  /** The constant part of the sum being made. */
  private addend = 0;

  constructor(variables: number, limits: Limits) {
    this.variables = variables;
    this.limits = limits;
  }

  spend(work: number): void {
    this.work += work;
    if (this.work > this.limits.work) this.refuse(`${this.limits.work / 1e6} ms of work to expand`);
  }

  /** Call before making an array of this many entries. */
  admit(entries: number): void {
    if (entries > this.limits.edges) this.refuse(`${this.limits.edges} entries in one array`);
    this.spend(10 * entries);
  }

  constant(value: number): Ref {
    const most = CONSTANTS_PER_EDGE * this.limits.edges;
    if (this.constants.length >= most) this.refuse(`${most} constants in its expanded expressions`);
    this.work += WORK.constant;
    return ~(this.constants.push(value) - 1);
  }

  valueOf(constant: Ref): number {
    return this.constants[~constant];
  }

  /** Adds coefficient · ref to the sum that `closeSum` will end. Nothing else may be made in between. */
  term(ref: Ref, coefficient: number): void {
    if (isConstant(ref)) this.addend += coefficient * this.valueOf(ref);
    else if (coefficient !== 0) this.edge(ref, coefficient);
  }

  closeSum(): Ref {
    const { addend, operands, coefficients } = this;
    const terms = operands.length - this.edgeStart[this.ops.length];
    this.addend = 0;
    if (terms === 0) return this.constant(addend);
    if (addend !== 0) this.edge(this.constant(addend), 1);
    else if (terms === 1 && coefficients[operands.length - 1] === 1) {
      coefficients.pop();
      return operands.pop() as Ref;
    }
    return this.close(Op.Linear, 0);
  }

  scale(ref: Ref, factor: number): Ref {
    this.term(ref, factor);
    return this.closeSum();
  }

  /** Any operation but a sum. */
  apply(op: number, operands: Ref[], parameter = 0): Ref {
    if (operands.every(isConstant)) return this.constant(this.fold(op, operands, parameter));
    for (const ref of operands) this.edge(ref, 0);
    return this.close(op, parameter);
  }

  opOf(ref: Ref): number {
    return ref < this.variables ? Op.Leaf : this.ops[ref - this.variables];
  }

  /** Whether a value is a multiple of one other, plus perhaps a constant. */
  isRescaling(ref: Ref): boolean {
    if (this.opOf(ref) !== Op.Linear) return false;
    const [from, to] = [this.edgeStart[ref - this.variables], this.edgeStart[ref - this.variables + 1]];
    return to - from === 1 || (to - from === 2 && isConstant(this.operands[from + 1]));
  }

  /** A division by a constant is shown as the sum that it amounts to. */
  inspect(ref: Ref): Made | undefined {
    if (ref < this.variables) return undefined;
    const k = ref - this.variables;
    const [from, to] = [this.edgeStart[k], this.edgeStart[k + 1]];
    this.spend(WORK.slot + 5 * (to - from));
    if (this.ops[k] === Op.Divide && isConstant(this.operands[from + 1])) {
      return {
        op: Op.Linear,
        operands: [this.operands[from]],
        coefficients: [1 / this.valueOf(this.operands[from + 1])],
        parameter: 0,
      };
    }
    return {
      op: this.ops[k],
      operands: this.operands.slice(from, to),
      coefficients: this.coefficients.slice(from, to),
      parameter: this.parameters[k],
    };
  }

  /** The tape of what the objective and the rows need, and the site of each computed slot. */
  finish(objective: Ref, rows: Ref[]): { tape: Tape; sites: Site[] } {
    const { variables, ops, edgeStart, operands } = this;
    const parts: number[] = new Array(ops.length).fill(0);
    const constantSlots = new Map<Ref, number>();
    const need = (ref: Ref, part: number): void => {
      if (ref >= variables) parts[ref - variables] |= part;
      else if (isConstant(ref) && !constantSlots.has(ref))
        constantSlots.set(ref, variables + constantSlots.size);
    };
    need(objective, Part.Objective);
    for (const row of rows) need(row, Part.Constraints);
    let computed = 0;
    let edges = 0;
    for (let k = ops.length - 1; k >= 0; k--) {
      if (!parts[k]) continue;
      computed++;
      edges += edgeStart[k + 1] - edgeStart[k];
      for (let e = edgeStart[k]; e < edgeStart[k + 1]; e++) need(operands[e], parts[k]);
    }
    const tape = emptyTape(variables, variables + constantSlots.size, computed, edges, rows.length);
    for (const [ref, slot] of constantSlots) tape.value[slot] = this.valueOf(ref);
    const slots: number[] = new Array(ops.length).fill(0);
    const slotOf = (ref: Ref): number =>
      ref >= variables ? slots[ref - variables] : ref >= 0 ? ref : (constantSlots.get(ref) as number);
    const sites: Site[] = [];
    let entry: Entry | undefined;
    for (let k = 0, slot = tape.firstComputed, edge = 0; k < ops.length; k++) {
      if (!parts[k]) continue;
      for (let e = edgeStart[k]; e < edgeStart[k + 1]; e++, edge++) {
        tape.operand[edge] = slotOf(operands[e]);
        tape.partial[edge] = this.coefficients[e];
      }
      if (entry?.op !== ops[k] || entry.parameter !== this.parameters[k] || entry.parts !== parts[k]) {
        entry = { op: ops[k], from: slot, to: slot, parameter: this.parameters[k], parts: parts[k] };
        tape.entries.push(entry);
      }
      sites.push(this.sites[k]);
      tape.op[slot] = ops[k];
      slots[k] = slot++;
      tape.edgeStart[slot] = edge;
      entry.to = slot;
    }
    tape.objective = slotOf(objective);
    tape.rows.set(rows.map(slotOf));
    return { tape, sites };
  }

  /** Drops a sum that an error left unfinished. */
  recover(): void {
    this.operands.length = this.coefficients.length = this.edgeStart[this.ops.length];
    this.addend = 0;
  }

  private edge(ref: Ref, coefficient: number): void {
    if (this.operands.length >= this.limits.edges)
      this.refuse(`${this.limits.edges} operands in its expanded expressions`);
    this.operands.push(ref);
    this.coefficients.push(coefficient);
  }

  private close(op: number, parameter: number): Ref {
    const { ops, operands, edgeStart } = this;
    if (ops.length >= this.limits.slots)
      this.refuse(`${this.limits.slots} values in its expanded expressions`);
    const edges = operands.length - edgeStart[ops.length];
    this.spend(WORK.slot + WORK.edge * edges + (op === Op.Eigenvalue ? eigenWork(Math.sqrt(edges)) : 0));
    edgeStart.push(operands.length);
    this.parameters.push(parameter);
    this.sites.push(this.site);
    return this.variables + ops.push(op) - 1;
  }

  private fold(op: number, operands: Ref[], parameter: number): number {
    const count = operands.length;
    this.spend(op === Op.Eigenvalue ? eigenWork(Math.sqrt(count)) : 40 * count);
    if (op <= Op.Huber || op === Op.Abs)
      return apply(op, this.valueOf(operands[0]), this.valueOf(operands[count - 1]));
    this.spend(800);
    const tape = emptyTape(0, count, 1, count, 0);
    operands.forEach((ref, i) => {
      tape.value[i] = this.valueOf(ref);
      tape.operand[i] = i;
    });
    tape.edgeStart[count + 1] = count;
    evaluateEntry(tape, { op, from: count, to: count + 1, parameter, parts: Part.Both });
    return tape.value[count];
  }

  private refuse(limit: string): never {
    throw new ExpressionError(`The problem is past the limit of ${limit}.`, undefined, true);
  }
}

function emptyTape(
  variables: number,
  firstComputed: number,
  computed: number,
  edges: number,
  rows: number,
): Tape {
  const slots = firstComputed + computed;
  return {
    variables,
    firstComputed,
    entries: [],
    value: new Float64Array(slots),
    op: new Uint8Array(slots),
    edgeStart: new Int32Array(slots + 1),
    operand: new Int32Array(edges),
    partial: new Float64Array(edges),
    objective: 0,
    rows: new Int32Array(rows),
  };
}
