import { sizeOf } from "../../../problem/compiled.ts";
import { Op } from "../../../tape/operations.ts";
import { ExpressionError, isGenerator } from "../../syntax/tree.ts";
import {
  absolute,
  euclidean,
  isZero,
  largest,
  negative,
  power,
  smallest,
  square,
  subtract,
  sumOver,
  total,
} from "../arithmetic.ts";
import type { Builder, Ref } from "../builder.ts";
import { centred, inversePositive, logSumExp, perEntry } from "../composites.ts";
import { Items, itemsOf, List } from "../items.ts";
import { matrixProduct } from "../matrix-product.ts";
import { add, minus, over, plus, times } from "../operators.ts";
import { product } from "../products.ts";
import { concatenate, differences, slice, withRank } from "../rearrange.ts";
import { DataItems } from "../records.ts";
import { cumulate, reduce } from "../reduce.ts";
import { type Reduction, reduceEntries } from "../reduction.ts";
import { transpose } from "../select.ts";
import { Ranking, Sorted } from "../sorted.ts";
import { TRIPLET_ENTRIES } from "../sparse.ts";
import { allocate, integerAt, map, numberAt, numberOf, scalar, type Tensor, vector, zip } from "../tensor.ts";
import { axisOf, countOf, entriesOf, functionOf, isSet, oneAxisOf } from "./arguments.ts";
import type { Context, Declarations, Implementation } from "./declaration.ts";

/** Nominal nanoseconds for a step of a recursion, beyond its arithmetic. */
const STEP_WORK = 150;

export const SUM: Reduction = { join: total, associative: true, ignoresZeros: true };
export const MAXIMUM: Reduction = { join: largest, associative: true };
export const MINIMUM: Reduction = { ...MAXIMUM, lift: negative, finish: negative };
export const NORM_1: Reduction = { ...SUM, lift: absolute };
const MEAN: Reduction = { ...SUM, finish: perEntry };
const SUM_OF_SQUARES: Reduction = { ...SUM, lift: square };
const PRODUCT: Reduction = { join: product, associative: true };

/** Reduces `v` by the usual `axis` and `keepdims`. */
export function reduced(
  b: Builder,
  [v, given, keepdims]: Tensor[],
  context: Context,
  how: Reduction,
): Tensor {
  const axis = axisOf(b, v, given);
  const result = reduce(b, context.scans, v, axis, how);
  if (!isSet(b, keepdims)) return result;
  return { shape: v.shape.map((length, each) => (each === (axis ?? each) ? 1 : length)), refs: result.refs };
}

export const reduction =
  (how: Reduction): Implementation =>
  (b, given, context) =>
    reduced(b, given, context, how);

const running =
  (how: Reduction): Implementation =>
  (b, [v, axis]) =>
    cumulate(b, v, axisOf(b, withRank(v, 1), axis), how);

const extreme =
  (how: Reduction): Implementation =>
  (b, [v, more, axis, keepdims], context) => {
    const others = (more as Items).all;
    if (others.length === 0) return reduced(b, [v, axis, keepdims], context, how);
    if (axis) throw new ExpressionError("`axis` goes with one array, not with several.");
    return zip(b, [v, ...others], (_, refs) => reduceEntries(b, refs, how));
  };

const hasArrays = (v: Tensor): boolean => v instanceof Items || (v.shape.length === 2 && v.shape[1] > 1);

/** Python's `sum` adds up a list's items, where NumPy's adds up every entry. CVXPY's is Python's for a list. */
const sum: Implementation = (b, given, context) => {
  const [v, axis] = given;
  const { library, node } = context;
  const kind = node.positional[0]?.kind;
  if (v instanceof DataItems) return reduced(b, given, context, SUM);
  if (library === "np" && !axis && isGenerator(node.positional[0]) && hasArrays(v))
    context.warn(
      "This adds up every entry. NumPy adds a generator's arrays to each other: for that, give `axis=0`. For the total, put the comprehension in square brackets.",
    );
  if (v instanceof Items && (!axis || isZero(b, axis.refs[0]))) {
    const added = add(b, v.all);
    return (library === "np" || node.prefix === "") && !axis ? reduced(b, [added], context, SUM) : added;
  }
  if ((kind === "list" || kind === "comprehension") && v.shape.length === 2) {
    if (library === "cp" && !axis) return reduce(b, context.scans, v, 0, SUM);
    if (node.prefix === undefined && !axis && v.shape[1] > 1)
      context.warn(
        "This adds up every entry, as `np.sum` does. To add vectors to each other as Python does, give `axis=0`.",
      );
  }
  return reduced(b, given, context, SUM);
};

const sumOfSquares = (b: Builder, refs: Ref[]): Ref => sumOver(b, refs, (ref) => square(b, ref));

/** How many entries count, once `ddof` are taken off. */
function freedom(count: number, ddof: number): number {
  if (count > ddof) return count - ddof;
  throw new ExpressionError(`This takes more entries than \`ddof\`, which is ${ddof}.`);
}

const spread =
  (join: (b: Builder, deviations: Ref[], count: number) => Ref): Implementation =>
  (b, [v, axis, ddof, keepdims], context) =>
    reduced(b, [v, axis, keepdims], context, {
      join: (_, refs) => join(b, centred(b, refs), freedom(refs.length, numberOf(b, ddof, "`ddof`"))),
    });

const sumOfSome =
  (pick: typeof largest): Implementation =>
  (b, [{ refs }, k]) => {
    const count = numberOf(b, k, "`k`");
    if (!(count >= 0 && count <= refs.length))
      throw new ExpressionError(`\`k\` must be from 0 to ${refs.length}, not ${count}.`);
    return scalar(blend(b, count, (whole) => (whole === 0 ? b.constant(0) : pick(b, refs, whole))));
  };

/** What is given at whole numbers, joined by straight lines. */
function blend(b: Builder, place: number, at: (whole: number) => Ref): Ref {
  const whole = Math.floor(place);
  if (whole === place) return at(whole);
  return total(b, [b.scale(at(whole), 1 - (place - whole)), b.scale(at(whole + 1), place - whole)]);
}

function quantile(share: number): Reduction {
  if (!(share >= 0 && share <= 1))
    throw new ExpressionError("A quantile is from 0 to 1, and a percentile from 0 to 100.");
  return {
    join: (b, refs) => {
      if (refs.length === 0) throw new ExpressionError("An empty array has no median or quantile.");
      const ranking = new Ranking(b, refs);
      return blend(b, share * (refs.length - 1), (place) => ranking.at(place));
    },
  };
}

const quantileOf =
  (whole: number): Implementation =>
  (b, [v, q, axis, keepdims], context) =>
    reduced(b, [v, axis, keepdims], context, quantile(numberOf(b, q, "`q`") / whole));

function geometricMean(b: Builder, refs: Ref[], weights: number[]): Ref {
  const whole = weights.reduce((all, weight) => all + weight, 0);
  if (weights.length !== refs.length || !(whole > 0) || weights.some((weight) => weight < 0))
    throw new ExpressionError("`p` has a weight for each entry: none negative, and not all 0.");
  const powers = refs.map((ref, i) => power(b, ref, b.constant(weights[i] / whole)));
  const result = product(b, powers);
  for (const [i, ref] of refs.entries()) if (weights[i] > 0) b.restrict(result, ref);
  const counted = refs.filter((_, i) => weights[i] > 0);
  return b.declareAtom(result, -1, counted, 1);
}

/** A vector of weights laid along an axis, so that it broadcasts. */
const along = (weights: Tensor, v: Tensor, axis: number | undefined): Tensor =>
  axis === 0 && v.shape.length === 2 && weights.shape.length === 1
    ? { shape: [weights.shape[0], 1], refs: weights.refs }
    : weights;

export const REDUCTIONS: Declarations = {
  /** The sum of the entries. A list of matrices gives a matrix, as does `cp.sum` of a list of vectors a vector. */
  "sum(v|a|expr, axis=None, *, keepdims=False) np cp(expr, axis=None, keepdims=False)": sum,
  /** The product. */
  "prod(v|a|expr, axis=None, *, keepdims=False) np cp(expr, axis=None, keepdims=False) math":
    reduction(PRODUCT),
  /** The largest entry of one array; of several, the largest entry by entry. */
  "max maximum(v, *more, axis=None, keepdims=False) np cp": extreme(MAXIMUM),
  /** The smallest entry of one array; of several, the smallest entry by entry. */
  "min minimum(v, *more, axis=None, keepdims=False) np cp": extreme(MINIMUM),
  /** The largest entry. */
  "amax np.max cp.max .max(v|a|x, axis=None, *, keepdims=False) np cp(x, axis=None, keepdims=False)":
    reduction(MAXIMUM),
  /** The smallest entry. */
  "amin np.min cp.min .min(v|a|x, axis=None, *, keepdims=False) np cp(x, axis=None, keepdims=False)":
    reduction(MINIMUM),
  /** The sum of the squares. */
  "sum_squares(v|expr, axis=None, keepdims=False) cp": reduction(SUM_OF_SQUARES),
  /** The sum of the k largest entries. A fraction counts that share of the next. */
  "sum_largest(v|x, k) cp": sumOfSome(largest),
  /** The sum of the k smallest entries. */
  "sum_smallest(v|x, k) cp": sumOfSome(smallest),
  /** log Σ eᵛ, without overflow. */
  "logsumexp log_sum_exp(v|a|x, axis=None, *, keepdims=False) scipy cp(x, axis=None, keepdims=False)":
    reduction({ join: logSumExp }),
  /** `sum_squares(x) / y`, on the domain y > 0. */
  "quad_over_lin(x, y, axis=None, keepdims=False) cp": (b, [x, y, ...rest], context) => {
    if (sizeOf(y.shape) !== 1) throw new ExpressionError("`y` must be a scalar.");
    return times(b, reduced(b, [x, ...rest], context, SUM_OF_SQUARES), scalar(inversePositive(b, y.refs[0])));
  },
  /** The integral of y over the points x, or at steps of dx, by the trapezoidal rule. */
  "trapezoid trapz(y, x=None, dx=1, axis=-1) np scipy": (b, [y, x, dx, given], { scans }) => {
    const axis = oneAxisOf(b, y, given);
    const widths = x ? along(differences(b, x, x.shape.length === 2 ? axis : 0), y, axis) : dx;
    const areas = times(b, plus(b, slice(b, y, axis, 1), slice(b, y, axis, 0, -1)), widths);
    return map(b, reduce(b, scans, areas, axis, SUM), (_, ref) => b.scale(ref, 0.5));
  },
  /** Entry i is the sum of the weights, or the count, of the places where `index` is i. */
  "bincount(index|x, weights=None, minlength=0) np": (b, [index, weights, minlength]) => {
    b.admit(TRIPLET_ENTRIES * sizeOf(index.shape));
    const places = entriesOf(index).map((ref) => integerAt(b, ref, "An index"));
    const amounts = weights ? entriesOf(weights) : places.map(() => b.truth(true));
    if (amounts.length !== places.length || places.some((place) => place < 0))
      throw new ExpressionError("`bincount` takes indices from 0 up, and a weight for each.");
    const least = countOf(b, minlength, "`minlength`");
    const count = places.reduce((most, place) => Math.max(most, place + 1), least);
    const refs = allocate(b, [count]).fill(b.constant(0));
    b.spend(200 * places.length);
    const order = [...places.keys()].sort((i, j) => places[i] - places[j]);
    for (const [k, i] of order.entries()) {
      b.term(amounts[i], 1);
      if (places[order[k + 1]] !== places[i]) refs[places[i]] = b.closeSum();
    }
    return vector(refs);
  },
};

export const STATISTICS: Declarations = {
  /** The mean. */
  "mean(v|a|x, axis=None, *, keepdims=False) np cp(x, axis=None, keepdims=False)": reduction(MEAN),
  /** The mean with weights. */
  "average(a, axis=None, weights=None, *, keepdims=False) np": (b, [v, axis, given, keepdims], context) => {
    if (!given) return reduced(b, [v, axis, keepdims], context, MEAN);
    const weights = along(given, v, axisOf(b, v, axis));
    if (given.shape.join() !== v.shape.join() && given.shape.join() !== `${v.shape[oneAxisOf(b, v, axis)]}`)
      throw new ExpressionError("`weights` has the array's shape, or its length along `axis`.");
    const totals = (each: Tensor): Tensor => reduced(b, [each, axis, keepdims], context, SUM);
    const whole = given.shape.length < v.shape.length ? scalar(total(b, given.refs)) : totals(given);
    return over(b, totals(times(b, v, weights)), whole);
  },
  /** The product of the entries to the powers p / sum(p), which are equal by default, on the domain x ≥ 0. */
  "geo_mean(x, p=None) cp": (b, [x, p]) => {
    const refs = entriesOf(x, true);
    const weights = p ? p.refs.map((ref) => numberAt(b, ref, "`p`")) : refs.map(() => 1);
    return scalar(geometricMean(b, refs, weights));
  },
  /** n / Σ (1 / x), on the domain x > 0. */
  "harmonic_mean(x) cp": (b, [{ refs }]) => {
    if (refs.some((ref) => isZero(b, ref))) return scalar(b.constant(0));
    const inverses = refs.map((ref) => inversePositive(b, ref));
    const mean = b.apply(Op.InvPos, [perEntry(b, total(b, inverses), refs.length)]);
    return scalar(b.declareAtom(mean, -1, refs, 1));
  },
  /** The variance, whose divisor is n − ddof. */
  "var(v|a|x, axis=None, *, ddof=0, keepdims=False) np cp(x, axis=None, keepdims=False, ddof=0)": spread(
    (b, refs, count) => perEntry(b, sumOfSquares(b, refs), count),
  ),
  /** The standard deviation, whose divisor is n − ddof. */
  "std(v|a|x, axis=None, *, ddof=0, keepdims=False) np cp(x, axis=None, keepdims=False, ddof=0)": spread(
    (b, refs, count) => b.scale(euclidean(b, refs), 1 / Math.sqrt(count)),
  ),
  /** The covariance matrix of the rows, or else of the columns. Its divisor is n − 1, or n with `bias`. */
  "cov(m, y=None, rowvar=True, bias=False, ddof=None) np": (b, [m, y, rowvar, bias, ddof], { scans }) => {
    const parts = (y ? [m, y] : [m]).map((part) =>
      withRank(isSet(b, rowvar) || (part === y && part.shape[0] === 1) ? part : transpose(b, part), 2),
    );
    const series = concatenate(b, parts, 0);
    const deviations = minus(b, series, along(reduce(b, scans, series, 1, MEAN), series, 0));
    const count = freedom(series.shape[1], ddof ? numberOf(b, ddof, "`ddof`") : isSet(b, bias) ? 0 : 1);
    const matrix = over(b, matrixProduct(b, deviations, transpose(b, deviations)), scalar(b.constant(count)));
    return series.shape[0] === 1 ? scalar(matrix.refs[0]) : matrix;
  },
  /** The largest entry less the smallest. */
  "ptp(a|x, axis=None, *, keepdims=False) np cp(x, axis=None, keepdims=False)": reduction({
    join: (b, refs) => subtract(b, largest(b, refs), smallest(b, refs)),
  }),
  /** The middle entry, or the mean of the two. */
  "median(a, axis=None, *, keepdims=False) np": reduction(quantile(0.5)),
  /** The quantile q, from 0 to 1, with straight lines between the entries. */
  "quantile(a, q, axis=None, *, keepdims=False) np": quantileOf(1),
  /** The same, with q from 0 to 100. */
  "percentile(a, q, axis=None, *, keepdims=False) np": quantileOf(100),
  /** The entries in ascending order. Each tie is a kink. */
  "sort sorted(a, axis=-1) np": (b, [v, given]) => {
    const axis = axisOf(b, v, given);
    const sort = ({ refs }: Tensor): Tensor => new Sorted(b, new Ranking(b, refs), refs.length);
    if (axis === undefined || v.shape.length === 1) return sort(v);
    const lines = axis === 0 ? transpose(b, v) : v;
    const sorted = { shape: lines.shape, refs: concatenate(b, itemsOf(b, lines).all.map(sort), 0).refs };
    return axis === 0 ? transpose(b, sorted) : sorted;
  },
};

export const RECURSIONS: Declarations = {
  /** The states of a recursion: each is `func(state, item)`, from `initial` or else the first item. It adds by default. */
  "accumulate(items|iterable, func=None, *, initial=None) python": (b, [sequence, func, initial]) => {
    const { count, at } = itemsOf(b, sequence);
    const states = new List(b);
    if (!initial && count === 0) return states.tensor;
    const first = initial ? 0 : 1;
    b.spend(STEP_WORK * count);
    let state: Tensor;
    const take = (next: Tensor): void => {
      states.push(next);
      state = next;
    };
    take(initial ?? at(0));
    const pair = (i: number): [Tensor, Tensor] => [state, at(first + i)];
    if (func)
      functionOf(func, "a function, such as `lambda state, item: …`").repeat(count - first, pair, take);
    else for (let i = 0; i < count - first; i++) take(plus(b, ...pair(i)));
    return states.tensor;
  },
  /** Running sums. */
  "cumsum(v|a|expr, axis=None) np cp(expr, axis=0)": running(SUM),
  /** Running products. */
  "cumprod(v|a|expr, axis=None) np cp(expr, axis=0)": running(PRODUCT),
  /** Running maxima. */
  "cummax maximum.accumulate(v|x|array, axis=0) np cp": running(MAXIMUM),
  /** Running minima. */
  "cummin minimum.accumulate(v|array, axis=0) np": running(MINIMUM),
  /** Differences of neighbours, taken n times. */
  "diff(v|a|x, n|k=1, axis=-1, prepend=None, append=None) np cp(x, k=1, axis=0)": (b, given) => {
    const [v, n, line, ...ends] = given;
    const order = countOf(b, n, "`n`");
    if (order === 0) return v;
    const axis = oneAxisOf(b, v, line);
    const edge = v.shape.with(axis, 1);
    const [before, after] = ends.map((end) =>
      end?.shape.length === 0 ? { shape: edge, refs: allocate(b, edge).fill(end.refs[0]) } : end,
    );
    let result = before || after ? concatenate(b, [before, v, after].filter(Boolean), axis) : v;
    for (let k = 0; k < order && result.shape[axis] > 0; k++) result = differences(b, result, axis);
    return result;
  },
};
