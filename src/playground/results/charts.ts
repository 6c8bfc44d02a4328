import uPlot from "uplot";
import { formatNumber } from "../../library/format.ts";
import type { TraceEntry } from "../../run/result.ts";
import { caption, html } from "../page/dom.ts";

const HEIGHT = 140;
/** Up to this many iterations, each gets a dot. */
const MOST_DOTS = 40;
/** A logarithmic chart draws 0 here. */
const LEAST_SHOWN = 1e-16;

interface Measure {
  title: string;
  colour: string;
  logarithmic: boolean;
  /** Null leaves a gap. */
  read(entry: TraceEntry): number | null;
}

const MEASURES: Measure[] = [
  { title: "Objective", colour: "--accent", logarithmic: false, read: ({ objective }) => objective ?? null },
  {
    title: "Cut error ε",
    colour: "--path",
    logarithmic: true,
    read: ({ epsilon }) => epsilon,
  },
];

/** Read at each drawing, so that a change to dark mode needs only a redraw. */
const colour = (name: string) => () => getComputedStyle(document.body).getPropertyValue(name);

const WHOLE_STEPS = Array.from({ length: 30 }, (_, i) => [1, 2, 5][i % 3] * 10 ** Math.floor(i / 3));

/** One measure against the iteration. Its caption shows the value under the pointer, or else the last. */
class Chart {
  readonly card: HTMLElement;
  readonly #measure: Measure;
  readonly #plot: uPlot;
  readonly #reading = html("span", {});
  #points: { iteration: number; value: number | null }[] = [];

  constructor(measure: Measure) {
    this.#measure = measure;
    const area = html("div", { class: "chart", role: "img", "aria-label": `${measure.title}, by iteration` });
    this.card = html("div", { class: "card" }, caption(measure.title, this.#reading), area);
    const axis: uPlot.Axis = {
      stroke: colour("--muted"),
      grid: { stroke: colour("--line"), width: 1 },
      ticks: { show: false },
      font: "11px system-ui, sans-serif",
    };
    const stroke = colour(measure.colour);
    const label = (tick: number) => (measure.logarithmic ? `1e${tick}` : formatNumber(tick, 6));
    const options: uPlot.Options = {
      width: 300,
      height: HEIGHT,
      padding: [10, 10, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false } },
      scales: { x: { time: false, range: (_, from, to) => [from, Math.max(to, from + 1)] } },
      axes: [
        { ...axis, size: 22, incrs: WHOLE_STEPS },
        {
          ...axis,
          space: 24,
          size: (_, labels) => 14 + 6.5 * Math.max(3, ...(labels ?? []).map(({ length }) => length)),
          values: (_, ticks) => ticks.map(label),
          ...(measure.logarithmic && { incrs: WHOLE_STEPS }),
        },
      ],
      series: [
        {},
        { stroke, width: 2, points: { show: () => this.#points.length <= MOST_DOTS, fill: stroke } },
      ],
      hooks: { setCursor: [({ cursor }) => this.#describe(cursor.idx)] },
    };
    this.#plot = new uPlot(options, [[], []], area);
    new ResizeObserver(() => {
      if (area.clientWidth > 0) this.#plot.setSize({ width: area.clientWidth, height: HEIGHT });
    }).observe(area);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#plot.redraw());
  }

  draw(trace: TraceEntry[]): void {
    const { read, logarithmic } = this.#measure;
    this.#points = trace.map((entry) => ({ iteration: entry.iteration, value: read(entry) }));
    this.#plot.setData([
      this.#points.map(({ iteration }) => iteration),
      this.#points.map(({ value }) =>
        logarithmic && value !== null ? Math.log10(Math.max(value, LEAST_SHOWN)) : value,
      ),
    ]);
    this.#describe();
  }

  #describe(index?: number | null): void {
    const point = this.#points.at(index ?? -1);
    const value = formatNumber(point?.value ?? undefined, this.#measure.logarithmic ? 2 : 6);
    this.#reading.textContent = point ? `${value} at iteration ${point.iteration}` : "";
  }
}

/** Puts the charts in `host`, and returns the function that redraws them. */
export function mountCharts(host: HTMLElement): (trace: TraceEntry[]) => void {
  const charts = MEASURES.map((measure) => new Chart(measure));
  host.append(...charts.map(({ card }) => card));
  return (trace) => {
    host.hidden = trace.length === 0;
    for (const chart of charts) chart.draw(trace);
  };
}
