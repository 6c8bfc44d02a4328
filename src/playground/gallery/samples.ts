/** Simulated data files for the gallery. They are seeded, so every visitor gets the same ones. */
import { uniform } from "../../linalg/random.ts";

/** A standard normal number, by the Box–Muller transform. */
function normal(stream: number, index: number): number {
  const radius = Math.sqrt(-2 * Math.log(1 - uniform(1, stream, index)));
  return radius * Math.cos(2 * Math.PI * uniform(2, stream, index));
}

function csv(header: string[], count: number, row: (i: number) => (number | string)[]): Uint8Array {
  const rounded = (cell: number | string) => (typeof cell === "number" ? Number(cell.toFixed(2)) : cell);
  const rows = Array.from({ length: count }, (_, i) => row(i).map(rounded));
  return new TextEncoder().encode([header, ...rows].map((cells) => `${cells.join(",")}\n`).join(""));
}

const FUNDS = [
  { name: "bonds", mean: 0.25, market: -0.1, own: 0.9 },
  { name: "property", mean: 0.6, market: 0.6, own: 2.2 },
  { name: "shares", mean: 0.8, market: 1, own: 1.2 },
  { name: "tech", mean: 1.2, market: 1.4, own: 3.5 },
  { name: "gold", mean: 0.5, market: -0.3, own: 3.8 },
];

/** Ten years of monthly returns in percent: each fund follows a common market, plus noise of its own. */
const returns = csv(
  FUNDS.map(({ name }) => name),
  120,
  (month) =>
    FUNDS.map(
      ({ mean, market, own }, i) => mean + market * 3.5 * normal(0, month) + own * normal(i + 1, month),
    ),
);

/** Rents of 250 + 11 a square metre − 18 a kilometre, with noise. Every thirteenth has a slipped decimal point. */
const rents = csv(["area", "distance", "rent"], 60, (i) => {
  const area = Math.round(28 + 85 * uniform(3, 0, i));
  const distance = 0.5 + 12 * uniform(3, 1, i);
  const rent = Math.round(250 + 11 * area - 18 * distance + 20 * normal(9, i));
  return [area, distance, i % 13 === 6 ? 10 * rent : rent];
});

const HOUR_MS = 3_600_000;
const bump = (hour: number, peak: number, width: number): number => Math.exp(-(((hour - peak) / width) ** 2));

/** A house's year by the hour: its use and its panels' yield in kWh, and a price that peaks in the evening. */
const year = csv(["time", "use", "solar", "price"], 8760, (t) => {
  const [day, hour] = [Math.floor(t / 24), t % 24];
  const winter = Math.cos((2 * Math.PI * (day + 10)) / 365);
  const clearness = 0.25 + 0.75 * uniform(4, 0, day);
  return [
    new Date(Date.UTC(2025, 0) + t * HOUR_MS).toISOString().slice(5, 16).replace("T", " "),
    (0.3 + 0.6 * bump(hour, 7, 1.5) + 1.2 * bump(hour, 19, 2.5)) *
      (1 + 0.3 * winter) *
      (0.8 + 0.4 * uniform(4, 1, t)),
    (2.4 - 1.6 * winter) * clearness * bump(hour, 12.5, 3 - winter),
    0.2 + 0.04 * winter + 0.2 * bump(hour, 18.5, 2.5) - 0.06 * bump(hour, 3, 3) + 0.04 * uniform(4, 2, day),
  ];
});

/** Each town's demand, and its power station's capacity in MW and cost for each MWh. */
const TOWNS = [
  ["Ashby", 40, 260, 18],
  ["Brook", 90, 0, 0],
  ["Carden", 140, 120, 62],
  ["Dunmere", 60, 0, 0],
  ["Elmstow", 30, 200, 35],
  ["Fenwick", 110, 90, 85],
  ["Garth", 50, 0, 0],
  ["Holm", 20, 150, 7],
];

/** The towns at each end of a line, the MW that it carries at a right angle of phase, and its limit. */
const LINES = [
  [0, 1, 900, 150],
  [0, 3, 600, 110],
  [1, 2, 700, 80],
  [1, 3, 500, 60],
  [2, 5, 600, 70],
  [3, 4, 800, 100],
  [4, 5, 500, 75],
  [4, 6, 700, 90],
  [5, 6, 400, 50],
  [6, 7, 900, 100],
];

const towns = csv(["town", "demand", "capacity", "price"], TOWNS.length, (i) => TOWNS[i]);
const lines = csv(["line", "tail", "head", "strength", "limit"], LINES.length, (k) => [
  `${TOWNS[LINES[k][0]][0]}–${TOWNS[LINES[k][1]][0]}`,
  ...LINES[k],
]);

export const SAMPLES: ReadonlyMap<string, Uint8Array> = new Map([
  ["returns.csv", returns],
  ["rents.csv", rents],
  ["year.csv", year],
  ["towns.csv", towns],
  ["lines.csv", lines],
]);
