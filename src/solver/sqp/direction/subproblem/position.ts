import type { Meter } from "../../../../linalg/meter.ts";
import { uniform } from "../../../../linalg/random.ts";
import { CANCELLATION } from "../../../../linalg/rounding.ts";
import { clamp, copy } from "../../../../linalg/vector.ts";
import { type LocalModel, mostForms, type Sides } from "../../local-model.ts";
import { Hold, type WorkingSet } from "./state.ts";

/**
 * Against cycling, each piece and limit is perturbed by a different amount, up to this fraction of its size, so
 * that no vertex is degenerate. It is well below `CANCELLATION`, within which a member counts as active.
 */
const PERTURBATION = 1e-14;
/** With k kinks and n variables, the pieces' perturbation is multiplied by (k / 2n)², from 1 up to this. */
const MOST_GROWTH = 1000;

const JITTER = Float64Array.from({ length: 4093 }, (_, i) => 0.25 + 0.75 * uniform(0, 0, i));

/** The subproblem's data, and the values that its forms, kinks and pieces take at a step d. */
export class Position {
  readonly model: LocalModel;
  readonly meter: Meter;
  readonly variables: number;
  readonly firstTie: number;
  /** By variable: a typical length of step. Set by the caller. */
  readonly scale: Float64Array;
  /** By variable, then by row: the limits on its change. Set by the caller; they must admit 0. */
  readonly least: Float64Array;
  readonly most: Float64Array;
  /** By member: its scale, Σ |coefficient| · scale. For a tie, that of its own piece alone. */
  readonly size: Float64Array;
  /** By form: its terms in d alone. */
  readonly smoothValue: Float64Array;
  readonly value: Float64Array;
  /** By form: the size of its terms. */
  readonly formSize: Float64Array;
  readonly kinkValue: Float64Array;
  /** By kink: 1 if its sides, or those of a kink inside it, have changed. */
  readonly changed: Uint8Array;
  private piecePerturbation = PERTURBATION;
  private readonly pieceValue: Float64Array;

  constructor(model: LocalModel, meter: Meter) {
    const size = model.room;
    this.model = model;
    this.meter = meter;
    this.variables = size.variables;
    this.firstTie = size.variables + size.rows;
    this.scale = new Float64Array(size.variables);
    this.least = new Float64Array(this.firstTie);
    this.most = new Float64Array(this.firstTie);
    this.size = new Float64Array(this.firstTie + size.pieces);
    this.kinkValue = new Float64Array(size.kinks);
    this.changed = new Uint8Array(size.kinks);
    this.pieceValue = new Float64Array(size.pieces);
    const forms = mostForms(size);
    this.smoothValue = new Float64Array(forms);
    this.value = new Float64Array(forms);
    this.formSize = new Float64Array(forms);
  }

  /** Computes `size` and `formSize` for a new model, once `scale` is set. */
  measure(): void {
    const { model, size, formSize, firstTie, kinkValue: kinkSize } = this;
    const { smooth, nested, pieceStart, pieceForm, sides } = model;
    copy(this.scale, size);
    this.piecePerturbation = PERTURBATION * clamp((model.kinks / this.variables / 2) ** 2, 1, MOST_GROWTH);
    for (let j = 0, f = 0; j <= model.kinks; j++) {
      for (const end = j < model.kinks ? model.formsBefore[j] : model.forms; f < end; f++) {
        formSize[f] = smooth.absDot(f, this.scale) + nested.absDot(f, kinkSize);
      }
      if (j === model.kinks) break;
      kinkSize[j] = formSize[pieceForm[sides.active[j]]];
      for (let i = pieceStart[j]; i < pieceStart[j + 1]; i++) {
        size[firstTie + i] = formSize[pieceForm[i]];
        if (sides.above[i]) kinkSize[j] += size[firstTie + i];
        else if (model.offset[i] === 0) kinkSize[j] = Math.max(kinkSize[j], size[firstTie + i]);
      }
    }
    for (let r = 0; r < model.rows; r++) size[this.variables + r] = formSize[model.rowForm[r]];
    this.meter.work += 1.2 * smooth.entries + 2 * model.sweepWork;
  }

  /** The size of the objective's terms, but for those that press a variable against its bound, as an unpaid penalty does. */
  variation(): number {
    const { model, least, most, scale, formSize } = this;
    const { start, index, value } = model.smooth;
    let [free, pressed] = [0, 0];
    for (let k = start[model.objective]; k < start[model.objective + 1]; k++) {
      const term = Math.abs(value[k]) * scale[index[k]];
      if ((value[k] > 0 ? least : most)[index[k]] === 0) pressed += term;
      else free += term;
    }
    return model.nested.isEmpty(model.objective) ? free : Math.max(free, formSize[model.objective] - pressed);
  }

  /** How much the perturbations can change the objective. */
  get rounding(): number {
    return 4 * this.piecePerturbation * this.formSize[this.model.objective];
  }

  /** The perturbation by which a member's limit is relaxed, or its piece is lowered. */
  perturbation(member: number): number {
    const fraction = member < this.firstTie ? PERTURBATION : this.piecePerturbation;
    return fraction * this.size[member] * JITTER[member % JITTER.length];
  }

  /** out = each form's terms in d alone, at v. */
  multiply(v: Float64Array, out: Float64Array): void {
    const { smooth, forms } = this.model;
    for (let f = 0; f < forms; f++) out[f] = smooth.dot(f, v);
    this.meter.work += 1.1 * smooth.entries + 4 * forms;
  }

  /**
   * Evaluates `value` and `kinkValue` from `smoothValue`. With `updateSides`, each kink's sides are chosen again if
   * its largest pieces have changed, and it is marked in `changed`.
   */
  sweep(sides: Sides, updateSides = false): void {
    const { model, value, smoothValue, kinkValue } = this;
    const { nested, pieceStart, kinks } = model;
    let f = 0;
    for (let j = 0; j < kinks; j++) {
      for (const end = model.formsBefore[j]; f < end; f++)
        value[f] = smoothValue[f] + nested.dot(f, kinkValue);
      if (updateSides) this.changed[j] = this.updateSides(j, sides) ? 1 : 0;
      let sum = this.piece(sides.active[j]) - model.base[j];
      if (model.rank[j] > 1) {
        for (let i = pieceStart[j]; i < pieceStart[j + 1]; i++) if (sides.above[i]) sum += this.piece(i);
      }
      kinkValue[j] = sum;
    }
    for (const end = model.forms; f < end; f++) value[f] = smoothValue[f] + nested.dot(f, kinkValue);
    this.meter.work += (updateSides ? 2 : 1) * model.sweepWork;
  }

  piece(i: number): number {
    const { offset, pieceSign, pieceForm } = this.model;
    return offset[i] + pieceSign[i] * this.value[pieceForm[i]];
  }

  /** The residual of a member's equation: change − limit, or piece − active piece. */
  residual(member: number, working: WorkingSet, d: Float64Array): number {
    if (member >= this.firstTie) {
      const piece = member - this.firstTie;
      return this.piece(piece) - this.piece(working.active[this.model.pieceKink[piece]]);
    }
    return this.change(member, d) - (working.hold[member] === Hold.Lower ? this.least : this.most)[member];
  }

  /** The change in a variable or a row. */
  change(member: number, d: Float64Array): number {
    return member < this.variables ? d[member] : this.value[this.model.rowForm[member - this.variables]];
  }

  /** The size of a member's normal. */
  normalSize(member: number, sides: Sides): number {
    const { size, firstTie } = this;
    if (member < firstTie) return size[member];
    return size[member] + size[firstTie + sides.active[this.model.pieceKink[member - firstTie]]];
  }

  /** Whether a distance is too small, for a member's size, to tell from 0. */
  isNegligible(distance: number, member: number): boolean {
    return Math.abs(distance) <= this.roundingOf(member);
  }

  roundingOf(member: number): number {
    return CANCELLATION * this.size[member];
  }

  /** Whether a piece that is `gap` from its active piece is tied with it. Two constant pieces never count as tied. */
  isTied(piece: number, gap: number, sides: Sides): boolean {
    const size = this.normalSize(this.firstTie + piece, sides);
    return size > 0 && Math.abs(gap) <= CANCELLATION * size;
  }

  isActive(member: number, working: WorkingSet, d: Float64Array): boolean {
    return Math.abs(this.residual(member, working, d)) <= CANCELLATION * this.normalSize(member, working);
  }

  /** Whether d keeps every bound and row, but for the equalities, which the factors keep. */
  isFeasible(d: Float64Array): boolean {
    const { least, most, size, model, variables } = this;
    for (let member = 0; member < variables + model.rows; member++) {
      const smoothRow = member >= variables && model.nested.isEmpty(model.rowForm[member - variables]);
      if (smoothRow && least[member] === most[member]) continue;
      const change = this.change(member, d);
      const slack = CANCELLATION * size[member];
      if (!(change >= least[member] - slack && change <= most[member] + slack)) return false;
    }
    return true;
  }

  /** Extends `changed` to the kinks whose values depend on those marked. */
  propagateChanged({ active, above }: Sides): void {
    const { model, changed } = this;
    for (let j = 0; j < model.kinks; j++) {
      if (changed[j]) continue;
      let reached = this.usesChanged(model.pieceForm[active[j]]);
      for (let i = model.pieceStart[j]; model.rank[j] > 1 && i < model.pieceStart[j + 1]; i++) {
        reached ||= above[i] === 1 && this.usesChanged(model.pieceForm[i]);
      }
      if (reached) changed[j] = 1;
    }
    this.meter.work += model.sweepWork;
  }

  /** Whether a member's normal depends on a kink marked in `changed`. */
  isStale(member: number): boolean {
    const { model, variables, firstTie } = this;
    if (member < variables) return false;
    if (member < firstTie) return this.usesChanged(model.rowForm[member - variables]);
    const piece = member - firstTie;
    return this.changed[model.pieceKink[piece]] === 1 || this.usesChanged(model.pieceForm[piece]);
  }

  private usesChanged(form: number): boolean {
    const { start, index } = this.model.nested;
    for (let k = start[form]; k < start[form + 1]; k++) if (this.changed[index[k]]) return true;
    return false;
  }

  private updateSides(j: number, sides: Sides): boolean {
    const { model, pieceValue, size, firstTie } = this;
    const active = sides.active[j];
    const level = this.piece(active);
    let wrong = level === -Infinity;
    for (let i = model.pieceStart[j]; i < model.pieceStart[j + 1]; i++) {
      pieceValue[i] = this.piece(i);
      const past = sides.above[i] ? level - pieceValue[i] : pieceValue[i] - level;
      if (past > 4 * this.piecePerturbation * (size[firstTie + i] + size[firstTie + active])) wrong = true;
    }
    if (wrong) model.chooseSides(j, pieceValue, sides);
    return wrong;
  }
}
