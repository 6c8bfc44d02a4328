/** A fit, as a curve over its data with a band of its errors. */
import { formatNumber } from "../../library/format.ts";
import type { Result } from "../../result/result.ts";
import type { ProblemBody } from "../draft.ts";
import { caption, show } from "../page/dom.ts";
import { type FittedCurve, fittedCurve } from "./fitted-curve.ts";
import { Plot } from "./plot.ts";

/** The band reaches this many standard errors to each side, which is about 95% confidence. */
const BAND = 2;
const DIGITS = 4;

/** Returns the function that redraws the fit in `host`, or hides it if the answer is to no fit. */
export function mountFit(
  host: HTMLElement,
): (problem: ProblemBody | undefined, result: Result | undefined) => void {
  let shown: Result | undefined;
  let plot: Plot | undefined;
  return (problem, result) => {
    if ((problem && result) === shown) return;
    shown = problem && result;
    const curve = problem && result && fittedCurve(problem, result);
    plot?.destroy();
    plot = curve && plotOf(curve);
    host.hidden = !plot;
    const hasBand = curve?.points.some(({ error }) => error !== undefined);
    const note = `The model over its data${hasBand ? `, with a band of ${BAND} standard errors` : ""}`;
    show(host, plot ? [caption("Fit", note), plot.figure] : []);
  };
}

function plotOf({ names, points }: FittedCurve): Plot {
  const title = `${names.y} against ${names.x ?? "the fitted values"}`;
  const plot = new Plot({
    title,
    description: `${title}, with the fitted curve`,
    colour: "--accent",
    fit: true,
  });
  const edge = (side: number) =>
    points.map(({ fitted, error }) => (error === undefined ? null : fitted + side * error));
  const short = (value: number): string => formatNumber(value, DIGITS);
  plot.draw({
    xs: points.map(({ x }) => x),
    ys: points.map(({ observed }) => observed ?? null),
    curve: [points.map(({ fitted }) => fitted), edge(BAND), edge(-BAND)],
    describe(index) {
      if (index === undefined) return "";
      const { x, observed, fitted, error } = points[index];
      const estimate = `At ${short(x)}: ${short(fitted)}${error === undefined ? "" : ` ± ${formatNumber(error, 2)}`}`;
      return observed === undefined ? estimate : `${estimate}, observed ${short(observed)}`;
    },
  });
  return plot;
}
