/** The smooth operations on one or two numbers: their values, and their first and second derivatives. */
import { digamma, erf, erfc, logGamma, trigamma } from "./special.ts";
import { Op } from "./tape.ts";

const ERF_SLOPE = 2 / Math.sqrt(Math.PI);

/** The slope of erf, or of erfc. */
const bell = (op: number, a: number): number => (op === Op.Erf ? ERF_SLOPE : -ERF_SLOPE) * Math.exp(-a * a);

export function apply(op: number, a: number, b: number): number {
  switch (op) {
    case Op.Multiply:
      return a * b;
    case Op.Divide:
      return a / b;
    case Op.Power:
      return b === 3 ? a * a * a : b === 4 ? a * a * (a * a) : a === 1 ? 1 : a ** b;
    case Op.Square:
      return a * a;
    case Op.Sqrt:
      return Math.sqrt(a);
    case Op.Exp:
      return Math.exp(a);
    case Op.Log:
      return Math.log(a);
    case Op.Log10:
      return Math.log10(a);
    case Op.Sin:
      return Math.sin(a);
    case Op.Cos:
      return Math.cos(a);
    case Op.Tan:
      return Math.tan(a);
    case Op.Asin:
      return Math.asin(a);
    case Op.Acos:
      return Math.acos(a);
    case Op.Atan:
      return Math.atan(a);
    case Op.Sinh:
      return Math.sinh(a);
    case Op.Cosh:
      return Math.cosh(a);
    case Op.Tanh:
      return Math.tanh(a);
    case Op.Expm1:
      return Math.expm1(a);
    case Op.Log1p:
      return Math.log1p(a);
    case Op.Cbrt:
      return Math.cbrt(a);
    case Op.Asinh:
      return Math.asinh(a);
    case Op.Expit:
      return 1 / (1 + Math.exp(-a));
    case Op.InvPos:
      return a > 0 && a < Infinity ? 1 / a : NaN;
    case Op.Atan2:
      return Math.atan2(a, b);
    case Op.XLogY:
      return a === 0 ? 0 * b : a * Math.log(b);
    case Op.RelEntr:
      return a >= 0 && b >= 0 ? a && a * Math.log(a / b) : NaN;
    case Op.Erf:
      return erf(a);
    case Op.Erfc:
      return erfc(a);
    case Op.LogGamma:
      return logGamma(a);
    case Op.Huber:
      return Math.abs(a) <= b ? a * a : b * (2 * Math.abs(a) - b);
    default:
      return Math.abs(a);
  }
}

/** The derivative in a, where v is the value. */
export function slopeInFirst(op: number, a: number, b: number, v: number): number {
  switch (op) {
    case Op.Multiply:
      return b;
    case Op.Divide:
      return 1 / b;
    case Op.Power:
      return b === 0 ? 0 : Math.abs(v) > 1e-250 ? (b * v) / a : b * a ** (b - 1);
    case Op.Square:
      return 2 * a;
    case Op.Sqrt:
      return 0.5 / Math.abs(v);
    case Op.Exp:
      return v;
    case Op.Log:
      return 1 / a;
    case Op.Log10:
      return Math.LOG10E / a;
    case Op.Sin:
      return Math.cos(a);
    case Op.Cos:
      return -Math.sin(a);
    case Op.Tan:
      return 1 + v * v;
    case Op.Asin:
      return 1 / Math.sqrt(1 - a * a);
    case Op.Acos:
      return -1 / Math.sqrt(1 - a * a);
    case Op.Atan:
      return 1 / (1 + a * a);
    case Op.Sinh:
      return Math.cosh(a);
    case Op.Cosh:
      return Math.sinh(a);
    case Op.Tanh:
      return 1 - v * v;
    case Op.Expm1:
      return Math.exp(a);
    case Op.Log1p:
      return 1 / (1 + a);
    case Op.Cbrt:
      return 1 / (3 * v * v);
    case Op.Asinh:
      return 1 / Math.hypot(1, a);
    case Op.Expit:
      return v / (1 + Math.exp(a));
    case Op.InvPos:
      return -v * v;
    case Op.Atan2:
      return b && b / (a * a + b * b);
    case Op.XLogY:
      return Math.log(b);
    case Op.RelEntr:
      // At a = 0 the slope is infinite. That at a = εb stands in: its tangent is nowhere more than εb too high.
      return 1 + Math.log(a > 0 ? a / b : b > 0 ? Number.EPSILON : 1);
    case Op.Erf:
    case Op.Erfc:
      return bell(op, a);
    case Op.LogGamma:
      return digamma(a);
    case Op.Huber:
      return Math.abs(a) <= b ? 2 * a : 2 * b * Math.sign(a);
    default:
      return a < 0 ? -1 : 1;
  }
}

/** The derivative in b. */
export function slopeInSecond(op: number, a: number, b: number, v: number): number {
  switch (op) {
    case Op.Multiply:
      return a;
    case Op.Divide:
      return -v / b;
    case Op.Power:
      return a === 0 ? 0 : v * Math.log(a);
    case Op.Atan2:
      return a && -a / (a * a + b * b);
    case Op.XLogY:
      return a && a / b;
    case Op.RelEntr:
      // At the apex, where both are 0, the slopes along a = b are a subgradient.
      return b > 0 ? -a / b : -1;
    default:
      return Math.abs(a) <= b ? 0 : 2 * (Math.abs(a) - b);
  }
}

/** The second derivative in a. */
export function bendInFirst(op: number, a: number, b: number, v: number): number {
  switch (op) {
    case Op.Power:
      return b * (b - 1) * (Math.abs(v) > 1e-250 ? v / a / a : a ** (b - 2));
    case Op.Square:
      return 2;
    case Op.Sqrt:
      return -0.25 / (a * v);
    case Op.Exp:
    case Op.Sinh:
    case Op.Cosh:
      return v;
    case Op.Log:
      return -1 / (a * a);
    case Op.Log10:
      return -Math.LOG10E / (a * a);
    case Op.Sin:
    case Op.Cos:
      return -v;
    case Op.Tan:
      return 2 * v * (1 + v * v);
    case Op.Asin:
      return a / (1 - a * a) ** 1.5;
    case Op.Acos:
      return -a / (1 - a * a) ** 1.5;
    case Op.Atan:
      return (-2 * a) / (1 + a * a) ** 2;
    case Op.Tanh:
      return -2 * v * (1 - v * v);
    case Op.Expm1:
      return Math.exp(a);
    case Op.Log1p:
      return -1 / (1 + a) ** 2;
    case Op.Cbrt:
      return -2 / (9 * a * v * v);
    case Op.Asinh:
      return -a / Math.hypot(1, a) ** 3;
    case Op.Expit:
      return (v * (1 - 2 * v)) / (1 + Math.exp(a));
    case Op.InvPos:
      return 2 * v * v * v;
    case Op.Atan2:
      return (-2 * a * b) / (a * a + b * b) ** 2;
    case Op.RelEntr:
      return 1 / a;
    case Op.Erf:
    case Op.Erfc:
      return -2 * a * bell(op, a);
    case Op.LogGamma:
      return trigamma(a);
    case Op.Huber:
      return Math.abs(a) <= b ? 2 : 0;
    default:
      return 0;
  }
}

/** The second derivative in a and b. */
export function bendAcross(op: number, a: number, b: number): number {
  switch (op) {
    case Op.Multiply:
      return 1;
    case Op.Divide:
      return -1 / (b * b);
    case Op.Power:
      return a ** (b - 1) * (1 + b * Math.log(a));
    case Op.Atan2:
      return (a * a - b * b) / (a * a + b * b) ** 2;
    case Op.XLogY:
      return 1 / b;
    case Op.RelEntr:
      return a && -1 / b;
    default:
      return Math.abs(a) <= b ? 0 : 2 * Math.sign(a);
  }
}

/** The second derivative in b. */
export function bendInSecond(op: number, a: number, b: number, v: number): number {
  switch (op) {
    case Op.Multiply:
      return 0;
    case Op.Divide:
      return (2 * v) / (b * b);
    case Op.Power:
      return v * Math.log(a) ** 2;
    case Op.Atan2:
      return (2 * a * b) / (a * a + b * b) ** 2;
    case Op.XLogY:
      return -a / (b * b);
    case Op.RelEntr:
      return a / (b * b);
    default:
      return Math.abs(a) <= b ? 0 : -2;
  }
}
