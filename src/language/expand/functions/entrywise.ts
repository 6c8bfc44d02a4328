import { Op } from "../../../tape/operations.ts";
import { ExpressionError } from "../../syntax/tree.ts";
import {
  absolute,
  euclidean,
  isZero,
  largest,
  negative,
  positivePart,
  power,
  root,
  smallest,
  square,
  subtract,
  total,
} from "../arithmetic.ts";
import { type Builder, isConstant, type Ref } from "../builder.ts";
import { acosh, atanh, inversePositive, log, logSumExp, relativeEntropy } from "../composites.ts";
import { branch } from "../conditions.ts";
import { interpolate } from "../interpolate.ts";
import type { Items } from "../items.ts";
import { mapKeepingZeros, minus, over, plus, times, toThe } from "../operators.ts";
import { multiply } from "../products.ts";
import { map, numberAt, numberOf, type Tensor, zip, zipPair } from "../tensor.ts";
import { sign } from "../where.ts";
import { entriesOf } from "./arguments.ts";
import type { Declarations, Implementation } from "./declaration.ts";

type Change = (b: Builder, ref: Ref) => Ref;

const each =
  (change: Change, through = map): Implementation =>
  (b, [v]) =>
    through(b, v, change);
const unary = (op: number): Implementation => each((b, ref) => b.apply(op, [ref]));
const scaled = (factor: number): Implementation => each((b, ref) => b.scale(ref, factor));
const pairs =
  (combine: (b: Builder, p: Ref, q: Ref) => Ref): Implementation =>
  (b, [p, q]) =>
    zipPair(b, p, q, combine);
export const binary =
  (combine: (b: Builder, p: Tensor, q: Tensor) => Tensor): Implementation =>
  (b, [p, q]) =>
    combine(b, p, q);
const ofData = (change: (value: number) => number): Implementation =>
  each((b, ref) => {
    if (isConstant(ref)) return b.constant(b.assume(() => change(b.valueOf(ref))));
    throw new ExpressionError(
      "This rounds data only. The solver has no whole-number functions of the variables.",
    );
  });

function timesLog(b: Builder, p: Ref, q: Ref): Ref {
  if (isZero(b, p)) return b.constant(0);
  if (p === q) return b.apply(Op.RelEntr, [p, b.constant(1)]);
  return isConstant(p) ? multiply(b, p, log(b, q)) : b.apply(Op.XLogY, [p, q]);
}

/** CVXPY takes the base to be at least 0, unless the exponent is 0, 1, 2, 4, 8 and so on. */
function restrictedPower(b: Builder, base: Ref, exponent: Ref): Ref {
  const result = power(b, base, exponent);
  const restricts = (p: number): boolean => p !== 0 && !(p >= 1 && Number.isInteger(Math.log2(p)));
  if (isConstant(exponent) && b.holds(restricts, exponent)) b.restrict(result, base);
  return result;
}

const normalShare: Change = (b, z) => b.scale(b.apply(Op.Erfc, [b.scale(z, -Math.SQRT1_2)]), 0.5);

const logDensity = (b: Builder, z: Ref, scale: Ref): Ref =>
  total(b, [b.scale(square(b, z), 0.5), log(b, b.scale(scale, Math.sqrt(2 * Math.PI)))], -1);

/** A function of the standard score and the scale. As in SciPy, it is undefined unless the scale is positive. */
const normal =
  (measure: (b: Builder, z: Ref, scale: Ref) => Ref): Implementation =>
  (b, given) =>
    zip(b, given, (_, [x, loc, scale]) =>
      measure(b, multiply(b, subtract(b, x, loc), b.apply(Op.InvPos, [scale])), scale),
    );

export const ENTRYWISE: Declarations = {
  /** The absolute value. */
  "abs fabs absolute(v|x) np cp math": each(absolute, mapKeepingZeros),
  /** The square root. That of a sum of squares is a 2-norm. */
  "sqrt(v|x) np cp math": each(root, mapKeepingZeros),
  /** The cube root. */
  "cbrt(v) np scipy math": unary(Op.Cbrt),
  /** v². */
  "square(v|x) np cp": each(square, mapKeepingZeros),
  /** `a ** b`. */
  "power pow(a, b) np math": binary(toThe),
  /** xᵖ, on the domain x ≥ 0 unless p is 0, 1, 2, 4, 8, … */
  "cp.power(x|a, p|b) cp": (b, [x, p]) =>
    x.refs.every(isConstant) ? toThe(b, x, p) : zipPair(b, x, p, restrictedPower),
  /** `a + b`. */
  "add(a, b) np python": binary(plus),
  /** `a - b`. */
  "subtract(a, b) np": binary(minus),
  /** `a * b`. */
  "multiply mul(a, b) np cp python": binary(times),
  /** `a / b`. */
  "divide(a, b) np": binary(over),
  /** 1 / v, on the domain v > 0. */
  "inv_pos(v|x) cp": each(inversePositive),
  /** eᵛ. */
  "exp(v|x) np cp math": unary(Op.Exp),
  /** eᵛ − 1, with all its digits near 0. */
  "expm1(v) np scipy math": unary(Op.Expm1),
  /** The natural logarithm. */
  "log(v|x) np cp": unary(Op.Log),
  /** The logarithm to a base, or the natural one. */
  "math.log(v, base=None) math": (b, [v, base]) =>
    base ? over(b, map(b, v, log), map(b, base, log)) : map(b, v, log),
  /** The logarithm to base 2. */
  "log2(v) np math": each((b, ref) => b.scale(log(b, ref), Math.LOG2E)),
  /** The logarithm to base 10. */
  "log10(v) np math": unary(Op.Log10),
  /** log(1 + v), with all its digits near 0. */
  "log1p(v|x) np cp scipy math": unary(Op.Log1p),
  /** log(eᵃ + eᵇ), without overflow. */
  "logaddexp(a, b) np": (b, pair) => zip(b, pair, logSumExp),
  /** log(1 + eᵛ). */
  "logistic(v|x) cp": each((b, ref) => logSumExp(b, [b.constant(0), ref])),
  /** 1 / (1 + e⁻ᵛ). */
  "expit(v) scipy": unary(Op.Expit),
  /** −v log v, and 0 at 0, on the domain v ≥ 0. */
  "entr(v|x) cp scipy": each((b, ref) => negative(b, relativeEntropy(b, ref, b.truth(true)))),
  /** x log(x / y), and 0 where x is 0, on the domain x, y ≥ 0. */
  "rel_entr(x, y) cp scipy": pairs(relativeEntropy),
  /** `rel_entr(x, y) - x + y`. */
  "kl_div(x, y) cp scipy": pairs((b, x, y) => total(b, [relativeEntropy(b, x, y), subtract(b, y, x)])),
  /** x log y, and 0 where x is 0. */
  "xlogy(x, y) scipy": pairs(timesLog),
  /** The error function. */
  "erf(v) scipy math": unary(Op.Erf),
  /** 1 − erf(v), with all its digits in the tail. */
  "erfc(v) scipy math": unary(Op.Erfc),
  /** The standard normal distribution function. */
  "ndtr(v) scipy": each(normalShare),
  /** The normal distribution function, also after `stats.` or `scipy.stats.`, as are the next two. */
  "norm.cdf(x, loc=0, scale=1) scipy": normal(normalShare),
  /** The normal density. */
  "norm.pdf(x, loc=0, scale=1) scipy": normal((b, z, scale) => b.apply(Op.Exp, [logDensity(b, z, scale)])),
  /** Its logarithm. */
  "norm.logpdf(x, loc=0, scale=1) scipy": normal(logDensity),
  /** The logarithm of the gamma function's absolute value. */
  "gammaln lgamma(v) scipy math": unary(Op.LogGamma),
  /** The sine. Angles are in radians. */
  "sin(v) np math": unary(Op.Sin),
  /** The cosine. */
  "cos(v) np math": unary(Op.Cos),
  /** The tangent. */
  "tan(v) np math": unary(Op.Tan),
  /** The inverse sine. */
  "asin arcsin(v) np math": unary(Op.Asin),
  /** The inverse cosine. */
  "acos arccos(v) np math": unary(Op.Acos),
  /** The inverse tangent. */
  "atan arctan(v) np math": unary(Op.Atan),
  /** The angle of the point (x, y), from −π to π. */
  "atan2 arctan2(y, x) np math": pairs((b, y, x) => b.apply(Op.Atan2, [y, x])),
  /** The hyperbolic sine. */
  "sinh(v) np math": unary(Op.Sinh),
  /** The hyperbolic cosine. */
  "cosh(v) np math": unary(Op.Cosh),
  /** The hyperbolic tangent. */
  "tanh(v) np math": unary(Op.Tanh),
  /** The inverse hyperbolic sine. */
  "asinh arcsinh(v) np math": unary(Op.Asinh),
  /** The inverse hyperbolic cosine. */
  "acosh arccosh(v) np math": each(acosh),
  /** The inverse hyperbolic tangent. */
  "atanh arctanh(v) np math": each(atanh),
  /** Degrees to radians. */
  "deg2rad radians(v) np math": scaled(Math.PI / 180),
  /** Radians to degrees. */
  "rad2deg degrees(v) np math": scaled(180 / Math.PI),
  /** √(a² + b² + …). */
  "hypot(a, b, *more) np math": (b, [p, q, more]) => zip(b, [p, q, ...(more as Items).all], euclidean),
  /** max(v, 0). */
  "pos(v|x) cp": each(positivePart),
  /** max(−v, 0). */
  "neg(v|x) cp": (b, [v]) => map(b, map(b, v, negative), positivePart),
  /** v, kept between two limits. */
  "clip(v|a, min|a_min=None, max|a_max=None) np": (b, [v, least, most]) => {
    const raised = least ? zip(b, [v, least], largest) : v;
    return most ? zip(b, [raised, most], smallest) : raised;
  },
  /** v² up to M, and M (2 abs(v) − M) beyond. */
  "huber(v|x, M=1) cp": pairs((b, v, M) => b.apply(Op.Huber, [v, M])),
  /** Half of `huber(r, delta)`. */
  "scipy.huber(delta, r) scipy": pairs((b, delta, r) => b.scale(b.apply(Op.Huber, [r, delta]), 0.5)),
  /** −1, 0 or 1. It jumps, but `sign(v) * v` only has a kink. */
  "sign(v) np": each(sign),
  /** 1 where x > 0, and −1 elsewhere. */
  "cp.sign(x) cp": each((b, ref) => b.apply(Op.Where, [b.constant(0), ref, b.constant(1), b.constant(-1)])),
  /** x where the condition holds, and y elsewhere. Only the chosen side must be defined. */
  "where(condition, x, y) np": (b, [test, yes, no]) => branch(b, test, yes, no),
  /** The broken line through the points (xp, fp), level beyond its ends. xp is data. Each point is a kink. */
  "interp(x, xp, fp, left=None, right=None) np": (b, [x, xp, fp, ...ends]) => {
    const places = entriesOf(xp).map((ref) => numberAt(b, ref, "`xp`"));
    const [left, right] = ends.map((end) => end && b.constant(numberOf(b, end, "`left` or `right`")));
    return interpolate(b, x, places, entriesOf(fp), left, right);
  },
  /** The polynomial with the coefficients p, highest power first. */
  "polyval(p, x) np": (b, [p, x]) => {
    const coefficients = entriesOf(p);
    return map(b, x, (_, ref) => {
      b.admit(coefficients.length);
      return coefficients.reduce((sum, next) => total(b, [multiply(b, sum, ref), next]), b.constant(0));
    });
  },
  /** Data rounded down. */
  "floor(v) np math": ofData(Math.floor),
  /** Data rounded up. */
  "ceil(v) np math": ofData(Math.ceil),
  /** Data rounded to the nearest whole number, or at a tie to the even one. */
  "round rint(v) np python": ofData((v) => (Math.abs(v % 1) === 0.5 ? 2 * Math.round(v / 2) : Math.round(v))),
  /** The same, but at a tie upward. */
  "js.round(v) js": ofData(Math.round),
  /** Data rounded toward 0. */
  "int trunc(v) np math python": ofData(Math.trunc),
  /** A mask as the numbers 0 and 1. */
  "float float64(v) np python": each((b, ref) => b.scale(ref, 1)),
  /** A mask of the data that is neither `null` nor an infinity. */
  "isfinite isFinite(v|x) np math js": each((b, ref) =>
    b.truth(!b.gaps.has(ref) && b.assume(() => Number.isFinite(numberAt(b, ref, "What `isfinite` takes")))),
  ),
  /** Data as a mask, which holds where it is not 0. */
  "bool(v) python": each((b, ref) => b.truth(numberAt(b, ref, "A mask") !== 0)),
};
