import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { check, resume, solve } from "../../src/index.ts";
import { BANANA, RECTANGLE, toBinary, WORKSHOP, WORKSHOP_LP } from "../support/files.ts";
import { VALLEY } from "../support/problems.ts";

const withoutSlices = (result) => ({ ...result, counts: { ...result.counts, slices: 0 } });

test("an .nl file's result has prices in its own sense, and the names that are given", async () => {
  const names = { variableNames: ["width", "height"], constraintNames: ["diagonal", "area"] };
  expect(await solve(toBinary(RECTANGLE), names)).toMatchObject({
    objective: expect.closeTo(12, 7),
    variableNames: ["width", "height"],
    constraints: [{ name: "diagonal", shadowPrice: expect.closeTo(3 / 8, 6) }],
    reducedCosts: { x: [expect.closeTo(7 / 4, 6), 0] },
  });
  expect(await solve(RECTANGLE)).not.toHaveProperty("variableNames");
});

test.each([
  ["text", () => BANANA],
  ["binary", () => Buffer.from(toBinary(BANANA))],
])("a %s file resumes with its settings, though the caller reuses its bytes", async (_, make) => {
  const settings = {
    options: { sliceIterations: 2, trace: true },
    variableNames: ["a", "b"],
    start: { x: [-2, 3] },
  };
  const source = make();
  const stopper = new AbortController();
  const onProgress = () => {
    source.fill?.(0);
    stopper.abort();
  };
  const paused = await solve(source, { ...settings, signal: stopper.signal, onProgress });
  const again = await resume(paused.checkpoint, { signal: AbortSignal.abort() });
  expect([paused.status, again.status]).toEqual(["paused", "paused"]);
  expect(withoutSlices(await resume(again.checkpoint))).toEqual(withoutSlices(await solve(make(), settings)));
});

test("options given beside a JSON problem override its own, and leave the rest", async () => {
  const problem = { ...VALLEY, options: { maxIterations: 1000, trace: true } };
  for (const source of [problem, JSON.stringify(problem)])
    expect(await solve(source, { options: { maxIterations: 2 } })).toMatchObject({
      status: "limit",
      trace: expect.any(Array),
    });
});

test.each([
  [WORKSHOP, { options: { tolerence: 1 } }, "/options/tolerence"],
  [WORKSHOP, { start: { x: [1, 2, 3] } }, "/start/x"],
  [WORKSHOP, { start: { CHAIRS: 1 } }, "/start"],
  [WORKSHOP, { objective: 1 }, "only with an .nl file"],
  [VALLEY, { variableNames: ["a"] }, "only with an .nl file"],
  [RECTANGLE, { variableNames: ["a"] }, "needs 2 names, not 1"],
  [RECTANGLE, { limits: { memory: 5 } }, "`limits` takes"],
  [RECTANGLE, { limits: { bodyBytes: 50 } }, "limit of 50 bytes"],
  [JSON.stringify(VALLEY), { limits: { bodyBytes: 50 } }, "limit of 50 bytes"],
  [WORKSHOP.replaceAll("\n", ""), {}, "--data-binary"],
  [gzipSync(WORKSHOP), {}, "gzip"],
  [VALLEY, { maximize: true }, "only with an MPS, LP or .nl file"],
])("case %# is refused with its cause", (source, settings, words) => {
  expect(() => check(source, settings)).toThrow(words);
});

test.each([
  ["MPS", WORKSHOP.replace("OBJSENSE\n    MAX\n", ""), true, 40],
  ["MPS", WORKSHOP, false, 4],
  ["LP", WORKSHOP_LP, false, 4],
  [".nl", RECTANGLE.replace("O0 1", "O0 0"), true, 12],
])(
  "`maximize` sets the sense of an %s file, through a checkpoint",
  async (_, source, maximize, objective) => {
    const { checkpoint } = await solve(source, { maximize, signal: AbortSignal.abort() });
    expect((await resume(checkpoint)).objective).toBeCloseTo(objective, 6);
  },
);

test("text past the Worker's limit is read, and the memory allowed sets the sizes", () => {
  expect(check(WORKSHOP + " ".repeat(7e6)).valid).toBe(true);
  const wide = { variables: { x: { size: 1e9 } }, minimize: "x[0]" };
  expect(() => check(wide)).toThrow("limit of 600000 variables");
  expect(() => check(wide, { limits: { memoryBytes: 2e9 } })).toThrow("limit of 1200000 variables");
});

test("a small allowance of memory stops solve and resume", async () => {
  const limits = { memoryBytes: 100 };
  const { checkpoint } = await solve(VALLEY, { signal: AbortSignal.abort() });
  for (const run of [() => solve(VALLEY, { limits }), () => resume(checkpoint, { limits })])
    expect((await run().catch((error) => error)).message).toContain("memory");
});
