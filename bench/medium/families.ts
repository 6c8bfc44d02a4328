/** The problems of `npm run bench:medium`. Each is named by its family and its size: `transport-20x60`. */
import type { Fixture } from "../fixtures.ts";
import { solveWithHighs } from "../peers/highs.ts";
import type { Linear, Planted } from "./generated.ts";
import { grid } from "./grid.ts";
import { battery, cvar, drawdown, network, quantile, reservoir, transport, trend } from "./linear.ts";
import { image, lasso, obstacle, pendulum } from "./planted.ts";
import type { Restatement } from "./programme.ts";

export interface Family {
  generate(...size: number[]): Linear | Planted;
  /** Those that the benchmark runs, from the smallest. */
  sizes: string[];
  /** How its variables are coupled, if that bounds how its time may grow. */
  shape?: "chain" | "mesh";
}

export const FAMILIES: Record<string, Family> = {
  battery: { generate: battery, sizes: ["168", "599", "8760"], shape: "chain" },
  trend: { generate: trend, sizes: ["1200", "10000"], shape: "chain" },
  transport: { generate: transport, sizes: ["20x60", "60x300"] },
  cvar: { generate: cvar, sizes: ["5000x100"] },
  quantile: { generate: quantile, sizes: ["20000x20"] },
  reservoir: { generate: reservoir, sizes: ["876", "8760"], shape: "chain" },
  drawdown: { generate: drawdown, sizes: ["500x10", "5000x10"], shape: "chain" },
  network: { generate: network, sizes: ["22x22", "70x70"], shape: "mesh" },
  image: { generate: image, sizes: ["30x30", "100x100"], shape: "mesh" },
  pendulum: { generate: pendulum, sizes: ["400", "4000"], shape: "chain" },
  lasso: { generate: lasso, sizes: ["2000", "20000"], shape: "chain" },
  obstacle: { generate: obstacle, sizes: ["32x32", "100x100"], shape: "mesh" },
  grid: { generate: grid, sizes: ["12x12", "38x38"], shape: "mesh" },
};

export interface MediumFixture extends Fixture {
  /** Of a piecewise-linear problem, which has no expected value until its programme is solved. */
  restate?(): Restatement;
}

export function parseName(name: string): { family: Family; size: number[] } {
  const [, own = "", size = ""] = /^([a-z]+)-(\d+(?:x\d+)*)$/.exec(name) ?? [];
  const family = Object.hasOwn(FAMILIES, own) ? FAMILIES[own] : undefined;
  if (family?.generate.length !== size.split("x").length) {
    const examples = Object.entries(FAMILIES).map(([key, { sizes }]) => `${key}-${sizes[0]}`);
    throw new Error(`There is no problem "${name}". Names are like ${examples.join(", ")}.`);
  }
  return { family, size: size.split("x").map(Number) };
}

/** A family at any size. */
export function generate(name: string): MediumFixture {
  const { family, size } = parseName(name);
  const { problem, ...known } = family.generate(...size);
  const stated = { name, set: "medium", tags: [], problem };
  return "restate" in known
    ? { ...stated, ...known, expect: { status: "optimal" } }
    : { ...stated, expect: { status: "optimal", ...known } };
}

/** As `generate`, and a piecewise-linear problem has HiGHS's optimum as its expected one. */
export async function loadMedium(name: string): Promise<MediumFixture> {
  const fixture = generate(name);
  if (!fixture.restate) return fixture;
  const { programme, variables } = fixture.restate();
  const { optimal, cost, solution } = await solveWithHighs(programme, "ipm");
  if (!optimal) throw new Error(`HiGHS found no optimum of ${name}.`);
  const objective = fixture.problem.maximize === undefined ? cost : -cost;
  return { ...fixture, expect: { status: "optimal", objective, variables: variables(solution) } };
}
