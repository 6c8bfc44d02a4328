import { describe, expect, test } from "vitest";
import { compileFixture, loadFixtures } from "../../bench/fixtures.ts";
import { judge } from "../../bench/judge.ts";
import { sweep } from "../support/sweep.ts";
import { solveNow } from "./support.ts";

describe("the default method", () => {
  const isPlateau = ({ tags }) => tags.includes("plateau");

  test.each(loadFixtures().filter(isPlateau))("solves $name, or says that it found no slope", (fixture) => {
    const result = solveNow(fixture.problem);
    if (!judge(fixture, result).rightStatus)
      expect(result).toMatchObject({ status: "stalled", message: expect.stringContaining("No slope") });
  });

  test.each(loadFixtures().filter((fixture) => !isPlateau(fixture)))(
    "solves $name and says so",
    (fixture) => {
      expect(judge(fixture, solveNow(fixture.problem))).toMatchObject({
        rightStatus: true,
        falseClaim: false,
      });
    },
  );
});

describe("without structure", () => {
  test.each(loadFixtures({ sets: ["traps", "user-reports", "hock-schittkowski"] }))(
    "solves $name",
    (fixture) => {
      const verdict = judge(fixture, solveNow(fixture.problem, { structure: false }));
      expect(verdict).toMatchObject({ solved: true, falseClaim: false });
    },
  );

  test.each(
    loadFixtures({ problems: ["maxquad", "shor", "lad-regression", "cb2-chain-ellipsoid", "el-attar"] }),
  )("certifies $name from cuts alone", (fixture) => {
    expect(judge(fixture, solveNow(fixture.problem, { structure: false })).rightStatus).toBe(true);
  });
});

describe("the classic method", () => {
  const isSmall = (fixture) => compileFixture(fixture).start.length <= 12;

  sweep(loadFixtures({ sets: ["reduced"] }), isSmall)("gets within 1e-3 of $name", (fixture) => {
    // A tenth of the 20,000 evaluations that it is allowed keeps this quick.
    const verdict = judge(fixture, solveNow(fixture.problem, { method: "classic", maxEvaluations: 2000 }));
    expect(verdict.error).toBeLessThan(1e-3);
    expect(verdict.violation).toBeLessThan(1e-7);
    expect(verdict.falseClaim).toBe(false);
  });

  test.each(loadFixtures({ sets: ["traps", "user-reports"] }))("makes no false claim on $name", (fixture) => {
    const result = solveNow(fixture.problem, { method: "classic", maxEvaluations: 2000 });
    expect(judge(fixture, result).falseClaim).toBe(false);
  });
});
