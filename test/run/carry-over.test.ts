import { describe, expect, test } from "vitest";
import { loadFixture } from "../../bench/fixtures.ts";
import { decode, encode } from "../../src/checkpoint/codec.ts";
import { compile } from "../../src/language/compile.ts";
import { Run } from "../../src/run/run.ts";
import { solveNow, withoutSlices } from "./support.ts";

const { problem, expect: known } = loadFixture("hs071");

function savedByAnother(run) {
  return { ...decode(encode(run.state)), working: { revision: -1, whatever: "it held" } };
}

describe.each([{}, { structure: false }, { starts: 3 }])("with options %j", (options) => {
  const build = () => compile({ ...problem, options: { ...options, trace: true } });

  test("another revision's run keeps its best point and counts, finishes, and says so", () => {
    const run = Run.start(build());
    for (; !run.finished; run.advance({ sliceIterations: 1 })) {
      const before = run.result();
      const carried = Run.restore(build(), savedByAnother(run));
      expect(carried.result()).toEqual({ ...before, warning: expect.stringContaining("another version") });
      carried.advance();
      const after = carried.result();
      expect(after).toMatchObject({ status: "optimal", warning: expect.any(String) });
      expect(after.objective).toBeCloseTo(known.objective, 5);
      expect(after.counts.evaluations).toBeGreaterThan(before.counts.evaluations);
      if (before.feasible) expect(after.objective).toBeLessThanOrEqual(before.objective + 1e-7);
    }
    expect(Run.restore(build(), savedByAnother(run)).result()).toEqual(run.result());
  });

  test("a run that has been saved and inspected goes on as if it had not", () => {
    const run = Run.start(build());
    for (; !run.finished; run.advance({ budgetMs: 1e-9 })) {
      encode(run.state);
      run.inspect();
      run.result();
    }
    expect(withoutSlices(run.result())).toEqual(
      withoutSlices(solveNow(problem, { ...options, trace: true })),
    );
  });
});

test("a best point that is carried over is not lost to a worse answer", () => {
  const build = () =>
    compile({ variables: { x: { start: 1 } }, minimize: "where(x >= 1, x - 9, (x + 3)**2)" });
  const run = Run.start(build());
  run.advance({ sliceIterations: 1 });
  const carried = Run.restore(build(), savedByAnother(run));
  carried.advance();
  expect(carried.result()).toMatchObject({ status: "stalled", objective: -8 });
});

test.each([
  ["as many rows", [0, 0, 0], 32],
  ["more rows", [0, 0], 64 / 3],
])(
  "a run stored when cp.diff went along the last axis, with %s, ends at the right optimum",
  (_, row, optimum) => {
    const build = (diff) =>
      compile({
        variables: { P: { size: [3, row.length] } },
        data: { R: [row, row.map(() => 5), row] },
        minimize: "sum_squares(P - R)",
        subjectTo: [`abs(${diff}(P)) <= 1`],
      });
    const run = Run.start(build("np.diff"));
    while (run.result().objective > 1e-6) run.advance({ budgetMs: 1e-9 });
    const carried = Run.restore(build("cp.diff"), savedByAnother(run));
    carried.advance();
    expect(carried.result()).toMatchObject({
      status: "optimal",
      objective: expect.closeTo(optimum, 7),
      warning: expect.any(String),
    });
  },
);
