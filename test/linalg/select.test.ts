import fc from "fast-check";
import { expect, test } from "vitest";
import { select } from "../../src/linalg/select.ts";

test("`select` agrees with sorting, and leaves the numbers past its count alone", () => {
  const lists = fc.array(fc.integer({ min: -9, max: 30 }), { minLength: 1, maxLength: 300, size: "max" });
  const property = fc.property(lists, fc.nat(), (list, place) => {
    const numbers = Float64Array.of(...list, -99);
    const k = place % list.length;
    expect([select(numbers, list.length, k), numbers.at(-1)]).toEqual([
      list.toSorted((a, b) => a - b)[k],
      -99,
    ]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
