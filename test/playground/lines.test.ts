import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { solve } from "../../src/index.ts";
import { checkDraft } from "../../src/playground/check-draft.ts";
import { EXAMPLES } from "../../src/playground/gallery/examples.ts";
import { packDraft, unpackDraft } from "../../src/playground/link.ts";
import { legibleLength } from "../../src/playground/results/stretch.ts";
import { withSweep } from "../../src/playground/sweep.ts";
import { linesReading, openFiles } from "../../src/playground/tables.ts";

const files = new Map([["sales.csv", new TextEncoder().encode("units;price\n3;1,5\n4;2,5\n")]]);

test.each(EXAMPLES)("the $title example is solved", async (example) => {
  expect((await solve(checkDraft(example).ready.problem)).status).toBe("optimal");
});

test("plain lines become the problem format", () => {
  const text = `variables
  x, y >= 0
  0 <= p[2] <= cap, start = 1   # a comment
data
  cap = [4, 5]
  price = csv("sales.csv", "price")
maximize price @ p
  - x - y
subject to
  budget: sum(p) <= 6`;
  expect(checkDraft({ text, files }).ready.problem).toEqual({
    variables: { x: { lower: 0 }, y: { lower: 0 }, p: { lower: 0, upper: "cap", start: 1, size: 2 } },
    data: { cap: [4, 5], price: [1.5, 2.5] },
    maximize: "price @ p - x - y",
    subjectTo: { budget: "sum(p) <= 6" },
  });
});

test.each([
  ["variables weight\nminimize 1 +\n  weigth", "weigth", "Did you mean `weight`"],
  ["variables x > 0\nminimize x", ">", "write `>=`"],
  ['variables x\ndata a = csv("sale.csv")\nminimize x', 'csv("sale.csv")', "Did you mean `sales.csv`"],
  [
    'variables x\ndata a = csv("sales.csv", "unit")\nminimize x',
    'csv("sales.csv", "unit")',
    "Did you mean `units`",
  ],
  ['variables x\ndata a = csv("sales.csv")[1:]\nminimize x', 'csv("sales.csv")[1:]', "stands alone"],
  ['variables x\ndata a = csv("a", empty = inf)\nminimize x', 'csv("a", empty = inf)', "a finite number"],
  ['{ "variables": { "x": {} }, "minimize": "x + z" }', 'z"', "Unknown name"],
])("the mistake in %j is underlined in place", (text, underlined, words) => {
  const [{ range, message }] = checkDraft({ text, files }).mistakes;
  expect(text.slice(range.from, range.to)).toBe(underlined);
  expect(message).toContain(words);
});

test("a dropped table with an empty cell has a line for each column, and only that column's is at fault", () => {
  const bytes = new TextEncoder().encode("nutrient,least,most\nFat,50,80\nIron,8,");
  const text = `variables x\nminimize x\ndata\n${linesReading("n.csv", bytes, [])}`;
  const files = new Map([["n.csv", bytes]]);
  const [{ range, message }, ...others] = checkDraft({ text, files }).mistakes;
  expect([text.slice(range.from, range.to), others]).toEqual(['csv("n.csv", "most")', []]);
  expect(message).toContain('`empty = 0 or empty = "skip"`');
  const mended = text.replace('"most")', '"most", empty = -1.5)');
  expect(checkDraft({ text: mended, files }).ready.problem.data).toEqual({
    least: [50, 8],
    most: [80, -1.5],
  });
});

test.each([
  ["params.xlsx", { Budget: 5000, Rate: 0.05, Hours: 40 }],
  ["merged-header.xlsx", { summer_min: [1, 5], winter_max: [4, 8] }],
  ["solver-layout.xlsx", { profit: [45, 80, 110], Wood: [5, 20, 22], Available: [410, 455, 62] }],
])("a dropped %s gets lines that read it with no warning", async (name, data) => {
  const files = new Map([[name, readFileSync(new URL(`../../fixtures/tables/${name}`, import.meta.url))]]);
  await openFiles(files);
  const text = `variables x\nminimize x\ndata\n${linesReading(name, files.get(name), [])}`;
  expect(checkDraft({ text, files })).toMatchObject({ ready: { problem: { data } }, mistakes: [] });
});

test("a series opens on some of its cycles, or whole if it is smooth or flat", () => {
  const series = (at) => Array.from({ length: 8760 }, (_, i) => at(i));
  expect(legibleLength(series((i) => Math.sin((2 * Math.PI * i) / 24)))).toBe(15 * 24);
  expect(legibleLength(series((i) => i % 2))).toBe(100);
  for (const at of [(i) => Math.sin(i / 900), () => 1, () => null])
    expect(legibleLength(series(at))).toBe(8760);
});

test("the columns of one table share their labels, and a link names the gallery's files", async () => {
  const battery = EXAMPLES.find(({ id }) => id === "battery");
  expect(checkDraft(battery).ready.settings.labels).toMatchObject({
    use: { length: 8760 },
    solar: "use",
    price: "use",
  });
  expect((await unpackDraft(await packDraft(battery))).files.get("year.csv")).toBe(
    battery.files.get("year.csv"),
  );
});

test("a link holds a draft with the files that it reads, and a cut one says so", async () => {
  const draft = {
    text: 'variables β\ndata a = csv("sales.csv")\n# b = csv("wages.csv")\nminimize abs(β)',
    files,
  };
  const packed = await packDraft({ ...draft, files: new Map(files).set("wages.csv", Uint8Array.of(49)) });
  expect(await unpackDraft(packed)).toEqual(draft);
  await expect(unpackDraft(packed.slice(0, -9))).rejects.toThrow("cut short");
});

test.each([
  "variables x\nminimize abs(x - a)",
  "scenarios a = 1\n a = 2 # too\nvariables x\nscenarios\n a = 3\nminimize abs(x - a)",
  '{ "variables": { "x": {} }, "minimize": "abs(x - a)", "scenarios": [{ "a": 9 }] }',
])("a sweep takes the place of the scenarios in %j", (text) => {
  const { ready, mistakes } = checkDraft({ text: withSweep(text, "a", "0:1:3"), files });
  expect(mistakes).toEqual([]);
  expect(ready.problem.scenarios).toEqual([{ a: 0 }, { a: 0.5 }, { a: 1 }]);
});
