import type { Meter } from "../../../../linalg/meter.ts";
import { clear } from "../../../../linalg/vector.ts";
import { type LocalModel, type ModelSize, mostForms, type Sides } from "../../local-model.ts";

/** With fewer entries than this, a gradient is recomputed rather than updated: that is cheap, and more accurate. */
const WORTH_UPDATING = 20_000;

/** Reverse passes over a local model: from weights on its forms to weights on its kinks and a gradient. */
export class Adjoint {
  /** By kink: the adjoint, or derivative of the seeded forms' weighted sum with respect to the kink's value. */
  readonly kinkWeight: Float64Array;
  /** No kink from this one on has a weight. */
  private top = 0;
  /** By form: its adjoint in the objective, in the previous pass and in this one. */
  private formWeights?: Float64Array[];
  private recording?: Float64Array;
  private readonly forms: number;
  private readonly variables: number;
  private readonly firstTie: number;
  private readonly meter: Meter;

  constructor(size: ModelSize, meter: Meter) {
    this.kinkWeight = new Float64Array(size.kinks);
    this.variables = size.variables;
    this.forms = mostForms(size);
    this.firstTie = size.variables + size.rows;
    this.meter = meter;
  }

  /** Starts a pass. */
  reset(): void {
    clear(this.kinkWeight, this.top);
    this.top = 0;
  }

  /** Adds a weighted form to the pass, and its terms in d to `out`. */
  seed(model: LocalModel, form: number, weight: number, out?: Float64Array): void {
    const { smooth, nested } = model;
    if (this.recording) this.recording[form] += weight;
    if (out) {
      smooth.addTo(form, weight, out);
      this.meter.work += 1.2 * (smooth.start[form + 1] - smooth.start[form]) + 6;
    }
    for (let k = nested.start[form], end = nested.start[form + 1]; k < end; k++) {
      const kink = nested.index[k];
      this.kinkWeight[kink] += weight * nested.value[k];
      if (kink >= this.top) this.top = kink + 1;
    }
  }

  /** The gradient of a form on the given sides. */
  gradient(model: LocalModel, sides: Sides, form: number, out: Float64Array): void {
    this.reset();
    clear(out, this.variables);
    this.seed(model, form, 1, out);
    this.descend(model, sides, out);
  }

  /**
   * The objective's gradient. With `update`, `out` holds the last one made here, on other sides, and
   * only the forms whose weights have changed are added: a pivot among many kinks crosses few of them.
   */
  objectiveGradient(model: LocalModel, sides: Sides, out: Float64Array, update: boolean): void {
    const { smooth, forms } = model;
    if (smooth.entries < WORTH_UPDATING) {
      this.gradient(model, sides, model.objective, out);
      return;
    }
    this.formWeights ??= [new Float64Array(this.forms), new Float64Array(this.forms)];
    const [before, now] = this.formWeights.reverse();
    if (!update) {
      clear(before);
      clear(out, this.variables);
    }
    clear(now);
    this.reset();
    this.recording = now;
    this.seed(model, model.objective, 1);
    this.descend(model, sides);
    this.recording = undefined;
    for (let f = 0; f < forms; f++) {
      if (now[f] === before[f]) continue;
      smooth.addTo(f, now[f] - before[f], out);
      this.meter.work += 1.2 * (smooth.start[f + 1] - smooth.start[f]);
    }
    this.meter.work += model.sweepWork;
  }

  /** A member's constraint normal: the gradient of a variable, of a row, or of a piece less its kink's active piece. */
  normal(model: LocalModel, sides: Sides, member: number, out: Float64Array): void {
    this.reset();
    clear(out, this.variables);
    if (member < this.variables) {
      out[member] = 1;
      return;
    }
    if (member < this.firstTie) this.seed(model, model.rowForm[member - this.variables], 1, out);
    else {
      const piece = member - this.firstTie;
      const active = sides.active[model.pieceKink[piece]];
      this.seed(model, model.pieceForm[piece], model.pieceSign[piece], out);
      this.seed(model, model.pieceForm[active], -model.pieceSign[active], out);
    }
    this.descend(model, sides, out);
  }

  /** Propagates each kink's adjoint to the pieces that count, outermost kinks first. */
  descend(model: LocalModel, { active, above }: Sides, out?: Float64Array): void {
    const { pieceForm, pieceSign, pieceStart, rank } = model;
    this.meter.work += 3 * this.top + 20;
    for (let j = this.top - 1; j >= 0; j--) {
      const weight = this.kinkWeight[j];
      if (weight === 0) continue;
      this.seed(model, pieceForm[active[j]], weight * pieceSign[active[j]], out);
      if (rank[j] === 1) continue;
      for (let i = pieceStart[j]; i < pieceStart[j + 1]; i++) {
        if (above[i]) this.seed(model, pieceForm[i], weight * pieceSign[i], out);
      }
    }
  }
}
