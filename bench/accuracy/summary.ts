/** The totals of a benchmark run, as tables for the summary and the report. */
import { geometricMean, show, type Table } from "../output.ts";
import { bestRecorded, RECORDED_PEERS, recordedRuns } from "../peers/recorded.ts";
import { isOurs, METHODS, type Measurement, type Method } from "./measure.ts";

export const TITLES: Record<Method, string> = {
  metric: "sgrg",
  "black-box": "sgrg, structure: false",
  classic: "sgrg, classic",
  slsqp: "NLopt SLSQP",
  cobyla: "NLopt COBYLA",
};

export interface Section {
  title: string;
  table: Table;
}

/** One night's figures for the default method. */
export interface Totals {
  date: string;
  solved: number;
  falseClaims: number;
  /** Geometric means. */
  iterations: number;
  evaluations: number;
}

export const runsOf = (runs: Measurement[], method: Method): Measurement[] =>
  runs.filter((run) => run.method === method);
export const methodsIn = (runs: Measurement[]): Method[] =>
  METHODS.filter((method) => runsOf(runs, method).length > 0);
const count = <T>(items: T[], test: (item: T) => unknown): number => items.filter(test).length;

export function totalsOf(runs: Measurement[], date: string): Totals {
  const ours = runsOf(runs, "metric");
  return {
    date,
    solved: count(ours, (run) => run.solved),
    falseClaims: count(ours, (run) => run.falseClaim),
    iterations: geometricMean(ours.map(({ counts }) => Math.max(1, counts?.iterations ?? 0))),
    evaluations: geometricMean(ours.map(({ evaluations }) => Math.max(1, evaluations))),
  };
}

/** Evaluations until solved, over those of the problem's best recorded peer. */
function againstRecorded({ problem, evaluationsToSolve }: Measurement): number[] {
  const best = bestRecorded(problem);
  return best && evaluationsToSolve ? [evaluationsToSolve / Math.max(1, best.evaluations)] : [];
}

function accuracy(runs: Measurement[]): Table {
  return {
    head: [
      "solver",
      "problems",
      "solved",
      "and said so",
      "false claims",
      "within 1e-3",
      "evaluations ÷ best recorded peer, nonsmooth",
      "the same, smooth",
    ],
    rows: methodsIn(runs).map((method) => {
      const own = runsOf(runs, method);
      return [
        TITLES[method],
        own.length,
        count(own, (run) => run.solved),
        count(own, (run) => run.rightStatus),
        count(own, (run) => run.falseClaim),
        count(own, (run) => run.solved || (run.error <= 1e-3 && run.violation <= 1e-7)),
        geometricMean(own.filter((run) => run.nonsmooth).flatMap(againstRecorded)),
        geometricMean(own.filter((run) => run.smooth).flatMap(againstRecorded)),
      ];
    }),
  };
}

function recorded(runs: Measurement[]): Table {
  const scored = runsOf(runs, "metric").filter(({ problem }) => recordedRuns(problem).length > 0);
  const peers = scored.flatMap(({ problem }) => recordedRuns(problem));
  return {
    head: ["solver", "problems", "solved"],
    rows: [
      [TITLES.metric, scored.length, count(scored, (run) => run.solved)],
      [
        "the best of the five on each problem",
        scored.length,
        count(scored, ({ problem }) => recordedRuns(problem).some((run) => run.solved)),
      ],
      ...RECORDED_PEERS.map((peer) => [
        peer,
        count(peers, (run) => run.peer === peer),
        count(peers, (run) => run.peer === peer && run.solved),
      ]),
    ],
  };
}

/** The problems that both the default method and SLSQP solve. */
function pairs(runs: Measurement[]): { ours: Measurement; theirs: Measurement; ratio: number }[] {
  return runsOf(runs, "metric").flatMap((ours) => {
    const theirs = runsOf(runs, "slsqp").find(({ problem }) => problem === ours.problem);
    return ours.solved && theirs?.solved ? [{ ours, theirs, ratio: ours.ms / theirs.ms }] : [];
  });
}

function time(runs: Measurement[]): Table {
  return {
    head: [
      "kind",
      "problems",
      "sgrg ÷ SLSQP",
      "where SLSQP stopped by itself",
      "sgrg ÷ SLSQP there",
      "sgrg's ms there",
    ],
    rows: (["nonsmooth", "smooth"] as const).map((kind) => {
      const all = pairs(runs).filter(({ ours }) => ours[kind]);
      const ended = all.filter(({ theirs }) => theirs.status !== "limit");
      const mean = (some: typeof all): number => geometricMean(some.map(({ ratio }) => ratio));
      return [
        kind,
        all.length,
        mean(all),
        ended.length,
        mean(ended),
        geometricMean(ended.map(({ ours }) => ours.ms)),
      ];
    }),
  };
}

function losses(runs: Measurement[]): Table {
  const list = (names: string[]): string => names.join(", ") || "none";
  const rows = methodsIn(runs)
    .filter(isOurs)
    .flatMap((method) => [
      [
        `${TITLES[method]}: short of the optimum (by how much)`,
        list(
          runsOf(runs, method)
            .filter((run) => !run.solved)
            .map((run) => `${run.problem} (${run.error.toExponential(0)})`),
        ),
      ],
      [
        `${TITLES[method]}: solved with no certificate`,
        list(
          runsOf(runs, method)
            .filter((run) => run.solved && !run.rightStatus)
            .map((run) => run.problem),
        ),
      ],
    ]);
  const dearer = runsOf(runs, "metric").filter((run) => againstRecorded(run)[0] > 1);
  rows.push(
    [
      "sgrg: more evaluations than the best recorded peer (ratio)",
      list(dearer.map((run) => `${run.problem} (${show(againstRecorded(run)[0])})`)),
    ],
    [
      "sgrg: slower than NLopt SLSQP (ratio)",
      list(
        pairs(runs)
          .filter(({ ratio }) => ratio > 1)
          .map(({ ours, ratio }) => `${ours.problem} (${ratio.toFixed(1)})`),
      ),
    ],
  );
  return { head: ["loss", "problems"], rows };
}

export function summarise(runs: Measurement[]): Section[] {
  return [
    { title: "Accuracy and evaluations", table: accuracy(runs) },
    { title: "Beside the recorded peers", table: recorded(runs) },
    { title: "Warm time", table: time(runs) },
    { title: "Losses", table: losses(runs) },
  ];
}
