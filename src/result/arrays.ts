/** A result as the arrays that a person reads, for the command and the playground alike. */

import { sizeOf } from "../language/expand/tensor.ts";
import { subscriptsOf } from "../language/labels/labels.ts";
import type { Labels, Shape } from "../problem/compiled.ts";
import type { Result } from "./result.ts";

/** By rows. Undefined where the result has no number. */
export type Column = (number | undefined)[];

export interface AnswerArray {
  kind: "variable" | "value" | "constraint";
  name: string;
  shape: Shape;
  labels?: Labels | undefined;
  /** What a file calls each entry. */
  entryNames?: string[] | undefined;
  value: Column;
  slack: Column;
  /** A variable's reduced cost, or a constraint's shadow price. */
  price: Column;
  size: number;
}

type Given = NonNullable<Result["values"]>[string] | undefined;

const own = <Value>(table: Record<string, Value> | undefined, key: string): Value | undefined =>
  table && Object.hasOwn(table, key) ? table[key] : undefined;

function arrayOf(
  head: Pick<AnswerArray, "kind" | "name" | "labels" | "entryNames">,
  given: [value: Given, slack?: Given, price?: Given],
): AnswerArray {
  const model = given.find((values) => values !== undefined);
  const shape = !Array.isArray(model)
    ? []
    : Array.isArray(model[0])
      ? [model.length, model[0].length]
      : [model.length];
  const [value, slack = [], price = []] = given.map((values) =>
    [values].flat(2).map((entry) => entry ?? undefined),
  );
  return { ...head, shape, value, slack, price, size: sizeOf(shape) };
}

export function arraysIn(result: Result): Record<"variables" | "values" | "constraints", AnswerArray[]> {
  const { labels, reducedCosts, variableNames: entryNames } = result;
  return {
    variables: Object.entries(result.variables).map(([name, value]) =>
      arrayOf({ kind: "variable", name, labels: own(labels, name), entryNames }, [
        value,
        undefined,
        own(reducedCosts, name),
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

/** `x`, `buy[Oats]` or `X[1, 0]`. A constraint with no name goes by its text, which a space sets off. */
export function entryName({ name, shape, labels, entryNames }: AnswerArray, k: number): string {
  if (entryNames || shape.length === 0) return entryNames?.[k] ?? name;
  return `${name}${/^[\p{L}\p{M}\p{N}_]+$/u.test(name) ? "" : " "}[${subscriptsOf(shape, labels, k).join(", ")}]`;
}
