import { expect, test } from "vitest";
import { formatProgress, formatResult } from "../../src/cli/report.ts";
import { formatTable } from "../../src/cli/table.ts";
import { solve } from "../../src/index.ts";
import { PLANTS } from "../support/problems.ts";

test("a table lines numbers up on the point, allows for wide characters, and drops an empty column", () => {
  const rows = [
    ["価格", 100.5],
    ["b", -2],
  ];
  expect(formatTable(["name", "value", "absent"], rows)).toBe("name   value\n価格   100.5\nb       -2");
});

test("a long array shows its ends unless all is asked for", async () => {
  const result = await solve({ variables: { X: { size: [10, 10], lower: 1 } }, minimize: "sum(X)" });
  expect(formatResult(result, 0, false)).toMatch(/X\[0, 7\].*\n… 84 more.*\nX\[9, 2\]/);
  expect(formatResult(result, 0, true).match(/^X\[/gm)).toHaveLength(100);
});

test("conflicts are named, and a name cannot steer the terminal", async () => {
  const subjectTo = { "\x1b[2Jlow": "x <= 0", high: "x >= 1" };
  const text = formatResult(await solve({ variables: { x: {} }, minimize: "x", subjectTo }), 0, false);
  expect(text).toMatch(/not feasible.*in conflict\n.*low\nhigh/s);
  expect(text).not.toContain("\x1b");
});

test("the progress line shows the violation until there is an objective worth showing", async () => {
  const result = await solve(PLANTS);
  expect(formatProgress(result, 1500)).toMatch(/^1\.50 s +iteration \d+ +objective 5836\.179/);
  expect(formatProgress({ ...result, feasible: false, violation: 61.75 }, 0)).toMatch(/violation 62$/);
});

test("a conflict is listed by entry, and a ray by variable", async () => {
  const shown = async (subjectTo) =>
    formatResult(
      await solve({ variables: { x: { size: 2, lower: 0 } }, maximize: "x[1]", subjectTo }),
      0,
      false,
    );
  expect(await shown({ cap: "x <= [1, -1]" })).toMatch(/in conflict\ncap\[1\]\n\n/);
  expect(await shown({ cap: "x[0] <= 1" })).toMatch(/running away +direction\nx\[1\] +1\n\n/);
});
