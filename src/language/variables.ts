import { type Block, type Shape, sizeOf } from "../problem/compiled.ts";
import { invalid, pastLimit, pointerTo } from "../problem/errors.ts";
import type { Limits } from "../problem/limits.ts";
import { readSettings } from "../problem/setting.ts";
import { isExpression, numberIfQuoted } from "../problem/text.ts";
import type { Formulas } from "./expand/formulas.ts";
import type { Ref } from "./expand/recording.ts";
import { describeShape } from "./expand/tensor.ts";
import { type Compute, type Numbers, readFlags, readNumbers } from "./numbers.ts";
import { VARIABLE_KEYS } from "./schema.ts";

/** The variables as one flat vector. */
export interface Variables {
  blocks: Block[];
  lower: number[];
  upper: number[];
  start: number[];
  /** Whether the start was left to its default. */
  unstarted: boolean[];
  /** Those that are whole numbers. */
  integers: number[];
  following?: Following | undefined;
}

/** In a problem with parameters, by variable: the constants that its bounds and its start follow. */
export interface Following extends Record<"lower" | "upper" | "start", Map<number, Ref>> {
  formulas: Formulas;
  /** Works out an expression without assuming its value. */
  compute: Compute;
  /** By variable: its start, before that is brought within the bounds. */
  wanted: number[];
}

/** Takes a variable's bounds as they are now, for a caller that reads or changes them. */
export function assumeBounds({ following }: Variables, j: number): void {
  for (const sources of following ? [following.lower, following.upper] : []) {
    following?.formulas.note(sources.get(j) ?? 0);
    sources.delete(j);
  }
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
  const { following } = into;
  const follow = following?.compute ?? compute;
  const lower = readNumbers(given.lower ?? null, `${pointer}/lower`, -Infinity, follow);
  const upper = readNumbers(given.upper ?? null, `${pointer}/upper`, Infinity, follow);
  const own = readNumbers(given.start ?? 0, `${pointer}/start`, undefined, follow);
  const integer = readFlags(given.integer ?? false, `${pointer}/integer`);
  const binary = readFlags(given.binary ?? false, `${pointer}/binary`);
  const shape: Shape =
    given.size === undefined
      ? [lower, upper, own, integer, binary].reduce((a, b) => (b.shape.length > a.shape.length ? b : a)).shape
      : readSize(given.size, `${pointer}/size`, compute);
  const size = sizeOf(shape);
  const offset = into.start.length;
  if (offset + Math.max(size, ...shape) > limits.variables)
    throw pastLimit(pointer, `The problem is past the limit of ${limits.variables} variables.`);
  /** By entry of the variable: its place among the numbers. */
  const spread = ({ shape: found, values }: Numbers, place: string): ((k: number) => number) => {
    // As in NumPy, a vector stands for each row of a matrix, and one column for each column.
    if (found.every((length, axis) => length === shape[shape.length - found.length + axis]))
      return (k) => k % values.length;
    const spreads = found.every((length, axis) => length === 1 || length === shape[axis]);
    if (found.length === 2 && shape.length === 2 && spreads)
      return (k) => (found[1] === 1 ? Math.floor(k / shape[1]) % found[0] : k % found[1]);
    throw invalid(place, `This is ${describeShape(found)}, but \`${name}\` is ${describeShape(shape)}.`);
  };
  const broadcast = (
    numbers: Numbers,
    place: string,
    sources?: Map<number, Ref>,
  ): ((k: number) => number) => {
    const at = spread(numbers, place);
    for (let k = 0; sources && k < size; k++) {
      const source = numbers.sources?.[at(k)];
      if (source && following?.formulas.has(source)) sources.set(offset + k, source);
    }
    return (k) => numbers.values[at(k)];
  };
  const isInteger = broadcast(integer, `${pointer}/integer`);
  const isBinary = broadcast(binary, `${pointer}/binary`);
  const ownLeast = broadcast(lower, `${pointer}/lower`, following?.lower);
  const ownMost = broadcast(upper, `${pointer}/upper`, following?.upper);
  const least = (k: number): number => (isBinary(k) ? Math.max(0, ownLeast(k)) : ownLeast(k));
  const most = (k: number): number => (isBinary(k) ? Math.min(1, ownMost(k)) : ownMost(k));
  const warmPointer = pointerTo("/start", name);
  const start =
    warm === undefined
      ? broadcast(own, `${pointer}/start`, following?.start)
      : broadcast(readNumbers(warm, warmPointer, undefined, follow), warmPointer, following?.start);
  for (let k = 0; k < size; k++) {
    if (least(k) > most(k)) {
      const entry = shape.length > 0 ? ` of entry ${k}` : "";
      const why = isBinary(k) ? " A binary variable is within 0 and 1." : "";
      throw invalid(
        pointer,
        `The lower bound${entry}, ${least(k)}, is above the upper bound, ${most(k)}.${why}`,
      );
    }
    if (isBinary(k)) assumeBounds(into, offset + k);
    if (isBinary(k) || isInteger(k)) into.integers.push(offset + k);
    into.lower.push(least(k));
    into.upper.push(most(k));
    into.start.push(Math.min(most(k), Math.max(least(k), start(k))));
    following?.wanted.push(start(k));
    into.unstarted.push(warm === undefined && given.start === undefined);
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
