/** What every benchmark command shares: statistics, tables, progress, and the files under bench/out. */
import { mkdirSync, writeFileSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { pathToFileURL } from "node:url";
import { formatNumber } from "../src/library/format.ts";

export const OUT = process.env.BENCH_OUT
  ? pathToFileURL(`${process.env.BENCH_OUT}/`)
  : new URL("out/", import.meta.url);

export type Cell = string | number | undefined;
export interface Table {
  head: string[];
  rows: Cell[][];
}

export const show = (cell: Cell): string =>
  typeof cell === "string"
    ? cell
    : Number.isInteger(cell)
      ? String(cell)
      : formatNumber(Number.isNaN(cell) ? undefined : cell, 3);

export function markdownTable({ head, rows }: Table): string {
  const line = (cells: Cell[]): string =>
    `| ${cells.map((cell) => show(cell).replaceAll("|", "\\|")).join(" | ")} |`;
  return [line(head), line(head.map(() => "---")), ...rows.map(line)].join("\n");
}

export function quantile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];
}

export function geometricMean(values: number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export function milliseconds(act: () => void): number {
  const began = performance.now();
  act();
  return performance.now() - began;
}

/** The median of a timing, repeated for about 1.5 s, at least `least` times and at most 50. */
export async function medianMs(time: () => number | Promise<number>, least = 1): Promise<number> {
  const times: number[] = [];
  for (let spent = 0; times.length < least || (spent < 1500 && times.length < 50); ) {
    times.push(await time());
    spent += times[times.length - 1];
  }
  return quantile(times, 0.5);
}

export function hardware(): string {
  return `${cpus()[0].model.trim()}, ${cpus().length} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`;
}

export function progress(done: number, total: number, what: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${done < total ? `${done}/${total} ${what}` : ""}`);
  else if (done % 20 === 0 || total < 20) console.error(`${done}/${total} ${what}`);
}

export function writeOut(file: string, text: string): void {
  mkdirSync(OUT, { recursive: true });
  writeFileSync(new URL(file, OUT), text);
}

/** Prints a benchmark's summary, and keeps it for `npm run bench:docs`. */
export function publish(name: string, paragraphs: string[]): void {
  const text = `${[...paragraphs, measuredOn(hardware())].join("\n\n")}\n`;
  writeOut(`${name}.md`, text);
  console.log(text);
}

const measuredOn = (machine: string): string => `Measured on ${machine}.`;

/** The page's parts: a summary between its markers, a summary's last line, and the page's own word on hardware. */
const SECTION = /<!-- (\w+) -->\n([\s\S]*?)<!-- end -->/g;
const OWN_HARDWARE = /\nMeasured on (.*)\.\n$/;
const USUAL_HARDWARE = /(?<=Unless a table names other hardware, it was measured on ).*(?=\.$)/m;

/**
 * The page of benchmarks with the summaries that `summaryOf` has. The hardware that most of its
 * summaries share is stated once, at the top, and only the others name their own.
 */
export function withSummaries(page: string, summaryOf: (name: string) => string | undefined): string {
  const stated = USUAL_HARDWARE.exec(page)?.[0];
  if (stated === undefined)
    throw new Error("The page does not say which hardware its tables were measured on.");
  const read = (name: string, old: string) => {
    const text = summaryOf(name) ?? old;
    return { body: text.replace(OWN_HARDWARE, ""), machine: OWN_HARDWARE.exec(text)?.[1] ?? stated };
  };
  const summaries = Array.from(page.matchAll(SECTION), ([, name, old]) => read(name, old));
  const uses = (machine: string) => summaries.filter((each) => each.body && each.machine === machine).length;
  const usual = summaries.reduce(
    (best, { machine }) => (uses(machine) > uses(best) ? machine : best),
    stated,
  );
  return page
    .replace(USUAL_HARDWARE, () => usual)
    .replace(SECTION, (_, name, old) => {
      const { body, machine } = read(name, old);
      const note = body && machine !== usual ? `\n${measuredOn(machine)}\n` : "";
      return `<!-- ${name} -->\n${body}${note}<!-- end -->`;
    });
}
