/** The simplex method alone beside HiGHS's, on the same linear programmes. */
import { readFileSync } from "node:fs";
import { compileFile } from "../../src/input/file.ts";
import type { CompiledProblem } from "../../src/problem/compiled.ts";
import { LOCAL_LIMITS } from "../../src/problem/limits.ts";
import { Attempts, beginAttempts } from "../../src/search/attempts.ts";
import { Workspaces } from "../../src/search/workspaces.ts";
import { createFindings, type Findings } from "../../src/solver/findings.ts";
import { lower } from "../../src/solver/program/lower.ts";
import { linearProgramOf } from "../../src/solver/simplex/from-program.ts";
import { SOLVED } from "../judge.ts";
import { Programme, type Term } from "../medium/programme.ts";
import { geometricMean, markdownTable, milliseconds, progress, show } from "../output.ts";
import { solveWithHighs } from "../peers/highs.ts";
import type { PublicProblem } from "./sets.ts";
import { medianSeconds } from "./timing.ts";

/** How many of the worst ratios are listed. */
const LISTED = 5;

function solveBySimplex(model: CompiledProblem): Findings {
  const findings = createFindings(model.start, model.rowLower.length, false);
  const state = beginAttempts(["simplex"], { x: model.start });
  const attempts = new Attempts(new Workspaces(model, { work: 0 }), model, model.options, findings, state);
  while (!findings.outcome) attempts.step();
  return findings;
}

function programmeOf(model: CompiledProblem): Programme {
  const { matrix, cost, ...bounds } = linearProgramOf(lower(model, false, { work: 0 }));
  const programme = new Programme();
  const n = cost.length;
  programme.columns(n, { cost: [...cost], lower: [...bounds.lower], upper: [...bounds.upper] });
  for (let i = 0; i < matrix.rows; i++) {
    const row: Term[] = [];
    for (let k = matrix.start[i]; k < matrix.start[i + 1]; k++) row.push([matrix.index[k], matrix.value[k]]);
    programme.row(row, bounds.lower[n + i], bounds.upper[n + i]);
  }
  return programme;
}

export async function raceSimplex(problems: PublicProblem[]): Promise<string[]> {
  const races: { name: string; solved: boolean; own: number; peer: number }[] = [];
  const models = problems.map(({ path }) => compileFile(readFileSync(path), LOCAL_LIMITS));
  // One untimed pass, so that the first problems do not time the compiling of either solver.
  for (const model of models) {
    solveBySimplex(model);
    await solveWithHighs(programmeOf(model), "simplex");
  }
  for (const [k, { name, best = NaN }] of problems.entries()) {
    progress(races.length, problems.length, name);
    const model = models[k];
    const programme = programmeOf(model);
    let solved = false;
    const timeOwn = (): number =>
      milliseconds(() => {
        const { outcome, best: found } = solveBySimplex(model);
        const value = model.maximize ? -found.value : found.value;
        solved =
          outcome?.status === "optimal" && Math.abs(value - best) <= SOLVED * Math.max(1, Math.abs(best));
      }) / 1000;
    const timePeer = async (): Promise<number> => (await solveWithHighs(programme, "simplex")).ms / 1000;
    const own = await medianSeconds(timeOwn(), timeOwn);
    races.push({ name, solved, own, peer: await medianSeconds(await timePeer(), timePeer) });
  }
  const total = (key: "own" | "peer"): number => races.reduce((sum, race) => sum + race[key], 0);
  const worst = races.toSorted((a, b) => b.own / b.peer - a.own / a.peer).slice(0, LISTED);
  const head = [
    "problems",
    "solved",
    "time ÷ HiGHS's, geometric mean",
    "total, s",
    "HiGHS's total, s",
    "worst ratios",
  ];
  const row = [
    races.length,
    races.filter(({ solved }) => solved).length,
    geometricMean(races.map(({ own, peer }) => own / peer)),
    total("own"),
    total("peer"),
    worst.map(({ name, own, peer }) => `${name} (${show(own / peer)})`).join(", "),
  ];
  return [markdownTable({ head, rows: [row] })];
}
