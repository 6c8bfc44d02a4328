import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Papa from "papaparse";
import { afterAll, expect, test } from "vitest";
import { DIET_COST } from "../support/problems.ts";
import { CLI, makeFolder, ROOT, run } from "../support/process.ts";

const TABLES = join(ROOT, "fixtures/tables");

const cwd = makeFolder({
  "years.csv": "2024,2025,2026\n10,25,30\n5,7,6\n",
  "shop.csv": 'Item,Unit cost,Stock\n=1+1,"$1,250.50",2\n"Thé;@vert",$3.00,5\nTotal,,7\n',
  "sum.sgrg": "variables t\nminimize abs(t - sum(A))\n",
  "shop.sgrg": "variables 0 <= sell <= stock\ndefine income = unit_cost * sell\nmaximize sum(income)\n",
  "plans/typo.sgrg": 'variables x\ndata\n  a = csv("../shop.csv", "Stok")\nminimize x\n',
  "name.sgrg": "variables weight\nminimize\n  abs(weigth - 1)\n",
  "order.sgrg": 'variables x\ndata\n  a = csv("a.csv")\n  b = csv("b.csv")\nminimize (x - a @ b)**2\n',
  "packs.csv": "item,stock,pack\nrice,2,1 kg\nsalt,5,500 g\n",
  "stock.sgrg": "variables 0 <= sell <= stock\nmaximize sum(sell)\n",
  "pack.sgrg": "variables 0 <= sell <= stock\nmaximize pack @ sell\n",
  "params.sgrg": "variables 0 <= x <= hours\nmaximize budget * rate + profit[1] * x\n",
  "prices.csv": "Food,Price\nOats,1\nMilk,2\nEggs,3\n",
  "protein.csv": "Food,Protein\nEggs,30\nOats,1\nWhole milk,8\n",
  "spelling.sgrg":
    'variables buy[len(price)] >= 0\ndata\n  price = csv("prices.csv")\n  protein = csv("protein.csv")\nminimize price @ buy\nsubject to protein @ buy >= 10\n',
  "gap.csv": "load\n1\n\n4\n",
  "a.csv": "k,a\nx,1\ny,2\n",
  "b.csv": "k,b\ny,1\nx,2\n",
  "large.sgrg": "variables x\ndefine big = x * ones(100000)\nminimize abs(x - 1)\n",
});
afterAll(() => rmSync(cwd, { recursive: true }));

const sgrg = (line) => run(process.execPath, [CLI, ...line.split(" ")], { cwd });

test("a diet goes from a workbook with prices in dollars to a labelled CSV", async () => {
  const { exit, stdout, stderr } = await sgrg(`solve ${TABLES}/diet.sgrg --csv`);
  expect({ exit, stderr }).toEqual({ exit: 0, stderr: "" });
  const { data } = Papa.parse(stdout, { header: true, dynamicTyping: true });
  const find = (name, row = null) => data.find((entry) => entry.name === name && entry.row === row);
  expect(find("buy", "Oats")).toMatchObject({ kind: "variable", value: 4 });
  expect(find("cost").value).toBeCloseTo(DIET_COST, 6);
  expect(find("enough", "Iron")).toMatchObject({ value: expect.closeTo(22, 6), slack: expect.closeTo(0, 6) });
});

test("a sheet of names and values, and one with a row for each kind of number, set what the problem names", async () => {
  const { stdout, stderr } = await sgrg(
    `solve params.sgrg --json --data ${TABLES}/params.xlsx --data ${TABLES}/wide.xlsx`,
  );
  expect([JSON.parse(stdout).objective, stderr]).toEqual([5000 * 0.05 + 80 * 40, ""]);
});

test("an empty cell is refused with the flag that settles it", async () => {
  const { exit, stderr } = await sgrg("solve sum.sgrg --data A=gap.csv");
  expect([exit, stderr]).toEqual([2, expect.stringMatching(/Row 3.*\nAs in: --empty 0 or --empty skip/)]);
});

test("JSON in a legacy code page is read with a warning", async () => {
  const text = '{ "variables": { "größe": { "lower": 2 } }, "minimize": "größe" }';
  writeFileSync(join(cwd, "legacy.json"), text, "latin1");
  const { stdout, stderr } = await sgrg("solve legacy.json --json");
  expect(JSON.parse(stdout).variables).toEqual({ größe: 2 });
  expect(stderr).toContain("read as windows-1252");
});

test("the table shows labels, definitions and each constraint's value, unasked", async () => {
  const { stdout } = await sgrg(`solve ${TABLES}/diet.sgrg`);
  expect(stdout).toMatch(/buy\[Oats\] +4 .*\ncost +3\.7465.*constraint +value .*enough\[Protein\] +95 /s);
});

test("definitions that would not fit in memory are left out, and the problem is still solved", async () => {
  const { exit, stdout } = await sgrg("solve large.sgrg --max-memory 5");
  expect([exit, stdout]).toEqual([0, expect.not.stringContaining("big")]);
});

test("a header gets a name, a total is left out, and a label that begins like a formula stays text", async () => {
  const { stdout, stderr } = await sgrg("solve shop.sgrg --data shop.csv --csv");
  expect(stderr).toContain('shop.csv: The column "Unit cost" is named `unit_cost`.');
  expect(stderr).toContain('Warning: shop.csv: Row 4, "Total", is a summary');
  expect(stdout).toMatch(/^\ufeffkind,.*\nvariable,sell,'=1\+1,,2,.*\nvalue,income,Thé;'@vert,,15,/s);
});

test.each([
  ["A=years.csv", 83, /is read as a header.*\nAs in: --header or --no-header/],
  ["A=gap.csv --empty -2", 3, /^$/],
  ["A=gap.csv --empty skip", 5, /Row 3 has an empty cell/],
  ["A=years.csv --header", 83, /^$/],
  ["A=years.csv --no-header", 6158, /^$/],
  [`A=${TABLES}/solver-layout.xlsx@G8:G10`, 927, /^$/],
  [`A=${TABLES}/solver-layout.xlsx#Model@B12`, 235, /^$/],
  [`A=${TABLES}/dur.xlsx:Duration --duration minutes`, 1650, /^$/],
  [`A=${TABLES}/pandas-dates.csv:mass`, 209.5, /^$/],
  [`A=${TABLES}/diet.xlsx --sheet Needs`, 3552, /^$/],
  [`A=${TABLES}/diet.xlsx#Foods:most_servings`, 20, /^$/],
])("--data %s sums to %d", async (flags, sum, said) => {
  const { stdout, stderr } = await sgrg(`solve sum.sgrg --json --data ${flags}`);
  expect([JSON.parse(stdout).variables.t, stderr]).toEqual([
    expect.closeTo(sum, 6),
    expect.stringMatching(said),
  ]);
});

test.each([
  [
    "name.sgrg",
    2,
    "name.sgrg: line 3, column 7: Unknown name `weigth`. Did you mean `weight`?\n      abs(weigth - 1)\n          ^",
  ],
  ["plans/typo.sgrg", 2, 'line 3, column 7: shop.csv: There is no column "Stok". Did you mean `Stock`?'],
  ["spelling.sgrg", 0, 'mostly the same labels in different orders: "Eggs" meets "Oats"'],
  ["order.sgrg", 0, "Warning: Line 5, column 17: Entries are paired by position"],
  [`${TABLES}/diet.xlsx`, 2, "a workbook, not a problem"],
])("solving %s says what is wrong, and where", async (file, exit, words) => {
  expect(await sgrg(`solve ${file}`)).toMatchObject({ exit, stderr: expect.stringContaining(words) });
});

test("a column in mixed units is refused only if the problem uses it", async () => {
  expect(JSON.parse((await sgrg("solve stock.sgrg --data packs.csv --json")).stdout).objective).toBe(7);
  expect((await sgrg("solve pack.sgrg --data packs.csv")).stderr).toMatch(/units are mixed in .*pack/);
});
