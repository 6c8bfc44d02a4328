import { expect, test } from "vitest";
import { loadFixtures } from "../../bench/fixtures.ts";
import { solvePerturbed } from "../../bench/perturb.ts";

const convex = loadFixtures().filter(({ tags }) => tags.includes("convex"));

test("convex fixtures in awkward units, in another order, with rows repeated, are still solved", {
  tags: "long",
}, () => {
  const runs = convex.flatMap((fixture) =>
    [11, 12].map((seed) => ({ name: fixture.name, ...solvePerturbed(fixture, seed) })),
  );
  expect(runs.filter(({ falseClaim }) => falseClaim).map(({ name }) => name)).toEqual([]);
  expect(runs.filter(({ solved }) => solved).length / runs.length).toBeGreaterThanOrEqual(0.97);
});

test("so are they with other origins too, and the objective in other units", { tags: "long" }, () => {
  const runs = convex.map((fixture) => ({ name: fixture.name, ...solvePerturbed(fixture, 13, 2000, true) }));
  expect(runs.filter(({ falseClaim }) => falseClaim).map(({ name }) => name)).toEqual([]);
  expect(runs.filter(({ solved }) => solved).length / runs.length).toBeGreaterThanOrEqual(0.9);
});

test.each(loadFixtures({ problems: ["cb2", "shor", "lad-regression"] }))(
  "$name is solved once restated",
  (fixture) => {
    expect(solvePerturbed(fixture, 11)).toMatchObject({ solved: true, falseClaim: false });
  },
);
