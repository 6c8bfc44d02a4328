/** The work after an optimum is found that makes its sensitivity report, a step at a time. */
import { CHUNK, type Meter } from "../../linalg/meter.ts";
import { CapacityError } from "../../linalg/sparse-rows.ts";
import { type CompiledProblem, sizeOf } from "../../problem/compiled.ts";
import type { Variation } from "../../problem/parameters.ts";
import type { Certificate } from "../../solver/certificate.ts";
import { type Sensitivity, Validity } from "../../solver/findings.ts";
import type { Simplex, SimplexState } from "../../solver/simplex/simplex.ts";
import { hasConcaveKinks, isPiecewiseLinear, Monotonicity } from "../../tape/analysis.ts";
import { isSpectral } from "../../tape/operations.ts";
import { conditionsOf } from "./conditions.ts";
import { countDerivatives, countNumbers } from "./footprint.ts";
import { type Apex, addKinks } from "./kinks.ts";
import { LocalProblem } from "./local-problem.ts";
import { beginMultipliers, type Multipliers, readMultipliers } from "./multipliers.ts";
import { NO_FIGURE, plainVariation, Ranger } from "./ranger.ts";

/** Rows count as active within each of these shares in turn, until they account for the optimum. A vertex needs only the first. */
const TOLERANCES = [1e-11, 1e-9, 1e-7, 1e-5];
/** The work for pivots at a degenerate optimum: so much at first, and so much more for each number. One number may take a share of what is left. */
const ALLOWANCE = { first: 2e9, earned: 1e5, share: 0.02 };
/** Nominal nanoseconds to put a slot or an edge into the local problem. */
const LOCAL_WORK = { slot: 500, edge: 80 };
/** The curvature of a function of a matrix takes two decompositions for each entry, so it may have only this many. */
const MOST_SPECTRAL_ENTRIES = 400;

/** A certified optimum. */
export interface Optimum {
  x: Float64Array;
  certificate: Certificate;
  /** The optimum's slopes in each parameter's numbers from the method's own multipliers, which are NaN where those fail. */
  slopes(): Record<string, Float64Array>;
}

/** A study under way, as plain data. The local problem and its factors are made again from it. */
export interface StudyState {
  /** Which of the tolerances is being tried. */
  attempt: number;
  engine: SimplexState | null;
  multipliers: Multipliers | null;
  /** The next number to be given its figures. */
  cursor: number;
  allowance: number;
  found: Sensitivity;
}

export class Study {
  private readonly problem: CompiledProblem;
  private readonly optimum: Optimum;
  private readonly mostEntries: number;
  private readonly outer: Meter;
  /** Counts from 0 in each step, so that decisions by work do not depend on what came before. */
  private readonly meter: Meter = { work: 0 };
  private readonly state: StudyState;
  private local: { problem: LocalProblem; apexes: Apex[] } | undefined;
  private engine: Simplex | undefined;
  private ranging:
    | { ranger: Ranger; variations: (() => Variation | undefined)[]; isExact: boolean }
    | undefined;

  constructor(
    problem: CompiledProblem,
    optimum: Optimum,
    meter: Meter,
    mostEntries: number,
    state?: StudyState,
  ) {
    this.problem = problem;
    this.optimum = optimum;
    this.outer = meter;
    this.mostEntries = mostEntries;
    this.state = state ?? begin(problem);
  }

  /** Returns the figures once they are all found. */
  step(): Sensitivity | undefined {
    try {
      if (this.mostEntries === 0 || hasLargeMatrix(this.problem)) return this.withoutRanges("memory");
      return this.state.multipliers ? this.range(this.state.multipliers) : this.findMultipliers();
    } catch (error) {
      if (!(error instanceof CapacityError)) throw error;
      return this.withoutRanges("memory");
    } finally {
      this.outer.work += this.meter.work;
      this.meter.work = 0;
    }
  }

  /** It shares arrays with the study. */
  save(): StudyState {
    return { ...this.state, engine: this.engine?.save() ?? this.state.engine };
  }

  private findMultipliers(): Sensitivity | undefined {
    const { state } = this;
    const local = this.localProblem().problem;
    if (!this.engine) {
      if (local.hasHiddenKink()) return this.withoutRanges("irregular");
      this.engine = beginMultipliers(local, this.meter, this.mostEntries);
      if (state.engine) this.engine.restore(state.engine);
    }
    const ending = this.engine.advance(CHUNK);
    if (!ending) return undefined;
    state.multipliers =
      (ending === "optimal" && readMultipliers(local, this.engine, this.optimum.certificate)) || null;
    this.engine = undefined;
    state.engine = null;
    if (state.multipliers) return undefined;
    this.local = undefined;
    return ++state.attempt < TOLERANCES.length ? undefined : this.withoutRanges("irregular");
  }

  private range(multipliers: Multipliers): Sensitivity | undefined {
    const { problem, state, meter } = this;
    const { found } = state;
    this.ranging ??= this.prepare(multipliers);
    if (!this.ranging) return this.withoutRanges("irregular");
    const { ranger, variations, isExact } = this.ranging;
    const { limits } = countNumbers(problem);
    const n = problem.tape.variables;
    this.outer.work += meter.work;
    for (meter.work = 0; state.cursor < variations.length && meter.work < CHUNK; state.cursor++) {
      const [k, before] = [state.cursor, meter.work];
      const wantsSlopes = k >= limits && found.derivatives.length > 0;
      const goal = {
        untilPriceChanges: k < limits && isExact,
        wantsSlopes,
        allowance: ALLOWANCE.share * state.allowance,
      };
      const variation = variations[k]();
      const figure = variation ? ranger.figureFor(variation, goal) : NO_FIGURE;
      found.slope[k] = figure.slope;
      found.increase[k] = figure.increase;
      found.decrease[k] = figure.decrease;
      found.validity[k] = figure.validity;
      found.isExact[k] = Number(isExact && figure.isExact);
      if (figure.slopes) found.derivatives.set(figure.slopes, (k - limits) * n);
      if (wantsSlopes) meter.work += 10 * n;
      state.allowance = Math.max(0, state.allowance - (meter.work - before)) + ALLOWANCE.earned;
    }
    return state.cursor === variations.length ? found : undefined;
  }

  private localProblem(): NonNullable<Study["local"]> {
    if (this.local) return this.local;
    const { problem, optimum } = this;
    const local = new LocalProblem(problem, optimum.x, optimum.certificate, TOLERANCES[this.state.attempt]);
    this.meter.work += LOCAL_WORK.slot * problem.tape.slots + LOCAL_WORK.edge * problem.tape.operand.length;
    this.local = { problem: local, apexes: addKinks(local, new Monotonicity(problem)) };
    return this.local;
  }

  private prepare(multipliers: Multipliers): Study["ranging"] {
    const { problem, meter } = this;
    const { problem: local, apexes } = this.localProblem();
    const conditions = conditionsOf(local, apexes, multipliers, meter, this.mostEntries);
    return (
      conditions && {
        ranger: new Ranger(problem, local, multipliers.value, conditions, meter),
        variations: variationsOf(problem),
        isExact: isPiecewiseLinear(problem.tape) && !hasConcaveKinks(problem),
      }
    );
  }

  /** The optimum's slopes need no conditions: one reverse sweep gives them all. */
  private withoutRanges(gap: Sensitivity["gap"]): Sensitivity {
    const { problem, optimum } = this;
    const { found } = begin(problem);
    const slopes = problem.costs
      ? { cost: optimum.x.map((x) => (problem.maximize ? -x : x)) }
      : optimum.slopes();
    let offset = countNumbers(problem).limits;
    for (const { name, size } of problem.studied ?? []) {
      found.slope.set(slopes[name], offset);
      offset += size;
    }
    return { ...found, gap };
  }
}

function begin(problem: CompiledProblem): StudyState {
  const { limits, data } = countNumbers(problem);
  const count = limits + data;
  const found = {
    slope: new Float64Array(count).fill(NaN),
    increase: new Float64Array(count),
    decrease: new Float64Array(count),
    validity: new Uint8Array(count).fill(Validity.Both),
    isExact: new Uint8Array(count),
    derivatives: new Float64Array(countDerivatives(problem)).fill(NaN),
  };
  return { attempt: 0, engine: null, multipliers: null, cursor: 0, allowance: ALLOWANCE.first, found };
}

const hasLargeMatrix = ({ tape: { entries, edgeStart } }: CompiledProblem): boolean =>
  entries.some(
    ({ op, from }) => isSpectral(op) && edgeStart[from + 1] - edgeStart[from] > MOST_SPECTRAL_ENTRIES,
  );

/** For each number in turn, what makes its variation. Both ends of a range move with its right-hand side. */
function variationsOf(problem: CompiledProblem): (() => Variation | undefined)[] {
  const { constraints, studied = [], rowLower, rowUpper, costs, parameters } = problem;
  const ofLimits = constraints.flatMap(({ shape, offset, secondOffset }) =>
    Array.from({ length: sizeOf(shape) }, (_, i) => () => {
      const rows = secondOffset === undefined ? [offset + i] : [offset + i, secondOffset + i];
      return plainVariation(
        rows.flatMap((place) => [rowLower, rowUpper].map((target) => ({ target, place, slope: 1 }))),
      );
    }),
  );
  const vary = parameters?.variations();
  const ofData = studied.flatMap(({ name, size }) =>
    Array.from(
      { length: size },
      (_, k) => () => (costs ? plainVariation([{ target: costs, place: k, slope: 1 }]) : vary?.(name, k)),
    ),
  );
  return [...ofLimits, ...ofData];
}
