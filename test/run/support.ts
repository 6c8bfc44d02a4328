import { decode, encode } from "../../src/checkpoint/codec.ts";
import { compile } from "../../src/language/compile.ts";
import { uniform } from "../../src/linalg/random.ts";
import { Run } from "../../src/run/run.ts";
import { Workspaces } from "../../src/search/workspaces.ts";
import { analyse } from "../../src/solver/interior/analysis.ts";

export function startWith(compiled, plan) {
  const { state } = Run.start(compiled);
  state.working.attempts.plan = plan;
  return Run.restore(compiled, state);
}

/** Runs of one method, whichever the problem's size would choose. */
export const startDense = (compiled) => startWith(compiled, ["sqp"]);
export const startSimplex = (compiled) => startWith(compiled, ["simplex"]);
export const startCrossover = (compiled) => startWith(compiled, ["interior", "simplex"]);

/** Whether a problem lowers to a linear programme of its own, with no relaxation. */
export const isLinear = (problem) =>
  new Workspaces(compile(problem), { work: 0 }).linearProgram()?.relaxed === false;

export function startInterior(compiled) {
  const { relaxed } = analyse(compiled, true, { work: 0 }).functions.program;
  return startWith(compiled, relaxed ? ["relaxation", "interior"] : ["interior"]);
}

export function solveNow(problem, options = {}, start = Run.start) {
  const run = start(compile({ ...problem, options }));
  run.advance();
  return run.result();
}

/** Every result of a run that is rebuilt from bytes, problem and all, after each slice. */
export function solveInSlices(problem, options, slice, start = Run.start) {
  const build = () => compile({ ...problem, options });
  const results = [];
  for (let run = start(build()); ; run = Run.restore(build(), decode(encode(run.state)))) {
    run.advance(slice);
    results.push(run.result());
    if (run.finished) return results;
  }
}

export const withoutSlices = (result) => ({ ...result, counts: { ...result.counts, slices: 0 } });

/** Seeded random data. */
export function dataFrom(seed) {
  let index = 0;
  const unit = () => uniform(seed, 1, index++);
  const normal = () => Math.sqrt(-2 * Math.log(1 - unit())) * Math.cos(2 * Math.PI * unit());
  const vector = (length, entry = normal) => Array.from({ length }, (_, i) => entry(i));
  const matrix = (rows, columns, entry = normal) => vector(rows, () => vector(columns, entry));
  return { unit, normal, vector, matrix };
}

export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const times = (matrix, v) => matrix.map((row) => sum(row.map((entry, j) => entry * v[j])));
