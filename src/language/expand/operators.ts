/** The operators that go entry by entry. A sparse operand gives a sparse result where zeros stay zeros. */

import type { Operator } from "../syntax/tree.ts";
import { divide, negative, power, refuseZero } from "./arithmetic.ts";
import { type Builder, isConstant, isPositive, type Ref } from "./builder.ts";
import { multiply } from "./products.ts";
import { addEntry, Sparse, type SparseEntries } from "./sparse.ts";
import {
  broadcastShapes,
  commonShape,
  entryAt,
  map,
  numberAt,
  sameShape,
  scalar,
  type Tensor,
  zip,
  zipPair,
} from "./tensor.ts";

type Binary = (b: Builder, p: Ref, q: Ref) => Ref;

const isSparse = (tensor: Tensor): tensor is Sparse => tensor instanceof Sparse;

/** Applies a function that is 0 at 0. */
export function mapKeepingZeros(b: Builder, tensor: Tensor, change: (b: Builder, ref: Ref) => Ref): Tensor {
  return isSparse(tensor) ? tensor.withValues((ref) => change(b, ref)) : map(b, tensor, change);
}

type Signs = Pick<Operator, "text">[];

const signOf = (operators: Signs, i: number): number => (i > 0 && operators[i - 1]?.text === "-" ? -1 : 1);

/** The sum of terms with `+` or `-` between them, or else just their sum. */
export function add(b: Builder, terms: Tensor[], operators: Signs = []): Tensor {
  if (terms.every(({ shape }) => shape.length === 0)) {
    const refs = terms.map((term) => term.refs[0]);
    return scalar(addEntries(b, refs, operators));
  }
  let listed = terms;
  if (terms.some(isSparse)) {
    const shape = commonShape(terms);
    const whole = terms.filter((term) => sameShape(term.shape, shape));
    if (whole.length === terms.length && terms.every(isSparse)) return addSparse(b, terms, operators);
    // Beside a dense term of its own size, a sparse one costs no more when it is filled in.
    if (!whole.every(isSparse))
      listed = terms.map((term) => (isSparse(term) ? { shape: term.shape, refs: term.filled() } : term));
  }
  return zip(b, listed, (_, refs) => addEntries(b, refs, operators));
}

function addEntries(b: Builder, refs: Ref[], operators: Signs): Ref {
  // No limit, plus or minus some data, is still no limit.
  const gap = refs.every(isConstant) ? refs.findIndex((ref) => b.gaps.has(ref)) : -1;
  for (let i = 0; i < refs.length; i++) if (i !== gap) b.term(refs[i], signOf(operators, i));
  const rest = b.closeSum();
  return gap < 0 ? rest : b.scale(refs[gap], signOf(operators, gap));
}

export const plus = (b: Builder, p: Tensor, q: Tensor): Tensor => add(b, [p, q]);
export const minus = (b: Builder, p: Tensor, q: Tensor): Tensor => add(b, [p, q], [{ text: "-" }]);

function addSparse(b: Builder, terms: Sparse[], operators: Signs): Sparse {
  const all: SparseEntries = { row: [], column: [], values: [] };
  terms.forEach(({ row, column, values }, i) => {
    b.admit(all.values.length + values.length, values.length);
    for (let e = 0; e < values.length; e++)
      addEntry(all, row[e], column[e], signOf(operators, i) < 0 ? negative(b, values[e]) : values[e]);
  });
  const fills = terms.every((term) => term.fills);
  return new Sparse(b, terms[0].shape, all, fills);
}

export function times(b: Builder, left: Tensor, right: Tensor): Tensor {
  const sparse = onStored(b, left, right, multiply) ?? onStored(b, right, left, multiply);
  return sparse ?? zipPair(b, left, right, multiply);
}

export function over(b: Builder, left: Tensor, right: Tensor): Tensor {
  return (isSparse(right) ? undefined : onStored(b, left, right, divide)) ?? zipPair(b, left, right, divide);
}

export function toThe(b: Builder, base: Tensor, exponent: Tensor): Tensor {
  const positive =
    exponent.shape.length === 0 && isConstant(exponent.refs[0]) && b.holds(isPositive, exponent.refs[0]);
  return (positive ? onStored(b, base, exponent, power) : undefined) ?? zipPair(b, base, exponent, power);
}

/** `//` or `%`, which take constants. */
export function divideWhole(b: Builder, left: Tensor, right: Tensor, operator: string): Tensor {
  const what = `Each side of \`${operator}\``;
  return zipPair(b, left, right, (_, p, q) => {
    refuseZero(b, q);
    const dividend = numberAt(b, p, what);
    const divisor = numberAt(b, q, what);
    const quotient = Math.floor(dividend / divisor);
    return b.constant(operator === "//" ? quotient : dividend - quotient * divisor);
  });
}

/** Combines a sparse array's stored entries with those of another, if that broadcasts to its shape. */
function onStored(b: Builder, stored: Tensor, other: Tensor, combine: Binary): Sparse | undefined {
  if (!isSparse(stored) || !sameShape(broadcastShapes(stored.shape, other.shape), stored.shape))
    return undefined;
  if (isSparse(other) && sameShape(other.shape, stored.shape))
    return stored.withValues((ref, i, j) => combine(b, ref, other.at(i, j)), stored.fills && other.fills);
  return stored.withValues((ref, i, j) => combine(b, ref, entryAt(other, i, j)));
}
