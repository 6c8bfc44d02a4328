/** Restates a problem in awkward units and another order, from another start, without changing its optimum. */

import { compile } from "../src/language/compile.ts";
import type { Problem } from "../src/language/schema.ts";
import { clamp } from "../src/linalg/vector.ts";
import type { CompiledProblem, Shape } from "../src/problem/compiled.ts";
import type { Result, Values } from "../src/result/result.ts";
import { Run } from "../src/run/run.ts";
import { compileFixture, type Fixture } from "./fixtures.ts";
import { judgePoint, type Verdict } from "./judge.ts";
import { flatten } from "./point.ts";
import { Random } from "./random.ts";

/** Each variable and each row gets a factor of its own, from 10^-DECADES to 10^DECADES. */
const DECADES = 4;
/** When displaced, the objective gets a factor of up to this many decades either way, and a constant. */
const OBJECTIVE_DECADES = 10;
/** That constant, and each variable's new origin, are up to this many decades from 0, in the original units. */
const OFFSET_DECADES = 5;
/** A start moves by up to this share of max(1, |start|). */
const START_SHIFT = 0.5;
/** The first constraint is always stated twice, and each other with this probability. */
const REPEATED = 0.5;
/** The one vector of variables of a restated problem. */
const VECTOR = "restated";

/** A variable that is tiny at the `optimum` is moved less, or the restatement could not hold its digits. */
export interface Displacement {
  optimum: Record<string, Values> | undefined;
}

export interface Perturbed {
  problem: Problem;
  /** From the restated problem's variables to the original's flat vector, and back. */
  toOriginal(variables: Record<string, Values>): Float64Array;
  fromOriginal(x: Float64Array): Record<string, Values>;
}

/**
 * The original variables become definitions over one scaled and shuffled vector. `displaced` also moves
 * each variable's origin, and changes the objective's units and origin.
 *
 * @example
 * const { problem, toOriginal } = perturb(fixture.problem, 7);
 * const x = toOriginal((await solve(problem)).variables);
 */
export function perturb(original: Problem, seed: number, displaced?: Displacement): Perturbed {
  const compiled = compile(original);
  const { lower, upper, start } = compiled;
  const random = new Random(seed);
  // x[j] is unit[j] · y[place[j]] + origin[j].
  const unit = Array.from(start, () => factor(random));
  const place = random.permutation(start.length);
  const optimum = displaced?.optimum && flatten(compiled, displaced.optimum);
  const offset = (): number => (random.chance(0.5) ? 1 : -1) * 10 ** random.between(0, OFFSET_DECADES);
  const origin = Array.from(start, (_, j) =>
    displaced ? offset() * (Math.min(1, Math.abs(optimum?.[j] ?? 1)) || 1) : 0,
  );
  const toNew = (value: number, j: number): number => (value - origin[j]) / unit[j];
  const restate = (x: Float64Array): number[] => {
    const y: number[] = new Array(x.length);
    for (const [j, value] of x.entries()) y[place[j]] = toNew(value, j);
    return y;
  };
  const bounds = (x: Float64Array): (number | null)[] =>
    restate(x).map((y) => (Number.isFinite(y) ? y : null));
  const shifted = start.map((value, j) =>
    clamp(value + START_SHIFT * Math.max(1, Math.abs(value)) * random.between(-1, 1), lower[j], upper[j]),
  );
  const entry = (j: number): string =>
    `${unit[j]} * ${VECTOR}[${place[j]}]${displaced ? ` + ${origin[j]}` : ""}`;
  const definitions = compiled.variables.map(({ name, shape, offset }) => [
    name,
    listOf(shape, (i) => entry(offset + i)),
  ]);
  const sense = original.maximize === undefined ? "minimize" : "maximize";
  const objective = displaced && {
    [sense]: `${10 ** random.between(-OBJECTIVE_DECADES, OBJECTIVE_DECADES)} * (${offset()} + (${original[sense]}))`,
  };

  return {
    problem: {
      ...original,
      ...objective,
      variables: { [VECTOR]: { lower: bounds(lower), upper: bounds(upper), start: restate(shifted) } },
      define: { ...Object.fromEntries(definitions), ...original.define },
      subjectTo: restateConstraints(original, compiled, random),
    },
    fromOriginal: (x) => ({ [VECTOR]: restate(x) }),
    toOriginal: (variables) =>
      start.map((_, j) => {
        const y = (variables[VECTOR] as number[])[place[j]];
        // Scaling back may round a point on a bound to just outside it. One that was outside stays there.
        const inside = y >= toNew(lower[j], j) && y <= toNew(upper[j], j);
        const x = unit[j] * y + origin[j];
        return inside ? clamp(x, lower[j], upper[j]) : x;
      }),
  };
}

/** Solves a restatement with default options, and judges the answer in the fixture's own units. */
export function solvePerturbed(
  fixture: Fixture,
  seed: number,
  budgetMs?: number,
  displaced = false,
): Verdict & { result: Result } {
  const { problem, toOriginal } = perturb(
    fixture.problem,
    seed,
    displaced ? { optimum: fixture.expect.variables } : undefined,
  );
  const run = Run.start(compile(problem));
  run.advance({ budgetMs });
  const result = run.result();
  return {
    ...judgePoint(
      fixture,
      compileFixture(fixture),
      result.status,
      toOriginal(result.variables),
      // The tolerance is relative to the objective, so an offset of 1e5 allows more than a global claim is held to.
      result.global && !displaced,
    ),
    result,
  };
}

function factor(random: Random): number {
  return 10 ** random.between(-DECADES, DECADES);
}

function restateConstraints(
  { subjectTo = [] }: Problem,
  compiled: CompiledProblem,
  random: Random,
): string[] {
  const restated = Object.values(subjectTo).flatMap((text, k) =>
    Array.from({ length: k === 0 || random.chance(REPEATED) ? 2 : 1 }, () =>
      scaleSides(
        text,
        listOf(compiled.constraints[k].shape, () => String(factor(random))),
      ),
    ),
  );
  return random.permutation(restated.length).map((k) => restated[k]);
}

/** Multiplies each side of a constraint. A comparison within brackets belongs to an expression. */
function scaleSides(constraint: string, factors: string): string {
  let depth = 0;
  const inner = constraint.replace(/[()[\]]|[<>=]?=|<<|>>/g, (token) => {
    if ("([".includes(token)) depth++;
    else if (")]".includes(token)) depth--;
    else if (depth === 0) return `) ${token} ${factors} * (`;
    return token;
  });
  return `${factors} * (${inner})`;
}

/** The text of an array of the given shape, from the text of each entry. */
function listOf([length, ...rest]: Shape, entry: (i: number) => string): string {
  if (length === undefined) return entry(0);
  const stride = rest[0] ?? 1;
  return `[${Array.from({ length }, (_, i) => listOf(rest, (j) => entry(i * stride + j))).join(", ")}]`;
}
