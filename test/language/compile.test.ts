import { describe, expect, test } from "vitest";
import { compile } from "../../src/language/compile.ts";
import { LOCAL_LIMITS, localLimits, WORKER_LIMITS } from "../../src/problem/limits.ts";
import { checkProblem } from "../../src/result/check.ts";
import { Op } from "../../src/tape/operations.ts";
import { refusal } from "./support.ts";

const base = { variables: { weight: { size: 3 } }, minimize: "sum(weight)" };

describe("variables", () => {
  test("take their shape from any array, and start inside their bounds", () => {
    const problem = compile({
      variables: {
        a: { lower: "2" },
        b: { upper: [-1, null, "inf"] },
        C: { size: ["2", 2], lower: [0, 5], start: 1 },
      },
      minimize: "a",
    });
    expect(problem.variables.map(({ shape }) => shape)).toEqual([[], [3], [2, 2]]);
    expect([...problem.start]).toEqual([2, -1, 0, 0, 1, 5, 1, 5]);
    expect([...problem.upper.subarray(1, 4)]).toEqual([-1, Infinity, Infinity]);
  });

  test("start from a result's variables", () => {
    expect([...compile({ ...base, start: { weight: [4, 5, 6] } }).start]).toEqual([4, 5, 6]);
  });

  test.each([
    "__proto__",
    "constructor",
    "pi",
    "sum",
    "sort",
    "lambda",
    "else",
    "True",
    "special",
    "größe",
    "β",
    "e\u0301",
  ])("can be named %s", (name) => {
    const problem = { variables: { [name]: { start: 3 } }, minimize: `2 * ${name.normalize()}` };
    expect(checkProblem(compile(problem)).objective).toBe(6);
  });
});

test("check gives the sizes and what holds at the start", () => {
  const subjectTo = { range: "1 <= weight ≤ 4", total: "sum(weight) = 2", domain: "log(weight[0] - 1) <= 0" };
  expect(checkProblem(compile({ ...base, subjectTo }))).toMatchObject({
    sizes: { variables: 3, equalities: 1, inequalities: 4 },
    objective: 0,
    feasible: false,
    constraints: [{ name: "range", violation: 1 }, { name: "total", violation: 2 }, { name: "domain" }],
    warnings: [expect.stringContaining("`domain` is undefined")],
  });
});

test("a slot is traced to its text, also once a long loop's operations are grouped", () => {
  const subjectTo = ["1 + log(2 * weight[i % 3] + i) * sin(weight[0] + i) <= 9 for i in range(1000)"];
  const { tape, locate } = compile({ ...base, define: { a: "exp(weight)" }, minimize: "sum(a)", subjectTo });
  expect(tape.entries.length).toBeLessThan(10);
  expect([Op.Exp, Op.Log, Op.Sin].map((op) => locate(tape.op.lastIndexOf(op)))).toEqual([
    { pointer: "/define/a", column: 1, text: "exp(weight)" },
    { pointer: "/subjectTo/0", column: 5, text: "log(2 * weight[i % 3] + i)" },
    { pointer: "/subjectTo/0", column: 34, text: "sin(weight[0] + i)" },
  ]);
});

describe("errors", () => {
  test.each([
    ["sum(weigth)", 5, "Unknown name `weigth`. Did you mean `weight`?"],
    ["summ(weight)", 1, "Did you mean `sum`?"],
    ["2weight[0]", 2, "To multiply, write `*`"],
    ["sum(weight", 11, "ends where `)` was expected"],
    ["sum(weight + [1, 2])", 12, "shape (3,) and a vector of shape (2,)"],
    ["weight @ [1, 2]", 8, "shape (3,) and a vector of shape (2,)"],
    ["weight[3]", 8, "Index 3 is out of range for length 3"],
    ["weight[weight[0]]", 8, "must be constant"],
    ["weight", 1, "must be a scalar"],
    ["norm(weight, 0.5)", 1, "at least 1"],
    ["sum(weight, axes=0)", 1, "no argument `axes`"],
    ["weight[0] / 0", 11, "divides by zero"],
    ["cp.norm(diag(weight), 3)", 1, "write `pnorm`"],
    ["cp.cvar(weight, 0.9)", 1, "`cvar` is known from other libraries, but is not supported. With k ="],
    ["pinv(weight)", 1, "`pinv` is known from other libraries"],
    ["np.cumsumm(weight)", 1, "Did you mean `cumsum`?"],
    ["sum(operator.neg(weight))", 5, "`neg`"],
    ["sum(linalg.cholesky(diag(weight)))", 5, "`scipy.linalg.cholesky`, which is upper"],
    ["sum(floor(weight))", 5, "data only"],
    ["sum(zeros((2, 2, 2)))", 5, "Three dimensions are not supported"],
    ["sum(weight[[True, False]])", 12, "The mask has 2 entries, but the length is 3"],
    ["sum(weight[arange(3) > 0 & arange(3) < 2])", 24, "Write `(a < b) & (c < d)`"],
    ["sum(where(weight == 0, 1, 2))", 5, "takes `<`, `<=`, `>` or `>=`"],
    ["sum(accumulate(weight, lambda s: s))", 24, "the state and the item"],
    ["abs(lambda s: s)", 5, "Only `accumulate`"],
    ["where(lambda s: s, 1, 2)", 7, "Only `accumulate`"],
    ["abs(sum)", 5, "`sum` is a function"],
    ["sum(convolve(weight, weight, mode='wrap'))", 5, "one of 'full', 'same', 'valid'"],
    ["sum(interp(weight, [1, 0], [0, 1]))", 5, "must be increasing"],
    ["sum(solve(ones((3, 3)), weight))", 5, "singular"],
    ["matrix_frac(weight, -eye(3))", 1, "not positive definite"],
    ["sum(hstack([eye(2), eye(3)]))", 5, "do not match for joining"],
    ["diag(weight) >> 0", 14, "a whole constraint"],
    ["sum(weight.reshape(2, -1))", 5, "cannot take the shape (2, -1)"],
    ["sum(a for a, b in eye(3))", 5, "2 names for 3 values"],
    ["|weight[0]|", 1, "abs"],
    ["weight[0] < 1", 11, "A comparison is not a value"],
  ])("%s is refused at its column", (minimize, column, words) => {
    expect(refusal(() => compile({ ...base, minimize })).errors).toEqual([
      { pointer: "/minimize", column, message: expect.stringContaining(words) },
    ]);
  });

  test.each([
    [{ subjectto: [] }, "/subjectto", "Did you mean `subjectTo`?"],
    [{ constraints: [] }, "/constraints", "Did you mean `subjectTo`?"],
    [{ options: { tolerence: 1 } }, "/options/tolerence", "Did you mean `tolerance`?"],
    [{ variables: { weight: { lb: 0 } } }, "/variables/weight/lb", "Did you mean `lower`?"],
    [{ variables: { weight: { lower: 2, upper: 1 } } }, "/variables/weight", "above the upper bound"],
    [{ variables: { weight: { size: 3, start: [1, 2] } } }, "/variables/weight/start", "shape (2,)"],
    [{ variables: { weight: { integer: "yes" } } }, "/variables/weight/integer", "Expected true or false"],
    [{ variables: { weight: { boolean: true } } }, "/variables/weight/boolean", "Give `integer` or `binary`"],
    [{ variables: { weight: { PSD: true } } }, "/variables/weight/PSD", "`X >> 0`"],
    [{ variables: { weight: { size: [2, 2, 2] } } }, "/variables/weight/size", "not supported. Join two"],
    [{ subjectTo: ["weight >> 0"] }, "/subjectTo/0", "square matrix"],
    [{ maximize: "1" }, "/maximize", "exactly one"],
    [{ data: { A: [[1, 2], [3]] }, minimize: "sum(A)" }, "/data/A/1", "Row 0 has 2 entries, but row 1 has 1"],
    [{ data: { b: [1, "1,5"] } }, "/data/b/1", "decimal point"],
    [{ data: { weight: 1 } }, "/data/weight", "already taken"],
    [{ define: { a: "b", b: "1" } }, "/define/a", "only earlier ones"],
    [{ subjectTo: ["weight >= 0", "weight < 1"] }, "/subjectTo/1", "Write `<=`"],
    [{ subjectTo: { "a/b": "weight" } }, "/subjectTo/a~1b", "one comparison"],
    [{ subjectTo: ["0 <= weight >= 1"] }, "/subjectTo/0", "A range is written"],
  ])("%j is refused at its place", (change, pointer, words) => {
    expect(refusal(() => compile({ ...base, ...change })).errors).toMatchObject([
      { pointer, message: expect.stringContaining(words) },
    ]);
  });

  test("several are reported at once, but not those that follow from another", () => {
    const { errors } = refusal(() =>
      compile({ ...base, define: { a: "nope" }, minimize: "a", subjectTo: ["weight", "a <= 1"] }),
    );
    expect(errors.map(({ pointer }) => pointer)).toEqual(["/define/a", "/subjectTo/0"]);
  });
});

describe("warnings", () => {
  const warningsOf = (minimize) => compile({ ...base, minimize }).warnings;

  test.each([
    ["sum(min(weight, 2,500))", 17, "`2,500` is read as two numbers, 2 and 500"],
    ["sum(max(weight[i],1,000) for i in range(3))", 19, "1 and 0"],
    ["weight @ [1,500, 2]", 11, "write `1500`"],
    ["sum(sum(i * weight for i in range(2)))", 5, "give `axis=0`"],
    ["sum(weight * np.array([1 / 3] * 3))", 31, "`tile(list, n)`"],
    ["sum(len(weight) * [1])", 17, "`tile(list, n)`"],
    ["sum([0] + [w for w in weight])", 9, "`hstack([a, b])`"],
    ["sum([0] + list(accumulate(weight)))", 9, "`hstack([a, b])`"],
    ["cp.sum(outer(weight, weight).flatten()[:2])", 8, "`order='F'`"],
  ])("%s gets one, at its column", (minimize, column, words) => {
    expect(warningsOf(minimize)).toEqual([
      { pointer: "/minimize", column, message: expect.stringContaining(words) },
    ]);
  });

  test.each([
    "sum(min(weight, 2, 500))",
    "sum(clip(weight,1,100))",
    "sum([1, 2, 3] * weight * 2 + [1, 2, 3] * 0.5 + [1, 2, 3] * weight[0] + np.array([1]) * 3)",
    "sum(weight + [1, 2, 3] + [1, 2, 3])",
    "weight @ [100,200,300]",
    "sum(max(weight, 0,100))",
    "sum(min(weight, 2.5,100))",
    "np.sum([i * weight for i in range(2)])",
    "cp.sum(outer(weight, weight).flatten('C')[:2] + weight.reshape(3, 1))",
  ])("%s gets none", (minimize) => {
    expect(warningsOf(minimize)).toEqual([]);
  });

  test("leave the meaning as it is", () => {
    expect(checkProblem(compile({ ...base, minimize: "min(weight[0] + 9, 2,500)" })).objective).toBe(2);
  });
});

describe("the user's own names", () => {
  test.each([
    ["sp.sum() + sp.size + special[0]", 6],
    ["np.sum(sum) + sum.max() + cp.sum(cp) + cp.shape[0]", 10],
    ["np.pi - pi[0] - lambda[0] + sum.dot(lambda if True else sp)", Math.PI + 3],
  ])("win over what is built in, in %s", (minimize, objective) => {
    const data = Object.fromEntries(
      ["sp", "special", "sum", "cp", "pi", "lambda"].map((name) => [name, [1, 2]]),
    );
    expect(checkProblem(compile({ ...base, data, minimize })).objective).toBeCloseTo(objective, 12);
  });
});

describe("the domain of an atom", () => {
  test.each([
    [
      "is a bound on a variable",
      "sum(entr(weight[:2])) + inv_pos(6 - 3 * weight[2])",
      [0, 0, -Infinity],
      [Infinity, Infinity, 2],
    ],
    [
      "holds an entry at 0 where its reference is",
      "sum(kl_div(weight, [1, 0, 1]))",
      [0, 0, 0],
      [Infinity, 0, Infinity],
    ],
    [
      "is none for CVXPY's even powers",
      "cp.power(weight[0], 4) + cp.power(weight[1], 3) + weight[2]**3",
      [-Infinity, 0, -Infinity],
    ],
    [
      "is none on one side of a choice",
      "sum(where(weight > 1, entr(weight), 0))",
      [-Infinity, -Infinity, -Infinity],
    ],
    ["is none if the atom is not used", "sum(weight)", [-Infinity, -Infinity, -Infinity]],
  ])("%s", (_, minimize, lower, upper = [Infinity, Infinity, Infinity]) => {
    const problem = compile({ ...base, define: { unused: "geo_mean(weight)" }, minimize });
    expect([[...problem.lower], [...problem.upper], problem.constraints]).toEqual([lower, upper, []]);
  });

  test("is otherwise a constraint, after the user's own", () => {
    const minimize = "sum(entr(diff(weight))) + cp.power(norm(weight), 3)";
    expect(compile({ ...base, minimize, subjectTo: { own: "weight <= 1" } }).constraints).toMatchObject([
      { name: "own" },
      { name: "domain of entr(diff(weight))", shape: [2] },
    ]);
  });
});

describe("limits", () => {
  const nested = (depth, open, close) => `${open.repeat(depth)}weight[0]${close.repeat(depth)}`;
  const table = (rows, columns) =>
    Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => 1 + i + j));

  test.each([
    ["100 levels of calls", { minimize: nested(100, "abs(1 + ", ")") }],
    ["100 levels of signs and powers", { minimize: nested(100, "-(2**-", ")") }],
    ["a sum of 20,000 terms", { minimize: Array(20_000).fill("2 * weight[1]").join(" + ") }],
    [
      "1,000 variables in 5,000 rows",
      { variables: { weight: { size: 1000 } }, subjectTo: ["outer(arange(5), weight) <= 1"] },
    ],
    [
      "5,000 constraints",
      { subjectTo: Array.from({ length: 5000 }, (_, i) => `weight[0] + ${i} * weight[1] <= 1`) },
    ],
    [
      "a 5,000 × 50 regression by rows",
      {
        variables: { w: { size: 50 } },
        data: { A: table(5000, 50) },
        minimize: "sum(abs(A[i] @ w - 1) for i in range(5000))",
      },
    ],
    [
      "a dense 500 × 1,000 lasso",
      {
        variables: { w: { size: 1000 } },
        data: { A: table(500, 1000) },
        minimize: "sum((A @ w - 1)**2) + norm(w, 1)",
      },
    ],
  ])("admit %s", (_, change) => {
    expect(checkProblem(compile({ ...base, ...change }, WORKER_LIMITS)).valid).toBe(true);
  });

  test("outside the Worker, grow with the memory allowed and never fall below the Worker's", () => {
    expect(LOCAL_LIMITS).toMatchObject({ bodyBytes: 64 * 2 ** 20, memoryBytes: 1e9, variables: 600_000 });
    expect(localLimits({ memoryBytes: 2e9 }).edges).toBe(2 * LOCAL_LIMITS.edges);
    expect(localLimits({ bodyBytes: 9, memoryBytes: 1 })).toEqual({
      ...WORKER_LIMITS,
      bodyBytes: 9,
      memoryBytes: 1,
    });
    const { variables, slots, edges } = localLimits({ memoryBytes: Infinity });
    expect(variables + slots + 2 * edges).toBeLessThan(2 ** 31);
  });

  test.each([
    ["nesting", { minimize: nested(121, "(", ")") }],
    ["nesting", { minimize: nested(1e5, "-", "") }],
    ["nesting", { minimize: nested(1e5, "", ".T") }],
    ["nesting", { minimize: `where(${Array(2e4).fill("weight[0] < 1").join(" and ")}, 1, 2)` }],
    ["nesting", { minimize: "len(list(accumulate(range(10**4), lambda s, i: enumerate(s), initial=[1])))" }],
    ["tokens", { minimize: Array(400_000).fill("1").join("+") }],
    ["operands", { minimize: "sum(ones([1000, 1000]) * weight[0] + weight[1] + weight[2] + weight[0])" }],
    ["values", { minimize: "sum(ones([1000, 1000]) * 2 * weight[0])" }],
    ["constants", { minimize: "sum(arange(10**6) * 2 * 2 * 2)" }],
    ["entries in one array", { minimize: "sum(exp(eye(2000)))" }],
    ["shape (2000, 2000)", { minimize: "sum(ones(2000) - ones([2000, 1]))" }],
    ["entries in one array", { minimize: "sum(weight[0] for i in range(10**9))" }],
    ["work", { minimize: "sum(0 for i in range(10**5) for j in range(10**5) if 0)" }],
    ["work", { minimize: "lambda_max(ones([900, 900]))" }],
    ["entries in one array", { minimize: "len([ones([1000, 1000]) for i in range(100)])" }],
    [
      "entries in one array",
      { minimize: "len(list(accumulate(range(10**6), lambda M, i: M.T, initial=eye(1))))" },
    ],
    ["entries in one array", { minimize: "sum(tile(weight, 10**9))" }],
    ["entries in one array", { minimize: "sum(repeat(weight, 10**9))" }],
    ["entries in one array", { minimize: "sum(bincount([10**9]))" }],
    ["entries in one array", { minimize: "sum(kron(ones([99, 99]), ones([99, 99])))" }],
    ["work", { minimize: "sum(convolve(ones(10**5), ones(10**5)))" }],
    ["work", { minimize: "det(ones([900, 900]))" }],
    ["work", { minimize: "normNuc(ones([900, 900]))" }],
    ["variables", { variables: { weight: { size: [1e6, 1e6] } } }],
    ["rows", { subjectTo: Array(1e5).fill("weight <= 1") }],
  ])("refuse too much %s", (limit, change) => {
    expect(refusal(() => compile({ ...base, ...change }, WORKER_LIMITS))).toMatchObject({
      kind: "limit",
      message: expect.stringContaining(limit),
    });
  });
});
