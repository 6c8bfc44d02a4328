import { expect, test } from "vitest";
import { loadFixtures } from "../../bench/fixtures.ts";
import { solvePerturbed } from "../../bench/perturb.ts";

test("convex fixtures in awkward units, in another order, with rows repeated, are still solved", () => {
  const convex = loadFixtures().filter(({ tags }) => tags.includes("convex"));
  const runs = convex.flatMap((fixture) =>
    [11, 12].map((seed) => ({ name: fixture.name, ...solvePerturbed(fixture, seed) })),
  );
  expect(runs.filter(({ falseClaim }) => falseClaim).map(({ name }) => name)).toEqual([]);
  expect(runs.filter(({ solved }) => solved).length / runs.length).toBeGreaterThanOrEqual(0.97);
});
