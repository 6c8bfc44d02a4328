/** Multiplies the tape's sums out into the assembler's open sum. */

import { Op } from "../../tape/operations.ts";
import type { Tape } from "../../tape/tape.ts";
import type { Assembler } from "./assembler.ts";
import { type Dependence, ONE } from "./dependence.ts";

const NONE = -1;

export class Slots {
  /** By slot: it is `scale` times the slot `base`, plus `offset`. A constant has no base. */
  readonly base: Int32Array;
  readonly scale: Float64Array;
  readonly offset: Float64Array;
  /** By base: how many operations and rows read it. */
  readonly uses: Int32Array;
  /** By base: the kept form that stands for it, if it has one. */
  private readonly form: Int32Array;
  private readonly pendingSlots: number[] = [];
  private readonly pendingWeights: number[] = [];
  private readonly tape: Tape;
  private readonly assembler: Assembler;
  private readonly dependence: Dependence | undefined;

  /** With a `dependence`, the tape is an outline's. Its NaNs are left as factors, and never enter a scale or an offset. */
  constructor(tape: Tape, assembler: Assembler, dependence?: Dependence) {
    this.dependence = dependence;
    const length = tape.slots;
    this.tape = tape;
    this.assembler = assembler;
    this.base = new Int32Array(length);
    this.scale = new Float64Array(length).fill(1);
    this.offset = new Float64Array(length);
    this.uses = new Int32Array(length);
    this.form = new Int32Array(length).fill(NONE);
    for (let slot = 0; slot < length; slot++) this.resolve(slot);
    this.countUses();
  }

  /** The one base that a kink's two pieces follow, as in `max(2 * v, -v)` and `pos(v)`; −1 if they have two. */
  commonBase(p: number, q: number): number {
    const { base } = this;
    return base[p] === NONE || base[p] === base[q] ? base[q] : base[q] === NONE ? base[p] : NONE;
  }

  /** Ends the open sum as what stands for a slot from now on. */
  keep(slot: number): void {
    this.assembler.share(this.uses[slot]);
    this.form[slot] = this.assembler.keep();
  }

  /** Adds weight · a slot to the open sum. */
  add(root: number, rootWeight: number): void {
    if (this.dependence) {
      this.addWithFactors(root, rootWeight, this.dependence);
      return;
    }
    const { assembler, base, scale, offset, form, pendingSlots, pendingWeights } = this;
    const { variables, edgeStart, operand, coefficient } = this.tape;
    pendingSlots[0] = root;
    pendingWeights[0] = rootWeight;
    for (let pending = 1; pending > 0; ) {
      const next = pendingSlots[--pending];
      const slot = base[next];
      const weight = pendingWeights[pending] * scale[next];
      assembler.addConstant(pendingWeights[pending] * offset[next]);
      if (slot === NONE) continue;
      if (slot < variables) assembler.addTerm(slot, weight);
      else if (form[slot] !== NONE) assembler.addKept(form[slot], weight);
      else {
        for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) {
          if (operand[e] < variables) assembler.addTerm(operand[e], weight * coefficient[e]);
          else {
            pendingSlots[pending] = operand[e];
            pendingWeights[pending++] = weight * coefficient[e];
          }
        }
      }
    }
  }

  /** The same walk, where each weight also has a factor. */
  private addWithFactors(root: number, rootWeight: number, dependence: Dependence): void {
    const { assembler, base, scale, offset, form } = this;
    const { variables, firstComputed, edgeStart, operand, coefficient } = this.tape;
    const pending = [[root, rootWeight, ONE]];
    for (let top = pending.pop(); top; top = pending.pop()) {
      const [next, outer, factor] = top;
      const [slot, weight] = [base[next], outer * scale[next]];
      assembler.addShare(undefined, outer * offset[next], factor);
      if (slot === NONE) continue;
      if (slot < variables) assembler.addShare(slot, weight, factor);
      else if (slot < firstComputed) assembler.addShare(undefined, weight, dependence.times(factor, ~slot));
      else if (form[slot] !== NONE) assembler.addKeptTimes(form[slot], weight, factor, dependence);
      else {
        for (let e = edgeStart[slot + 1] - 1; e >= edgeStart[slot]; e--) {
          const isKnown = !Number.isNaN(coefficient[e]);
          pending.push(
            isKnown
              ? [operand[e], weight * coefficient[e], factor]
              : [operand[e], weight, dependence.times(factor, e)],
          );
        }
      }
    }
  }

  private resolve(slot: number): void {
    const { base, scale, offset } = this;
    const { variables, firstComputed, op, edgeStart, operand, coefficient, constant } = this.tape;
    base[slot] = slot;
    if (slot < variables) return;
    if (slot < firstComputed) {
      if (this.dependence && Number.isNaN(constant[slot])) return;
      base[slot] = NONE;
      scale[slot] = 0;
      offset[slot] = constant[slot];
      return;
    }
    const first = edgeStart[slot];
    const count = edgeStart[slot + 1] - first;
    const a = operand[first];
    const b = operand[first + count - 1];
    if (this.dependence && Number.isNaN(coefficient[first] + coefficient[first + count - 1])) return;
    if (op[slot] === Op.Divide && base[b] === NONE) {
      base[slot] = base[a];
      scale[slot] = scale[a] / offset[b];
      offset[slot] = offset[a] / offset[b];
    } else if (op[slot] === Op.Linear && count <= 2 && this.commonBase(a, b) !== NONE) {
      const second = count === 2 ? coefficient[first + 1] : 0;
      base[slot] = this.commonBase(a, b);
      scale[slot] = coefficient[first] * scale[a] + second * scale[b];
      offset[slot] = coefficient[first] * offset[a] + second * offset[b];
    }
  }

  private countUses(): void {
    const { base, uses } = this;
    const { firstComputed, op, edgeStart, operand, objective, rows } = this.tape;
    const use = (slot: number): void => {
      if (slot >= firstComputed && base[slot] !== NONE) uses[base[slot]]++;
    };
    use(objective);
    for (let r = 0; r < rows.length; r++) use(rows[r]);
    for (let slot = firstComputed; slot < base.length; slot++) {
      if (base[slot] !== slot) continue;
      const first = edgeStart[slot];
      const end = edgeStart[slot + 1];
      const common =
        op[slot] === Op.Largest && end - first === 2
          ? this.commonBase(operand[first], operand[first + 1])
          : NONE;
      if (common !== NONE) use(common);
      else for (let e = first; e < end; e++) use(operand[e]);
    }
  }
}
