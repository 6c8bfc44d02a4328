/** For two variables: the objective's contours, the constraints, and the path that the solver took. */

import { contours } from "d3-contour";
import { formatNumber } from "../../library/format.ts";
import { type CompiledProblem, entryName } from "../../problem/compiled.ts";
import { caption, show, svg } from "../page/dom.ts";
import { type Interval, type Point, sampleLandscape, type Window, windowAround } from "./landscape.ts";

const BANDS = 12;
const MARGINS = { left: 52, right: 12, top: 8, bottom: 34 };
/** The height of the map in pixels, and the width that it assumes when it is not on screen. */
const HEIGHT = 290;
const LEAST_WIDTH = 260;

/** Round numbers within an interval, about `count` of them. */
function ticks([from, to]: Interval, count: number): number[] {
  const rough = (to - from) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** The names of the two coordinates. */
function axisNames({ variables }: CompiledProblem): string[] {
  if (variables.length > 1) return variables.map(({ name }) => name);
  return [0, 1].map((k) => entryName({ name: variables[0].name, shape: variables[0].shape }, k));
}

/** Filled contours, the excluded region and the equalities' curves, over a rectangle of pixels. */
function terrain(problem: CompiledProblem, window: Window, width: number, height: number): SVGElement[] {
  const { side, objective, violation, equalities } = sampleLandscape(problem, window);
  const tracer = contours().size([side, side]);
  const pixel = ([x, y]: number[]) =>
    `${((x / side) * width).toFixed(1)},${((y / side) * height).toFixed(1)}`;
  const rings = (field: number[], level: number) => tracer.contour(field, level).coordinates.flat();
  const region = (kind: string, field: number[], level: number) => {
    const d = rings(field, level).map((ring) => `M${ring.map(pixel).join("L")}Z`);
    return svg("path", { class: kind, "fill-rule": "evenodd", d: d.join("") });
  };
  // A ring is closed along the edge of the grid, and of where the field is defined: those parts are not on the curve.
  const curve = (field: number[]) => {
    const defined = (x: number, y: number) =>
      x >= 0 && x < side && Number.isFinite(field[Math.floor(y) * side + Math.floor(x)]);
    const inside = ([x, y]: number[]) => defined(x - 0.51, y - 0.51) && defined(x + 0.51, y + 0.51);
    const d = rings(field, 0).flatMap((ring) =>
      ring.map((point, i) =>
        inside(point) ? `${i > 0 && inside(ring[i - 1]) ? "L" : "M"}${pixel(point)}` : "",
      ),
    );
    return svg("path", { class: "curve", d: d.join("") });
  };

  // Levels are quantiles, closer together near the best values, so that the map reads at any scale.
  const merit = objective.map((value) => -value);
  const sorted = merit.filter(Number.isFinite).sort((a, b) => b - a);
  const shares = Array.from({ length: BANDS }, (_, i) => ((i + 1) / (BANDS + 0.5)) ** 2);
  const levels = shares.map((share) => sorted[Math.floor(share * sorted.length)]);
  return [
    ...[...new Set(levels)].filter(Number.isFinite).map((level) => region("band", merit, level)),
    ...(violation.length > 0 ? [region("excluded", violation, 0)] : []),
    ...equalities.map(curve),
  ];
}

function drawMap(problem: CompiledProblem, path: readonly Point[], outerWidth: number): SVGElement {
  const window = windowAround(problem, path);
  const width = outerWidth - MARGINS.left - MARGINS.right;
  const height = HEIGHT - MARGINS.top - MARGINS.bottom;
  const [across, up] = window;
  const toX = (value: number) => ((value - across[0]) / (across[1] - across[0])) * width;
  const toY = (value: number) => ((up[1] - value) / (up[1] - up[0])) * height;
  const [first, second] = axisNames(problem);
  const text = (x: number, y: number, anchor: string, label: string, turn = 0) =>
    svg("text", { "text-anchor": anchor, transform: `translate(${x} ${y}) rotate(${turn})` }, label);
  const dots = path.map(([x, y], i) => {
    const r = i === 0 || i === path.length - 1 ? 5.5 : 3.5;
    const title = svg("title", {}, `${first} = ${formatNumber(x)}, ${second} = ${formatNumber(y)}`);
    return svg("circle", { class: i === 0 ? "start" : "iterate", cx: toX(x), cy: toY(y), r }, title);
  });
  const label = `Contours of the objective over ${first} and ${second}, with the constraints and the solver's path`;
  return svg(
    "svg",
    { class: "map", viewBox: `0 0 ${outerWidth} ${HEIGHT}`, role: "img", "aria-label": label },
    svg(
      "g",
      { transform: `translate(${MARGINS.left} ${MARGINS.top})` },
      ...terrain(problem, window, width, height),
      svg("rect", { class: "frame", width, height }),
      ...ticks(across, width / 70).map((tick) => text(toX(tick), height + 15, "middle", formatNumber(tick))),
      ...ticks(up, height / 40).map((tick) => text(-7, toY(tick) + 4, "end", formatNumber(tick))),
      text(width / 2, height + 30, "middle", first),
      text(10 - MARGINS.left, height / 2, "middle", second, -90),
      svg("polyline", { class: "path", points: path.map(([x, y]) => `${toX(x)},${toY(y)}`).join(" ") }),
      ...dots,
    ),
  );
}

/** Returns the function that draws the map in `host`, or hides it for a problem of any other size. */
export function mountMap(
  host: HTMLElement,
): (problem: CompiledProblem | undefined, path: readonly Point[]) => void {
  let redraw = () => {};
  let drawnAt = 0;
  new ResizeObserver(() => host.clientWidth !== drawnAt && requestAnimationFrame(redraw)).observe(host);
  return (problem, visited) => {
    redraw = () => {
      host.hidden = problem?.start.length !== 2;
      if (!problem || host.hidden) return;
      const path: Point[] = [[problem.start[0], problem.start[1]], ...visited];
      drawnAt = host.clientWidth;
      const width = Math.max(LEAST_WIDTH, drawnAt - 32);
      show(host, [caption("Map", legend(problem)), drawMap(problem, path, width)]);
    };
    redraw();
  };
}

function legend({ rowLower, rowUpper }: CompiledProblem): string {
  const line = rowLower.some((limit, row) => limit === rowUpper[row]) && "the answer must lie on the line";
  const faded = rowLower.some((limit, row) => limit !== rowUpper[row]) && "faded areas are ruled out";
  return ["Bluer is better", line, faded, "the ring is the start"].filter(Boolean).join("; ");
}
