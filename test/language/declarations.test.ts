/** Sizes, bounds and starts that are written in terms of the data. */
import { expect, test } from "vitest";
import { check, resume, solve } from "../../src/index.ts";
import { readProblem } from "../../src/input/problem.ts";
import { compile } from "../../src/language/compile.ts";
import { FROM_PYTHON } from "../support/problems.ts";
import { refusal } from "./support.ts";

const data = {
  cap: [4, 5, 6],
  supply: [1, 2],
  C: [
    [1, 2, 3],
    [4, 5, 6],
  ],
  n: 2,
  σ: 7,
};
const define = { half: "cap / 2", quarter: "half / 2", T: "2 * sum(x)", slope: "T + 1" };
const problemWith = (x, more = {}) => ({
  variables: { x, y: {} },
  data,
  define,
  minimize: "sum(x) + slope + y",
  ...more,
});

test.each([
  [{ size: "len(cap)", upper: "cap" }, { upper: [4, 5, 6] }],
  [
    { lower: "-quarter", start: "half" },
    { lower: [-1, -1.25, -1.5], start: [2, 2.5, 3] },
  ],
  [
    { size: ["n", "len(cap)"], upper: "cap" },
    { size: [2, 3], upper: [4, 5, 6] },
  ],
  [
    { size: "C.shape", upper: "supply[:, None]" },
    {
      upper: [
        [1, 1, 1],
        [2, 2, 2],
      ],
    },
  ],
  [
    { size: "[n + 1, 2]", upper: "C.T" },
    {
      upper: [
        [1, 4],
        [2, 5],
        [3, 6],
      ],
    },
  ],
  [{ upper: ["cap[0]", null, "2 * σ", "3"] }, { upper: [4, null, 14, 3] }],
  [{ upper: "where(cap > 4, inf, cap)", lower: "-2 * inf" }, { upper: [4, null, null] }],
  [{ start: "[cap[x] for x in range(n)]" }, { start: [4, 5] }],
])("%j is the problem with %j", (written, plain) => {
  const [one, other] = [written, plain].map((x) => compile(problemWith(x)));
  for (const key of ["variables", "lower", "upper", "start", "tape"]) expect(one[key]).toEqual(other[key]);
});

test("so may the problem's own start be", () => {
  expect([...compile(problemWith({ size: 3 }, { start: { x: "half" } })).start]).toEqual([2, 2.5, 3, 0]);
});

test.each([
  [{ size: "len(supplx)" }, "/size", "Did you mean `supply`?", 5],
  [{ size: "n / 4" }, "/size", "comes to 0.5"],
  [{ size: [2, "n - 3"] }, "/size/1", "comes to -1"],
  [{ size: "cap" }, "/size", "use `len`"],
  [{ size: [2, 2, 2] }, "/size", "not supported"],
  [{ size: 2, upper: "cap" }, "/upper", "shape (3,), but `x` is"],
  [{ upper: "cap +" }, "/upper", "", 6],
  [{ upper: "y" }, "/upper", "`y` is a variable", 1],
  [{ upper: "1 + abs(slope)" }, "/upper", "`slope` depends on the variables", 5],
  [{ upper: [1, "cap"] }, "/upper/1", "one number"],
  [{ lower: "sqrt(cap - 5)" }, "/lower", "Entry 0 of this comes to NaN"],
  [{ start: "1 / (n - 2)" }, "/start", "This comes to Infinity"],
  [{ upper: "1,5" }, "/upper", "decimal point"],
])("%j is refused at %s", (x, place, text, column) => {
  expect(refusal(() => compile(problemWith(x))).errors).toEqual([
    { pointer: `/variables/x${place}`, message: expect.stringContaining(text), ...(column && { column }) },
  ]);
});

test("a fault in the data that a bound uses is reported once, in the data", () => {
  const { errors } = refusal(() =>
    compile(problemWith({ upper: "cap", start: "cap" }, { data: { cap: [1, "a"] } })),
  );
  expect(errors.map(({ pointer }) => pointer)).toEqual(["/data/cap/1"]);
});

test.each([{ size: "10**9" }, { upper: "ones(10**9)" }])("%j is past a limit", (x) => {
  expect(refusal(() => compile(problemWith(x))).kind).toBe("limit");
});

test("Python's Infinity is a number, outside quotes and comments", () => {
  const expected = { a: [Infinity, -Infinity], Infinity: '"Infinity' };
  expect(readProblem('{"a":[Infinity,-Infinity],"Infinity":"\\"Infinity"}')).toEqual(expected);
  expect(readProblem('{ // 5"\n"a": [/* " */Infinity, -Infinity,], "Infinity": "\\"Infinity"}')).toEqual(
    expected,
  );
});

test("it is a bound, through a checkpoint too, but no term of a sum", async () => {
  const paused = await solve(FROM_PYTHON, { signal: AbortSignal.abort() });
  expect(await resume(paused.checkpoint)).toMatchObject({
    status: "optimal",
    objective: expect.closeTo(0, 8),
  });
  expect(
    refusal(() => check('{"variables": {"x": {}}, "data": {"a": [1, Infinity]}, "minimize": "x + a[1]"}'))
      .errors,
  ).toEqual([{ pointer: "/data/a/1", message: expect.stringContaining("found Infinity") }]);
});
