import { z } from "zod";
import type { Block, Shape } from "./compiled.ts";
import { describeShape, sizeOf } from "./expand/tensor.ts";
import { type Limits, pastLimit } from "./limits.ts";
import { type Numbers, parseNumber, readNumbers } from "./numbers.ts";
import { variableSchema } from "./schema.ts";
import { invalid, isObject, pointerTo, validate } from "./validate.ts";

/** The variables as one flat vector. */
export interface Variables {
  blocks: Block[];
  lower: number[];
  upper: number[];
  start: number[];
}

const unread = z.unknown().optional();
const outline = variableSchema.extend({ lower: unread, upper: unread, start: unread });

/** Appends one variable. `warm` is its entry in the problem's own `start`, if it has one. */
export function addVariable(
  into: Variables,
  name: string,
  declaration: unknown,
  warm: unknown,
  limits: Limits,
): void {
  const pointer = pointerTo("/variables", name);
  const given = validate(outline, withNumericSize(declaration), pointer);
  const lower = readNumbers(given.lower ?? null, `${pointer}/lower`, -Infinity);
  const upper = readNumbers(given.upper ?? null, `${pointer}/upper`, Infinity);
  const own = readNumbers(given.start ?? 0, `${pointer}/start`);
  const shape: Shape =
    given.size === undefined
      ? [lower, upper, own].reduce((a, b) => (b.shape.length > a.shape.length ? b : a)).shape
      : [given.size].flat();
  const size = sizeOf(shape);
  const offset = into.start.length;
  if (size === 0) throw invalid(pointer, "A variable needs at least one entry.");
  if (offset + size > limits.variables)
    throw pastLimit(pointer, `The problem is past the limit of ${limits.variables} variables.`);
  const broadcast = ({ shape: found, values }: Numbers, place: string): ((k: number) => number) => {
    // As in NumPy, a vector stands for each row of a matrix.
    if (found.every((length, axis) => length === shape[shape.length - found.length + axis]))
      return (k) => values[k % values.length];
    throw invalid(place, `This is ${describeShape(found)}, but \`${name}\` is ${describeShape(shape)}.`);
  };
  const least = broadcast(lower, `${pointer}/lower`);
  const most = broadcast(upper, `${pointer}/upper`);
  const warmPointer = pointerTo("/start", name);
  const start =
    warm === undefined
      ? broadcast(own, `${pointer}/start`)
      : broadcast(readNumbers(warm, warmPointer), warmPointer);
  for (let k = 0; k < size; k++) {
    if (least(k) > most(k)) {
      const entry = shape.length > 0 ? ` of entry ${k}` : "";
      throw invalid(pointer, `The lower bound${entry}, ${least(k)}, is above the upper bound, ${most(k)}.`);
    }
    into.lower.push(least(k));
    into.upper.push(most(k));
    into.start.push(Math.min(most(k), Math.max(least(k), start(k))));
  }
  into.blocks.push({ name, shape, offset });
}

function withNumericSize(declaration: unknown): unknown {
  if (!isObject(declaration) || typeof declaration.size === "number" || declaration.size === undefined)
    return declaration;
  const { size } = declaration;
  return { ...declaration, size: Array.isArray(size) ? size.slice(0, 3).map(unquote) : unquote(size) };
}

/** A number in quotes as that number; anything else as it is. */
export function unquote(value: unknown): unknown {
  const number = typeof value === "string" ? parseNumber(value) : NaN;
  return Number.isFinite(number) ? number : value;
}
