/** The objective and the variables, plotted against the number that the scenarios sweep. */
import { counted, formatNumber } from "../../library/format.ts";
import type { Result, ScenarioResult } from "../../result/result.ts";
import { groupBy, type ScenarioColumn, scenarioColumns, tallyOf } from "../../result/scenario-table.ts";
import { caption, html, show } from "../page/dom.ts";
import { lineColour, Plot } from "./plot.ts";
import { Fold, table } from "./tables.ts";

/** Of an array with more entries, the plot has those that move most. */
const MOST_LINES = 8;
const MOST_PLOTS = 9;
const MOST_IN_TABLE = { rows: 500, columns: 24 };
const DIGITS = 4;

type Line = Pick<ScenarioColumn, "heading" | "cells">;

/** What the scenarios are plotted against, and their indices in its order. */
interface Axis extends Line {
  order: number[];
}

/** Returns the function that redraws an answer's scenarios in `host`, or hides it if there are none. */
export function mountScenarios(host: HTMLElement): (result: Result | undefined) => void {
  let shown: ScenarioResult[] | undefined;
  let plots: Plot[] = [];
  const fold = new Fold();
  return (result) => {
    if (result?.scenarios === shown) return;
    shown = result?.scenarios;
    const scenarios = shown ?? [];
    for (const plot of plots) plot.destroy();
    host.hidden = scenarios.length === 0;
    const columns = scenarioColumns(scenarios);
    const data = columns.filter(({ kind }) => kind === "data");
    // Only an optimum is a point of the curve.
    const atOptima = ({ heading, cells }: Line): Line => ({
      heading,
      cells: scenarios.map(({ status }, row) => (status === "optimal" ? cells[row] : undefined)),
    });
    const objective = atOptima({ heading: "Objective", cells: scenarios.map((each) => each.objective) });
    const answers = columns.filter(({ kind }) => kind === "variable" || kind === "value");
    const arrays = [...groupBy(answers, ({ name }) => name)].map(([name, own]) => ({
      name,
      lines: own.map(atOptima),
    }));
    const axis = axisOf(data, scenarios.length);
    const drawn = host.hidden
      ? []
      : [{ name: "Objective", lines: [objective] }, ...arrays].slice(0, MOST_PLOTS);
    plots = drawn.map(({ name, lines }) => plotOf(name, lines, axis));
    const listed = () => tableOf(scenarios, [...data, objective, ...arrays.flatMap(({ lines }) => lines)]);
    show(host, [
      caption("Scenarios", `Against ${axis.heading}: ${tallyOf(scenarios)}`),
      html("div", { class: "charts" }, ...plots.map(({ figure }) => figure)),
      fold.set(counted(scenarios.length, "row"), listed),
    ]);
  };
}

/** The one number that differs among the scenarios, or else their index. */
function axisOf(data: Line[], count: number): Axis {
  const order = [...Array(count).keys()];
  const varying = data.filter(({ cells }) => new Set(cells).size > 1);
  const [swept] = varying;
  if (varying.length !== 1 || new Set([...swept.cells, undefined]).size <= count)
    return { heading: "scenario", cells: order, order };
  return { ...swept, order: order.toSorted((a, b) => Number(swept.cells[a]) - Number(swept.cells[b])) };
}

function rangeOf({ cells }: Line): number {
  const known = cells.filter((cell) => cell !== undefined).sort((a, b) => a - b);
  return known[known.length - 1] - known[0] || 0;
}

function plotOf(name: string, all: Line[], { heading, cells, order }: Axis): Plot {
  const moving = new Set(all.toSorted((a, b) => rangeOf(b) - rangeOf(a)).slice(0, MOST_LINES));
  const lines = all.filter((line) => moving.has(line));
  const plot = new Plot({
    title: name,
    description: `${name}, against ${heading}`,
    colour: "--accent",
    lines: lines.length,
  });
  const keys = lines.map((_, k) => {
    const key = html("span", {});
    key.style.borderColor = lineColour(k);
    return key;
  });
  if (lines.length > 1) plot.figure.append(html("div", { class: "legend hint" }, ...keys));
  const [ys, ...curve] = lines.map((line) => order.map((row) => line.cells[row] ?? null));
  plot.draw({
    xs: order.map((row) => Number(cells[row])),
    ys,
    curve,
    describe(index) {
      const row = index === undefined ? undefined : order[index];
      const readings = lines.map((line) => (row === undefined ? "" : formatNumber(line.cells[row], DIGITS)));
      for (const [k, key] of keys.entries()) key.textContent = `${lines[k].heading} ${readings[k]}`;
      if (row === undefined) return lines.length < all.length ? `The ${lines.length} that move most` : "";
      return `${lines.length === 1 ? `${readings[0]} at ` : ""}${heading} ${formatNumber(cells[row], DIGITS)}`;
    },
  });
  return plot;
}

function tableOf(scenarios: ScenarioResult[], all: Line[]) {
  const columns = all.slice(0, MOST_IN_TABLE.columns);
  const rows = scenarios.slice(0, MOST_IN_TABLE.rows).map(({ status }, row) => ({
    label: `${row}: ${status}`,
    cells: columns.map(({ cells }) => cells[row]),
  }));
  const hidden = scenarios.length * all.length - rows.length * columns.length;
  return table("Scenarios", ["Scenario", ...columns.map(({ heading }) => heading)], rows, hidden);
}
