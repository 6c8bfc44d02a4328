import { describe, expect, test } from "vitest";
import { check, solve } from "../../src/index.ts";
import { compileFile } from "../../src/input/file.ts";
import { LOCAL_LIMITS } from "../../src/problem/limits.ts";
import { evaluate } from "../../src/tape/evaluate.ts";
import { Op } from "../../src/tape/operations.ts";
import { Part, withValues } from "../../src/tape/tape.ts";
import { refusal } from "../language/support.ts";
import { nl, RECTANGLE, toBinary } from "../support/files.ts";

const read = (source, settings) => compileFile(source, LOCAL_LIMITS, settings);
const minimising = (expression) => nl([2, 0, 1], `O0 0; ${expression}; b; 3; 3`);
const opsOf = (expression) => [...read(minimising(expression)).tape.op];
function valuesAt(problem, x) {
  const tape = withValues(problem.tape);
  evaluate(tape, x, Part.Both);
  return [tape.objective, ...tape.rows].map((slot) => tape.value[slot]);
}

const POINTS = [
  [0.3, 0.7],
  [-0.4, 0.2],
  [2.5, -1.5],
  [-3, -1e-9],
  [0.5, 0.5],
  [-1e9, 4],
  [0, 1],
];
const either = (condition) => `o35; ${condition}; n7; n9`;
const UNARY = {
  15: "abs",
  37: "tanh",
  38: "tan",
  39: "sqrt",
  40: "sinh",
  41: "sin",
  42: "log10",
  43: "log",
  44: "exp",
  45: "cosh",
  46: "cos",
  47: "atanh",
  49: "atan",
  50: "asinh",
  51: "asin",
  52: "acosh",
  53: "acos",
};

test.each([
  ...Object.entries(UNARY).map(([code, name]) => [`o${code}; v0`, (x) => Math[name](x)]),
  ["o1; v0; o1; v1; o16; o0; v0; n2", (x, y) => x - (y + (x + 2))],
  ["o2; o2; n3; v1; o2; v0; s-2", (x, y) => -6 * x * y],
  ["o2; o0; v0; n1; o1; v0; v1", (x, y) => (x + 1) * (x - y)],
  ["o3; o2; n3; v0; o2; l4; v1", (x, y) => (3 * x) / (4 * y)],
  ["o0; o3; n2; v1; o3; v0; n8", (x, y) => 2 / y + x / 8],
  ["o5; v1; v1", (_, y) => y ** y],
  ["o54; 3; o76; v0; n3; o77; o2; n2; v1; o78; n2; v1", (x, y) => x ** 3 + 4 * y * y + 2 ** y],
  ["o0; o41; v0; o41; o2; n2; v0", (x) => Math.sin(x) + Math.sin(2 * x)],
  ["o2; v0; o44; o0; n1; n-1", (x) => x],
  ["o6; v0; v1", (x, y) => Math.max(x - y, 0)],
  ["o11; 3; v0; o16; v1; n0.1", (x, y) => Math.min(x, -y, 0.1)],
  ["o0; o12; 1; v0; o12; 2; v0; v0", (x) => 2 * x],
  ["o48; v1; v0", (x, y) => Math.atan2(y, x)],
  [either("o22; v0; v1"), (x, y) => (x < y ? 7 : 9)],
  [either("o23; v0; v1"), (x, y) => (x <= y ? 7 : 9)],
  [either("o24; v0; v1"), (x, y) => (x === y ? 7 : 9)],
  [either("o28; v0; v1"), (x, y) => (x >= y ? 7 : 9)],
  [either("o29; v0; v1"), (x, y) => (x > y ? 7 : 9)],
  [either("o30; v0; v1"), (x, y) => (x !== y ? 7 : 9)],
  [either("o21; o29; v0; n0; o34; o29; v1; n0.6"), (x, y) => (x > 0 && !(y > 0.6) ? 7 : 9)],
  [either("o20; o29; v0; n1; o29; v1; n0.6"), (x, y) => (x > 1 || y > 0.6 ? 7 : 9)],
  [either("o70; 3; o29; v0; n0; o29; v1; n0; o22; v0; v1"), (x, y) => (x > 0 && y > 0 && x < y ? 7 : 9)],
  [
    either(`o71; 6; ${[9, 8, 7, 6, 0.5, 0].map((k) => `o24; v0; n${k}`).join("; ")}`),
    (x) => (x === 0 || x === 0.5 ? 7 : 9),
  ],
  [either("o72; o29; v0; n0; o29; v1; n0; n1"), (x, y) => (x <= 0 || y > 0 ? 7 : 9)],
  [either("o73; o29; v0; n0; o29; v1; n0"), (x, y) => (x > 0 === y > 0 ? 7 : 9)],
  ["o35; o29; v0; n0; o2; v0; o43; v0; n0", (x) => (x > 0 ? x * Math.log(x) : 0)],
  [
    "o64; 3; n-2; n-1; n0.5; n2; s3; v0",
    (x) => (x < -1 ? -0.5 - 2 * (x + 1) : x < 2 ? 0.5 * x : 1 + 3 * (x - 2)),
  ],
])("%s has its value, as text and in both byte orders", (expression, expected) => {
  const text = minimising(expression);
  for (const problem of [text, toBinary(text), toBinary(text, false)].map((source) => read(source))) {
    for (const [x, y] of POINTS) {
      const [[value], wanted] = [valuesAt(problem, [x, y]), expected(x, y)];
      if (!Number.isFinite(wanted)) expect(value, `at ${x}, ${y}`).toBe(wanted);
      else
        expect(Math.abs(value - wanted), `at ${x}, ${y}`).toBeLessThanOrEqual(1e-14 * (1 + Math.abs(wanted)));
    }
  }
});

describe("the tape", () => {
  test("shows a norm, and a continuous `if` as a maximum", () => {
    expect(opsOf("o39; o0; o2; o1; v0; n1; o1; v0; n1; o5; v1; n2")).toContain(Op.Norm);
    expect(opsOf("o35; o22; v0; n0; o16; v0; o2; n2; v0")).not.toContain(Op.Where);
  });

  test("holds a repeated expression once", () => {
    const ops = opsOf("o0; o2; v0; o41; o1; v0; v1; o2; v1; o41; o1; v0; v1");
    expect(ops.filter((op) => op === Op.Sin)).toHaveLength(1);
  });

  test.each([
    ["o0; v1; ", "", 50_003],
    ["o16; ", "", 3],
    ["o1; ", "; v1", -49_997],
    ["o15; ", "", 3],
  ])("takes %j nested 50,000 deep", (before, after, value) => {
    const text = minimising(`${before.repeat(50_000)}v0${after.repeat(50_000)}`);
    expect(valuesAt(read(text), [3, 1])).toEqual([value]);
  });
});

describe("segments", () => {
  const WHOLE = nl(
    [5, 5, 2, 2],
    `S0 1 priority; 0 3; S5 1 scaling_factor; 1 0.5; V6 1 0; 0 2; o5; v1; n2; V5 1 0; 6 -1; n10;
     C0; v5; C1; o2; v6; v6; C2; n0; C3; n1; C4; n0; O0 0; v6; O1 1; n4; d1; 0 -1; x3; 0 1; 1 9; 3 -2;
     r; 0 -1 1; 1 5; 2 -5; 3; 4 2; b; 0 0 4; 1 3; 2 1; 3; 4 7; k4; 1; 1; 2; 2; J2 1; 0 3; J4 1; 2 1; G1 1; 4 2`,
  );

  test.each([WHOLE, toBinary(WHOLE)])(
    "give limits, a start, defined variables and linear parts",
    (source) => {
      const problem = read(source);
      expect([...problem.lower]).toEqual([0, -Infinity, 1, -Infinity, 7]);
      expect([...problem.upper]).toEqual([4, 3, Infinity, Infinity, 7]);
      expect([...problem.rowLower]).toEqual([-1, -Infinity, -5, -Infinity, 2]);
      expect([...problem.rowUpper]).toEqual([1, 5, Infinity, Infinity, 2]);
      expect([...problem.start]).toEqual([1, 3, 1, -2, 7]);
      expect(valuesAt(problem, problem.start)).toEqual([11, -1, 121, 3, 1, 1]);
    },
  );

  test("any objective can be chosen, or none", () => {
    expect([1, 2, 0].map((objective) => check(WHOLE, { objective }).objective)).toEqual([11, 18, 0]);
    expect(() => check(WHOLE, { objective: 3 })).toThrow("no objective 3");
  });

  test("with no objective, a feasible point is the answer", async () => {
    const result = await solve(nl([1, 1, 0], "C0; o44; v0; r; 4 2; b; 3; k0; J0 1; 0 0"));
    expect(result).toMatchObject({
      status: "optimal",
      objective: 0,
      variables: { x: [expect.closeTo(Math.LN2, 7)] },
    });
  });

  test("a free row and a constant one do not trouble the solver", async () => {
    const records = "C0; o5; v0; n3; C1; n1; O0 0; o15; o1; v0; n2; r; 3; 0 0 2; b; 3; k0; J0 1; 0 0";
    expect(await solve(nl([1, 2, 1], records))).toMatchObject({
      status: "optimal",
      variables: { x: [expect.closeTo(2, 9)] },
    });
  });

  test("an undefined value is traced to its segment", async () => {
    expect((await solve(minimising("o43; o1; n-1; o5; v0; n2"))).message).toContain(
      "`the objective` (line 11) is NaN",
    );
  });

  test.each([
    ["comments", RECTANGLE.replaceAll(/^o.*/gm, "$&\t# an operator")],
    ["CRLF and a byte-order mark", `\ufeff${RECTANGLE.replaceAll("\n", "\r\n")}`],
    ["UTF-16", Buffer.from(RECTANGLE, "utf16le")],
    ["a legacy code page in a comment", Buffer.from(RECTANGLE.replace("test", "größe"), "latin1")],
    ["blank lines and no last newline", `\n${RECTANGLE.replace("\nr\n", "\n\nr\n").trimEnd()}`],
  ])("%s change nothing", (_, source) => expect(check(source)).toEqual(check(RECTANGLE)));
});

describe("refusals", () => {
  const plain = "O0 0; v0; b; 3";
  test.each([
    [nl([1, 0, 1], plain, { 7: " 1 1 0 0 0" }), "unreadable", "more integer variables than"],
    [nl([1, 1, 1], `C0; n0; r; 5 1 1; ${plain}`, { 3: " 0 0 1 0 0 0" }), "invalid", "Complementarity"],
    [nl([1, 1, 1], `C0; n0; r; 5 1 1; ${plain}`), "invalid", "line 14 of the .nl file: Complementarity"],
    [nl([1, 0, 1], plain, { 2: " 1 0 1 0 0 2" }), "invalid", "Logical constraints"],
    [
      nl([1, 0, 1], `F0 0 1 gsl_erf; ${plain}`),
      "invalid",
      "Imported functions are not supported, and `gsl_erf`",
    ],
    [nl([1, 0, 1], `S0 1 sosno; 0 1; ${plain}`), "invalid", "Special ordered sets"],
    [minimising("o13; v0"), "invalid", "line 12 of the .nl file: The operator `floor`"],
    [nl([1, 0, 1], "O0 0; v0; b; 0 2 1"), "invalid", "`x[0]` can take no value"],
    [minimising("o99; v0"), "unreadable", "line 12 of the .nl file: There is no operator 99"],
    [minimising("v2"), "unreadable", "line 12 of the .nl file: There is no variable 2"],
    [minimising("n1,5"), "unreadable", 'line 12 of the .nl file: A number is needed, not "1,5"'],
    [minimising("n1 5"), "unreadable", "line 12 of the .nl file: The line should end"],
    [minimising("o54; 900000000; v0"), "unreadable", "line 13 of the .nl file: 900000000 entries"],
    [minimising("o64; 2; n1; v1; n2; v0"), "unreadable", "must be numbers"],
    [minimising("v0; O0 0; v1"), "unreadable", "line 13 of the .nl file: This segment is given twice"],
    [nl([1, 0, 1, 1], "V1 0 0; v1; O0 0; v1; b; 3"), "unreadable", "used before"],
    [
      nl([2e9, 0, 1], plain),
      "unreadable",
      "line 2 of the .nl file: The header promises 2000000000 variables",
    ],
    [nl([1, 2e9, 1], plain), "unreadable", "promises 2000000000 constraints"],
    [nl([1, 0, 1, 2e9], plain), "unreadable", "promises 2000000000 defined variables"],
    [nl([1, 0, 1], plain, { 8: " 2000000000 0" }), "unreadable", "promises 2000000000 nonzeros"],
    [RECTANGLE.replace("g", "b"), "unreadable", "Give its bytes"],
  ])("%# is refused with its cause", (source, kind, words) => {
    expect(refusal(() => read(source))).toMatchObject({ kind, message: expect.stringContaining(words) });
  });

  test("a binary file's fault has its byte", () => {
    const bytes = toBinary(minimising("o99; v0"));
    expect(() => read(bytes)).toThrow(`At byte ${bytes.lastIndexOf(99) - 1} of`);
  });

  test("a file cut short anywhere is refused", () => {
    for (const whole of [RECTANGLE.trimEnd(), toBinary(RECTANGLE)]) {
      for (let length = 2; length < whole.length; length++)
        expect(refusal(() => read(whole.slice(0, length))).message).toMatch(/^At (line|byte) \d+/);
    }
  });

  test.each([{ variables: 1 }, { rows: 0 }, { slots: 1 }, { work: 10 }, { bodyBytes: 50 }])(
    "%j is a limit",
    (limit) => {
      expect(refusal(() => compileFile(RECTANGLE, { ...LOCAL_LIMITS, ...limit })).kind).toBe("limit");
    },
  );
});
