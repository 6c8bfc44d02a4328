/**
 * Finds kinks that switch at the same place, as in `base * min(x, k) + peak * pos(x - k)`. They share one
 * absolute value, which then has their net weight: a cost that is convex as a whole is seen to be.
 */
import type { FormTable } from "./assembler.ts";

/** Two switches that agree to this share are the same, written two ways. */
const SAME = 1e-12;

export interface Switch {
  /** The kept form that is 0 at the kink. */
  form: number;
  /** The first of its split's two columns, or the node of its smoothed absolute value. */
  term: number;
  /** The slots that switch here. */
  slots: number[];
}

export class Switches {
  readonly all: Switch[] = [];
  private readonly forms: FormTable;
  /** By a number that parallel forms share. */
  private readonly known = new Map<number, Switch[]>();

  constructor(forms: FormTable) {
    this.forms = forms;
  }

  /** The switch that a form is a multiple of, with that multiple. `make` gives the term of a new one. */
  find(form: number, slot: number, make: () => number): { term: number; ratio: number } {
    const length = this.project(form, 1);
    const key = Math.fround(this.project(form, 2) / length);
    const parallel = this.known.get(key) ?? [];
    for (const other of parallel) {
      const ratio = length / this.project(other.form, 1);
      if (!this.isMultiple(form, other.form, ratio)) continue;
      other.slots.push(slot);
      return { term: other.term, ratio };
    }
    const added = { form, term: make(), slots: [slot] };
    this.all.push(added);
    this.known.set(key, [...parallel, added]);
    return { term: added.term, ratio: 1 };
  }

  /** A form's value at one of two fixed, irregular points. */
  private project(form: number, point: number): number {
    const { start, index, value } = this.forms.terms;
    let sum = point * this.forms.constant[form];
    for (let k = start[form]; k < start[form + 1]; k++)
      sum += value[k] * (2 + Math.imul(index[k] + 7, Math.imul(index[k] + point, 0x9e3779b1)) / 2 ** 31);
    return sum;
  }

  private isMultiple(form: number, other: number, ratio: number): boolean {
    const { start, index, value } = this.forms.terms;
    const { constant } = this.forms;
    const agree = (a: number, b: number): boolean => Math.abs(a - ratio * b) <= SAME * Math.abs(a);
    const count = start[form + 1] - start[form];
    if (count !== start[other + 1] - start[other] || !agree(constant[form], constant[other])) return false;
    const own = index.subarray(start[form], start[form + 1]);
    for (let k = 0; k < count; k++) {
      const term = index[start[other] + k];
      const at = own[k] === term ? k : own.indexOf(term);
      if (at < 0 || !agree(value[start[form] + at], value[start[other] + k])) return false;
    }
    return true;
  }
}
