/**
 * The basis (§4.2). Its first rows are the fixed variables and the smooth equalities, which every step satisfies.
 * Then comes the predicted working set. An inactive row's slack is trivially basic, so that row is left out.
 */
import { Echelon } from "../../../linalg/dense/echelon.ts";
import type { ActiveNormals } from "../curvature/curvature.ts";
import type { Iterate } from "../iterate.ts";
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

export interface BasisState {
  /** By variable: its pivoting weight, and 1 if it is basic in some row. */
  weight: Float64Array;
  basic: Uint8Array;
}

export class Basis implements ActiveNormals {
  readonly state: BasisState;
  readonly echelon: Echelon;
  equalities = 0;
  /** How much of the factorisation matches the iterate. */
  private current: "nothing" | "equalities" | "all" = "nothing";
  private readonly normal: Float64Array;
  private readonly adjoint: Adjoint;
  private readonly oracle: Oracle;

  constructor(oracle: Oracle, adjoint: Adjoint, saved?: BasisState) {
    const n = oracle.size.variables;
    this.oracle = oracle;
    this.adjoint = adjoint;
    this.echelon = new Echelon(n, oracle.meter);
    this.normal = new Float64Array(n);
    this.state = saved ?? { weight: new Float64Array(n), basic: new Uint8Array(n) };
  }

  /**
   * Chooses the basis at a new iterate. Fills `working` with the equalities, if `holdsEqualities`, and then the
   * linearly independent ones among the `expected` (member, hold) pairs. Returns whether the basis changed.
   */
  choose(
    at: Iterate,
    model: LocalModel,
    expected: number[],
    working: WorkingSet,
    holdsEqualities: boolean,
  ): boolean {
    const { echelon } = this;
    if (this.reweigh(at)) this.current = "nothing";
    this.ensureEqualities(model, working);
    echelon.truncate(this.equalities);
    emptyWorkingSet(working);
    for (let q = 0; holdsEqualities && q < this.equalities; q++)
      addMember(working, echelon.label[q], Hold.Equal);
    for (let k = 0; k < expected.length && echelon.rank < at.x.length; k += 2) {
      if (this.add(model, working, expected[k])) addMember(working, expected[k], expected[k + 1]);
    }
    this.current = "all";
    return this.markBasic();
  }

  /** Makes the factorisation hold at least the equalities. */
  ensureEqualities(model: LocalModel, working: WorkingSet): void {
    if (this.current !== "nothing") return;
    const { lower, upper, rowLower, rowUpper } = this.oracle;
    const n = lower.length;
    this.echelon.truncate(0);
    for (let j = 0; j < n; j++) if (lower[j] === upper[j]) this.add(model, working, j);
    for (let r = 0; r < model.rows; r++) {
      if (rowLower[r] === rowUpper[r] && model.nested.isEmpty(model.rowForm[r]))
        this.add(model, working, n + r);
    }
    this.equalities = this.echelon.rank;
    this.current = "equalities";
  }

  /** Rebuilds the factorisation that `choose` made, as is needed after a resume. */
  ensureAll(model: LocalModel, working: WorkingSet): void {
    if (this.current === "all") return;
    this.ensureEqualities(model, working);
    for (let q = 0; q < working.count; q++) this.add(model, working, working.members[q]);
    this.current = "all";
  }

  private add(model: LocalModel, working: WorkingSet, member: number): boolean {
    this.adjoint.normal(model, working, member, this.normal);
    return this.echelon.add(this.normal, this.state.weight, member);
  }

  /** Updates the pivoting weights. Returns false if they, and so the equalities' factors, are kept. */
  private reweigh({ x, scales }: Iterate): boolean {
    const { lower, upper, traits } = this.oracle;
    const { weight, basic } = this.state;
    const { variable } = scales;
    let kept = traits.linearEqualities;
    for (let j = 0; kept && j < x.length; j++)
      kept = weight[j] < OUT_OF_DATE.over * variable[j] && variable[j] < OUT_OF_DATE.under * weight[j];
    for (let j = 0; !kept && j < x.length; j++) {
      const onBound = x[j] === lower[j] || x[j] === upper[j];
      weight[j] = variable[j] * (onBound ? ON_BOUND : 1) * (basic[j] ? HYSTERESIS : 1);
    }
    return !kept;
  }

  private markBasic(): boolean {
    const { echelon } = this;
    const { basic } = this.state;
    const { variables, rows } = this.oracle.size;
    // Bit 1 is the new basis, until the old one in bit 0 is shifted out.
    for (let q = 0; q < echelon.rank; q++) {
      if (echelon.label[q] >= variables && echelon.label[q] < variables + rows) basic[echelon.pivot[q]] |= 2;
    }
    let changed = false;
    for (let j = 0; j < variables; j++) {
      changed ||= basic[j] === 1 || basic[j] === 2;
      basic[j] >>= 1;
    }
    return changed;
  }
}
