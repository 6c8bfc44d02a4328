/**
 * The basis (§4.2). Its first rows are the fixed variables and the smooth equalities, which every step satisfies.
 * Then comes the predicted working set. An inactive row's slack is trivially basic, so that row is left out.
 */
import { Echelon } from "../../../linalg/dense/echelon.ts";
import type { ActiveNormals } from "../curvature/curvature.ts";
import type { SqpIterate } from "../iterate.ts";
import type { LocalModel } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import type { Adjoint } from "./subproblem/adjoint.ts";
import { addMember, emptyWorkingSet, Hold, type WorkingSet } from "./subproblem/state.ts";

/** Weighted pivoting replaces Smeers's rule. A variable on a bound has its weight multiplied by this. */
const ON_BOUND = 0.01;
/** A basic variable's weight is multiplied by this, so that the basis changes only for a clear gain. */
const HYSTERESIS = 2;
/** Linear equalities are refactorised only once some weight is below scale / `under`, or above scale · `over`. */
const OUT_OF_DATE = { under: 1000, over: 10 };
/** Or once a variable reaches its bound at a cost this many times the objective's scale: if basic, its rounding would be in every multiplier. */
const PENALTY = 1e5;

export interface BasisState {
  /** By variable: its pivoting weight, and 1 if it is basic in some row. */
  weight: Float64Array;
  basic: Uint8Array;
}

export interface Basis {
  readonly state: BasisState;
  readonly normals: ActiveNormals;
  /**
   * Chooses the basis at a new iterate. Fills `working` with the equalities, if `holdsEqualities`, and then the
   * linearly independent ones among the `expected` (member, hold) pairs. Returns whether the basis changed.
   */
  choose(at: SqpIterate, expected: number[], holdsEqualities: boolean): boolean;
  /** Makes the factorisation hold at least the equalities. */
  ensureEqualities(): void;
  /** Rebuilds the factorisation that `choose` made, as is needed after a resume. */
  ensureAll(): void;
}

/** The basis for the iterate's `model`, and for the subproblem's `working` set. */
export function createBasis(
  oracle: Oracle,
  adjoint: Adjoint,
  model: LocalModel,
  working: WorkingSet,
  saved?: BasisState,
): Basis {
  const { variables: n, rows } = oracle.size;
  const state = saved ?? { weight: new Float64Array(n), basic: new Uint8Array(n) };
  const { weight, basic } = state;
  const echelon = new Echelon(n, oracle.meter);
  const normals = { echelon, equalities: 0 };
  const normal = new Float64Array(n);
  /** How much of the factorisation matches the iterate. */
  let current: "nothing" | "equalities" | "all" = "nothing";

  function choose(at: SqpIterate, expected: number[], holdsEqualities: boolean): boolean {
    if (reweigh(at)) current = "nothing";
    ensureEqualities();
    echelon.truncate(normals.equalities);
    emptyWorkingSet(working);
    for (let q = 0; holdsEqualities && q < normals.equalities; q++)
      addMember(working, echelon.label[q], Hold.Equal);
    for (let k = 0; k < expected.length && echelon.rank < at.x.length; k += 2) {
      if (add(expected[k])) addMember(working, expected[k], expected[k + 1]);
    }
    current = "all";
    return markBasic();
  }

  function ensureEqualities(): void {
    if (current !== "nothing") return;
    const { lower, upper, rowLower, rowUpper } = oracle;
    echelon.truncate(0);
    for (let j = 0; j < n; j++) if (lower[j] === upper[j]) add(j);
    for (let r = 0; r < model.rows; r++) {
      if (rowLower[r] === rowUpper[r] && model.nested.isEmpty(model.rowForm[r])) add(n + r);
    }
    normals.equalities = echelon.rank;
    current = "equalities";
  }

  function ensureAll(): void {
    if (current === "all") return;
    ensureEqualities();
    for (let q = 0; q < working.count; q++) add(working.members[q]);
    current = "all";
  }

  function add(member: number): boolean {
    adjoint.normal(model, working, member, normal);
    return echelon.add(normal, weight, member);
  }

  /** Updates the pivoting weights. Returns false if they, and so the equalities' factors, are kept. */
  function reweigh({ x, scales }: SqpIterate): boolean {
    const { lower, upper, traits } = oracle;
    const { variable } = scales;
    let kept = traits.linearEqualities;
    for (let j = 0; kept && j < x.length; j++)
      kept = weight[j] < OUT_OF_DATE.over * variable[j] && variable[j] < OUT_OF_DATE.under * weight[j];
    const isOnBound = (j: number): boolean => x[j] === lower[j] || x[j] === upper[j];
    const { start, index, value } = model.smooth;
    for (let k = start[model.objective]; kept && k < start[model.objective + 1]; k++) {
      const j = index[k];
      const isPenalty = Math.abs(value[k]) * variable[j] > PENALTY * scales.objective;
      kept = !(isPenalty && isOnBound(j) && weight[j] > HYSTERESIS * ON_BOUND * variable[j]);
    }
    for (let j = 0; !kept && j < x.length; j++)
      weight[j] = variable[j] * (isOnBound(j) ? ON_BOUND : 1) * (basic[j] ? HYSTERESIS : 1);
    return !kept;
  }

  function markBasic(): boolean {
    // Bit 1 is the new basis, until the old one in bit 0 is shifted out.
    for (let q = 0; q < echelon.rank; q++) {
      if (echelon.label[q] >= n && echelon.label[q] < n + rows) basic[echelon.pivot[q]] |= 2;
    }
    let changed = false;
    for (let j = 0; j < n; j++) {
      changed ||= basic[j] === 1 || basic[j] === 2;
      basic[j] >>= 1;
    }
    return changed;
  }

  return { state, normals, choose, ensureEqualities, ensureAll };
}
