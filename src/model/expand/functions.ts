/** The functions that an expression can call, under their NumPy and CVXPY names. */
import { ExpressionError } from "../syntax/tree.ts";
import { Op } from "../tape.ts";
import {
  absolute,
  euclidean,
  largest,
  negative,
  root,
  smallest,
  square,
  subtract,
  total,
} from "./arithmetic.ts";
import type { Builder, Ref } from "./builder.ts";
import { clip, deviation, logSumExp, perEntry, reshape, variance } from "./composites.ts";
import { matrixProduct } from "./matrix-product.ts";
import { mapKeepingZeros, times, toThe } from "./operators.ts";
import { multiply, product } from "./products.ts";
import { cumulate, reduce } from "./reduce.ts";
import { type Reduction, reduceEntries } from "./reduction.ts";
import type { Scans } from "./scans.ts";
import { transpose } from "./select.ts";
import { Sparse } from "./sparse.ts";
import {
  describeShape,
  integerAt,
  integerOf,
  map,
  numberOf,
  scalar,
  sizeOf,
  type Tensor,
  tabulate,
  vector,
  zip,
} from "./tensor.ts";

/** The arguments that are given by name. */
export type Named = ReadonlyMap<string, Tensor>;

export interface Builtin {
  /** Names in order. One that ends in `?` may be left out; one that ends in `*` takes all the rest. */
  parameters: string[];
  call(b: Builder, given: Tensor[], named: Named, scans: Scans): Tensor;
}

const SUM: Reduction = { join: total, associative: true, ignoresZeros: true };
const MEAN: Reduction = { ...SUM, finish: perEntry };
const SUM_OF_SQUARES: Reduction = { ...SUM, lift: square };
const PRODUCT: Reduction = { join: product, associative: true };
const MAXIMUM: Reduction = { join: largest, associative: true };
const MINIMUM: Reduction = { ...MAXIMUM, lift: negative, finish: negative };
const NORM_1: Reduction = { ...SUM, lift: absolute };
const NORM_2: Reduction = { join: euclidean, ignoresZeros: true };
const NORM_INF: Reduction = {
  ...NORM_1,
  join: (b, sizes) => (sizes.length > 0 ? largest(b, sizes) : b.constant(0)),
};

const builtin = (parameters: string, call: Builtin["call"]): Builtin => ({
  parameters: parameters.split(" "),
  call,
});
const each = (change: (b: Builder, ref: Ref) => Ref, over = map): Builtin =>
  builtin("v", (b, [v]) => over(b, v, change));
const unary = (op: number): Builtin => each((b, ref) => b.apply(op, [ref]));
const binary = (combine: (b: Builder, p: Tensor, q: Tensor) => Tensor): Builtin =>
  builtin("a b", (b, [p, q]) => combine(b, p, q));
const axisOf = (b: Builder, axis: Tensor | undefined): number | undefined =>
  axis && integerOf(b, axis, "`axis`");
const reduction = (how: Reduction): Builtin =>
  builtin("v axis?", (b, [v, axis], _, scans) => reduce(b, scans, v, axisOf(b, axis), how));
/** Without an axis, a running sum or product goes through a whole matrix, and a running extreme down its columns. */
const running = (how: Reduction, usual?: number): Builtin =>
  builtin("v axis?", (b, [v, axis]) => cumulate(b, v, axisOf(b, axis) ?? usual, how));

function extreme(how: Reduction): Builtin {
  return builtin("v* axis?", (b, given, named, scans) => {
    if (given.length === 1) return reduce(b, scans, given[0], axisOf(b, named.get("axis")), how);
    if (named.has("axis")) throw new ExpressionError("`axis` goes with one array, not with several.");
    return zip(b, given, (_, refs) => reduceEntries(b, refs, how));
  });
}

function normOf(order: number): Reduction {
  if (order === 1 || order === 2 || order === Infinity)
    return order === 1 ? NORM_1 : order === 2 ? NORM_2 : NORM_INF;
  throw new ExpressionError(`A norm's order is 1, 2 or inf, not ${order}.`);
}

function positivePart(b: Builder, v: Tensor): Tensor {
  const zero = b.constant(0);
  return map(b, v, (_, ref) => largest(b, [ref, zero]));
}

function entriesOf(v: Tensor): Ref[] {
  if (v.shape.length !== 1) throw new ExpressionError(`This takes a vector, not ${describeShape(v.shape)}.`);
  return v.refs;
}

function orderOf({ shape }: Tensor): number {
  if (shape.length === 2 && shape[0] === shape[1] && shape[0] > 0) return shape[0];
  throw new ExpressionError(`This takes a square matrix, not ${describeShape(shape)}.`);
}

function sumOfSome(pick: typeof largest): Builtin {
  return builtin("v k", (b, [v, k]) => {
    const count = integerOf(b, k, "`k`");
    if (count < 0 || count > v.refs.length)
      throw new ExpressionError(`\`k\` must be from 0 to ${v.refs.length}, not ${count}.`);
    return scalar(count === 0 ? b.constant(0) : pick(b, v.refs, count));
  });
}

function eigenvalue(sign: number): Builtin {
  return builtin("A", (b, [matrix]) => {
    if (orderOf(matrix) === 1) return scalar(matrix.refs[0]);
    return scalar(b.scale(b.apply(Op.Eigenvalue, map(b, matrix, (_, ref) => b.scale(ref, sign)).refs), sign));
  });
}

/** The first value, the step and the count of a range, from its one to three arguments. */
function spanOf(numbers: number[]): { first: number; step: number; count: number } {
  const [first, last, step = 1] = numbers.length === 1 ? [0, numbers[0]] : numbers;
  if (step === 0 || !Number.isFinite(first + last + step)) {
    throw new ExpressionError("A range needs finite ends and a step that is not 0.");
  }
  return { first, step, count: Math.max(0, Math.ceil((last - first) / step)) };
}

function range(read: typeof numberOf): Builtin {
  return builtin("start stop? step?", (b, given) => {
    const { first, step, count } = spanOf(
      given.filter(Boolean).map((end) => read(b, end, "A range's end or step")),
    );
    return tabulate(b, [count], (i) => b.constant(first + i * step));
  });
}

function filled(b: Builder, { refs }: Tensor, value: number): Tensor {
  const shape = refs.slice(0, 3).map((ref) => integerAt(b, ref, "A length"));
  if (shape.length > 2 || shape.some((length) => length < 0))
    throw new ExpressionError("A shape is one or two lengths.");
  const entry = b.constant(value);
  return tabulate(b, shape, () => entry);
}

/** A matrix's diagonal, or the matrix with a vector on its diagonal, which holds only that until more is asked. */
function diagonal(b: Builder, v: Tensor): Tensor {
  if (v.shape.length === 2) {
    const at = (i: number): Ref => (v instanceof Sparse ? v.at(i, i) : v.refs[i * v.shape[1] + i]);
    return tabulate(b, [Math.min(...v.shape)], at);
  }
  const values = entriesOf(v);
  const row = values.map((_, i) => i);
  return new Sparse(b, [row.length, row.length], { row, column: row, values }, true);
}

function difference(b: Builder, v: Tensor): Tensor {
  const length = v.shape[1] ?? entriesOf(v).length;
  const shorter = Math.max(0, length - 1);
  return tabulate(b, [...v.shape.slice(0, -1), shorter], (k) => {
    const at = k + Math.floor(k / shorter);
    return subtract(b, v.refs[at + 1], v.refs[at]);
  });
}

function differences(b: Builder, v: Tensor, order: number): Tensor {
  if (order < 0) throw new ExpressionError("`n` must not be negative.");
  let result = v;
  for (let k = 0; k < order && (k === 0 || result.shape.at(-1) !== 0); k++) {
    b.admit(1);
    result = difference(b, result);
  }
  return result;
}

function join(b: Builder, parts: Tensor[]): Tensor {
  b.admit(parts.reduce((size, { shape }) => size + sizeOf(shape), 0));
  const refs: Ref[] = [];
  for (const part of parts)
    for (const ref of part.shape.length === 0 ? part.refs : entriesOf(part)) refs.push(ref);
  return vector(refs);
}

const NAMED: Record<string, Builtin> = {
  "abs fabs absolute": each(absolute, mapKeepingZeros),
  sqrt: each(root, mapKeepingZeros),
  square: each(square, mapKeepingZeros),
  exp: unary(Op.Exp),
  log: unary(Op.Log),
  log10: unary(Op.Log10),
  log2: each((b, ref) => b.scale(b.apply(Op.Log, [ref]), Math.LOG2E)),
  log1p: each((b, ref) => b.apply(Op.Log, [total(b, [b.constant(1), ref])])),
  logistic: each((b, ref) => logSumExp(b, [b.constant(0), ref])),
  sin: unary(Op.Sin),
  cos: unary(Op.Cos),
  tan: unary(Op.Tan),
  "asin arcsin": unary(Op.Asin),
  "acos arccos": unary(Op.Acos),
  "atan arctan": unary(Op.Atan),
  sinh: unary(Op.Sinh),
  cosh: unary(Op.Cosh),
  tanh: unary(Op.Tanh),
  pos: builtin("v", (b, [v]) => positivePart(b, v)),
  neg: builtin("v", (b, [v]) => positivePart(b, map(b, v, negative))),
  multiply: binary(times),
  "power pow": binary(toThe),
  hypot: builtin("a b", (b, pair) => zip(b, pair, euclidean)),
  clip: builtin("v min max", (b, given) => zip(b, given, clip)),
  huber: builtin("v M?", (b, [v, M]) =>
    zip(b, [v, M ?? scalar(b.constant(1))], (_, pair) => b.apply(Op.Huber, pair)),
  ),
  sum: reduction(SUM),
  prod: reduction(PRODUCT),
  mean: reduction(MEAN),
  var: reduction({ join: variance }),
  std: reduction({ join: deviation }),
  "logsumexp log_sum_exp": reduction({ join: logSumExp }),
  "max maximum": extreme(MAXIMUM),
  amax: reduction(MAXIMUM),
  amin: reduction(MINIMUM),
  "min minimum": extreme(MINIMUM),
  norm: builtin("v p? axis? ord?", (b, [v, p, axis, ord], _, scans) => {
    const order = (p ?? ord) ? numberOf(b, p ?? ord, "A norm's order") : 2;
    return reduce(b, scans, v, axisOf(b, axis), normOf(order));
  }),
  norm1: reduction(NORM_1),
  norm2: reduction(NORM_2),
  norm_inf: reduction(NORM_INF),
  sum_squares: reduction(SUM_OF_SQUARES),
  sum_largest: sumOfSome(largest),
  sum_smallest: sumOfSome(smallest),
  quad_form: builtin("x P", (b, [x, P]) => matrixProduct(b, vector(entriesOf(x)), matrixProduct(b, P, x))),
  dot: binary((b, p, q) => (p.shape.length * q.shape.length > 0 ? matrixProduct : times)(b, p, q)),
  outer: builtin("a b", (b, [p, q]) => {
    const columns = q.refs.length;
    return tabulate(b, [p.refs.length, columns], (k) =>
      multiply(b, p.refs[Math.floor(k / columns)], q.refs[k % columns]),
    );
  }),
  diff: builtin("v n?", (b, [v, n]) => differences(b, v, n ? integerOf(b, n, "`n`") : 1)),
  cumsum: running(SUM),
  cumprod: running(PRODUCT),
  cummax: running(MAXIMUM, 0),
  cummin: running(MINIMUM, 0),
  concat: builtin("v*", join),
  arange: range(numberOf),
  range: range(integerOf),
  linspace: builtin("start stop num", (b, [start, stop, num]) => {
    const [first, last] = [start, stop].map((end) => numberOf(b, end, "A range's end"));
    const count = Math.max(0, integerOf(b, num, "`num`"));
    return tabulate(b, [count], (i) =>
      b.constant(i === 0 ? first : i === count - 1 ? last : first + (i * (last - first)) / (count - 1)),
    );
  }),
  len: builtin("v", (b, [{ shape }]) => {
    if (shape.length === 0) throw new ExpressionError("A scalar has no length.");
    return scalar(b.constant(shape[0]));
  }),
  shape: builtin("v", (b, [{ shape }]) => vector(shape.map((length) => b.constant(length)))),
  size: builtin("v", (b, [{ shape }]) => scalar(b.constant(sizeOf(shape)))),
  "flatten ravel": builtin("v", (_, [{ refs }]) => vector(refs)),
  reshape: builtin("v shape columns?", (b, [v, shape, columns]) =>
    reshape(b, v, shape.refs.concat(columns?.refs ?? [])),
  ),
  array: builtin("v", (_, [v]) => v),
  transpose: builtin("A", (b, [matrix]) => transpose(b, matrix)),
  zeros: builtin("shape", (b, [shape]) => filled(b, shape, 0)),
  ones: builtin("shape", (b, [shape]) => filled(b, shape, 1)),
  eye: builtin("n", (b, [n]) => diagonal(b, filled(b, n, 1))),
  "diag diagonal": builtin("v", (b, [v]) => diagonal(b, v)),
  trace: builtin("A", (b, [matrix]) => scalar(total(b, diagonal(b, matrix).refs.slice(0, orderOf(matrix))))),
  lambda_max: eigenvalue(1),
  lambda_min: eigenvalue(-1),
};

export const FUNCTIONS: ReadonlyMap<string, Builtin> = new Map(
  Object.entries(NAMED).flatMap(([names, entry]) => names.split(" ").map((name) => [name, entry] as const)),
);

/** Puts a call's arguments in the order of the function's parameters. */
export function arrange(name: string, { parameters }: Builtin, positional: Tensor[], named: Named): Tensor[] {
  const open = parameters[0].endsWith("*");
  const enough = positional.length === parameters.length || parameters[positional.length]?.endsWith("?");
  if (named.size === 0 && (enough || (open && positional.length > 0))) return positional;
  const names = parameters.map((parameter) => parameter.replace(/[?*]$/, ""));
  const usage = `It is called as \`${name}(${names.join(", ")})\`.`;
  const given = positional.slice();
  for (const [key, value] of named) {
    const position = names.indexOf(key);
    if (position < (open ? 1 : 0))
      throw new ExpressionError(`\`${name}\` has no argument \`${key}\`. ${usage}`);
    if (open) continue;
    if (given[position]) throw new ExpressionError(`\`${name}\` is given \`${key}\` twice.`);
    given[position] = value;
  }
  const missing = parameters.findIndex((parameter, i) => !parameter.endsWith("?") && !given[i]);
  if (missing >= 0)
    throw new ExpressionError(`\`${name}\` needs its argument \`${names[missing]}\`. ${usage}`);
  if (!open && given.length > names.length)
    throw new ExpressionError(`\`${name}\` is given too many arguments. ${usage}`);
  return given;
}
