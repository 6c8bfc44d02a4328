/** `sgrg STUB -AMPL [key=value …]`: how a modelling language calls a solver. */
import { existsSync, writeFileSync } from "node:fs";
import { ProblemError, type Result } from "../../index.ts";
import { EmptyRangeError } from "../../input/assemble.ts";
import { compileFile } from "../../input/file.ts";
import { formatOf } from "../../input/format.ts";
import { keywordFor, readKeywords } from "../../input/keywords.ts";
import { openNl } from "../../input/nl/header.ts";
import { drive } from "../../library/drive.ts";
import { counted } from "../../library/format.ts";
import { limitsOf } from "../../library/limits.ts";
import type { CompiledProblem } from "../../problem/compiled.ts";
import { FILE_OPTIONS } from "../../problem/options.ts";
import { Run } from "../../run/run.ts";
import { stopOnInterrupt } from "../attend.ts";
import { about, Exit, Failure } from "../failure.ts";
import { readInput, reasonFor } from "../files.ts";
import { limitsIn, SECONDS, SIZE, WHOLE_NUMBER } from "../flags.ts";
import { shortSlices } from "../jobs.ts";
import { namesBeside } from "../names.ts";
import { print, printable } from "../terminal.ts";
import { codeOf, type SolFile, SolveResult, writeSol } from "./sol.ts";

export const AMPL_FLAG = "-AMPL";

const KEYWORDS = {
  ...FILE_OPTIONS,
  timeLimit: SECONDS,
  objno: WHOLE_NUMBER,
  maxText: SIZE,
  maxMemory: SIZE,
  // The AMPL Solver Library's way to ask for STUB.sol, which is always written.
  wantsol: WHOLE_NUMBER,
};

/** `key=value`, `key = value` or `key value`, where a value may be in quotes; or a flag with no value. */
function pairsIn(text: string): [string, string][] {
  const words = text.match(/"[^"]*"|'[^']*'|=|[^\s=]+/g) ?? [];
  const pairs: [string, string][] = [];
  for (let i = 0; i < words.length; ) {
    const key = words[i++];
    if (words[i] === "=") i++;
    const isKey = i === words.length || words[i + 1] === "=" || keywordFor(words[i], KEYWORDS) !== undefined;
    pairs.push([key, isKey ? "" : words[i++].replace(/^(["'])(.*)\1$/s, "$2")]);
  }
  return pairs;
}

/** Stops after `seconds`, or when interrupted, with the best point so far. */
function solveWithin(problem: CompiledProblem, seconds: number): Promise<Result> {
  const stopper = stopOnInterrupt();
  const deadline = performance.now() + 1000 * seconds;
  const onProgress = () => performance.now() >= deadline && stopper.abort();
  const control = { signal: stopper.signal, onProgress: seconds < Infinity ? onProgress : undefined };
  const slicing = { ...problem.options, ...shortSlices(problem.options) };
  return drive(Run.start(problem), { origin: "solve", subject: null }, slicing, control);
}

function solutionOf(result: Result, { maximize }: CompiledProblem): SolFile {
  const { status, message, objective, variables, constraints, reducedCosts, counts } = result;
  const costs = reducedCosts?.x as number[] | undefined;
  const atBound = (side: number) =>
    costs?.map((cost) => ((maximize ? side : -side) * cost > 0 ? cost : 0)) ?? [];
  const value = objective === undefined ? "" : ` Objective ${objective}.`;
  const bound = result.bound === undefined ? "" : ` Bound ${result.bound}.`;
  const nodes = counts.nodes === undefined ? "" : `${counted(counts.nodes, "node")}, `;
  return {
    message: `${status === "paused" ? "stopped" : status}. ${message}${value}${bound} ${nodes}${counted(counts.iterations, "iteration")}.`,
    code: codeOf(result),
    values: variables.x as number[],
    duals: costs ? constraints.map(({ shadowPrice }) => shadowPrice as number) : [],
    boundDuals: { lower: atBound(-1), upper: atBound(1) },
  };
}

/** A sound file whose problem is refused gets a solution file that says why. */
function refusalOf(error: unknown): SolFile {
  if (!(error instanceof ProblemError) || error.kind === "unreadable") throw error;
  const status = error instanceof EmptyRangeError ? "infeasible" : "refused";
  return { message: `${status}. ${error.message}`, code: SolveResult[status], values: [], duals: [] };
}

/** Exits 0 whenever it wrote STUB.sol, whatever the status in it. */
export async function amplCommand(words: string[], version: string): Promise<number> {
  const [given, ...assignments] = words.filter((word) => word !== AMPL_FLAG);
  if (given === undefined) throw new Failure(`Name the problem: sgrg STUB ${AMPL_FLAG} [key=value …]`);
  const stub = existsSync(`${given}.nl`) ? given : given.replace(/\.nl$/, "");
  const path = `${stub}.nl`;
  const pairs = [process.env.sgrg_options ?? "", assignments.join(" ")].flatMap(pairsIn);
  const keywords = await about({ name: "sgrg" }, () => readKeywords(pairs, KEYWORDS));
  const {
    timeLimit = Infinity,
    objno,
    maxText: _text,
    maxMemory: _memory,
    wantsol: _wanted,
    ...options
  } = keywords;
  const bytes = await readInput(path);
  if (formatOf(bytes) !== "nl") throw new Failure(`${path}: This is not an .nl file.`);

  return about({ name: path }, async () => {
    const { header } = openNl(bytes);
    const settings = { options, objective: objno, ...(await namesBeside(path, header)) };
    let solution: SolFile;
    try {
      const problem = compileFile(bytes, limitsOf(limitsIn(keywords)), settings);
      solution = solutionOf(await solveWithin(problem, timeLimit), problem);
    } catch (error) {
      solution = refusalOf(error);
    }
    const message = printable(`sgrg ${version}: ${solution.message}`);
    try {
      writeFileSync(`${stub}.sol`, writeSol(header, (objno ?? 1) - 1, { ...solution, message }));
    } catch (error) {
      throw new Failure(`Cannot write ${stub}.sol: ${reasonFor(error)}.`);
    }
    print(message);
    return Exit.Optimal;
  });
}
