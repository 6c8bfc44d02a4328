/** `npm run bench:verdicts`: the time to prove a problem infeasible or unbounded, beside that to solve its twin. */
import { compile } from "../../src/language/compile.ts";
import { Run } from "../../src/run/run.ts";
import { loadFixture } from "../fixtures.ts";
import { type Cell, markdownTable, publish, quantile } from "../output.ts";

/** Each fixture, and the change to its text that gives it an optimum. */
const TWINS = [
  ["circle-beyond-a-line", "x[1] >= 3", "x[1] >= 1.3"],
  ["landing-with-too-little-thrust", "<= 11", "<= 16"],
  ["stock-rounded-down-to-the-cent", "np.floor", "np.ceil"],
  ["storage-trade-without-a-limit", "0.7 * c @ sell", "0.6 * c @ sell"],
];
/** A verdict may take this many times as long as its twin's optimum. */
const MOST_RATIO = 3;
/** Each pair takes turns for this much CPU time. The first half of the turns only warm the engine. */
const MS_PER_PAIR = 4000;

const cpuMs = (): number => process.cpuUsage().user / 1000;

function timed(text: string, repeats: number): { status: string; ms: number } {
  const began = cpuMs();
  let status = "";
  for (let k = 0; k < repeats; k++) {
    const run = Run.start(compile(JSON.parse(text)));
    run.advance();
    ({ status } = run.result());
  }
  return { status, ms: (cpuMs() - began) / repeats };
}

const rows = TWINS.map(([name, from, to]): Cell[] => {
  const { problem, expect, tags } = loadFixture(name);
  const texts = [JSON.stringify(problem), JSON.stringify(problem).replace(from, to)];
  const turns: ReturnType<typeof timed>[][] = [];
  for (const began = cpuMs(); cpuMs() - began < MS_PER_PAIR; )
    turns.push(texts.map((text) => timed(text, tags.includes("medium") ? 1 : 50)));
  const warm = turns.slice(turns.length >> 1);
  const [own, twin] = [0, 1].map((k) =>
    quantile(
      warm.map((turn) => turn[k].ms),
      0.5,
    ),
  );
  const [{ status }, { status: ofTwin }] = warm[0];
  if (status !== expect.status || ofTwin !== "optimal" || own > MOST_RATIO * twin) process.exitCode = 1;
  return [name, status, own, twin, own / twin];
});
publish("verdicts", [markdownTable({ head: ["problem", "status", "ms", "its twin's ms", "ratio"], rows })]);
