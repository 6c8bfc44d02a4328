/** About how much memory and work the simplex method needs, from its program's sizes. */
import type { Model } from "../../problem/model.ts";
import { tapeBytes } from "../../tape/tape.ts";
import { Lift, type Program } from "../program/program.ts";

/** Bytes for each of these things, counted from the arrays that hold them, with a checkpoint and a result in hand. */
const BYTES = { variable: 100, column: 280, row: 400, lift: 80, term: 48, factorEntry: 70 };
/** A pivot's work in nominal nanoseconds: a fixed part, and one for each term, each variable and each entry of the factors. */
const PIVOT = { fixed: 2000, term: 1.5, variable: 6, factorEntry: 1.5 };

/** Without the factors. */
function fixedBytes({ tape }: Model, { columns, rowCount, lifts, rows }: Program): number {
  return (
    tapeBytes(tape) +
    BYTES.variable * (tape.variables + tape.rows.length) +
    BYTES.column * columns +
    BYTES.row * rowCount +
    BYTES.lift * lifts.length +
    BYTES.term * rows.terms.entries
  );
}

/** Each factor is expected to have about as many entries as the basis. */
export function simplexBytes(model: Model, program: Program): number {
  const { rowCount, columns, rows } = program;
  const inBasis = rows.terms.entries * Math.min(1, rowCount / columns);
  return fixedBytes(model, program) + BYTES.factorEntry * inBasis;
}

/** The most entries that each factor may have within the model's memory, beside so many `copies` of the programme. */
export function mostFactorEntries(model: Model, program: Program, copies = 1): number {
  return Math.floor((model.memoryBytes - copies * fixedBytes(model, program)) / BYTES.factorEntry);
}

/**
 * Of a cold solve, in nominal nanoseconds: one and a half pivots for each column that ends in the basis. `fill` is the
 * size of the interior method's factor, if that is known, since the two methods' factors grow alike.
 */
export function simplexWork({ columns, rowCount, rows, lifts }: Program, fill = 0): number {
  const slacks = lifts.reduce((count, { kind }) => count + Number(kind === Lift.Slack), 0);
  const pivots = 1.5 * Math.min(rowCount, columns - slacks);
  return (
    pivots *
    (PIVOT.fixed +
      PIVOT.term * rows.terms.entries +
      PIVOT.variable * (columns + rowCount) +
      PIVOT.factorEntry * fill)
  );
}
