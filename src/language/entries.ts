/**
 * The parameters' data as one vector of entries. Its finite numbers may change. Everything else about it is its
 * form: the lengths, the keys, the text, the truth values, the missing limits and a sparse matrix's pattern.
 */
import { isObject, pointerTo } from "../problem/errors.ts";
import type { Data } from "../problem/parameters.ts";
import type { Entries } from "./expand/formulas.ts";
import { isList } from "./numbers.ts";

const MISMATCH = -1;
/** Data that is nested deeper than this is no parameter's: it is most likely a circle. */
const DEEPEST = 32;

/** The finite number that a leaf of the data is, or NaN. A checkpoint has −0 in quotes. */
const numberIn = (leaf: unknown): number =>
  Number.isFinite(leaf) ? (leaf as number) : leaf === "-0" ? -0 : NaN;
const isRecord = (given: unknown): given is Record<string, unknown> =>
  isObject(given) && !(given instanceof Date);
const isPattern = (given: Record<string, unknown>, key: string): boolean =>
  key !== "data" && isList(given.shape) && isList(given.row) && isList(given.col);

/** A copy that shares no list or object with the original. */
export function copyOf<Value>(given: Value, depth = 0): Value {
  if (typeof given !== "object" || depth === DEEPEST) return given;
  if (isList(given)) return Array.from(given, (item) => copyOf(item, depth + 1)) as Value;
  if (!isRecord(given)) return given;
  return Object.fromEntries(
    Object.entries(given).map(([key, item]) => [key, copyOf(item, depth + 1)]),
  ) as Value;
}

export class ParameterEntries implements Entries {
  readonly values: Float64Array;
  /** A copy of the data, whose form any other must have. */
  readonly data: Data;
  /** By parameter: where its entries begin and end. Each leaf has one, which is NaN if it is no finite number. */
  readonly spans = new Map<string, [from: number, to: number]>();
  private readonly given: Data;
  private byPointer: Map<string, number> | undefined;

  constructor(given: Data) {
    const values: number[] = [];
    this.given = given;
    this.data = copyOf(given);
    for (const [name, datum] of Object.entries(given)) {
      const from = values.length;
      visitLeaves(datum, [], (leaf) => values.push(numberIn(leaf)));
      this.spans.set(name, [from, values.length]);
    }
    this.values = Float64Array.from(values);
  }

  locate(given: unknown, pointerAt: (k: number) => string): ((k: number) => number) | undefined {
    const first = pointerAt(0);
    const name = [...this.spans.keys()].find((each) =>
      `${first}/`.startsWith(`${pointerTo("/data", each)}/`),
    );
    if (name === undefined) return undefined;
    const [from] = this.spans.get(name) as number[];
    const datum = this.given[name];
    const ifFinite = (entry = -1): number => (Number.isFinite(this.values[entry]) ? entry : -1);
    // Most parameters are one array, whose entries need no pointers.
    if (given === datum || (isRecord(datum) && given === datum.data && isPattern(datum, "row")))
      return (k) => ifFinite(from + k);
    this.byPointer ??= this.listPointers();
    return (k) => ifFinite(this.byPointer?.get(pointerAt(k)));
  }

  /** Writes the entries of other data. Returns false if its form differs. */
  read(data: Data, out: Float64Array): boolean {
    for (const [name, [from]] of this.spans)
      if (readLike(this.data[name], data[name], out, from) === MISMATCH) return false;
    return true;
  }

  private listPointers(): Map<string, number> {
    const pointers = new Map<string, number>();
    for (const [name, [from]] of this.spans) {
      let entry = from;
      visitLeaves(this.data[name], [name], (_, path) => pointers.set(pointerTo("/data", ...path), entry++));
    }
    return pointers;
  }
}

/** Data of the same form, with `at(k)` for its k-th leaf. A sparse matrix keeps its pattern. */
export function mapLeaves(given: unknown, at: (k: number) => unknown): unknown {
  let k = 0;
  const map = (part: unknown, depth: number): unknown => {
    if (depth > DEEPEST) return null;
    if (isList(part)) return Array.from(part, (item) => map(item, depth + 1));
    if (!isRecord(part)) return at(k++);
    return Object.fromEntries(
      Object.entries(part).map(([key, item]) => [
        key,
        isPattern(part, key) ? copyOf(item) : map(item, depth + 1),
      ]),
    );
  };
  return map(given, 0);
}

function visitLeaves(
  given: unknown,
  path: PropertyKey[],
  visit: (leaf: unknown, path: PropertyKey[]) => void,
): void {
  const enter = (key: PropertyKey, item: unknown): void => {
    path.push(key);
    visitLeaves(item, path, visit);
    path.pop();
  };
  if (path.length > DEEPEST) return;
  if (isList(given)) for (let i = 0; i < given.length; i++) enter(i, given[i]);
  else if (!isRecord(given)) visit(given, path);
  else for (const [key, item] of Object.entries(given)) if (!isPattern(given, key)) enter(key, item);
}

/** Writes the leaves of `given` from `k` on, and returns the place after them. With no `out`, they must be those of `like`. */
function readLike(
  like: unknown,
  given: unknown,
  out: Float64Array | undefined,
  k: number,
  depth = 0,
): number {
  if (depth === DEEPEST) return MISMATCH;
  if (Array.isArray(like)) {
    if (!isList(given) || given.length !== like.length) return MISMATCH;
    for (let i = 0; i < like.length && k !== MISMATCH; i++) {
      const item = given[i];
      if (out && Number.isFinite(item) && Number.isFinite(like[i])) out[k++] = item as number;
      else k = readLike(like[i], item, out, k, depth + 1);
    }
    return k;
  }
  if (isRecord(like)) {
    const [keys, others] = [Object.keys(like), isRecord(given) && Object.keys(given)];
    if (!others || others.length !== keys.length) return MISMATCH;
    for (let i = 0; i < keys.length && k !== MISMATCH; i++) {
      const key = keys[i];
      if (others[i] !== key) return MISMATCH;
      k = readLike(like[key], (given as Data)[key], isPattern(like, key) ? undefined : out, k, depth + 1);
    }
    return k;
  }
  if (!out) return Object.is(like, given) ? k : MISMATCH;
  out[k] = numberIn(given);
  const isSame = Object.is(like, given) || !Number.isNaN(0 * out[k] + numberIn(like));
  return isSame ? k + 1 : MISMATCH;
}
