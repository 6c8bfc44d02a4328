import { readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { encode } from "../../src/checkpoint/codec.ts";
import { CheckpointError, check, ProblemError, resume, solve } from "../../src/index.ts";
import { PLANTS, PLANTS_COST, VALLEY } from "../support/problems.ts";

const stepwise = (problem) => ({ ...structuredClone(problem), options: { sliceIterations: 1 } });
const unsliced = ({ counts, ...result }) => ({ ...result, counts: { ...counts, slices: 0 } });

function oneSlice(call, subject) {
  const stopper = new AbortController();
  return call(subject, { signal: stopper.signal, onProgress: () => stopper.abort() });
}

describe("solve", () => {
  test.each([
    ["an object", PLANTS],
    ["text with a comment", `// plants\n${JSON.stringify(PLANTS)}`],
    ["bytes", Buffer.from(JSON.stringify(PLANTS), "utf16le")],
  ])("takes %s", async (_, problem) => {
    expect(await solve(problem)).toMatchObject({
      status: "optimal",
      objective: expect.closeTo(PLANTS_COST, 4),
    });
  });

  test("runs to the end however it is sliced, and reports every slice", async () => {
    const statuses = [];
    const result = await solve(stepwise(VALLEY), { onProgress: ({ status }) => statuses.push(status) });
    expect(unsliced(result)).toEqual(unsliced(await solve(VALLEY)));
    expect(statuses).toEqual([...Array(result.counts.slices - 1).fill("paused"), "optimal"]);
    expect(statuses.length).toBeGreaterThan(2);
  });

  test("needs no timer for a small problem", async () => {
    vi.useFakeTimers();
    try {
      expect((await solve(PLANTS)).status).toBe("optimal");
    } finally {
      vi.useRealTimers();
    }
  });

  test("lets the event loop turn between slices", async () => {
    const stopper = new AbortController();
    setImmediate(() => stopper.abort());
    expect((await solve(stepwise(VALLEY), { signal: stopper.signal })).status).toBe("paused");
  });

  test("starts from an earlier result's variables", async () => {
    const cold = await solve(VALLEY);
    const warm = await solve({ ...VALLEY, start: cold.variables });
    expect(warm.status).toBe("optimal");
    expect(warm.counts.evaluations).toBeLessThan(cold.counts.evaluations);
  });

  test("rejects a bad problem, and options in the wrong place", async () => {
    await expect(solve({ ...PLANTS, minimize: "sum(cots)" })).rejects.toBeInstanceOf(ProblemError);
    await expect(solve(PLANTS, { tolerance: 1e-3 })).rejects.toThrow("the problem's `options`");
  });
});

describe("resume", () => {
  test("after every slice ends where an undisturbed run does", async () => {
    let result = await solve(stepwise(VALLEY), { signal: AbortSignal.abort() });
    expect(result).toMatchObject({ status: "paused", counts: { iterations: 0 } });
    while (result.checkpoint) result = await oneSlice(resume, result.checkpoint);
    expect(result).toEqual(await solve(stepwise(VALLEY)));
  });

  test("takes what `save` gave, at any point and more than once", async () => {
    const saved = [];
    const result = await solve(stepwise(VALLEY), { onProgress: ({ save }) => saved.push(save()) });
    for (const bytes of [saved[1], saved[1], saved.at(-1).buffer])
      expect(await resume(bytes)).toEqual(result);
  });

  test("is not misled by a problem that was changed meanwhile", async () => {
    const problem = stepwise(VALLEY);
    const paused = oneSlice(solve, problem);
    problem.minimize = "sum(x)";
    expect(await resume((await paused).checkpoint)).toEqual(await solve(stepwise(VALLEY)));
  });

  test("keeps typed arrays of every kind, and infinite bounds", async () => {
    const problem = {
      variables: { x: { start: Float32Array.of(-1, 1), upper: Infinity } },
      data: { target: Uint16Array.of(3, 4) },
      minimize: "norm(x - target, 1)",
    };
    const { checkpoint } = await solve(problem, { signal: AbortSignal.abort() });
    expect((await resume(checkpoint)).variables.x).toEqual([expect.closeTo(3, 6), expect.closeTo(4, 6)]);
  });

  test("refuses what is not one of its checkpoints", async () => {
    const { checkpoint } = await oneSlice(solve, stepwise(VALLEY));
    const stateless = encode({ origin: "solve", subject: JSON.stringify(VALLEY), state: {} });
    for (const bytes of [checkpoint.subarray(0, 100), encode(null), stateless]) {
      await expect(resume(bytes)).rejects.toBeInstanceOf(CheckpointError);
    }
    await expect(resume(undefined)).rejects.toThrow("A checkpoint is a Uint8Array");
  });

  test("finishes the stored sample of the format", async () => {
    const sample = readFileSync(new URL("../../fixtures/checkpoints/library-v1.checkpoint", import.meta.url));
    expect(await resume(sample)).toMatchObject({ status: "optimal", objective: expect.closeTo(0, 6) });
  });
});

test("check reports the start without solving", () => {
  expect(check(PLANTS)).toMatchObject({ objective: 3850, feasible: false, sizes: { variables: 3 } });
  expect(() => check("{")).toThrow(ProblemError);
});
