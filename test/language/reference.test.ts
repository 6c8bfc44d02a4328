import { expect, test } from "vitest";
import { FUNCTIONS, findFunction } from "../../src/language/expand/functions.ts";
import { MODULES } from "../../src/language/syntax/modules.ts";
import { parse } from "../../src/language/syntax/parser.ts";
import { LOCAL_LIMITS } from "../../src/problem/limits.ts";
import { givenIn, REFERENCE, rowsOf } from "./support.ts";

const { data, values } = REFERENCE;

const shapeOf = (value) => (Array.isArray(value) ? [value.length, ...shapeOf(value[0])] : []);

test.each(Object.keys(values))("%s is what it is in Python", (expression) => {
  const used = givenIn(expression);
  const asVariables = Object.fromEntries(used.map(([name, start]) => [name, { start }]));
  const wanted = [values[expression]].flat(2);
  // Sums and factorisations cancel, so their error is beside the largest entry.
  const floor = /special|1e-20/.test(expression) ? 0 : Math.max(1, ...wanted.map(Math.abs));
  for (const names of [
    { variables: { unused: {}, ...asVariables }, data },
    { variables: { unused: {} }, data: { ...data, ...Object.fromEntries(used) } },
  ]) {
    const found = rowsOf(expression, names);
    expect(found.shape).toEqual(shapeOf(values[expression]));
    const wrong = wanted.filter(
      (value, k) => !(Math.abs(found.values[k] - value) <= 1e-12 * (floor || Math.abs(value))),
    );
    expect(wrong, `found ${found.values}`).toEqual([]);
  }
});

test("every function is among those, with every one of its arguments", () => {
  const unseen = new Set(
    [...FUNCTIONS.values()].flatMap(({ names, keywords }) => keywords.map(([key]) => `${names[0]}: ${key}`)),
  );
  const visit = (node) => {
    if (node?.kind === "call") {
      const { names, keywords, signature, libraries } = findFunction(node.name, node.prefix);
      const { order, rest } = libraries.get(MODULES.get(node.prefix)) ?? signature;
      const places = [
        ...node.positional.map((_, i) => order[i] ?? rest),
        ...node.named.map(([key]) => keywords.findIndex((each) => each.includes(key))),
      ];
      for (const place of places) unseen.delete(`${names[0]}: ${keywords[place][0]}`);
    }
    if (typeof node === "object") Object.values(node ?? {}).forEach(visit);
  };
  for (const expression of Object.keys(values)) visit(parse(expression, LOCAL_LIMITS, () => {}));
  // No library takes these, so expressions.test.ts has them.
  expect([...unseen].sort()).toEqual(
    [
      "max: axis",
      "max: keepdims",
      "min: axis",
      "min: keepdims",
      "concat: more",
      "sumproduct: a",
      "sumproduct: more",
    ].toSorted(),
  );
});
