/** The functions that an expression can call, under their NumPy and CVXPY names. */
import { ExpressionError } from "../syntax/tree.ts";
import { Op } from "../tape.ts";
import { euclidean, largest, power, root, smallest, square, subtract, total } from "./arithmetic.ts";
import type { Builder, Ref } from "./builder.ts";
import { clip, deviation, logSumExp, mean, reshape, variance } from "./composites.ts";
import { matrixProduct, multiply, product } from "./products.ts";
import {
  describeShape,
  integerOf,
  map,
  numberOf,
  reduce,
  scalar,
  type Tensor,
  tabulate,
  transpose,
  vector,
  zip,
} from "./tensor.ts";

export interface Builtin {
  /** Names in order. One that ends in `?` may be left out; one that ends in `*` takes all the rest. */
  parameters: string[];
  call(b: Builder, given: Tensor[], named: Map<string, Tensor>): Tensor;
}

const builtin = (parameters: string, call: Builtin["call"]): Builtin => ({
  parameters: parameters.split(" "),
  call,
});
const each = (change: (b: Builder, ref: Ref) => Ref): Builtin =>
  builtin("v", (b, [v]) => map(b, v, (ref) => change(b, ref)));
const unary = (op: number): Builtin => each((b, ref) => b.apply(op, [ref]));
const binary = (combine: (b: Builder, p: Ref, q: Ref) => Ref): Builtin =>
  builtin("a b", (b, pair) => zip(b, pair, ([p, q]) => combine(b, p, q)));
const axisOf = (b: Builder, axis: Tensor | undefined): number | undefined =>
  axis && integerOf(b, axis, "`axis`");
const reduction = (combine: (b: Builder, refs: Ref[]) => Ref): Builtin =>
  builtin("v axis?", (b, [v, axis]) => reduce(b, v, axisOf(b, axis), (refs) => combine(b, refs)));

function extreme(pick: (b: Builder, refs: Ref[]) => Ref): Builtin {
  return builtin("v* axis?", (b, given, named) => {
    if (given.length === 1) return reduce(b, given[0], axisOf(b, named.get("axis")), (refs) => pick(b, refs));
    if (named.has("axis")) throw new ExpressionError("`axis` goes with one array, not with several.");
    return zip(b, given, (refs) => pick(b, refs));
  });
}

function norm(b: Builder, refs: Ref[], order: number): Ref {
  if (order === 2) return euclidean(b, refs);
  if (order !== 1 && order !== Infinity)
    throw new ExpressionError(`A norm's order is 1, 2 or inf, not ${order}.`);
  const sizes = refs.map((ref) => b.apply(Op.Abs, [ref]));
  return order === 1 || refs.length === 0 ? total(b, sizes) : largest(b, sizes);
}

function entriesOf({ shape, refs }: Tensor): Ref[] {
  if (shape.length !== 1) throw new ExpressionError(`This takes a vector, not ${describeShape(shape)}.`);
  return refs;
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
    return scalar(b.scale(b.apply(Op.Eigenvalue, map(b, matrix, (ref) => b.scale(ref, sign)).refs), sign));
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

function filled(value: number): Builtin {
  return builtin("shape", (b, [{ refs }]) => {
    const shape = refs.slice(0, 3).map((ref) => integerOf(b, scalar(ref), "A length"));
    if (shape.length > 2 || shape.some((length) => length < 0))
      throw new ExpressionError("A shape is one or two lengths.");
    const entry = b.constant(value);
    return tabulate(b, shape, () => entry);
  });
}

function diagonal(b: Builder, v: Tensor): Tensor {
  if (v.shape.length === 2) return tabulate(b, [Math.min(...v.shape)], (i) => v.refs[i * v.shape[1] + i]);
  const order = entriesOf(v).length;
  const zero = b.constant(0);
  return tabulate(b, [order, order], (k) => (k % (order + 1) === 0 ? v.refs[k / (order + 1)] : zero));
}

function difference(b: Builder, v: Tensor): Tensor {
  const length = v.shape[1] ?? entriesOf(v).length;
  const shorter = Math.max(0, length - 1);
  return tabulate(b, [...v.shape.slice(0, -1), shorter], (k) => {
    const at = k + Math.floor(k / shorter);
    return subtract(b, v.refs[at + 1], v.refs[at]);
  });
}

function join(b: Builder, parts: Tensor[]): Tensor {
  b.admit(parts.reduce((size, { refs }) => size + refs.length, 0));
  return vector(parts.flatMap((part) => (part.shape.length === 0 ? part.refs : entriesOf(part))));
}

const positivePart = (b: Builder, ref: Ref): Ref => largest(b, [ref, b.constant(0)]);

const NAMED: Record<string, Builtin> = {
  "abs fabs absolute": unary(Op.Abs),
  sqrt: each(root),
  square: each(square),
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
  pos: each(positivePart),
  neg: each((b, ref) => positivePart(b, b.scale(ref, -1))),
  multiply: binary(multiply),
  "power pow": binary(power),
  hypot: binary((b, p, q) => euclidean(b, [p, q])),
  clip: builtin("v min max", (b, given) => zip(b, given, (refs) => clip(b, refs))),
  huber: builtin("v M?", (b, [v, M]) =>
    zip(b, [v, M ?? scalar(b.constant(1))], (pair) => b.apply(Op.Huber, pair)),
  ),
  sum: reduction(total),
  prod: reduction(product),
  mean: reduction(mean),
  var: reduction(variance),
  std: reduction(deviation),
  "logsumexp log_sum_exp": reduction(logSumExp),
  "max maximum": extreme(largest),
  amax: reduction(largest),
  amin: reduction(smallest),
  "min minimum": extreme(smallest),
  norm: builtin("v p? axis? ord?", (b, [v, p, axis, ord]) => {
    const order = (p ?? ord) ? numberOf(b, p ?? ord, "A norm's order") : 2;
    return reduce(b, v, axisOf(b, axis), (refs) => norm(b, refs, order));
  }),
  norm1: reduction((b, refs) => norm(b, refs, 1)),
  norm2: reduction((b, refs) => norm(b, refs, 2)),
  norm_inf: reduction((b, refs) => norm(b, refs, Infinity)),
  sum_squares: reduction((b, refs) =>
    total(
      b,
      refs.map((ref) => square(b, ref)),
    ),
  ),
  sum_largest: sumOfSome(largest),
  sum_smallest: sumOfSome(smallest),
  quad_form: builtin("x P", (b, [x, P]) => matrixProduct(b, vector(entriesOf(x)), matrixProduct(b, P, x))),
  dot: builtin("a b", (b, [p, q]) =>
    p.shape.length * q.shape.length > 0
      ? matrixProduct(b, p, q)
      : zip(b, [p, q], ([s, t]) => multiply(b, s, t)),
  ),
  outer: builtin("a b", (b, [p, q]) => {
    const columns = q.refs.length;
    return tabulate(b, [p.refs.length, columns], (k) =>
      multiply(b, p.refs[Math.floor(k / columns)], q.refs[k % columns]),
    );
  }),
  diff: builtin("v", (b, [v]) => difference(b, v)),
  cumsum: builtin("v", (b, [{ refs }]) => {
    let sum = b.constant(0);
    return tabulate(b, [refs.length], (k) => {
      sum = total(b, [sum, refs[k]]);
      return sum;
    });
  }),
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
  size: builtin("v", (b, [{ refs }]) => scalar(b.constant(refs.length))),
  "flatten ravel": builtin("v", (_, [{ refs }]) => vector(refs)),
  reshape: builtin("v shape columns?", (b, [v, shape, columns]) =>
    reshape(b, v, shape.refs.concat(columns?.refs ?? [])),
  ),
  array: builtin("v", (_, [v]) => v),
  transpose: builtin("A", (b, [matrix]) => transpose(b, matrix)),
  zeros: filled(0),
  ones: filled(1),
  eye: builtin("n", (b, given, named) => diagonal(b, filled(1).call(b, given, named))),
  diag: builtin("v", (b, [v]) => diagonal(b, v)),
  trace: builtin("A", (b, [matrix]) => scalar(total(b, diagonal(b, matrix).refs.slice(0, orderOf(matrix))))),
  lambda_max: eigenvalue(1),
  lambda_min: eigenvalue(-1),
};

export const FUNCTIONS: ReadonlyMap<string, Builtin> = new Map(
  Object.entries(NAMED).flatMap(([names, entry]) => names.split(" ").map((name) => [name, entry] as const)),
);

/** Puts a call's arguments in the order of the function's parameters. */
export function arrange(
  name: string,
  { parameters }: Builtin,
  positional: Tensor[],
  named: Map<string, Tensor>,
): Tensor[] {
  const open = parameters[0].endsWith("*");
  if (named.size === 0 && positional.length === parameters.length && !open) return positional;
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
