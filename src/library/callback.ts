/** A user's functions, and the checks on what they return. */

import { isList } from "../language/numbers.ts";
import { invalid } from "../problem/errors.ts";

/**
 * A function's value at a point, with a subgradient there: at a kink, the gradient of any active piece.
 * Where the function is undefined, the value is NaN or infinite and the subgradient is not looked at.
 */
export type Evaluation =
  | { value: number; subgradient: ArrayLike<number> }
  | { value: number; gradient: ArrayLike<number> }
  | readonly [value: number, subgradient: ArrayLike<number>];

/**
 * A function of the variables. `x` is within the bounds, and is the function's own to keep or change.
 *
 * @example
 * const distance: Callback = ([x]) => ({ value: Math.abs(x - 1), subgradient: [Math.sign(x - 1)] });
 */
export type Callback = (x: Float64Array) => Evaluation;

/** A function that may return only its value. Its slopes are then estimated by finite differences. */
export type ValueCallback = (x: Float64Array) => number | Evaluation;

/** How many of a point's entries a message shows. */
const SHOWN_ENTRIES = 6;

/** What kind of thing a value is, for a message. */
export function describe(value: unknown): string {
  if (value === undefined) return "nothing";
  if (value === null || typeof value === "number") return String(value);
  if (isList(value)) return `a list of ${value.length}`;
  return typeof value === "object" ? "an object" : `a ${typeof value}`;
}

function partsOf(answer: object): [value: unknown, subgradient: unknown] {
  if (Array.isArray(answer)) return [answer[0], answer[1]];
  const { value, subgradient, gradient } = answer as Record<string, unknown>;
  return [value, subgradient ?? gradient];
}

/** `callback`, which stands at `pointer`, with each of its answers checked and put in one form. */
export function guarded(callback: ValueCallback, pointer: string) {
  return (x: Float64Array): { value: number; subgradient?: Float64Array } => {
    const refuse = (what: string) => {
      const point = [...x.subarray(0, SHOWN_ENTRIES), ...(x.length > SHOWN_ENTRIES ? ["…"] : [])].join(", ");
      return invalid(pointer, `At x = [${point}] the function returned ${what}.`);
    };
    const answer: unknown = callback(x);
    if (answer instanceof Promise) throw refuse("a promise, but it must be synchronous");
    if (typeof answer === "number" && Number.isFinite(answer)) return { value: answer };
    if (typeof answer === "number") return { value: answer, subgradient: x.map(() => Number.NaN) };
    if (typeof answer !== "object" || answer === null) {
      throw refuse(`${describe(answer)}, but it must return a number or { value, subgradient }`);
    }
    const [value, slopes] = partsOf(answer);
    if (typeof value !== "number")
      throw refuse(`${describe(value)} as its \`value\`, which must be a number`);

    const subgradient = new Float64Array(x.length);
    if (!Number.isFinite(value)) return { value, subgradient: subgradient.fill(Number.NaN) };
    if (!isList(slopes) || slopes.length !== x.length) {
      throw refuse(`${describe(slopes)} as its \`subgradient\`, which must be a list of ${x.length}`);
    }
    for (let i = 0; i < x.length; i++) {
      const slope = slopes[i];
      if (typeof slope !== "number") {
        throw refuse(`${describe(slope)} as \`subgradient[${i}]\`, which must be a number`);
      }
      subgradient[i] = slope;
    }
    return { value, subgradient };
  };
}
