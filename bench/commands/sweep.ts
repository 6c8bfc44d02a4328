/** `npm run bench:sweep`: seeded linear and quadratic programmes in awkward units, each beside HiGHS's verdict. */
import { Command } from "commander";
import { tabulate } from "../arrays.ts";
import { markdownTable, progress, publish, quantile } from "../output.ts";
import { type Comparison, compare } from "../sweep/compare.ts";
import { KINDS } from "../sweep/planted.ts";

const flags = new Command("npm run bench:sweep --")
  .option("--count <number>", "how many programmes", Number, 5000)
  .option("--first <seed>", "the first one's seed", Number, 0)
  .parse()
  .opts<{ count: number; first: number }>();

const cases: (Comparison & { seed: number })[] = [];
for (const seed of tabulate(flags.count, (i) => flags.first + i)) {
  if (cases.length % 500 === 0) progress(cases.length, flags.count, `seed ${seed}`);
  cases.push({ seed, ...(await compare(seed)) });
}

const rows = [false, true].flatMap((isQuadratic) =>
  KINDS.map((kind) => {
    const own = cases.filter((each) => each.kind === kind && each.isQuadratic === isQuadratic);
    const work = own.map(({ workMs }) => workMs);
    const agreeing = own.filter(({ disagreement }) => !disagreement).length;
    return [
      isQuadratic ? "quadratic" : "linear",
      kind,
      own.length,
      agreeing,
      quantile(work, 0.5),
      quantile(work, 1),
    ];
  }),
);
const disagreements = cases.flatMap(({ seed, disagreement }) =>
  disagreement ? `seed ${seed} (${disagreement})` : [],
);
publish("sweep", [
  markdownTable({
    head: ["objective", "kind", "programmes", "agree", "median work, ms", "most work, ms"],
    rows,
  }),
  `Disagreements: ${disagreements.join("; ") || "none"}.`,
]);
process.exitCode = disagreements.length > 0 ? 1 : 0;
