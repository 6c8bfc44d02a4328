/**
 * The restoration phase, which takes over when no step helps. It gives the barrier method's line search another
 * problem: the sum of the squares of the scaled rows. It ends with less violation, or at a stationary point of it.
 */
import { dot } from "../../linalg/vector.ts";
import type { Counts } from "../findings.ts";
import { createSearch, FilterSearch, type SearchState } from "./filter-search.ts";
import type { Functions } from "./functions.ts";
import type { Iterate } from "./iterate.ts";
import type { Kkt } from "./kkt.ts";
import { createNewtonState, Newton, type NewtonState } from "./newton.ts";
import { Residuals, type SmoothProblem } from "./residuals.ts";
import type { Stepper, Stuck } from "./stepper.ts";

/** The fraction of the violation that may be left: to go on from, or to count as feasible. */
const TARGET = { nearer: 0.1, feasible: 1e-9 };
/** Gauss–Newton steps are taken while they promise this fraction of the squares (Fletcher and Xu, 1987). */
const GAUSS_NEWTON_GAIN = 0.05;
/** It stalls if this many iterations do not bring the violation under this fraction, or so many gain nothing. */
const STALL = { iterations: 100, share: 0.9, negligible: 10 };
/** μ is at most this fraction of the largest square. It falls by this factor once a step gains under this of the barrier. */
const MU = { most: 1e-2, factor: 0.05, gain: 0.1 };
/** A whole step keeps this fraction of the damping. */
const DAMPING_KEPT = 0.2;
/** A dead end needs less accuracy than an optimum: what Newton's step and the barrier could gain, as a fraction. */
const DEAD_END = 1e-7;

export interface RestorationState {
  newton: NewtonState;
  search: SearchState;
  /** The columns where it began, which it keeps near. */
  centre: Float64Array;
  /** The violation under which it ends. */
  target: number;
  /** The violation at the last clear gain, and the iterations since. */
  gain: { violation: number; since: number };
  /** Whether the rows' curvature is used, as it is once Gauss–Newton steps gain little. */
  curved: boolean;
  /** Levenberg and Marquardt's weight on the step, for the variables' scales. */
  damping: number;
}

export function createRestoration(residuals: Residuals, until: keyof typeof TARGET): RestorationState {
  const { functions, iterate, violation } = residuals;
  return {
    newton: createNewtonState(functions),
    search: createSearch(MU.most * largestSquare(residuals)),
    centre: iterate.z.slice(),
    target: TARGET[until] * violation,
    gain: { violation, since: -1 },
    curved: false,
    damping: 0,
  };
}

function largestSquare({ rows, iterate }: Residuals): number {
  return rows.reduce((most, value, r) => Math.max(most, (value / iterate.scales.row[r]) ** 2), 0);
}

/**
 * Minimise ½ Σ (row / scale)² + ½ μ Σ ((z − centre) / length)², with no constraints. Its Hessian's term JᵀJ is not
 * formed: the rows stay in the Newton matrix, with the squares of their scales on the diagonal.
 */
function leastSquares(
  { program, jacobian }: Functions,
  { z, y, scales }: Iterate,
  state: RestorationState,
): SmoothProblem {
  const { centre, search } = state;
  const none = new Float64Array(program.rowCount);
  const lengths = centre.map((value, j) => Math.max(scales.column[j], Math.abs(value)));
  // A defined column or a slack only follows the others. A kink's would drift far out, and take the rows' digits.
  for (const j of [...program.defines, ...program.slackOf]) if (j >= 0) lengths[j] = Infinity;
  const proximity = (j: number): number => search.mu / lengths[j] ** 2;
  return {
    unit: () => 1,
    weight: 0,
    value(at, _, rows) {
      let square = 0;
      for (let r = 0; r < rows.length; r++) square += (rows[r] / scales.row[r]) ** 2;
      for (let j = 0; j < centre.length; j++) square += proximity(j) * (at[j] - centre[j]) ** 2;
      return square / 2;
    },
    constraints: () => none,
    gradient(rows, out) {
      for (let r = 0; r < rows.length; r++) y[r] = rows[r] / scales.row[r] ** 2;
      jacobian.pullBack(0, y);
      out.set(jacobian.adjoint.subarray(0, out.length));
      for (let j = 0; j < centre.length; j++) out[j] += proximity(j) * (z[j] - centre[j]);
    },
    addCurvature(diagonal) {
      for (let r = 0; r < y.length; r++)
        if (program.defines[r] < 0) diagonal.y[r] += scales.row[r] * scales.row[r];
      for (let j = 0; j < centre.length; j++)
        diagonal.z[j] += proximity(j) + (j < program.variables ? state.damping / scales.column[j] ** 2 : 0);
      return state.curved && !program.linearRows;
    },
  };
}

export class RestorationPhase implements Stepper {
  readonly lastStep = "gained";
  readonly newton: Newton;
  private readonly state: RestorationState;
  private readonly line: FilterSearch;

  constructor(functions: Functions, kkt: Kkt, iterate: Iterate, state: RestorationState) {
    const residuals = new Residuals(functions, leastSquares(functions, iterate, state), iterate);
    this.newton = new Newton(residuals, kkt, state.newton);
    this.state = state;
    this.line = new FilterSearch(this.newton, state.search);
  }

  begin(): void {
    this.line.centreDuals(Math.sqrt(this.state.search.mu / MU.most));
  }

  /** How it ends, if it does at this iterate. At a dead end neither Newton's method nor a lower μ can gain much. */
  ending(): "reached" | "dead end" | "stalled" | undefined {
    const { state } = this;
    const { violation, errors } = this.newton.residuals;
    if (violation <= state.target) return "reached";
    if (violation < STALL.share * state.gain.violation) state.gain = { violation, since: -1 };
    if (++state.gain.since > STALL.iterations || state.search.negligible > STALL.negligible) return "stalled";
    const last = this.lastGains();
    const isStationary =
      last &&
      last.step + last.barrier <= DEAD_END * last.squares &&
      errors.dual <= Math.sqrt(DEAD_END) * last.squares;
    return isStationary ? "dead end" : undefined;
  }

  /** By row of the problem: its scaled violation, which is its multiplier here. */
  multipliers(): Float64Array {
    const { rows, iterate, functions } = this.newton.residuals;
    return Float64Array.from(functions.program.rowOf, (r) => (r < 0 ? 0 : rows[r] / iterate.scales.row[r]));
  }

  /** Lowers μ if the last step could gain little beside the barrier. */
  update(): undefined {
    const { state } = this;
    const { search } = state;
    const { residuals } = this.newton;
    const last = this.lastGains();
    if (!last) return;
    state.curved = last.step < GAUSS_NEWTON_GAIN * last.squares;
    state.damping = this.nextDamping();
    if (last.step <= MU.gain * last.barrier || search.negligible > 0) search.mu *= MU.factor;
    search.mu = Math.min(search.mu, MU.most * largestSquare(residuals));
    residuals.iterate.smoothing = Math.min(residuals.iterate.smoothing, Math.sqrt(search.mu));
    residuals.invalidate();
  }

  factorise(): "unfinished" | "ready" | Stuck {
    return this.line.factorise();
  }

  direction(): "ready" {
    this.line.direction();
    return "ready";
  }

  search(counts: Counts): "unfinished" | "taken" | Stuck {
    return this.line.search(counts);
  }

  /** What the last step promised, what the barrier accounts for, and the half sum of squares. Nothing before a step. */
  private lastGains(): { step: number; barrier: number; squares: number } | undefined {
    const { from, negligible, mu } = this.state.search;
    const { iterate, rows, errors } = this.newton.residuals;
    if (!(from.slope < 0) && negligible === 0) return undefined;
    return {
      step: Math.abs(from.slope),
      barrier: errors.gap + mu * iterate.z.length,
      squares: dot(iterate.y, rows) / 2,
    };
  }

  /** After a step that was halved, enough damping to have made it that short. After a whole one, less. */
  private nextDamping(): number {
    const { search, damping, newton } = this.state;
    const { iterate, functions } = this.newton.residuals;
    if (search.trials <= 1) return DAMPING_KEPT * damping;
    let square = 0;
    for (let j = 0; j < functions.program.variables; j++)
      square += (newton.step.z[j] / iterate.scales.column[j]) ** 2;
    const more = (Math.abs(search.from.slope) / square) * (2 ** (search.trials - 1) - 1);
    return damping + (Number.isFinite(more) ? more : 0);
  }
}
