/** `npm run bench:robust`: awkward restatements of the convex fixtures, and multistart on those with several optima. */
import { Run } from "../../src/run/run.ts";
import { compileFixture, loadFixtures } from "../fixtures.ts";
import { judge } from "../judge.ts";
import { markdownTable, progress, publish } from "../output.ts";
import { solvePerturbed } from "../perturb.ts";

const SEEDS = [1, 2, 3, 4, 5];
const BUDGET_MS = 10_000;
const STARTS = [1, 16, 64];

const convex = loadFixtures().filter(({ tags }) => tags.includes("convex"));
const restatements = [false, true].map((displaced) => {
  const runs = convex.flatMap((fixture, i) => {
    progress(i, convex.length, fixture.name);
    return SEEDS.map((seed) => ({
      name: `${fixture.name} (seed ${seed})`,
      ...solvePerturbed(fixture, seed, BUDGET_MS, displaced),
    }));
  });
  const unsolved = runs.filter(({ solved }) => !solved).map(({ name }) => name);
  const certified = runs.filter(({ rightStatus }) => rightStatus).length;
  const falseClaims = runs.filter(({ falseClaim }) => falseClaim).length;
  const changed = displaced ? "also origins, and the objective's units" : "units, order and start";
  const row = [
    changed,
    runs.length,
    runs.length - unsolved.length,
    certified,
    falseClaims,
    unsolved.join(", ") || "none",
  ];
  return { row, falseClaims };
});

const several = loadFixtures().filter(({ expect }) => expect.localObjectives?.length);
const multistart = STARTS.map((starts) => {
  const missed = several.filter((fixture) => {
    const run = Run.start(compileFixture(fixture, { starts }));
    // The first start is the problem's own, so a run that has the best value early need not go on.
    const best = { ...fixture, expect: { ...fixture.expect, localObjectives: [] } };
    const found = (): boolean => judge(best, { ...run.result(), status: "paused" }).solved;
    do run.advance({ budgetMs: 500 });
    while (!run.finished && !found());
    return !found();
  });
  return [
    starts,
    several.length,
    several.length - missed.length,
    missed.map(({ name }) => name).join(", ") || "none",
  ];
});
publish("robust", [
  markdownTable({
    head: ["changed", "restatements", "solved", "with the right status", "false claims", "not solved"],
    rows: restatements.map(({ row }) => row),
  }),
  markdownTable({
    head: ["starts", "problems with several optima", "best known value found", "missed"],
    rows: multistart,
  }),
]);
process.exitCode = restatements.some(({ falseClaims }) => falseClaims > 0) ? 1 : 0;
