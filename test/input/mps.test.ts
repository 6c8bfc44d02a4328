import { describe, expect, test } from "vitest";
import { check, solve } from "../../src/index.ts";
import { compileFile } from "../../src/input/file.ts";
import { Cards } from "../../src/input/mps/cards.ts";
import { Sections } from "../../src/input/mps/sections.ts";
import { LOCAL_LIMITS } from "../../src/problem/limits.ts";
import { refusal } from "../language/support.ts";
import { WORKSHOP } from "../support/files.ts";

const read = (source) => compileFile(source, LOCAL_LIMITS);
/** Two columns and one row, then these lines, which are separated by semicolons. */
const mps = (lines, kind = "L") =>
  `NAME;ROWS; N cost; ${kind} r;COLUMNS; a cost 1 r 1; b cost 2 r 1;${lines};ENDATA`.replaceAll(";", "\n");
const at = (source, x) => check(source, { start: { x } });

test("the result has the file's names, sense, constant and prices", async () => {
  expect(await solve(WORKSHOP)).toMatchObject({
    status: "optimal",
    objective: expect.closeTo(40, 9),
    variables: { x: [expect.closeTo(2, 9), expect.closeTo(6, 9)] },
    variableNames: ["CHAIRS", "TABLES"],
    constraints: [
      { name: "JOINERY", shadowPrice: expect.closeTo(1.5, 9) },
      { name: "FINISH", shadowPrice: expect.closeTo(1, 9) },
    ],
  });
});

test.each([
  ["free", WORKSHOP.replace(/ +/g, " ")],
  ["tabs", WORKSHOP.replace(/ +/g, "\t")],
  ["non-breaking spaces", WORKSHOP.replaceAll(" ", "\u00a0")],
  ["no indentation", WORKSHOP.replace(/^ +/gm, "")],
  ["all indented", WORKSHOP.replace(/^/gm, "  ")],
  ["lower case", WORKSHOP.toLowerCase()],
  ["fixed, with blanks in names", WORKSHOP.replaceAll("CHAIRS", "CH AIR").replaceAll("FINISH", "FI 1 2")],
  [
    "numbered cards",
    WORKSHOP.replace(/^ .{5,}/gm, (line) => (line.includes("MAX") ? line : `${line.padEnd(72)}00000010`)),
  ],
  ["no names of sets", WORKSHOP.replace("BND", "   ").replaceAll(" RHS", "    ")],
  ["the sense on its heading's line", WORKSHOP.replace("\n    MAX", " MAXIMIZE")],
  ["PuLP's comment for the sense", `*SENSE:Maximize\n${WORKSHOP.replace("OBJSENSE\n    MAX\n", "")}`],
  [
    "comments and blank lines",
    `* a\n\n${WORKSHOP.replace("RHS\n", "* b\n\nRHS\n").replace(" 2.0\nRHS", " 2.0 $ c d e\nRHS")}`,
  ],
  ["a second N row", WORKSHOP.replace(" L ", " N  SPARE\n L ").replace("RHS\n", " TABLES SPARE 9\nRHS\n")],
  ["OBJNAME", WORKSHOP.replace("ROWS\n", "OBJNAME PROFIT\nROWS\n N  SPARE\n")],
  ["a second set of right-hand sides", WORKSHOP.replace("BOUNDS", " OTHER FINISH 1\nBOUNDS")],
  ["Fortran's numbers", WORKSHOP.replace("12.0", "+1.2D1").replace("18.0", ".18E+2")],
  ["empty integer markers", WORKSHOP.replace("RHS\n", " M 'MARKER' 'INTORG'\n M 'MARKER' 'INTEND'\nRHS\n")],
  ["CR alone, and an end-of-file mark", `${WORKSHOP.replaceAll("\n", "\r")}\x1a`],
  ["UTF-16", Buffer.from(`\ufeff${WORKSHOP.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["a legacy code page", Buffer.from(WORKSHOP.replaceAll("CHAIRS", "STÜHLE"), "latin1")],
])("the same problem with %s", async (_, source) => {
  const { objective, constraints } = await solve(source);
  expect([objective, constraints.length]).toEqual([expect.closeTo(40, 9), 2]);
});

test.each([
  ["L", "", [-Infinity, 5]],
  ["G", "", [5, Infinity]],
  ["E", "", [5, 5]],
  ["L", "RANGES; s r -2", [3, 5]],
  ["G", "RANGES; s r -2", [5, 7]],
  ["E", "RANGES; s r 2", [5, 7]],
  ["E", "RANGES; s r -2", [3, 5]],
  ["L", "RANGES; s r 0", [5, 5]],
  ["G", "RANGES; s r 1e30", [5, Infinity]],
])("a row of kind %s with %j lies in %j", (kind, ranges, limits) => {
  const { rowLower, rowUpper } = read(mps(`RHS; s r 5;${ranges}`, kind));
  expect([...rowLower, ...rowUpper]).toEqual(limits);
});

test.each([
  ["", [0, Infinity]],
  [" UP s a 3", [0, 3]],
  [" UP s a 0", [0, 0]],
  [" UP s a -3", [-Infinity, -3]],
  [" UP s a -3; LO s a -8", [-8, -3]],
  [" LO a -1", [-1, Infinity]],
  [" FX s a 2", [2, 2]],
  [" FR s a", [-Infinity, Infinity]],
  [" FR a 0", [-Infinity, Infinity]],
  [" UP s a 3; MI s a", [-Infinity, 3]],
  [" UP s a 3; PL s a 0", [0, Infinity]],
  [" LO s a -1e30; UP s a Inf", [-Infinity, Infinity]],
])("the bounds %j are %j", (bounds, expected) => {
  const { lower, upper } = read(mps(`BOUNDS;${bounds}`));
  expect([lower[0], upper[0]]).toEqual(expected);
});

describe("quadratic parts", () => {
  test.each([
    "QUADOBJ; a a 4; a b 3; b b 2",
    "QUADOBJ; b b 2; b a 3; a a 4",
    "QUADOBJ; a a 4 b 3; b b 2",
    "QSECTION cost; a a 4; b a 3; b b 2",
    "QMATRIX; a a 4; a b 3; b a 3; b b 2",
    // As Pyomo writes it.
    "QUADOBJ; a a 4; a b 3; b a 3; b b 2",
    "ENDATA;NAME again;QUADOBJ; a a 4; a b 3; b b 2",
  ])("%s adds 2a² + 3ab + b²", (lines) => expect(at(mps(lines), [2, 5]).objective).toBe(12 + 8 + 30 + 25));

  test("QCMATRIX has no half", () => {
    expect(at(mps("QCMATRIX r; a a 1; a b 2; b a 2"), [2, 5]).violation).toBe(7 + 4 + 40);
  });

  test.each([" LO BOUND c -1", " FR BOUND c", " MI BOUND c; UP BOUND c 3"])(
    "a variable may be only in them and in %j",
    (bounds) => {
      expect(at(mps(`BOUNDS;${bounds};QUADOBJ; c c 4`), [0, 0, -1])).toMatchObject({
        objective: 2,
        warnings: [],
      });
    },
  );

  test("a dense form costs its entries", () => {
    const names = Array.from({ length: 60 }, (_, j) => `x${j}`);
    const entries = names.flatMap((a, i) => names.slice(i).map((b) => ` ${a} ${b} 2`));
    const lines = [
      "ROWS",
      "COLUMNS",
      " x0 f 0",
      ...names.slice(1).map((name) => ` ${name} f 0`),
      "QUADOBJ",
      ...entries,
      "ENDATA",
    ];
    const text = lines.toSpliced(1, 0, " N f").join("\n");
    expect(at(text, 1).objective).toBe(60 * 60);
    expect(read(text).tape.operand.length).toBeLessThan(entries.length + 5 * 60);
  });
});

describe("warnings", () => {
  const byGlpk = `* Problem:    m\n* Class:      LP\n${mps("")}`;

  test.each([
    [mps("QMATRIX; a a 4; a b 3"), /line 10 .*"a" with "b".*halved/, { objective: 12 + 8 + 15 }],
    [mps("QCMATRIX r; b a 3;QMATRIX; a b 1; b a 1"), /line 9 .*QCMATRIX.*halved/, { violation: 7 + 30 }],
    [mps("QUADOBJ; a b 3; b a 1"), /line 10 .*added/, { objective: 12 + 40 }],
    [mps("RHS; s r 5; t r 1; t cost 1"), /line 10 .*RHS, "s", is used. "t"/, { violation: 2 }],
    [mps("RANGES; s r 5; t r 1"), /line 10 .*RANGES/, { violation: 7 }],
    [mps("BOUNDS; UP s a 9; UP t b 1"), /line 10 .*BOUNDS/, { objective: 12 }],
    [mps("BOUNDS; UP s a -1; UP s b -2"), /line 9 .*"a" has a negative upper.* 1 more/, { objective: -5 }],
    [byGlpk, /GLPK.*`maximize`/, { objective: 12 }],
  ])("case %# gets one, and keeps its meaning", (source, words, meaning) => {
    expect(at(source, [2, 5])).toMatchObject({ warnings: [expect.stringMatching(words)], ...meaning });
  });

  test("a name that only a quadratic part has gets one", () => {
    expect(at(mps("QUADOBJ; c c 2"), [0, 0, 3])).toMatchObject({
      objective: 9,
      warnings: [expect.stringContaining('"c"')],
    });
  });

  test.each([
    [WORKSHOP],
    [mps("QMATRIX; a a 1; b a 3; a b 3;QCMATRIX r; a a 1; a b 0")],
    [mps("QUADOBJ; a b 3; b a 3")],
    [mps("BOUNDS; UP s a -1; MI s a; UP s b -1; LO s b -2")],
    [byGlpk, false],
    [byGlpk.replace("ROWS", "OBJSENSE MAX\nROWS")],
  ])("case %# gets none", (source, maximize?) => expect(check(source, { maximize }).warnings).toEqual([]));
});

test("whole and semi-continuous variables are read in full", () => {
  const columns = " M 'MARKER' 'INTORG'; c r 1; d r 1; M 'MARKER' 'INTEND'; e r 1; f r 1";
  const sections = new Sections(
    new Cards(mps(`${columns};BOUNDS; BV s a; LI s b 2; UP s d 7; SC s e 5; SC s f`)),
    LOCAL_LIMITS,
  );
  sections.read(false);
  expect(sections.programme).toMatchObject({
    integers: new Set([0, 1, 2, 3]),
    semicontinuous: new Set([4, 5]),
    lower: [0, 2, 0, 0, 0, 0],
    upper: [1, Infinity, 1, 7, 5, Infinity],
  });
});

test.each([
  [mps("SOS; S1 SOS s 1"), "invalid", "Special ordered sets"],
  [mps("BOUNDS; LO s a 2; UP s a 1"), "invalid", "`a` can take no value"],
  [mps(" c typo 1"), "unreadable", 'line 8 of the MPS file: There is no row "typo"'],
  [mps(" c r 1,5"), "unreadable", 'line 8 of the MPS file: A number is needed, not "1,5"'],
  [mps(" c r"), "unreadable", "line 8 of the MPS file: A line of COLUMNS"],
  [mps(" b r 2"), "unreadable", "two entries"],
  [mps("BOUNDS; UP s c 1"), "unreadable", 'line 9 of the MPS file: There is no column "c"'],
  [mps("BOUNDS; XX s a 1"), "unreadable", "A bound's kind"],
  [mps("BOUND; UP s a 1"), "unreadable", 'line 8 of the MPS file: There is no section "BOUND"'],
  [mps("", "Q"), "unreadable", "line 4 of the MPS file: A row's kind"],
  [WORKSHOP.replace("MAX", "MOST"), "unreadable", "line 3 of the MPS file: OBJSENSE"],
  [WORKSHOP.replace("ENDATA\n", ""), "unreadable", "line 16 of the MPS file: The file ends without ENDATA"],
  [
    WORKSHOP.replaceAll("CHAIRS", "CH AIR").replace("18.0", "1x.0"),
    "unreadable",
    "line 13 of the MPS file: A number",
  ],
])("%# is refused with its cause", (source, kind, words) => {
  expect(refusal(() => read(source))).toMatchObject({ kind, message: expect.stringContaining(words) });
});
