/** The paper's line search (§3.1): bisection along the feasible arc ψ(t). A trust radius replaces §4.5's constants. */
import { copy, dot } from "../../../linalg/vector.ts";
import { copyPoint, createPoint, type Point } from "../../point.ts";
import { alphaOfTrial, type Bundle } from "../bundle/bundle.ts";
import { takeCut } from "../bundle/cuts.ts";
import type { SqpIterate } from "../iterate.ts";
import type { Oracle } from "../oracle.ts";
import { FRACTION_TO_BOUNDARY } from "../restoration/targets.ts";
import type { Breakdown, Proposal, Search, Step } from "../step.ts";
import type { Tangent } from "./direction.ts";
import type { Surface } from "./surface.ts";

/** The Wolfe constants m₁ and m₂ (§3), of sufficient decrease and of curvature. */
export const M1 = 0.1;
export const M2 = 0.5;
/** After this many halvings the bracket is as narrow as rounding allows. */
const MOST_TRIALS = 50;

export interface BisectionState {
  /** How far a step may go: the paper's r_k, as a distance. */
  radius: number;
  /** The longest step allowed, r; the bracket; and the step being tried. */
  longest: number;
  left: number;
  right: number;
  t: number;
  trials: number;
  /** ψ(t) and ψ(left). */
  trial: Point;
  atLeft: Point;
}

interface BisectionParts {
  surface: Surface;
  bundle: Bundle;
  direction: Readonly<Tangent>;
}

export function bisection(
  oracle: Oracle,
  at: Readonly<SqpIterate>,
  { surface, bundle, direction }: BisectionParts,
  saved?: BisectionState,
): Search {
  const trial = saved?.trial ?? createPoint(at.x, at.rows.length);
  const atLeft = saved?.atLeft ?? createPoint(at.x, at.rows.length);
  const state = saved ?? { radius: 1, longest: 0, left: 0, right: 0, t: 0, trials: 0, trial, atLeft };
  const gradient = new Float64Array(at.x.length);
  const trialTangent = new Float64Array(surface.size);

  function begin(): "search" {
    const { tangent, length } = direction;
    state.longest = state.radius / length;
    for (let j = 0; j < surface.size; j++) {
      // The fraction is the paper's c_k.
      const room = (surface.basic[j] ? FRACTION_TO_BOUNDARY : 1) * surface.room(j, tangent[j] > 0);
      if (tangent[j] !== 0 && room > 0) state.longest = Math.min(state.longest, room / Math.abs(tangent[j]));
    }
    state.trials = state.left = 0;
    state.t = state.right = state.longest;
    return "search";
  }

  function advance({ decrease: S }: Proposal): "search" | Step | Breakdown {
    const { t } = state;
    const slope = evaluate();
    if (trial.value === -Infinity) return { kind: "maximal", t, point: trial, cut: -1 };
    const defined = Number.isFinite(slope + trial.value);
    const decreases = defined && trial.value <= at.value - M1 * t * S;
    const meetsCurvature = slope >= -M2 * S;
    if (decreases) {
      state.left = t;
      copyPoint(trial, atLeft);
    } else state.right = t;
    if (decreases && t === state.longest) return conclude("maximal");
    if (decreases && meetsCurvature) return conclude("serious");
    if (defined && state.left === 0 && meetsCurvature && isNullStep(S)) return conclude("null");
    if (++state.trials === MOST_TRIALS) return giveUp(defined);
    state.t = (state.left + state.right) / 2;
    // Where ψ does not exist, r was too long (§4.5).
    if (!defined && state.left === 0) state.longest = state.right = state.t;
    return "search";
  }

  /** Puts ψ(t) in the trial point, and returns the objective's slope along ψ there; NaN if there is none. */
  function evaluate(): number {
    trial.value = NaN;
    if (!surface.follow(direction.tangent, state.t, trial)) return NaN;
    trial.value = oracle.objective(trial.x);
    oracle.subgradient(trial.x, gradient);
    copy(direction.tangent, trialTangent);
    surface.complete(trialTangent, trial);
    return dot(gradient, trialTangent);
  }

  /**
   * The null-step test, (3.9) and (3.10), with ε¹ = ε_k / k and ε² = 1 / k. The cut must also meet the curvature
   * condition along the tangent at x. One that meets it only along the arc does not change (D^k).
   */
  function isNullStep(S: number): boolean {
    const { tangent, epsilon, k } = direction;
    if (dot(gradient, tangent) < -M2 * S) return false;
    let square = 0;
    for (let j = 0; j < at.x.length; j++) square += (trial.x[j] - at.x[j]) ** 2;
    return alphaOfTrial(bundle, at, trial, gradient) <= epsilon / k && Math.sqrt(square) <= 1 / k;
  }

  function giveUp(defined: boolean): Step | Breakdown {
    if (state.left === 0)
      return defined ? conclude("null") : { cause: "No step along the direction stays feasible and defined" };
    copyPoint(atLeft, trial);
    state.t = state.left;
    return conclude("serious");
  }

  function conclude(kind: Step["kind"]): Step {
    const twice = 2 * state.t * direction.length;
    if (kind === "maximal") state.radius = state.trials === 0 ? Math.max(state.radius, twice) : twice;
    else state.radius = Math.max(twice, state.radius / 2);
    return { kind, t: state.t, point: trial, cut: takeCut(bundle, oracle, at, trial) };
  }

  return { state, begin, advance };
}
