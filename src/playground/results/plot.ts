/** A line or a row of bars, whose caption reads out the point under the pointer. */
import uPlot from "uplot";
import { formatNumber } from "../../library/format.ts";
import { button, caption, html } from "../page/dom.ts";
import { legibleLength, type Stretch } from "./stretch.ts";

const HEIGHT = 140;
/** A fit is the main thing in its answer. */
const FIT_HEIGHT = 240;
/** Up to this many points, each gets a dot. */
const MOST_DOTS = 40;
const WHOLE_STEPS = Array.from({ length: 30 }, (_, i) => [1, 2, 5][i % 3] * 10 ** Math.floor(i / 3));
/** About the width of a character on an axis, in pixels. */
const CHARACTER = 6.5;
/** How far a label may reach past the ends of the axis, in pixels. */
const OVERHANG = { left: 33, right: 10 };
const LONGEST_TICK = 20;

export interface PlotStyle {
  title: string;
  /** For those who cannot see it. */
  description: string;
  colour: string;
  bars?: boolean;
  /** The ys are then observations, drawn as dots under the data's `curve`. */
  fit?: boolean;
  /** This many lines over any xs: the ys, and the rest in the data's `curve`. */
  lines?: number;
  /** The heights are then exponents of ten. */
  logarithmic?: boolean;
  /** For a long series whose xs count from 0: the part of it to show. */
  stretch?: Stretch | undefined;
}

export interface PlotData {
  xs: number[];
  /** Null leaves a gap. */
  ys: (number | null)[];
  /** For a fit, by x: its values, and the top and the bottom of a band around them. */
  curve?: (number | null)[][];
  /** By x, in place of the numbers along the axis. */
  labels?: string[] | undefined;
  /** What the caption says of a point, or with none under the pointer. */
  describe(index: number | undefined): string;
}

/** Read at each drawing, so that a change to dark mode needs only a redraw. */
const colour = (name: string) => () => getComputedStyle(document.body).getPropertyValue(name);

/** Hues that are a golden angle apart, at a lightness that shows on either background. */
export const lineColour = (k: number): string => `oklch(62% 0.15 ${(255 + 137.5 * k) % 360})`;

/** Whether the edge would cut a label at x. */
function isCutOff(plot: uPlot, x: number, label: string): boolean {
  const [at, half] = [plot.valToPos(x, "x"), (CHARACTER * label.length) / 2];
  return at - half < -OVERHANG.left || at + half > plot.bbox.width / devicePixelRatio + OVERHANG.right;
}

/** Dots for the observations, then a line and the two edges of its band. */
function fitSeries(stroke: () => string): Pick<uPlot.Options, "series" | "bands"> {
  const line = { stroke, points: { show: false }, spanGaps: true, pxAlign: 0 };
  const dots = {
    stroke: colour("--path"),
    paths: () => null,
    points: { show: true, size: 6, fill: colour("--path") },
  };
  return {
    series: [{}, dots, { ...line, width: 1.5 }, { ...line, width: 0 }, { ...line, width: 0 }],
    bands: [{ series: [3, 4], fill: () => `color-mix(in srgb, ${stroke()} 22%, transparent)` }],
  };
}

export class Plot {
  readonly figure: HTMLElement;
  readonly #plot: uPlot;
  readonly #reading = html("span", {});
  readonly #sizes: ResizeObserver;
  readonly #scheme = matchMedia("(prefers-color-scheme: dark)");
  readonly #redraw = (): void => this.#plot.redraw();
  readonly #stretch: Stretch | undefined;
  readonly #slider = html("input", { type: "range", min: 0 });
  readonly #shown = html("span", {});
  readonly #toggle = button({ class: "quiet" }, () => this.#toggleAll());
  readonly #controls = html("div", { class: "stretch hint" }, this.#shown, this.#slider, this.#toggle);
  #data: PlotData = { xs: [], ys: [], describe: () => "" };

  constructor({ title, description, colour: ink, bars, fit, lines, logarithmic, stretch }: PlotStyle) {
    const height = fit ? FIT_HEIGHT : HEIGHT;
    const area = html("div", { class: "chart", role: "img", "aria-label": description });
    this.figure = html("figure", {}, caption(title, this.#reading, "h3"), area, stretch && this.#controls);
    this.#stretch = stretch;
    this.#slider.ariaLabel = `The first entry shown of ${title}`;
    this.#slider.addEventListener("input", () => stretch?.choose(this.#slider.valueAsNumber, stretch.length));
    const axis: uPlot.Axis = {
      stroke: colour("--muted"),
      grid: { stroke: colour("--line"), width: 1 },
      ticks: { show: false },
      font: "11px system-ui, sans-serif",
    };
    const stroke = colour(ink);
    const tickAt = (x: number): string =>
      (this.#data.labels ? (this.#data.labels[x] ?? "") : formatNumber(x)).slice(0, LONGEST_TICK);
    const margin = bars ? 0.5 : 0;
    const options: uPlot.Options = {
      width: 300,
      height,
      padding: [10, 10, 0, 0],
      legend: { show: false },
      cursor: {
        y: false,
        drag: { x: !bars, setScale: !stretch },
        ...(stretch && { bind: { dblclick: () => () => this.#toggleAll() } }),
      },
      scales: {
        ...(bars && {
          y: { range: (_, from, to) => uPlot.rangeNum(Math.min(from, 0), Math.max(to, 0), 0.1, true) },
        }),
        x: {
          time: false,
          range: (_, from, to) =>
            fit || lines ? [from, to] : [from - margin, Math.max(to, from + 1) + margin],
        },
      },
      axes: [
        {
          ...axis,
          size: 22,
          ...(!(fit || lines) && { incrs: WHOLE_STEPS }),
          space: () => 30 + CHARACTER * Math.max(3, tickAt(0).length),
          values: (plot, ticks) => ticks.map((x) => (isCutOff(plot, x, tickAt(x)) ? "" : tickAt(x))),
        },
        {
          ...axis,
          space: 24,
          size: (_, labels) => 14 + CHARACTER * Math.max(3, ...(labels ?? []).map(({ length }) => length)),
          values: (_, ticks) => ticks.map((tick) => (logarithmic ? `1e${tick}` : formatNumber(tick))),
          ...(logarithmic && { incrs: WHOLE_STEPS }),
        },
      ],
      series: [
        {},
        bars
          ? { fill: stroke, paths: uPlot.paths.bars?.({ size: [0.7] }), points: { show: false } }
          : { stroke, width: 1.5, points: { show: () => this.#data.xs.length <= MOST_DOTS, fill: stroke } },
      ],
      ...(lines &&
        lines > 1 && {
          series: [
            {},
            ...Array.from({ length: lines }, (_, k) => ({
              stroke: lineColour(k),
              width: 1.5,
              points: { show: false },
            })),
          ],
        }),
      hooks: {
        setCursor: [({ cursor }) => this.#describe(cursor.idx ?? undefined)],
        setSelect: [() => this.#zoom()],
      },
    };
    if (fit) Object.assign(options, fitSeries(stroke));
    this.#plot = new uPlot(options, [[], ...options.series.slice(1).map(() => [])], area);
    this.#sizes = new ResizeObserver(() => {
      if (area.clientWidth > 0) this.#plot.setSize({ width: area.clientWidth, height });
    });
    this.#sizes.observe(area);
    this.#scheme.addEventListener("change", this.#redraw);
  }

  draw(data: PlotData): void {
    this.#data = data;
    this.#plot.setData([data.xs, data.ys, ...(data.curve ?? [])]);
    this.#stretch?.join(this.#showStretch, legibleLength(data.ys));
    this.#describe(undefined);
  }

  destroy(): void {
    this.#stretch?.leave(this.#showStretch);
    this.#sizes.disconnect();
    this.#scheme.removeEventListener("change", this.#redraw);
    this.#plot.destroy();
  }

  readonly #showStretch = (): void => {
    if (!this.#stretch) return;
    const { from, length, size, opening } = this.#stretch;
    this.#plot.setScale("x", { min: from, max: from + length - 1 });
    const isAll = length === size;
    this.#controls.hidden = isAll && opening === size;
    this.#shown.textContent = `${length.toLocaleString("en")} of ${size.toLocaleString("en")}`;
    this.#slider.max = String(size - length);
    this.#slider.valueAsNumber = from;
    this.#slider.disabled = isAll;
    this.#toggle.textContent = isAll ? "Show a part" : "Show all";
  };

  #toggleAll(): null {
    const stretch = this.#stretch;
    stretch?.choose(0, stretch.length < stretch.size ? stretch.size : stretch.opening);
    return null;
  }

  /** Shows what has been dragged across. */
  #zoom(): void {
    const plot = this.#plot;
    const { left, width } = plot.select;
    if (!this.#stretch || width === 0) return;
    const [first, last] = [left, left + width].map((position) => Math.round(plot.posToVal(position, "x")));
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    this.#stretch.choose(first, Math.max(2, last - first + 1));
  }

  #describe(index: number | undefined): void {
    this.#reading.textContent = this.#data.describe(index);
  }
}
