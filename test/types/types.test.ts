import { join } from "node:path";
import { expect, test } from "vitest";
import { solve } from "../../src/index.ts";
import { ROOT, run } from "../support/process.ts";

test("shapes are inferred, and code written before they were still compiles", async () => {
  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  const { exit, output } = await run(process.execPath, [tsc], { cwd: import.meta.dirname });
  expect({ exit, output }).toEqual({ exit: 0, output: "" });
});

test("typed arrays and frozen lists have those shapes when they run", async () => {
  const frozen = (list) => Object.freeze(list);
  const { variables } = await solve({
    variables: {
      x: { lower: Float32Array.of(1, 2) },
      y: {},
      X: { size: frozen([1, 2]), lower: frozen([Int32Array.of(3, 4)]) },
      one: { size: [1], lower: "c" },
    },
    data: { c: Uint8ClampedArray.of(5) },
    minimize: "sum(x) + abs(y) + sum(X) + sum(one)",
    subjectTo: frozen(["y <= 1"]),
  });
  expect(variables).toEqual({ x: [1, 2], y: 0, X: [[3, 4]], one: [5] });
});
