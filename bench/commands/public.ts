/** `npm run bench:public -- FOLDER`: scores the public test sets in a folder, beside Ipopt. */
import { appendFileSync } from "node:fs";
import { resolve } from "node:path";
import { Command, Option } from "commander";
import { OUT, publish, show, writeOut } from "../output.ts";
import { buildIpopt } from "../peers/ipopt.ts";
import { type Score, score } from "../public/score.ts";
import { BANDS, listProblems, SETS } from "../public/sets.ts";
import { raceSimplex } from "../public/simplex.ts";
import { SolverProcess } from "../public/solver-process.ts";
import { summarise, timeRatio } from "../public/summary.ts";

const RESULTS = "public.jsonl";

const command = new Command("bench:public")
  .argument("<folder>", "Holds a folder for each set.")
  .addOption(new Option("--sets <names...>").choices(Object.keys(SETS)))
  .addOption(new Option("--bands <names...>").choices(Object.keys(BANDS)))
  .option("--problems <names...>")
  .option("--seconds <count>", "The limit for each problem, in place of its set's.", Number)
  .option("--no-ipopt", "Does not race Ipopt, which then only examines doubtful claims.")
  .addOption(
    new Option("--jobs <count>", "How many problems at once.").choices(["1", "2", "4", "8"]).default("1"),
  )
  .parse();
const { ipopt, jobs, seconds: limit, ...choice } = command.opts();
if (limit !== undefined) for (const set of Object.values(SETS)) set.seconds = limit;

const problems = listProblems(resolve(process.env.INIT_CWD ?? "", command.args[0]), choice);
const built = problems.some(({ nlPath }) => nlPath) && buildIpopt();
if (!built && problems.some(({ nlPath }) => nlPath))
  console.error("Going on without Ipopt, which needs gcc, coinor-libipopt-dev and libamplsolver-dev.");

writeOut(RESULTS, "");
const scores: Score[] = [];
const queue = problems.entries();
let done = 0;
await Promise.all(
  Array.from({ length: Number(jobs) }, async () => {
    const solver = new SolverProcess();
    for (const [i, problem] of queue) {
      scores[i] = await score(problem, solver, !built ? "none" : ipopt ? "race" : "check");
      appendFileSync(new URL(RESULTS, OUT), `${JSON.stringify(scores[i])}\n`);
      const { name, verdict, status, message, iterations, seconds } = scores[i];
      const ratio = timeRatio(scores[i]);
      const figures = status ? `${status}, ${iterations} iterations, ${show(seconds)} s` : message;
      console.error(
        `${++done}/${problems.length} ${name}: ${verdict} (${figures}${ratio ? `, ${show(ratio)} of Ipopt's` : ""})`,
      );
    }
    solver.stop();
  }),
);
publish("public", summarise(scores));
const linear = problems.filter(({ set }) => set === "netlib");
if (linear.length > 0) publish("simplex", await raceSimplex(linear));
process.exitCode = scores.some(({ verdict }) =>
  ["false claim", "wrong bound", "wrong standard errors"].includes(verdict),
)
  ? 1
  : 0;
