/** One solver on one fixture. */
import type { OptionsInput } from "../../src/problem/options.ts";
import type { Result, Status } from "../../src/result/result.ts";
import { Run } from "../../src/run/run.ts";
import { compileFixture, type Fixture } from "../fixtures.ts";
import { errorOf, FEASIBLE, judgePoint, SOLVED, type Verdict } from "../judge.ts";
import { milliseconds, quantile } from "../output.ts";
import { type Peer, runPeer } from "../peers/nlopt.ts";
import { flatten } from "../point.ts";

/** Our own settings. The budgets are counted work, so where they cut a run short is repeatable. */
const OURS = {
  metric: { options: {}, budgetMs: 10_000 },
  "black-box": { options: { structure: false }, budgetMs: 10_000 },
  classic: { options: { method: "classic", maxEvaluations: 20_000 }, budgetMs: 3000 },
} satisfies Record<string, { options: OptionsInput; budgetMs: number }>;

export type Method = keyof typeof OURS | Peer;
export const METHODS: Method[] = ["metric", "black-box", "classic", "slsqp", "cobyla"];
export const isOurs = (method: string): method is keyof typeof OURS => Object.hasOwn(OURS, method);

const PEER_LIMITS = { evaluations: 5000, seconds: 0.5 };
/** A warm time is the median of up to this many more runs, within about this many milliseconds. */
const TIMING = { repeats: 15, ms: 100 };
const CURVE_POINTS = 60;

export interface Measurement extends Verdict {
  problem: string;
  set: string;
  method: Method;
  nonsmooth: boolean;
  smooth: boolean;
  status: Status;
  evaluations: number;
  /** At the first point that solves the problem, if the run ends solved. */
  evaluationsToSolve?: number;
  counts?: Result["counts"];
  ms: number;
  /** (evaluations, error) at each improvement, thinned. */
  curve: [number, number][];
}

export function measure(fixture: Fixture, method: Method, timed: boolean): Measurement {
  const curve: [number, number][] = [];
  const note = (evaluations: number, objective: number, violation: number): void => {
    const error = errorOf(fixture, objective);
    if (violation <= FEASIBLE && error < (curve.at(-1)?.[1] ?? Infinity)) curve.push([evaluations, error]);
  };
  const problem = compileFixture(fixture, isOurs(method) ? OURS[method].options : {});
  const began = performance.now();
  let answer: {
    status: Status;
    global?: boolean | undefined;
    x: Float64Array;
    evaluations: number;
    counts?: Result["counts"];
  };
  let again: () => void;
  if (isOurs(method)) {
    const solve = (trace: boolean): Result => {
      const run = Run.start({ ...problem, options: { ...problem.options, trace } });
      run.advance({ budgetMs: OURS[method].budgetMs });
      return run.result();
    };
    const { status, global, variables, counts, trace = [] } = solve(true);
    for (const { evaluations, objective = NaN, violation } of trace) note(evaluations, objective, violation);
    answer = { status, global, x: flatten(problem, variables), evaluations: counts.evaluations, counts };
    again = () => solve(false);
  } else {
    const sense = problem.maximize ? -1 : 1;
    answer = runPeer(method, problem, {
      ...PEER_LIMITS,
      observe: ({ cost, violation }, count) => note(count, sense * cost, violation),
    });
    again = () => runPeer(method, problem, PEER_LIMITS);
  }
  const first = performance.now() - began;
  const times: number[] = [];
  for (
    let spent = first;
    timed && spent < TIMING.ms && times.length < TIMING.repeats;
    spent += times[times.length - 1]
  ) {
    times.push(milliseconds(again));
  }
  const verdict = judgePoint(fixture, problem, answer.status, answer.x, answer.global);
  const stride = Math.ceil(curve.length / CURVE_POINTS);
  return {
    problem: fixture.name,
    set: fixture.set,
    method,
    nonsmooth: fixture.tags.includes("nonsmooth"),
    smooth: fixture.tags.includes("smooth"),
    status: answer.status,
    ...verdict,
    evaluations: answer.evaluations,
    evaluationsToSolve: verdict.solved ? curve.find(([, error]) => error <= SOLVED)?.[0] : undefined,
    counts: answer.counts,
    ms: times.length > 0 ? quantile(times, 0.5) : first,
    curve: curve.filter((_, i) => i % stride === 0 || i === curve.length - 1),
  };
}
