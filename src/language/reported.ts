/** The definitions that the option `report` asks for, and the memory that showing them takes. */
import { type Block, type CompiledProblem, sizeOf } from "../problem/compiled.ts";
import {
  invalid,
  MOST_ERRORS,
  mention,
  ProblemError,
  pastLimit,
  pointerTo,
  suggest,
} from "../problem/errors.ts";
import type { Options } from "../problem/options.ts";
import type { Ref } from "./expand/builder.ts";
import { Items, Word } from "./expand/items.ts";
import { OwnFunction } from "./expand/own-function.ts";
import type { Keyed } from "./expand/records.ts";
import { Sparse } from "./expand/sparse.ts";
import type { Scope } from "./scope.ts";
import { canonicalName } from "./syntax/lexer.ts";

/**
 * Bytes for a reported number (in the readout, in a result, and in that result's JSON as text and as bytes),
 * and for a slot and an edge of the tape that computes it.
 */
const BYTES = { entry: 80, slot: 13, edge: 12 };

const POINTER = "/options/report";

/** The names that `report` asks for, each once and as `define` writes it. Throws if one is not defined. */
export function namesToReport({ report }: Options, defined: string[]): string[] {
  if (!Array.isArray(report)) return report ? defined : [];
  const written = new Map(defined.map((name) => [canonicalName(name), name]));
  const unknown = [...report.entries()].filter(([, name]) => !written.has(canonicalName(name)));
  if (unknown.length === 0) return [...new Set(report.map((name) => written.get(canonicalName(name)) ?? ""))];
  throw new ProblemError(
    unknown.slice(0, MOST_ERRORS).map(([i, name]) => ({
      pointer: pointerTo(POINTER, i),
      message: `${mention(name)} is not a name from \`define\`.${suggest(name, defined)}`,
    })),
  );
}

/** Appends to `shown` the entries of the reported definitions, and returns where each one stands there. */
export function addReported(shown: Ref[], options: Options, defined: string[], scope: Scope): Block[] {
  const { memoryBytes } = scope.expander.b.limits;
  const blocks: Block[] = [];
  let entries = 0;
  for (const name of namesToReport(options, defined)) {
    const tensor = scope.expander.names.get(canonicalName(name));
    if (!tensor) continue;
    if (tensor instanceof OwnFunction) {
      if (options.report === true) continue;
      throw invalid(
        POINTER,
        `\`${name}\` is a function. Define its values, as in \`curve = ${tensor.signature}\`, and report those.`,
      );
    }
    if (tensor instanceof Items || tensor instanceof Word || (tensor as Keyed).fields) {
      if (options.report === true) continue;
      throw invalid(POINTER, `\`${name}\` is not an array. Join its items, as with \`vstack\`.`);
    }
    if (tensor instanceof Sparse && !tensor.fills) {
      if (options.report === true) continue;
      throw invalid(POINTER, `\`${name}\` is a sparse matrix, which is never listed in full.`);
    }
    entries += sizeOf(tensor.shape);
    if (BYTES.entry * entries > memoryBytes) throw tooMuchToReport(memoryBytes);
    blocks.push({ name, shape: tensor.shape, offset: shown.length });
    scope.attempt(pointerTo("/define", name), () => {
      for (const ref of tensor.refs) shown.push(ref);
    });
  }
  return blocks;
}

/** How many numbers a result has under `values`. */
export function reportedEntries({ reported = [] }: Pick<CompiledProblem, "reported">): number {
  return reported.reduce((sum, { shape }) => sum + sizeOf(shape), 0);
}

/** About how much memory the reported values take, with one result in hand. */
export function reportedBytes(problem: Pick<CompiledProblem, "reported" | "readout">): number {
  const entries = reportedEntries(problem);
  if (entries === 0) return 0;
  const { slots = 0, operand = [] } = problem.readout?.rest ?? {};
  return BYTES.entry * entries + BYTES.slot * slots + BYTES.edge * operand.length;
}

export function tooMuchToReport(memoryBytes: number): ProblemError {
  return pastLimit(
    POINTER,
    `With the values to report, the problem is past the limit of ${Math.round(memoryBytes / 1e6)} MB of memory. Ask for fewer, by name.`,
  );
}
