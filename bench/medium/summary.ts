import { type Cell, geometricMean, markdownTable, show } from "../output.ts";
import { parseName } from "./families.ts";
import type { Measurement } from "./measure.ts";

const ratioOf = ({ ms = NaN, highsMs = NaN }: Measurement): number => ms / highsMs;
const sizeOf = ({ name }: Measurement): number => parseName(name).size.reduce((a, b) => a * b);

function problemTable(measured: Measurement[]): string {
  const columns: Record<string, (own: Measurement) => Cell> = {
    problem: ({ name }) => name,
    status: ({ status }) => status ?? "failed",
    error: ({ error }) => error,
    violation: ({ violation }) => violation,
    iterations: ({ iterations }) => iterations,
    "warm ms": ({ ms }) => ms,
    "HiGHS ms": ({ highsMs }) => highsMs,
    "÷ HiGHS": ratioOf,
    "fits the Worker": ({ fitsWorker }) => (fitsWorker === undefined ? undefined : fitsWorker ? "yes" : "no"),
    "peak MB": ({ peakMb }) => peakMb,
    "checkpoint bytes": ({ checkpointBytes }) => checkpointBytes,
  };
  const rows = measured.map((own) => Object.values(columns).map((cell) => cell(own)));
  return markdownTable({ head: Object.keys(columns), rows });
}

function againstHighs(measured: Measurement[]): string[] {
  const linear = measured.filter((own) => ratioOf(own) > 0);
  if (linear.length === 0) return [];
  const worst = linear.reduce((a, b) => (ratioOf(b) > ratioOf(a) ? b : a));
  const mean = geometricMean(linear.map(ratioOf));
  return [
    `Piecewise-linear problems timed: ${linear.length}. Time ÷ HiGHS's is ${show(mean)} in geometric mean, and at worst ${show(ratioOf(worst))} (${worst.name}).`,
  ];
}

function growthTable(measured: Measurement[]): string[] {
  const timed = measured.filter(({ ms }) => ms !== undefined);
  const rows = [...Map.groupBy(timed, ({ name }) => parseName(name).family)].flatMap(([{ shape }, own]) => {
    const [large, small] = own.toSorted((a, b) => sizeOf(b) - sizeOf(a));
    if (!shape || !small) return [];
    const decades = Math.log10(sizeOf(large) / sizeOf(small));
    return [[small.name, large.name, shape, (Number(large.ms) / Number(small.ms)) ** (1 / decades)]];
  });
  return rows.length > 0 ? [markdownTable({ head: ["from", "to", "shape", "growth"], rows })] : [];
}

/** The benchmark's paragraphs. */
export function summarise(measured: Measurement[]): string[] {
  const failed = measured.filter(({ faults }) => faults.length > 0);
  return [
    problemTable(measured),
    ...againstHighs(measured),
    ...growthTable(measured),
    `${measured.length - failed.length} of ${measured.length} are solved within the Worker's limits and memory.`,
    ...failed.map(({ name, faults }) => `- ${name}: ${faults.join(" ")}`),
  ];
}
