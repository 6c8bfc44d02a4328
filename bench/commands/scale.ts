/** `npm run bench:scale`: time, memory and checkpoint size as problems grow. */
import { runApart } from "../memory.ts";
import { type Cell, markdownTable, progress, publish, show } from "../output.ts";
import type { ScaleCase } from "../scale/case.ts";
import { FAMILIES, SIZES } from "../scale/families.ts";

const MOST_MB = 96;
const CASE = new URL("../scale/case.ts", import.meta.url);

const wanted = Object.keys(FAMILIES).flatMap((family) =>
  (family === "regression" ? [...SIZES, 500, 5000].sort((a, b) => a - b) : SIZES).map((size) => ({
    family,
    size,
  })),
);
const cases = wanted.map(({ family, size }, i) => {
  progress(i, wanted.length, `${family} ${size}`);
  return { family, size, ...runApart<ScaleCase>(CASE, MOST_MB, [family, String(size)]) };
});
const rows = cases.map((own, i): Cell[] => {
  const before = cases[i - 1]?.family === own.family ? cases[i - 1] : undefined;
  const exponent = before && Math.log(own.ms / before.ms) / Math.log(own.size / before.size);
  return [
    own.family,
    own.size,
    own.verdict,
    own.iterations,
    own.ms,
    exponent,
    own.peakMb,
    own.checkpointBytes,
  ];
});
const timeOf = (size: number): number =>
  cases.find((own) => own.family === "regression" && own.size === size)?.ms ?? NaN;
publish("scale", [
  markdownTable({
    head: [
      "family",
      "n",
      "result",
      "iterations",
      "warm ms",
      "growth exponent",
      "peak MB",
      "checkpoint bytes",
    ],
    rows,
  }),
  `An L1 regression on 50 columns takes ${show(timeOf(5000) / timeOf(500))} times as long with 5,000 rows as with 500.`,
]);
process.exitCode = cases.every(({ verdict, peakMb }) => verdict === "solved" && peakMb <= MOST_MB) ? 0 : 1;
