/** What the readers of .nl, MPS and LP files share: one vector of variables, and a constraint for each row. */

import type { Builder, Ref, Site } from "../language/expand/builder.ts";
import { clamp } from "../linalg/vector.ts";
import type { CompiledProblem } from "../problem/compiled.ts";
import { type Discrete, discreteOf } from "../problem/discrete.ts";
import { ProblemError, pastLimit } from "../problem/errors.ts";
import type { Limits } from "../problem/limits.ts";

/** A compiled problem but for its options, which no such file holds. */
export type FileProblem = Omit<CompiledProblem, "options">;

/** The variables' or the rows' limits, and their names if the file has them. */
export interface Ranges {
  lower: Float64Array;
  upper: Float64Array;
  names?: string[];
}

export interface Statement {
  name?: string;
  maximize: boolean;
  /** Already negated for `maximize`. */
  objective: Ref;
  start: Float64Array;
  variables: Ranges;
  integers: number[];
  /** The variables that may also be 0. */
  semicontinuous?: number[];
  rows: Ranges & { refs: Ref[] };
}

/** From this size a limit stands for none, as in the solvers that these files are written for. */
const NO_LIMIT = 1e20;
/** Nominal nanoseconds to scan a byte of a file. */
export const WORK_PER_BYTE = 6;

/** A variable or a row that can take no value. A modelling language is told that its problem is infeasible. */
export class EmptyRangeError extends ProblemError {}

export function checkSizes(variables: number, rows: number, limits: Limits): void {
  if (variables > limits.variables)
    throw pastLimit("", `The problem is past the limit of ${limits.variables} variables.`);
  if (rows > limits.rows)
    throw pastLimit("", `The problem is past the limit of ${limits.rows} constraint rows.`);
}

/** The site of all that is computed for one part of a file, such as a row. */
export function siteOf(part: string, place: string): Site {
  return { source: { pointer: place, text: part }, span: { at: 0, end: part.length } };
}

export const rowName = (names: string[] | undefined, r: number): string => names?.[r] ?? `c[${r}]`;

export function assemble(b: Builder, statement: Statement): FileProblem {
  const { name, maximize, objective, start, variables, rows, integers, semicontinuous = [] } = statement;
  checkRanges(variables, (j) => `variable \`${variables.names?.[j] ?? `x[${j}]`}\``);
  checkRanges(rows, (r) => `constraint \`${rowName(rows.names, r)}\``);
  const discrete = discreteOf(integers, admitZero(variables, semicontinuous));
  for (let j = 0; j < start.length; j++) start[j] = clamp(start[j], variables.lower[j], variables.upper[j]);
  const { tape, locate } = b.finish(objective, rows.refs);
  const scalar: number[] = [];
  return {
    name,
    maximize,
    discrete,
    variables: [{ name: "x", shape: [start.length], offset: 0, entryNames: variables.names }],
    constraints: rows.refs.map((_, r) => ({ name: rowName(rows.names, r), shape: scalar, offset: r })),
    lower: variables.lower,
    upper: variables.upper,
    start,
    rowLower: rows.lower,
    rowUpper: rows.upper,
    tape,
    locate,
    work: b.work,
    memoryBytes: b.limits.memoryBytes,
  };
}

/** Widens some variables' bounds to take in 0, and returns the ranges that had left it out. */
function admitZero({ lower, upper }: Ranges, variables: number[]): Discrete["semicontinuous"] {
  return variables.flatMap((variable) => {
    const [least, most] = [lower[variable], upper[variable]];
    [lower[variable], upper[variable]] = [Math.min(least, 0), Math.max(most, 0)];
    return least > 0 || most < 0 ? { variable, least, most } : [];
  });
}

function checkRanges({ lower, upper }: Ranges, describe: (i: number) => string): void {
  for (let i = 0; i < lower.length; i++) {
    if (lower[i] > upper[i] || lower[i] === Infinity || upper[i] === -Infinity) {
      const message = `The ${describe(i)} can take no value: its lower limit is ${lower[i]}, and its upper limit is ${upper[i]}.`;
      throw new EmptyRangeError([{ pointer: "", message }]);
    }
    if (lower[i] === upper[i]) continue;
    if (lower[i] <= -NO_LIMIT) lower[i] = -Infinity;
    if (upper[i] >= NO_LIMIT) upper[i] = Infinity;
  }
}
