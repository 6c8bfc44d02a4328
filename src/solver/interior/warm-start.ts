/**
 * Steps from the solution of a nearby instance: Newton's method on its active set, exchanging the bounds that a step
 * passes and those whose multipliers change sign (Hintermüller, Ito and Kunisch, SIAM J. Optim. 13(3), 2002).
 */
import { clamp } from "../../linalg/vector.ts";
import type { Start } from "../../problem/instance.ts";
import type { Counts } from "../findings.ts";
import { Lift } from "../program/program.ts";
import type { Functions } from "./functions.ts";
import type { Iterate } from "./iterate.ts";
import { createNewtonState, type Newton, type NewtonState, PROXIMAL } from "./newton.ts";
import { stepNormDuals } from "./norms.ts";
import type { Stepper, Stuck } from "./stepper.ts";

/** After this many steps the active set is taken to be too far off, and the barrier starts afresh. */
const MOST_STEPS = 6;
/** For their scales: a held bound's room, its least multiplier, and the weight of a free one in the Newton matrix. */
const TINY = { room: 1e-15, multiplier: 1e-9, weight: 1e-12 };

/** What the interior-point method adds to a solution. */
export interface InteriorHint extends Pick<Iterate, "y" | "normDual" | "smoothing" | "scales"> {
  /** How far the objective fell on the way there. */
  gained: number;
}

export interface WarmStartState {
  kind: "warm start";
  newton: NewtonState;
  steps: number;
}

/** Sets the iterate, which has its variables, and by bound whether it `holds`. */
export function createWarmStart(
  functions: Functions,
  iterate: Iterate,
  holds: Uint8Array,
  start: Start,
  hint: InteriorHint,
): WarmStartState {
  const { program, bounds, evaluator } = functions;
  const { z, y } = iterate;
  y.set(hint.y);
  iterate.normDual.set(hint.normDual);
  iterate.smoothing = hint.smoothing;
  Object.assign(iterate.scales, structuredClone(hint.scales));
  evaluator.smoothingUnit = iterate.scales.norm;
  evaluator.lift(z, iterate.smoothing, new Float64Array(program.rowCount));
  const sides = new Int8Array(program.rowCount);
  program.rowOf.forEach((row, r) => {
    if (row < 0) return;
    y[row] = start.multipliers?.[r] ?? y[row];
    sides[row] = start.activeSet?.rows[r] ?? 0;
  });
  for (const { kind, row, column } of program.lifts)
    if (kind === Lift.Slack && sides[row] !== 0)
      z[column] = (sides[row] < 0 ? program.lower : program.upper)[column];
  for (let b = 0; b < bounds.count; b++) {
    const j = bounds.column[b];
    holds[b] = Number(
      Math.abs(z[j] - bounds.limit[b]) <=
        TINY.multiplier * Math.max(iterate.scales.column[j], Math.abs(z[j])),
    );
  }
  bounds.keepInside(z);
  return { kind: "warm start", newton: createNewtonState(functions, PROXIMAL), steps: 0 };
}

export class WarmStart implements Stepper {
  /** So a certificate is tried for at every iterate. */
  readonly lastStep = "negligible";
  readonly newton: Newton;
  private readonly state: WarmStartState;
  private readonly holds: Uint8Array;

  constructor(newton: Newton, state: WarmStartState, holds: Uint8Array) {
    this.newton = newton;
    this.state = state;
    this.holds = holds;
  }

  /** Releases the bounds that pull the wrong way. Then weighs each so that Newton's step keeps to it, or ignores it. */
  update(): Stuck | undefined {
    const { holds } = this;
    const { residuals } = this.newton;
    const { functions, iterate, gradient, lengths } = residuals;
    const { count, column, side, limit } = functions.bounds;
    const { z, boundDual, scales } = iterate;
    if (this.state.steps > MOST_STEPS) return { cause: "The active set has changed too much" };
    for (let b = 0; b < count; b++) {
      const j = column[b];
      const typical = scales.objective / lengths[j];
      const slope = side[b] * gradient[j];
      if (holds[b] === 1 && slope < -TINY.multiplier * typical) holds[b] = 0;
      const room = Math.max(holds[b] ? 0 : side[b] * (z[j] - limit[b]), TINY.room * lengths[j]);
      if (room === TINY.room * lengths[j]) z[j] = limit[b] + side[b] * room;
      if (holds[b]) boundDual[b] = Math.max(slope, (holds[b] === 2 ? 1 : TINY.multiplier) * typical);
      else boundDual[b] = (TINY.weight * typical * Math.min(room, lengths[j])) / lengths[j];
    }
    residuals.invalidate();
    return undefined;
  }

  factorise(): "unfinished" | "ready" | Stuck {
    if (!this.newton.factorise()) return "unfinished";
    return this.newton.kkt.isPositive ? "ready" : { cause: "The Hessian is not positive on the active set" };
  }

  direction(): "ready" {
    const { newton } = this;
    const { functions, iterate } = newton.residuals;
    newton.prepare();
    newton.target.fill(0);
    newton.solve(newton.state.step);
    newton.state.primal = 1;
    stepNormDuals(functions, 1, iterate, newton.state.step);
    return "ready";
  }

  /** Takes the whole step, cut off at the bounds. Those that it passes are marked 2: they have no multiplier yet. */
  search(counts: Counts): "taken" {
    const { newton, holds } = this;
    const { functions, iterate, room } = newton.residuals.update();
    const { count, column, side } = functions.bounds;
    const { lower, upper } = functions.program;
    const { step } = newton.state;
    for (let b = 0; b < count; b++) holds[b] = holds[b] ? 1 : -side[b] * step.z[column[b]] >= room[b] ? 2 : 0;
    newton.takeStep(
      1,
      iterate.z.map((value, j) => clamp(value + step.z[j], lower[j], upper[j])),
    );
    counts.evaluations++;
    this.state.steps++;
    return "taken";
  }
}
