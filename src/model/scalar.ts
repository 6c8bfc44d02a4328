/** The smooth operations on one or two numbers: their values, and their first and second derivatives. */
import { Op } from "./tape.ts";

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
    default:
      return Math.abs(a) <= b ? 0 : -2;
  }
}
