/** The public test sets in a folder: their problems, sizes and known answers. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, parse } from "node:path";
import { compileFile } from "../../src/input/file.ts";
import { compile } from "../../src/language/compile.ts";
import { LOCAL_LIMITS } from "../../src/problem/limits.ts";

export const SETS = {
  cute: { title: "CUTE", seconds: 10, convex: false },
  netlib: { title: "Netlib", seconds: 30, convex: true },
  infeasible: { title: "Netlib, infeasible", seconds: 30, convex: true },
  maros: { title: "Maros–Mészáros", seconds: 30, convex: true },
  nist: { title: "NIST", seconds: 30, convex: false },
  miplib: { title: "MIPLIB 3", seconds: 10, convex: true },
  minlplib: { title: "MINLPLib", seconds: 5, convex: false },
  "power-flow": { title: "Power flow", seconds: 30, convex: false },
};

/** By the number of variables. */
export const BANDS = {
  small: { title: "under 100", most: 99 },
  medium: { title: "100 to 1,200", most: 1200 },
  large: { title: "over 1,200", most: Infinity },
};

export type SetName = keyof typeof SETS;
export type Band = keyof typeof BANDS;

export interface PublicProblem {
  set: SetName;
  name: string;
  variables: number;
  band: Band;
  /** A problem's file, or a fixture that holds a problem. */
  path: string;
  /** The same problem as Ipopt reads it. */
  nlPath?: string;
  /** The best known objective. Absent if no feasible point is known. */
  best?: number;
  /** Whether Ipopt is on record as reaching it. */
  confirmed?: boolean;
  /** Whether it has whole numbers. */
  isDiscrete?: boolean;
  /** A fit's certified parameters. */
  parameters?: number[];
  /** And their certified standard errors. */
  standardErrors?: number[];
}

/** What is left out selects everything. */
export interface Choice {
  sets?: string[];
  bands?: string[];
  problems?: string[];
}

const readJson = (path: string) => JSON.parse(readFileSync(path, "utf8"));

/** The chosen problems, by set and then by size. A choice that matches nothing is an error. */
export function listProblems(folder: string, { sets, bands, problems }: Choice): PublicProblem[] {
  const found = (Object.keys(SETS) as SetName[])
    .filter((set) => (sets?.includes(set) ?? true) && existsSync(join(folder, set)))
    .flatMap((set) => listSet(join(folder, set), set, problems).sort((a, b) => a.variables - b.variables));
  const missing =
    sets?.find((set) => !(set in SETS)) ??
    bands?.find((band) => !(band in BANDS)) ??
    problems?.find((name) => !found.some((problem) => problem.name === name));
  if (missing !== undefined) throw new Error(`There is no set, band or problem "${missing}".`);
  const chosen = found.filter(({ band }) => bands?.includes(band) ?? true);
  if (chosen.length === 0)
    throw new Error(`${folder} has no such problem in ${Object.keys(SETS).join(", ")}.`);
  return chosen;
}

const bandOf = (variables: number): Band =>
  (Object.keys(BANDS) as Band[]).find((band) => variables <= BANDS[band].most) as Band;

/** These need no answers. */
function listInfeasible(folder: string, names: string[] | undefined): PublicProblem[] {
  return readdirSync(folder).flatMap((file) => {
    const { name, ext } = parse(file);
    if (ext !== ".mps" || !(names?.includes(name) ?? true)) return [];
    const path = join(folder, file);
    const variables = compileFile(readFileSync(path), LOCAL_LIMITS).start.length;
    return { set: "infeasible" as const, name, variables, band: bandOf(variables), path };
  });
}

function listSet(folder: string, set: SetName, names: string[] | undefined): PublicProblem[] {
  if (set === "infeasible") return listInfeasible(folder, names);
  const answersPath = join(folder, "answers.json");
  const answers = existsSync(answersPath) ? readJson(answersPath) : undefined;
  return readdirSync(folder).flatMap((file) => {
    const { name } = parse(file);
    if (!(answers ? /\.(nl|mps|qps)$/i : /\.json$/).test(file) || !(names?.includes(name) ?? true)) return [];
    const path = join(folder, file);
    const fixture = answers ? undefined : readJson(path);
    const answer = answers ? answers[name] : fixture.expect;
    if (!answer) throw new Error(`${answersPath} has no entry for ${file}.`);
    const variables: number =
      answer.variables > 0
        ? answer.variables
        : compile({ variables: fixture.problem.variables, minimize: "0" }).start.length;
    const nlPath = join(folder, `${name}.nl`);
    return {
      set,
      name,
      variables,
      band: bandOf(variables),
      path,
      isDiscrete: answer.integers > 0,
      nlPath: existsSync(nlPath) && !answer.integers ? nlPath : undefined,
      best: answer.objective ?? undefined,
      confirmed: answer.ipoptSolves,
      parameters: answer.parameters,
      standardErrors: answer.standardErrors,
    };
  });
}
