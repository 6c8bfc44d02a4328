/** The test problems of fixtures/problems, with their checked answers. */
import { readdirSync, readFileSync } from "node:fs";
import { compile } from "../src/language/compile.ts";
import type { Problem } from "../src/language/schema.ts";
import type { CompiledProblem } from "../src/problem/compiled.ts";
import type { OptionsInput } from "../src/problem/options.ts";
import type { Values } from "../src/result/result.ts";

const FOLDER = new URL("../fixtures/problems/", import.meta.url);

export interface Fixture {
  name: string;
  /** The folder it is in, such as "reduced". */
  set: string;
  tags: string[];
  problem: Problem;
  expect: {
    status: "optimal" | "infeasible" | "unbounded";
    /** The best known value. */
    objective?: number;
    /** Other true local optima, which a local method may return. */
    localObjectives?: number[];
    /** A point that attains `objective`. */
    variables?: Record<string, Values>;
  };
}

/** The set whose problems take a search. Most checks are of the continuous methods, so it is chosen only on purpose. */
export const WHOLE_NUMBERS = "whole-numbers";

/** What is left out selects everything; but `WHOLE_NUMBERS` only if it is named, or a problem is, or `withWhole` is set. */
export interface Selection {
  withWhole?: boolean;
  sets?: string[];
  problems?: string[];
}

/**
 * The chosen fixtures, by set and then by name. A name that matches nothing is an error.
 *
 * @example
 * const convex = loadFixtures({ sets: ["traps"] }).filter(({ tags }) => tags.includes("convex"));
 */
export function loadFixtures({ sets, problems, withWhole = false }: Selection = {}): Fixture[] {
  const known = readdirSync(FOLDER).sort();
  const unknown = sets?.find((set) => !known.includes(set));
  if (unknown) throw new Error(`There is no set "${unknown}". The sets are ${known.join(", ")}.`);

  const fixtures = known
    .filter((set) => sets?.includes(set) ?? (withWhole || problems !== undefined || set !== WHOLE_NUMBERS))
    .flatMap((set) =>
      readdirSync(new URL(set, FOLDER))
        .sort()
        .map((file) => ({ set, file })),
    )
    .filter(({ file }) => problems?.includes(file.replace(/\.json$/, "")) ?? true)
    .map(
      ({ set, file }): Fixture => ({
        ...JSON.parse(readFileSync(new URL(`${set}/${file}`, FOLDER), "utf8")),
        set,
      }),
    );
  const missing = problems?.find((name) => !fixtures.some((fixture) => fixture.name === name));
  if (missing) throw new Error(`There is no problem "${missing}" in ${sets?.join(", ") ?? "any set"}.`);
  return fixtures;
}

export function loadFixture(name: string): Fixture {
  return loadFixtures({ problems: [name] })[0];
}

export function withOptions(problem: Problem, options: OptionsInput): Problem {
  return { ...problem, options: { ...problem.options, ...options } };
}

export function compileFixture({ problem }: Fixture, options: OptionsInput = {}): CompiledProblem {
  return compile(withOptions(problem, options));
}
