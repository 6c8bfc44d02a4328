import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withSummaries } from "../../bench/output.ts";
import { ROOT } from "../support/process.ts";

const pageOf = (usual, sections) =>
  [
    `Unless a table names other hardware, it was measured on ${usual}.`,
    ...Object.entries(sections).map(([name, text]) => `<!-- ${name} -->\n${text}<!-- end -->`),
  ].join("\n\n");
const on = (machine, text) => `${text}\n\nMeasured on ${machine}.\n`;

const page = pageOf("Old 1.0", { a: "1\n", b: "2\n", c: "3\n", empty: "" });

test("a summary names its hardware only if that is not the page's", () => {
  const fresh = { a: on("Old 1.0", "4"), b: on("New", "5") };
  expect(withSummaries(page, (name) => fresh[name])).toBe(
    pageOf("Old 1.0", { a: "4\n", b: on("New", "5"), c: "3\n", empty: "" }),
  );
});

test("the page states the hardware that most summaries share, and an older one keeps its own", () => {
  const fresh = { a: on("New", "4"), b: on("New", "5") };
  expect(withSummaries(page, (name) => fresh[name])).toBe(
    pageOf("New", { a: "4\n", b: "5\n", c: on("Old 1.0", "3"), empty: "" }),
  );
});

test("docs/benchmarks.md is in that form", () => {
  const real = readFileSync(join(ROOT, "docs/benchmarks.md"), "utf8");
  expect(withSummaries(real, () => undefined)).toBe(real);
});
