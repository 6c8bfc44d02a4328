import { clear } from "../../../linalg/vector.ts";
import type { ActiveNormals } from "../curvature/curvature.ts";
import type { Subproblem } from "./subproblem/subproblem.ts";

/** The aggregate subgradient of the Lagrangian, formed afresh from a subproblem's multipliers. */
export class Aggregate {
  /** As in `Evidence`. */
  readonly residual: Float64Array;
  readonly terms: Float64Array;
  readonly multipliers: Float64Array;
  /** The paper's Σλα, over every kink and row. */
  gap = 0;
  private readonly reduced: Float64Array;
  private readonly byBasisRow: Float64Array;
  private readonly subproblem: Subproblem;

  constructor(subproblem: Subproblem) {
    const { variables, firstTie } = subproblem.position;
    this.subproblem = subproblem;
    this.residual = new Float64Array(variables);
    this.terms = new Float64Array(variables);
    this.multipliers = new Float64Array(firstTie - variables);
    this.reduced = new Float64Array(variables);
    this.byBasisRow = new Float64Array(variables);
  }

  /** Sums the gradients of the objective, the rows and the pieces, weighted by the subproblem's multipliers. */
  form(): void {
    const { duals, position } = this.subproblem;
    const { model, least, most, variables: n } = position;
    const { multipliers } = this;
    this.beginWithObjective();
    clear(multipliers);
    for (let r = 0; r < model.rows; r++) {
      multipliers[r] = duals.value[n + r];
      if (multipliers[r] === 0) continue;
      this.include(model.rowForm[r], multipliers[r]);
      this.gap += multipliers[r] * (multipliers[r] > 0 ? most[n + r] : least[n + r]);
    }
    this.includePieces();
  }

  /** The `terms` of the objective alone. It overwrites the aggregate, so `form` must follow. */
  objectiveTerms(): Float64Array {
    this.beginWithObjective();
    this.includePieces();
    return this.terms;
  }

  /** Reduces the aggregate (2.6), which gives the multipliers of the equalities that the basis eliminated. */
  reduce({ echelon, equalities }: ActiveNormals): void {
    const { reduced, byBasisRow } = this;
    const { duals, position } = this.subproblem;
    const { model, variables: n } = position;
    for (let j = 0; j < n; j++) reduced[j] = this.residual[j] + duals.value[j];
    echelon.reduce(reduced, equalities, byBasisRow);
    for (let q = 0; q < equalities; q++) {
      const r = echelon.label[q] - n;
      if (r < 0) continue;
      this.multipliers[r] = -byBasisRow[q];
      this.include(model.rowForm[r], this.multipliers[r]);
    }
  }

  private beginWithObjective(): void {
    const { adjoint, position } = this.subproblem;
    clear(this.residual);
    clear(this.terms);
    adjoint.reset();
    this.include(position.model.objective, 1);
    this.gap = 0;
  }

  private includePieces(): void {
    const { adjoint, duals, position } = this.subproblem;
    const { model, firstTie } = position;
    for (let j = model.kinks - 1; j >= 0; j--) {
      const weight = adjoint.kinkWeight[j];
      if (weight === 0) continue;
      let shortfall = model.base[j];
      for (let i = model.pieceStart[j]; i < model.pieceStart[j + 1]; i++) {
        const fraction = duals.value[firstTie + i];
        if (fraction === 0) continue;
        this.include(model.pieceForm[i], weight * fraction * model.pieceSign[i]);
        shortfall -= fraction * model.offset[i];
      }
      this.gap += Math.abs(weight * shortfall);
    }
  }

  private include(form: number, weight: number): void {
    const { adjoint, position } = this.subproblem;
    adjoint.seed(position.model, form, weight, this.residual);
    position.model.smooth.addAbsTo(form, weight, this.terms);
  }
}
