import { clear } from "../../../linalg/vector.ts";
import type { ActiveNormals } from "../curvature/curvature.ts";
import type { Subproblem } from "./subproblem/subproblem.ts";

/** The aggregate subgradient of the Lagrangian, formed afresh from a subproblem's multipliers. */
export interface Aggregate {
  /** As in `Evidence`. */
  readonly residual: Float64Array;
  readonly terms: Float64Array;
  readonly multipliers: Float64Array;
  /** Sums the weighted gradients of the objective, the rows and the pieces. Returns the paper's Σλα over them all. */
  form(): number;
  /** Reduces the aggregate (2.6), which gives the multipliers of the equalities that the basis eliminated. */
  reduce(normals: ActiveNormals): void;
  /** The `terms` of the objective alone. It overwrites the aggregate, so `form` must follow. */
  objectiveTerms(): Float64Array;
}

export function createAggregate({ adjoint, duals, position }: Subproblem): Aggregate {
  const { model, least, most, firstTie, variables: n } = position;
  const [residual, terms] = [new Float64Array(n), new Float64Array(n)];
  const [reduced, byBasisRow] = [new Float64Array(n), new Float64Array(n)];
  const multipliers = new Float64Array(firstTie - n);

  function sum(rows: number): number {
    clear(residual);
    clear(terms);
    adjoint.reset();
    include(model.objective, 1);
    let gap = 0;
    for (let r = 0; r < rows; r++) {
      multipliers[r] = duals.value[n + r];
      if (multipliers[r] === 0) continue;
      include(model.rowForm[r], multipliers[r]);
      gap += multipliers[r] * (multipliers[r] > 0 ? most[n + r] : least[n + r]);
    }
    for (let j = model.kinks - 1; j >= 0; j--) {
      const weight = adjoint.kinkWeight[j];
      if (weight === 0) continue;
      let shortfall = model.base[j];
      for (let i = model.pieceStart[j]; i < model.pieceStart[j + 1]; i++) {
        const fraction = duals.fractions[i];
        if (fraction === 0) continue;
        include(model.pieceForm[i], weight * fraction * model.pieceSign[i]);
        shortfall -= fraction * model.offset[i];
      }
      gap += Math.abs(weight * shortfall);
    }
    return gap;
  }

  function objectiveTerms(): Float64Array {
    sum(0);
    return terms;
  }

  function reduce({ echelon, equalities }: ActiveNormals): void {
    for (let j = 0; j < n; j++) reduced[j] = residual[j] + duals.value[j];
    echelon.reduce(reduced, equalities, byBasisRow);
    for (let q = 0; q < equalities; q++) {
      const r = echelon.label[q] - n;
      if (r < 0) continue;
      multipliers[r] = -byBasisRow[q];
      include(model.rowForm[r], multipliers[r]);
    }
  }

  function include(form: number, weight: number): void {
    adjoint.seed(model, form, weight, residual);
    model.smooth.addAbsTo(form, weight, terms);
  }

  return { residual, terms, multipliers, form: () => sum(model.rows), reduce, objectiveTerms };
}
