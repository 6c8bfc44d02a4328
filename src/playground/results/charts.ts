/** How the solver converged. */
import { formatNumber } from "../../library/format.ts";
import type { TraceEntry } from "../../result/result.ts";
import { Plot } from "./plot.ts";

/** A logarithmic chart draws 0 here. */
const LEAST_SHOWN = 1e-16;

const MEASURES = [
  { key: "objective", title: "Objective", colour: "--accent", logarithmic: false },
  { key: "epsilon", title: "Cut error ε", colour: "--path", logarithmic: true },
] as const;

/** Puts the charts in `host`, and returns the function that redraws them. */
export function mountCharts(host: HTMLElement): (trace: TraceEntry[]) => void {
  const plots = MEASURES.map(
    (measure) => new Plot({ ...measure, description: `${measure.title}, by iteration` }),
  );
  host.append(...plots.map(({ figure }) => figure));
  return (trace) => {
    host.hidden = trace.length === 0;
    for (const [k, { key, logarithmic }] of MEASURES.entries()) {
      plots[k].draw({
        xs: trace.map(({ iteration }) => iteration),
        ys: trace.map(({ [key]: value }) =>
          value !== undefined && logarithmic ? Math.log10(Math.max(value, LEAST_SHOWN)) : (value ?? null),
        ),
        describe(index) {
          const entry = trace.at(index ?? -1);
          return entry
            ? `${formatNumber(entry[key], logarithmic ? 2 : 6)} at iteration ${entry.iteration}`
            : "";
        },
      });
    }
  };
}
