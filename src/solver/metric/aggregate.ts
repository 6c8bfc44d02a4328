import { clear, copy } from "../../linalg/vector.ts";
import type { Context } from "../context.ts";
import { judge } from "../dense/judge.ts";
import { noteBend, widenScales } from "../scaling.ts";
import { ensureEqualities } from "./basis.ts";

/**
 * Forms the aggregate subgradient of the Lagrangian from the subproblem's multipliers, reduces it (2.6)
 * to price the equalities, and judges it. Its error ε is the paper's Σλα, over every kink and row.
 */
export function aggregate(context: Context): void {
  ensureEqualities(context);
  const hessian = context.hessian();
  const { state, basis, oracle, n, m, freedom: terms, vector: reduced, wanted: byBasisRow } = context;
  const { adjoint, multipliers, position } = context.subproblem;
  const { model, firstTie, least, most } = position;
  const { residual, prices } = state.certificate;
  const { value } = multipliers;
  const include = (form: number, weight: number): void => {
    adjoint.seed(model, form, weight, residual);
    model.smooth.addAbsTo(form, weight, terms);
  };
  clear(residual);
  clear(terms);
  clear(prices);
  adjoint.reset();
  include(model.objective, 1);
  let epsilon = state.bundle.forgiven;
  for (let r = 0; r < model.rows; r++) {
    prices[r] = value[n + r];
    if (prices[r] === 0) continue;
    include(model.rowForm[r], prices[r]);
    epsilon += prices[r] * (prices[r] > 0 ? most[n + r] : least[n + r]);
  }
  for (let j = model.kinks - 1; j >= 0; j--) {
    const weight = adjoint.kinkWeight[j];
    if (weight === 0) continue;
    let shortfall = model.base[j];
    for (let i = model.pieceStart[j]; i < model.pieceStart[j + 1]; i++) {
      const fraction = value[firstTie + i];
      if (fraction === 0) continue;
      include(model.pieceForm[i], weight * fraction * model.pieceSign[i]);
      shortfall -= fraction * model.offset[i];
    }
    epsilon += Math.abs(weight * shortfall);
  }
  for (let r = 0; !context.optimising && r < m; r++) {
    const piece = firstTie + oracle.size.pieces + 3 * r;
    prices[r] = state.scales.rowWeight[r] * (value[piece + 1] - value[piece + 2]);
  }
  if (!context.blackBox && context.equalities > 0) {
    copy(residual, reduced);
    for (let j = 0; j < n; j++) reduced[j] += value[j];
    basis.reduce(reduced, context.equalities, byBasisRow);
    for (let q = 0; q < context.equalities; q++) {
      const r = basis.label[q] - n;
      if (r < 0) continue;
      prices[r] = -byBasisRow[q];
      include(model.rowForm[r], prices[r]);
    }
  }
  // x is known only to its last digit, and the gradient moves with it.
  for (let k = 0; hessian && k < n; k++) {
    const size = Math.abs(state.point.x[k]);
    for (let j = 0; size > 0 && j < n; j++) terms[j] += Math.abs(hessian[k * n + j]) * size;
  }
  context.meter.work += (hessian ? n * n : 0) + model.smooth.entries + model.sweepWork;
  state.epsilon = epsilon;
  if (hessian) noteBend(context, hessian);
  if (!context.blackBox) widenScales(context, terms, hessian);
  judge(context, epsilon, terms);
}
