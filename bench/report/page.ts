/** The self-contained HTML report. */
import { html, raw } from "hono/html";
import { METHODS, type Measurement } from "../accuracy/measure.ts";
import { methodsIn, runsOf, summarise, TITLES, type Totals } from "../accuracy/summary.ts";
import { hardware, show, type Table } from "../output.ts";
import { bestRecorded, RECORDED_PEERS, recordedRuns } from "../peers/recorded.ts";
import { chart, profile, type Series } from "./chart.ts";

const COLOURS = [
  "#0072b2",
  "#56b4e9",
  "#009e73",
  "#d55e00",
  "#e69f00",
  "#cc79a7",
  "#8c6d31",
  "#7b4173",
  "#777777",
  "#b5cf00",
];
const NAMES = [...METHODS.map((method) => TITLES[method]), ...RECORDED_PEERS];
const WIDEST_RATIO = 1000;
const STYLE = `:root{color-scheme:light dark}body{font:15px/1.4 system-ui,sans-serif;max-width:72rem;margin:2rem auto;padding:0 1rem}
table{border-collapse:collapse;font-variant-numeric:tabular-nums}td,th{border-bottom:1px solid #8884;padding:.2rem .6rem;text-align:left}
.scroll{overflow-x:auto}.charts{display:grid;gap:1rem;grid-template-columns:repeat(auto-fill,minmax(min(100%,var(--width)),1fr))}figure{margin:0}
svg text{font-size:11px;fill:currentColor}.grid{stroke:#8883}.line{fill:none;stroke-width:2;stroke-linecap:round}.key{white-space:nowrap;margin-right:1rem}`;

const lineOf = (name: string, points: Series["points"]): Series => ({
  name,
  colour: COLOURS[NAMES.indexOf(name)],
  points,
});
const legend = (names: string[]) =>
  html`<p>${names.map((name) => html`<span class="key"><b style="color:${COLOURS[NAMES.indexOf(name)]}">━</b> ${name}</span> `)}</p>`;
const figure = (caption: string, svg: string) =>
  html`<figure><figcaption>${caption}</figcaption>${raw(svg)}</figure>`;
const table = ({ head, rows }: Table) =>
  html`<div class="scroll"><table><tr>${head.map((cell) => html`<th>${cell}</th>`)}</tr>${rows.map((row) => html`<tr>${row.map((cell) => html`<td>${show(cell)}</td>`)}</tr>`)}</table></div>`;

function profiles(runs: Measurement[]) {
  const methods = methodsIn(runs).filter((method) => method !== "classic");
  const problems = [
    ...new Set(runs.filter((run) => run.nonsmooth || run.smooth).map(({ problem }) => problem)),
  ];
  const costs = (some: string[], cost: (run: Measurement) => number | undefined): number[][] =>
    methods.map((method) =>
      some.map((problem) => {
        const run = runsOf(runs, method).find((candidate) => candidate.problem === problem);
        return (run?.solved && cost(run)) || Infinity;
      }),
    );
  const draw = (caption: string, names: string[], all: number[][]) =>
    figure(
      caption,
      chart(
        profile(all, WIDEST_RATIO).map((points, i) => lineOf(names[i], points)),
        { label: "factor of the best", log: true },
        { label: "share of problems solved", domain: [0, 1] },
      ),
    );
  const live = methods.map((method) => TITLES[method]);
  const scored = problems.filter((problem) => recordedRuns(problem).length > 0);
  const recorded = RECORDED_PEERS.map((peer) =>
    scored.map((problem) =>
      Math.max(1, recordedRuns(problem).find((run) => run.peer === peer)?.evaluationsToSolve ?? Infinity),
    ),
  );
  return html`${legend([...live, ...RECORDED_PEERS])}<div class="charts" style="--width:28rem">
${draw("Evaluations until solved", [...live, ...RECORDED_PEERS], [...costs(scored, (run) => run.evaluationsToSolve), ...recorded])}
${draw(
  "Warm time to a final answer",
  live,
  costs(problems, (run) => run.ms),
)}</div>`;
}

function trend(history: Totals[]) {
  const draw = (label: string, key: "solved" | "iterations" | "evaluations") =>
    figure(
      label,
      chart(
        [
          lineOf(
            TITLES.metric,
            history.map((night, i) => [i + 1, night[key]]),
          ),
        ],
        { label: `runs since ${history[0].date}` },
        { label },
        340,
        200,
      ),
    );
  return html`<h2>Trend</h2><div class="charts" style="--width:18rem">${draw("solved", "solved")}${draw("mean iterations", "iterations")}${draw("mean evaluations", "evaluations")}</div>`;
}

function curves(runs: Measurement[]) {
  const drawn = [...Map.groupBy(runs, ({ problem }) => problem)].filter(([, own]) =>
    own.some(({ curve }) => curve.length > 1),
  );
  return html`${legend(methodsIn(runs).map((method) => TITLES[method]))}<div class="charts" style="--width:16rem">${drawn.map(
    ([problem, own]) =>
      figure(
        problem,
        chart(
          own.map((run) =>
            lineOf(
              TITLES[run.method],
              run.curve.map(([count, error]) => [count, Math.max(error, 1e-12)]),
            ),
          ),
          { label: "evaluations", log: true },
          { label: "error", log: true, domain: [1e-12, 1e3] },
          300,
          190,
        ),
      ),
  )}</div>`;
}

function problems(runs: Measurement[]): Table {
  return {
    head: [
      "problem",
      "solver",
      "status",
      "verdict",
      "error",
      "violation",
      "maximal",
      "serious",
      "null",
      "basis changes",
      "evaluations",
      "until solved",
      "best recorded",
      "ms",
    ],
    rows: runs.map((run) => [
      run.problem,
      TITLES[run.method],
      run.status,
      run.falseClaim ? "false claim" : run.solved ? "solved" : "not solved",
      run.error.toExponential(0),
      run.violation.toExponential(0),
      run.counts?.maximalSteps,
      run.counts?.seriousSteps,
      run.counts?.nullSteps,
      run.counts?.basisChanges,
      run.evaluations,
      run.evaluationsToSolve,
      bestRecorded(run.problem)?.evaluations,
      run.ms,
    ]),
  };
}

export function reportPage(runs: Measurement[], history: Totals[]): string {
  return String(html`<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>sgrg benchmark</title><style>${raw(STYLE)}</style><h1>sgrg benchmark</h1><p>${hardware()}</p>
<h2>Performance profiles</h2>${profiles(runs)}
${summarise(runs).map((section) => html`<h2>${section.title}</h2>${table(section.table)}`)}
${history.length > 1 ? trend(history) : ""}
<h2>Convergence</h2>${curves(runs)}
<h2>Every run</h2>${table(problems(runs))}</html>`);
}
