/** Simulated data files for the gallery. They are seeded, so every visitor gets the same ones. */
import { uniform } from "../../linalg/random.ts";

/** A standard normal number, by the Box–Muller transform. */
function normal(stream: number, index: number): number {
  const radius = Math.sqrt(-2 * Math.log(1 - uniform(1, stream, index)));
  return radius * Math.cos(2 * Math.PI * uniform(2, stream, index));
}

function csv(header: string[], count: number, row: (i: number) => number[]): Uint8Array {
  const rows = Array.from({ length: count }, (_, i) => row(i).map((cell) => Number(cell.toFixed(2))));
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
export const returns = csv(
  FUNDS.map(({ name }) => name),
  120,
  (month) =>
    FUNDS.map(
      ({ mean, market, own }, i) => mean + market * 3.5 * normal(0, month) + own * normal(i + 1, month),
    ),
);

/** Rents of 250 + 11 a square metre − 18 a kilometre, with noise. Every thirteenth has a slipped decimal point. */
export const rents = csv(["area", "distance", "rent"], 60, (i) => {
  const area = Math.round(28 + 85 * uniform(3, 0, i));
  const distance = 0.5 + 12 * uniform(3, 1, i);
  const rent = Math.round(250 + 11 * area - 18 * distance + 20 * normal(9, i));
  return [area, distance, i % 13 === 6 ? 10 * rent : rent];
});
