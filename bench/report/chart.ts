import { scaleLinear, scaleLog } from "d3-scale";
import { html, raw } from "hono/html";
import { show } from "../output.ts";

export interface Series {
  name: string;
  colour: string;
  points: [number, number][];
}

export interface Axis {
  label: string;
  log?: boolean;
  domain?: [number, number];
}

const MARGIN = { left: 52, right: 14, top: 10, bottom: 38 };

function scaleOf({ log, domain }: Axis, values: number[], range: [number, number]) {
  const [least, most] = domain ?? [Math.min(...values), Math.max(...values)];
  const scale = log
    ? scaleLog([least, Math.max(most, 10 * least)], range)
    : scaleLinear([least, most > least ? most : least + 1], range);
  const decades = scale.ticks(log ? 100 : 4).filter((tick) => !log || /^1\.000e/.test(tick.toExponential(3)));
  return {
    scale: scale.clamp(true),
    ticks: decades.filter((_, i) => i % Math.ceil(decades.length / 6) === 0),
  };
}

/** An SVG chart of step lines, which needs no script. */
export function chart(series: Series[], across: Axis, up: Axis, width = 520, height = 320): string {
  const points = series.flatMap((line) => line.points).filter(([a, b]) => Number.isFinite(a + b));
  if (points.length === 0) return "";
  const x = scaleOf(
    across,
    points.map(([value]) => value),
    [MARGIN.left, width - MARGIN.right],
  );
  const y = scaleOf(
    up,
    points.map(([, value]) => value),
    [height - MARGIN.bottom, MARGIN.top],
  );
  const path = (line: Series): string =>
    line.points
      .map(([a, b], i) =>
        i === 0
          ? `M${x.scale(a).toFixed(1)} ${y.scale(b).toFixed(1)}h0`
          : `H${x.scale(a).toFixed(1)}V${y.scale(b).toFixed(1)}`,
      )
      .join("");
  return String(html`<svg viewBox="0 0 ${width} ${height}" role="img" aria-label="${up.label} against ${across.label}">
${x.ticks.map((tick) => html`<path class="grid" d="M${x.scale(tick)} ${MARGIN.top}V${height - MARGIN.bottom}"/><text x="${x.scale(tick)}" y="${height - 22}" text-anchor="middle">${show(tick)}</text>`)}
${y.ticks.map((tick) => html`<path class="grid" d="M${MARGIN.left} ${y.scale(tick)}H${width - MARGIN.right}"/><text x="${MARGIN.left - 4}" y="${y.scale(tick) + 4}" text-anchor="end">${show(tick)}</text>`)}
<text x="${width / 2}" y="${height - 5}" text-anchor="middle">${across.label}</text>
<text transform="translate(11 ${height / 2}) rotate(-90)" text-anchor="middle">${up.label}</text>
${series.map((line) => html`<path class="line" stroke="${line.colour}" d="${raw(path(line))}"><title>${line.name}</title></path>`)}
</svg>`);
}

/**
 * Dolan and Moré's performance profile: for each solver, the share of the problems that it solves within
 * a factor of the best cost. `costs[solver][problem]` is infinite where it fails.
 */
export function profile(costs: number[][], widest: number): [number, number][][] {
  const best = (costs[0] ?? []).map((_, p) => Math.min(...costs.map((own) => own[p])));
  return costs.map((own) => {
    const ratios = own
      .map((cost, p) => cost / best[p])
      .filter((ratio) => ratio <= widest)
      .sort((a, b) => a - b);
    const share = (count: number): number => count / own.length;
    return [
      [1, share(ratios.filter((ratio) => ratio === 1).length)],
      ...ratios.map((ratio, i): [number, number] => [ratio, share(i + 1)]).filter(([ratio]) => ratio > 1),
      [widest, share(ratios.length)],
    ];
  });
}
