/** The figures for one number of a problem, from the paths on its two sides. */
import type { Meter } from "../../linalg/meter.ts";
import type { CompiledProblem } from "../../problem/compiled.ts";
import type { Move, Variation } from "../../problem/parameters.ts";
import { Validity } from "../../solver/findings.ts";
import type { Conditions } from "./conditions.ts";
import { type Aim, Directions } from "./directions.ts";
import type { LocalProblem } from "./local-problem.ts";
import { type Goal, moveAlike, Path, SAME, type Side } from "./path.ts";

export interface Figure {
  /** Of the minimised objective. */
  slope: number;
  increase: number;
  decrease: number;
  validity: number;
  /** Whether the ranges are exact, if the problem is convex and piecewise linear. */
  isExact: boolean;
  /** By variable. Absent if they were not asked for, or there are none. */
  slopes?: Float64Array | undefined;
}

/** For a number that has no derivative, since the problem's structure rests on it. */
export const NO_FIGURE: Figure = {
  slope: NaN,
  increase: 0,
  decrease: 0,
  validity: Validity.Neither,
  isExact: true,
};

/** A slope under this share of its terms is what rounding left of 0. */
const CANCELLED = 1e-13;
/** Nominal nanoseconds for a number, and for each place that it moves. */
const WORK = { number: 3000, move: 100 };

/** A number that is itself in these places. */
export const plainVariation = (moves: Move[]): Variation => ({
  isLinear: true,
  isSmooth: true,
  work: 0,
  moves: () => moves,
  reach: (_, limit) => limit,
});

export class Ranger {
  private readonly path: Path;
  private readonly directions: Directions;
  private readonly meter: Meter;

  constructor(
    problem: CompiledProblem,
    local: LocalProblem,
    multipliers: Float64Array,
    conditions: Conditions,
    meter: Meter,
  ) {
    this.path = new Path(conditions, problem.tape.variables, local.columns, meter);
    this.directions = new Directions(problem, local, multipliers, this.path.direction);
    this.meter = meter;
  }

  /**
   * The figures are for an increase, unless the solution cannot follow one. Each range is that of those figures, so it
   * is 0 on a side where the optimum has another slope.
   */
  figureFor(variation: Variation, goal: Goal): Figure {
    const { path, meter } = this;
    const sides: (Side & Aim)[] = [];
    for (const sign of [1, -1]) {
      const aim = sign < 0 && variation.isSmooth ? sides[0] : this.aim(variation.moves(sign));
      if (Number.isNaN(aim.slope)) return NO_FIGURE;
      sides.push({ ...aim, slopes: undefined, ...path.follow(sign, goal) });
    }
    for (const [k, side] of sides.entries()) {
      side.slope += side.correction;
      side.range = variation.reach(k === 0 ? 1 : -1, side.range);
    }
    meter.work += WORK.number + variation.work;
    const [up, down] = sides;
    const follows = (side: Side): boolean => side.range > 0 && !side.jumps;
    const chosen = sides.find(follows) ?? sides.find(({ range }) => range > 0);
    const isExact = variation.isLinear && sides.every(({ isLinear, isCut }) => isLinear && !isCut);
    if (!chosen) {
      const isDecided = [1, -1].every((sign) => variation.reach(sign, Infinity) === 0);
      return { ...NO_FIGURE, slope: isDecided ? NaN : up.slope - up.correction, isExact };
    }
    const size = up.slopeSize + Math.abs(up.correction) + Math.abs(down.correction);
    const rangeOf = (side: Side & Aim): number =>
      follows(side) && Math.abs(side.slope - chosen.slope) <= SAME * size ? side.range : 0;
    const [increase, decrease] = sides.map(rangeOf);
    const isBoth = increase > 0 && decrease > 0 && (!goal.wantsSlopes || moveAlike(up, down));
    return {
      slope: Math.abs(chosen.slope) > CANCELLED * size ? chosen.slope : 0,
      increase,
      decrease,
      validity: isBoth ? Validity.Both : chosen === up ? Validity.Increase : Validity.Decrease,
      isExact,
      slopes: chosen.jumps ? undefined : chosen.slopes,
    };
  }

  private aim(moves: Move[]): Aim {
    const aim = this.directions.take(moves);
    this.meter.work += WORK.move * (moves.length + this.path.direction.count);
    if (!Number.isNaN(aim.slope)) this.path.aim();
    return aim;
  }
}
