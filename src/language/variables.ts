import { type Block, type Shape, sizeOf } from "../problem/compiled.ts";
import { invalid, pastLimit, pointerTo } from "../problem/errors.ts";
import type { Limits } from "../problem/limits.ts";
import { readSettings } from "../problem/setting.ts";
import { isExpression, numberIfQuoted } from "../problem/text.ts";
import { describeShape } from "./expand/tensor.ts";
import { type Compute, type Numbers, readNumbers } from "./numbers.ts";
import { VARIABLE_KEYS } from "./schema.ts";

/** The variables as one flat vector. */
export interface Variables {
  blocks: Block[];
  lower: number[];
  upper: number[];
  start: number[];
}

const TOO_MANY_AXES =
  "A size is a length or [rows, columns]: three dimensions are not supported. Join two of them, as [m * n, k], or declare a matrix for each layer.";

/** Appends one variable. `warm` is its entry in the problem's own `start`, if it has one. */
export function addVariable(
  into: Variables,
  name: string,
  declaration: unknown,
  warm: unknown,
  limits: Limits,
  compute?: Compute,
): void {
  const pointer = pointerTo("/variables", name);
  const given = readSettings(VARIABLE_KEYS, declaration, pointer);
  const lower = readNumbers(given.lower ?? null, `${pointer}/lower`, -Infinity, compute);
  const upper = readNumbers(given.upper ?? null, `${pointer}/upper`, Infinity, compute);
  const own = readNumbers(given.start ?? 0, `${pointer}/start`, undefined, compute);
  const shape: Shape =
    given.size === undefined
      ? [lower, upper, own].reduce((a, b) => (b.shape.length > a.shape.length ? b : a)).shape
      : readSize(given.size, `${pointer}/size`, compute);
  const size = sizeOf(shape);
  const offset = into.start.length;
  if (offset + Math.max(size, ...shape) > limits.variables)
    throw pastLimit(pointer, `The problem is past the limit of ${limits.variables} variables.`);
  const broadcast = ({ shape: found, values }: Numbers, place: string): ((k: number) => number) => {
    // As in NumPy, a vector stands for each row of a matrix, and one column for each column.
    if (found.every((length, axis) => length === shape[shape.length - found.length + axis]))
      return (k) => values[k % values.length];
    const spreads = found.every((length, axis) => length === 1 || length === shape[axis]);
    if (found.length === 2 && shape.length === 2 && spreads)
      return (k) => values[found[1] === 1 ? Math.floor(k / shape[1]) % found[0] : k % found[1]];
    throw invalid(place, `This is ${describeShape(found)}, but \`${name}\` is ${describeShape(shape)}.`);
  };
  const least = broadcast(lower, `${pointer}/lower`);
  const most = broadcast(upper, `${pointer}/upper`);
  const warmPointer = pointerTo("/start", name);
  const start =
    warm === undefined
      ? broadcast(own, `${pointer}/start`)
      : broadcast(readNumbers(warm, warmPointer, undefined, compute), warmPointer);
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

const isLength = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

function readSize(size: unknown, pointer: string, compute?: Compute): Shape {
  const worked = (given: unknown, place: string): unknown => {
    if (!compute || !isExpression(given)) return numberIfQuoted(given);
    const { shape, values } = compute(given, place);
    if (values.length > 2 || shape.length > 1)
      throw invalid(
        place,
        `A size is a length or [rows, columns], but this is ${describeShape(shape)}. For its length, use \`len\`.`,
      );
    if (values.every(isLength)) return shape.length === 0 ? values[0] : [...values];
    throw invalid(
      place,
      `A length is a whole number that is not negative, but this comes to ${values.join(", ")}.`,
    );
  };
  if (Array.isArray(size) && size.length > 2) throw invalid(pointer, TOO_MANY_AXES);
  const lengths = Array.isArray(size)
    ? size.map((length, axis) => worked(length, pointerTo(pointer, axis)))
    : worked(size, pointer);
  const shape = [lengths].flat();
  if (shape.length > 0 && shape.every(isLength)) return shape;
  throw invalid(pointer, "Give a length, or [rows, columns].");
}
