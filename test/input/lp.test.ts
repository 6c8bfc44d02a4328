import loadHighs from "highs";
import { describe, expect, test } from "vitest";
import { check, resume, solve } from "../../src/index.ts";
import { compileFile } from "../../src/input/file.ts";
import { formatOf } from "../../src/input/format.ts";
import { parseLp } from "../../src/input/lp/read.ts";
import { LOCAL_LIMITS } from "../../src/problem/limits.ts";
import { refusal } from "../language/support.ts";
import { QUADRATIC_LP, WORKSHOP_LP as SHOP, WORKSHOP } from "../support/files.ts";

const read = (source) => compileFile(source, LOCAL_LIMITS);
/** Two variables, then these lines, which are separated by semicolons. */
const lp = (lines, objective = "a + 2 b") => `min;${objective};st;${lines};end`.replaceAll(";", "\n");
const at = (source, x) => check(source, { start: { x } });
const bare = SHOP.replace(/^.*\n/, "");

test("the result has the file's names, sense, constant and prices, through a checkpoint", async () => {
  const { checkpoint } = await solve(SHOP, { signal: AbortSignal.abort() });
  expect(await resume(checkpoint)).toMatchObject({
    status: "optimal",
    objective: expect.closeTo(40, 9),
    variableNames: ["CHAIRS", "TABLES"],
    constraints: [
      { name: "JOINERY", shadowPrice: expect.closeTo(1.5, 9) },
      { name: "FINISH", shadowPrice: expect.closeTo(1, 9) },
    ],
  });
});

test.each([
  ["no comment first", bare],
  ["short headings", bare.replace("Maximize\n", "MAX ").replace("Subject To\n", "s.t. ")],
  ["colons after headings", bare.replace("Maximize", "Maximize:").replace("To", "To:")],
  ["no blanks", SHOP.replace(/(\d) (?=[A-Z])/g, "$1").replace(/ ([+<]=?) /g, "$1")],
  ["a word to a line", SHOP.replace(/(?<=[\d+:=S]) (?!w)/g, "\n")],
  ["no labels", SHOP.replace(/ \w+: (?=\d)/g, " ")],
  ["stars", SHOP.replace(/(\d) (?=[A-Z])/g, "$1 * ")],
  ["a variable twice", SHOP.replace("2 TABLES <= 12", "3 TABLES - TABLES + 1 < 13")],
  ["comments", SHOP.replaceAll("\n", " \\ End + 1\n").replace("Bounds", "\\* c: x\n>= 1 *\\\nBounds")],
  ["a long comment first", `${"\\ remark\n".repeat(200)}${SHOP}`],
  [
    "headings' words as names",
    SHOP.replaceAll("CHAIRS", "gen")
      .replaceAll("TABLES", "bin")
      .replace("0 <= gen", "gen")
      .replace("JOINERY", "end"),
  ],
  [
    "odd names",
    SHOP.replaceAll("CHAIRS", "x(a,b)#1").replaceAll("TABLES", "inflow[2,b-c]").replace("FINISH", "~r.1"),
  ],
  ["lazy constraints", SHOP.replace(" FINISH", "Lazy Constraints\n FINISH")],
  ["empty sections", SHOP.replace("End", "Generals\nBinaries\nSemi-Continuous\nSOS\nEnd")],
  ["a code fence", `\`\`\`lp\n${bare}\`\`\``],
  ["typeset marks", SHOP.replaceAll("<=", "≤").replace("+ 4", "− −4").replaceAll(" ", "\u00a0")],
  ["CR alone, and an end-of-file mark", `${bare.trim().replaceAll("\n", "\r")}\x1a`],
  ["a byte-order mark and CRLF", Buffer.from(`\ufeff${bare.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", Buffer.from(`\ufeff${bare.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["a legacy code page", Buffer.from(SHOP.replaceAll("CHAIRS", "STÜHLE"), "latin1")],
])("the same problem with %s", async (_, source) => {
  const { objective, constraints, warnings } = await solve(source);
  expect([objective, constraints.length, warnings]).toEqual([expect.closeTo(40, 9), 2, undefined]);
});

test.each([
  ["a + b >= -2", [-2, Infinity]],
  ["a => 1e30", [1e30, Infinity]],
  ["a + 1 = 2", [1, 1]],
  ["r: -1 <= a - b + 1 <= 3", [-2, 2]],
  ["3 >= a + b >= 1", [1, 3]],
  ["-inf <= a <= 2", [-Infinity, 2]],
  ["3 <= a + b", [3, Infinity]],
  ["r: <= +2", [-Infinity, 2]],
])("the row %j lies in %j", (row, limits) => {
  const { rowLower, rowUpper } = read(lp(row));
  expect([...rowLower, ...rowUpper]).toEqual(limits);
});

test.each([
  ["", [0, Infinity]],
  ["a <= 3", [0, 3]],
  ["-1 <= a;-2 <= b", [-1, Infinity]],
  ["3 >= a >= -Infinity", [-Infinity, 3]],
  ["a = 2", [2, 2]],
  ["a FREE;a <= -3", [-Infinity, -3]],
  ["-1e30 <= a <= +inf", [-Infinity, Infinity]],
])("the bounds %j are %j", (bounds, expected) => {
  const { lower, upper } = read(lp(`bounds;${bounds}`));
  expect([lower[0], upper[0]]).toEqual(expected);
});

test.each([
  ["a + 2 b + [ 4 a ^ 2 + 6 a * b + 2 b * b ] / 2", 12 + 8 + 30 + 25],
  ["a + 2 b - [a^2-b*a]/2 + [ b^2 ] + 1", 12 + 3 + 25 + 1],
  ["obj:;[;+2 a ^ 2;+2 b ^ 2;] / 2", 29],
])("the objective %j is %d", (objective, value) => {
  expect(at(lp("", objective), [2, 5]).objective).toBe(value);
});

test("a quadratic row has no half", () => {
  expect(at(QUADRATIC_LP, [2, 4])).toMatchObject({ objective: 8 + 30, violation: 11 });
});

test("whole and semi-continuous variables are read in full", () => {
  const text = lp("bounds;2 <= c <= 9;general;a c;binary;b;semi-continuous;c; d", "a + b + c + d + e");
  expect(parseLp(text, LOCAL_LIMITS)).toMatchObject({
    integers: new Set([0, 1, 2]),
    semicontinuous: new Set([2, 3]),
    lower: [0, 0, 2, 0, 0],
    upper: [Infinity, 1, 9, Infinity, Infinity],
  });
});

test("a bound on a variable that is nowhere else gets a warning", () => {
  expect(check(SHOP.replace("<= CHAIRS", "<= CHAIR")).warnings).toEqual([
    expect.stringMatching(/line 8.*Did you mean `CHAIRS`/),
  ]);
});

test("plain lines may begin with their objective", () => {
  const texts = ["minimize x\nsubject to\n x >= 1", "minimize\n end\nvariables\n end", "min,max\n1,2"];
  expect(texts.map(formatOf)).toEqual(["lines", "lines", "json"]);
});

test.each([
  [lp("sos;s1: S1:: a:1 b:2"), "invalid", "Special ordered sets"],
  [lp("a = 1 -> b <= 2"), "invalid", "Indicator"],
  [lp("General Constraints;g: a = MAX ( b )"), "invalid", "General constraints"],
  [lp("bounds;a <= -1"), "invalid", "`a` can take no value"],
  [lp("a <= b"), "unreadable", 'line 4 of the LP file: Expected a number, but found "b"'],
  [lp("a <= 2 b;- a >= 1"), "unreadable", "line 4 of the LP file: Expected the end of the line"],
  [lp("a <= 1,5"), "unreadable", 'found ",5"'],
  [lp("1,5a <= 1"), "unreadable", 'found ",5a"'],
  [lp("a b <= 1"), "unreadable", 'found "b"'],
  [lp("a * b <= 1"), "unreadable", "square brackets"],
  [lp("[ a ^ 3 ] <= 1"), "unreadable", "`^ 2`"],
  [lp("1 <= a >= 0"), "unreadable", "A range is written"],
  [lp("1e999 a <= 1"), "unreadable", "Only a limit"],
  [lp("bounds;a + b <= 1"), "unreadable", "on one variable"],
  [SHOP.replace("End\n", ""), "unreadable", "line 8 of the LP file: The file ends without `End`"],
  [
    SHOP.replace("Subject To", "Subjet To"),
    "unreadable",
    "line 4 of the LP file: Expected `+`, `-` or `Subject To`",
  ],
  ["/* plan */\nmax: 3x + 2y;\nc1: x + y <= 4;", "unreadable", "lp_solve"],
])("%# is refused with its cause", (source, kind, words) => {
  expect(refusal(() => read(source))).toMatchObject({ kind, message: expect.stringContaining(words) });
});

describe("what HiGHS writes", async () => {
  const highs = await loadHighs();
  const ranged = WORKSHOP.replace("BOUNDS", "RANGES\n R FINISH 2\nBOUNDS");

  test.each([
    ["a range", ranged],
    [
      "names that begin with digits",
      WORKSHOP.replaceAll("CHAIRS", "1E5X").replaceAll("TABLES", "17").replaceAll("FINISH", "2"),
    ],
    [
      "a quadratic objective",
      WORKSHOP.replace("ENDATA", "QUADOBJ\n CHAIRS CHAIRS -2\n CHAIRS TABLES 0.5\n TABLES TABLES -1\nENDATA"),
    ],
  ])("for %s has its optimum", async (_, data) => {
    const model = highs.createModel();
    model.options.set({ output_flag: false });
    model.readModel({ format: "mps", data });
    model.run();
    const [text, best] = [model.exportModel("lp"), model.getObjectiveValue()];
    model.dispose();
    expect((await solve(text)).objective).toBeCloseTo(best, 5);
  });
});
