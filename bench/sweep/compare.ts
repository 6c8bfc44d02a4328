/** One case of the sweep: our answer in awkward units, beside HiGHS's in plain ones. */
import { compile } from "../../src/language/compile.ts";
import { Run } from "../../src/run/run.ts";
import { FEASIBLE, SOLVED } from "../judge.ts";
import { type Kind, objectiveAt, plant, violationAt } from "./planted.ts";
import { referenceVerdict } from "./reference.ts";
import { drawUnits, stateIn } from "./units.ts";

/** In counted work. The largest programmes take a hundredth of it. */
const BUDGET_MS = 2000;

export interface Comparison {
  kind: Kind;
  isQuadratic: boolean;
  workMs: number;
  /** What is wrong, if anything is. */
  disagreement?: string;
}

export async function compare(seed: number): Promise<Comparison> {
  const planted = plant(seed);
  const units = drawUnits(planted, seed);
  const run = Run.start(compile(stateIn(planted, units)));
  run.advance({ budgetMs: BUDGET_MS });
  const { status, variables, objective = NaN } = run.result();
  const wanted = await referenceVerdict(planted);
  const found = { kind: planted.kind, isQuadratic: planted.squares.length > 0, workMs: run.totalMs };
  if (status !== wanted.status) return { ...found, disagreement: `${status}, not ${wanted.status}` };
  if (wanted.objective === undefined) return found;

  // The point is judged in the plain units, where a row in tiny ones cannot hide its violation.
  const x = (variables.x as number[]).map((entry, j) => entry / units.columns[j]);
  const violation = violationAt(planted, x);
  if (!(violation <= FEASIBLE))
    return { ...found, disagreement: `violated by ${violation.toExponential(0)}` };
  const best = wanted.objective;
  const wrong = [objective, objectiveAt(planted, x)].find(
    (value) => !(Math.abs(value - best) <= SOLVED * Math.max(1, Math.abs(best))),
  );
  return wrong === undefined ? found : { ...found, disagreement: `${wrong}, not ${best}` };
}
