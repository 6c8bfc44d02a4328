/** A result as the arrays that a person reads, for the command and the playground alike. */

import { type Block, entryName, sizeOf } from "../problem/compiled.ts";
import type { Result } from "./result.ts";

/** By rows. Undefined where the result has no number. */
export type Column = (number | undefined)[];

export interface AnswerArray extends Omit<Block, "offset"> {
  kind: "variable" | "value" | "constraint";
  value: Column;
  slack: Column;
  /** A variable's reduced cost, or a constraint's shadow price. */
  price: Column;
  /** A variable's standard error, if the result has them. */
  error: Column;
  size: number;
}

type Given = NonNullable<Result["values"]>[string] | undefined;

const own = <Value>(table: Record<string, Value> | undefined, key: string): Value | undefined =>
  table && Object.hasOwn(table, key) ? table[key] : undefined;

function arrayOf(
  head: Pick<AnswerArray, "kind" | "name" | "labels" | "entryNames">,
  given: [value: Given, slack?: Given, price?: Given, error?: Given],
): AnswerArray {
  const model = given.find((values) => values !== undefined);
  const shape = !Array.isArray(model)
    ? []
    : Array.isArray(model[0])
      ? [model.length, model[0].length]
      : [model.length];
  const [value, slack = [], price = [], error = []] = given.map((values) =>
    [values === undefined ? [] : values].flat(2).map((entry) => entry ?? undefined),
  );
  return { ...head, shape, value, slack, price, error, size: sizeOf(shape) };
}

export function arraysIn(result: Result): Record<"variables" | "values" | "constraints", AnswerArray[]> {
  const { labels, reducedCosts, standardErrors, variableNames: entryNames } = result;
  const namesOf = (name: string) => ({ labels: own(labels, name), entryNames });
  return {
    variables: Object.entries(result.variables).map(([name, value]) =>
      arrayOf({ kind: "variable", name, ...namesOf(name) }, [
        value,
        undefined,
        own(reducedCosts, name),
        own(standardErrors, name),
      ]),
    ),
    values: Object.entries(result.values ?? {}).map(([name, value]) =>
      arrayOf({ kind: "value", name, labels: own(labels, name) }, [value]),
    ),
    constraints: result.constraints.map(({ name, labels, value, slack, shadowPrice }) =>
      arrayOf({ kind: "constraint", name, labels }, [value, slack, shadowPrice]),
    ),
  };
}

/** One number of an array. */
export interface AnswerEntry {
  array: AnswerArray;
  index: number;
}

/** The constraints' entries that are in conflict. A result of an earlier release names only whole constraints. */
export function conflictsIn(result: Result): AnswerEntry[] {
  const named = new Set(result.conflicts);
  return (named.size > 0 ? arraysIn(result).constraints : []).flatMap((array) => {
    if (!named.has(array.name)) return [];
    const entries: (number | number[])[] | undefined = own(result.conflictEntries, array.name);
    if (!entries) return [{ array: { ...array, shape: [] }, index: 0 }];
    return entries.map((at) => ({ array, index: Array.isArray(at) ? at[0] * array.shape[1] + at[1] : at }));
  });
}

/** The entries of the ray that are not 0. */
export function rayIn({ ray = {}, labels, variableNames: entryNames }: Result): AnswerEntry[] {
  return Object.entries(ray).flatMap(([name, value]) => {
    const array = arrayOf({ kind: "variable", name, labels: own(labels, name), entryNames }, [value]);
    return array.value.flatMap((rate, index) => (rate ? [{ array, index }] : []));
  });
}

/** An entry's name in a table. A constraint with no name goes by its text, which a space sets off. */
export const entryLabel = (array: Omit<Block, "offset">, k: number): string =>
  entryName(array, k, /^[\p{L}\p{M}\p{N}_]+$/u.test(array.name) ? "" : " ");
