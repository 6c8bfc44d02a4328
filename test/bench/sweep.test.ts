import { expect, test } from "vitest";
import { compare } from "../../bench/sweep/compare.ts";
import { objectiveAt, plant } from "../../bench/sweep/planted.ts";
import { referenceVerdict } from "../../bench/sweep/reference.ts";
import { drawUnits } from "../../bench/sweep/units.ts";

const seeds = Array.from({ length: 160 }, (_, seed) => seed);

test("HiGHS finds the verdict that each programme was built around", async () => {
  const statuses = { "barely infeasible": "infeasible", unbounded: "unbounded" };
  for (const seed of seeds) {
    const planted = plant(seed);
    const status = statuses[planted.kind];
    const objective = expect.closeTo(objectiveAt(planted, planted.point), 7);
    expect(await referenceVerdict(planted), `seed ${seed}`).toEqual(
      status ? { status } : { status: "optimal", objective },
    );
  }
});

test("the units of rows and of columns reach from 1e-8 to 1e9", () => {
  for (const side of ["rows", "columns"]) {
    const powers = seeds.flatMap((seed) => drawUnits(plant(seed), seed)[side].map(Math.log10));
    expect([Math.min(...powers), Math.max(...powers)].map(Math.round)).toEqual([-8, 9]);
  }
});

test.each([213, 1669, 3541, 4725, 4853])(
  "the degenerate programme %i, with dependent rows near 1e9, agrees",
  async (seed) => {
    expect((await compare(seed)).disagreement).toBeUndefined();
  },
);

test.each([0, 40, 80, 120])("40 programmes of the sweep agree with HiGHS, from seed %i", async (first) => {
  for (const seed of seeds.slice(first, first + 40))
    expect((await compare(seed)).disagreement, `seed ${seed}`).toBeUndefined();
});
