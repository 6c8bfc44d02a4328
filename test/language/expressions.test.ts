import { expect, test } from "vitest";
import { compileFixture, loadFixtures } from "../../bench/fixtures.ts";
import { flatten, worthOf } from "../../bench/point.ts";
import { compile } from "../../src/language/compile.ts";
import { Op } from "../../src/tape/operations.ts";
import { valuesOf } from "./support.ts";

// biome-ignore format: a table
const CASES = Object.entries({
  "-x[2]**2": -9, "2**3**2": 512, "2^-1": 0.5, "1 - 2 - 3": -4, "12 / 2 / 3": 2, "1 + 2 * 3": 7, "0**0": 1, "x**0": [1, 1, 1],
  "-7 // 2": -4, "-7 % 3": 2, "A @ x": [6, 12], "[1, 1] @ A": [5, 7, 9], "S @ S": [[1, 12], [-4, 1]], "2 * x @ x": 28,
  "A + x": [[2, 0, 6], [5, 3, 9]], "A * [[1], [2]]": [[1, 2, 3], [8, 10, 12]], "x[:2, None] - x[:2]": [[0, 3], [-3, 0]],
  "x[-1]": 3, "x[1:]": [-2, 3], "x[::2]": [1, 3], "x[::-1]": [3, -2, 1], "x[-9:k]": [1, -2], "x[k // 2]": -2, "x[[2, 0]]": [3, 1],
  "A[1, 0]": 4, "A[1]": [4, 5, 6], "A[1:]": [[4, 5, 6]], "A[:, k]": [3, 6], "A[[0, 1], [2, 0]]": [3, 4], "A.T": [[1, 4], [2, 5], [3, 6]],
  "[x[i] * j for i in range(2) for j in range(1, 6, 2) if i != j]": [1, 3, 5, -6, -10],
  "[[i + j for j in range(2)] for i in range(2)]": [[0, 1], [1, 2]], "[[i for i in range(2)]]": [[0, 1]],
  "[i for i in range(6) if 0 < i < 4 and not i == 2 or i == 5]": [1, 3, 5], "[sum(row) for row in A]": [6, 15],
  "sum(x[i] / (i + 1) for i in range(len(x)))": 1, "sum(k for k in range(3)) + k": 5, "sum(x[i] for i in range(0))": 0,
  "abs(x)": [1, 2, 3], "pos(x)": [1, 0, 3], "neg(x)": [0, 2, 0], "huber(x)": [1, 3, 5], "huber(x, M=2)": [1, 4, 8],
  "sqrt(A[1, 0])": 2, "log10(100 * x[0])": 2, "log(exp(x))": [1, -2, 3], "cos(pi * x)": [-1, 1, -1], "4 * atan(x[0])": Math.PI,
  "where(x > 0, sqrt(x), 7)": [1, 7, Math.sqrt(3)], "where(x <= 1, 5, x)": [5, 5, 3], "where(x < 1, 5, x)": [1, 5, 3], "where(x >= 0, 2 * x, -x)": [2, 2, 6],
  "x * (3 - 2 * where(x < 1, 1, -1))": [5, -2, 15], "where(x <= 1, 2, 3) * abs(x - 1)": [0, 6, 6], "where(x > 0, 2, 3) * abs(x - 2)": [2, 12, 2],
  "where(x < 0, 1 + abs(2 * x), max(-x, x) / 2 - min(x, 0))": [0.5, 5, 1.5], "where(x > 0, 2, x) * x": [2, 4, 6],
  "np.clip(x, -1, 2)": [1, -1, 2], "hypot(x[2], 4)": 5, "var(A, axis=0)": [2.25, 2.25, 2.25], "np.std(x[:2])": 1.5, "log2(8 * x[0])": 3,
  "log1p(np.e * x[0] - 1)": 1, "logsumexp(1000 * x) / 1000": 3, "cp.logistic(x[0] - 1)": Math.LN2, "pow(x, 3)": [1, -8, 27], "linspace(0, 1, 3)": [0, 0.5, 1],
  "A.reshape(3, -1)": [[1, 2], [3, 4], [5, 6]], "np.reshape(x, [3, 1])": [[1], [-2], [3]], "S.flatten()": [2, 3, -1, 2],
  "np.linalg.norm(S)**2": 18, "cp.norm(S, 'fro')**2": 18, "np.linalg.norm(A, 1, axis=1)": [6, 15],
  "sum(A)": 21, "sum(A, axis=0)": [5, 7, 9], "prod(A, axis=1)": [6, 120], "mean(A, axis=-1)": [2, 5], "max(A, axis=0)": [4, 5, 6], "min(x)": -2,
  "max(x, 0, -x - 1)": [1, 1, 3], "minimum(x, 2)": [1, -2, 2], "norm(x, 1)": 6, "norm(x, inf)": 3, "norm(S)": Math.sqrt(18), "norm(A, 1, axis=1)": [6, 15],
  "dot(x, x)": 14, "outer(x[:2], x)": [[1, -2, 3], [-2, 4, -6]], "diff(x)": [-3, 5], "diff(x, 2)": [8], "diff(x, n=0)": [1, -2, 3], "diff(A)": [[1, 1], [1, 1]], "cumsum(x)": [1, -1, 2],
  "concat(0, x, k)": [0, 1, -2, 3, 2], "sum_largest(x, k)": 4, "sum_smallest(x, k)": -1, "arange(1, 2, 0.25)": [1, 1.25, 1.5, 1.75],
  "diag(x[:2])": [[1, 0], [0, -2]], "diag(S)": [2, 2], "trace(S + eye(2))": 6, "lambda_max(S)": 3, "lambda_min(S)": 1,
  "np.linalg.norm(x, ord=np.inf)": 3, 'cp.norm(x, "inf")': 3, "cp.norm1(x) + norm_inf(x) + norm2(x)**2": 23, "cp.sum_squares(x) - sum(square(x))": 0,
  "cumsum(A)": [1, 3, 6, 10, 15, 21], "cumsum(A, axis=0)": [[1, 2, 3], [5, 7, 9]], "A.cumprod(axis=-1)": [[1, 2, 6], [4, 20, 120]], "cummax(x)": [1, 1, 3],
  "cummin(S)": [[2, 3], [-1, 2]], "np.minimum.accumulate(x)": [1, -2, -2], "np.maximum.accumulate(-S, axis=1)": [[-2, -2], [1, 1]],
  "A.T[1:][::-1, 0]": [3, 2], "A[:, 1:].T[0, [1, 1]]": [5, 5], "sum(A[:, 1:])": 16, "x[1::10**12]": [-2], "exp(0 * eye(2)) + diag(x[:2])": [[2, 1], [1, -1]], "diag(x) @ A.T @ eye(2)": [[1, 4], [-4, -10], [9, 18]],
  "[sum(x) * i + (x * j)[i] for j in range(2) for i in range(2)]": [0, 2, 1, 0], "[sum(-i for i in x) + i for i in range(2)]": [-2, -1],
  "[sum(x[j] * i for j in range(i + 1)) for i in range(3)]": [0, -1, 4], "[sum(A[j] for j in range(i, 2)) for i in range(2)]": [21, 15],
  "[sum(x[j] for j in range(2 - i, 3 - i // 2)) for i in range(3)]": [3, 1, -1], "[sum(sum(i for m in range(j)) for j in range(i)) for i in range(5)]": [0, 0, 2, 9, 24],
  "max(A, axis=1, keepdims=True)": [[3], [6]], "min(A, axis=0, keepdims=True)": [[1, 2, 3]], "norm(A, 3)**3": 441, "norm(A, 1)": 21, "np.pos(x)": [1, 0, 3],
  "sum_largest([x[0], 3, x[2], x[1], x[0], 0, x[2]], 4)": 10,
  "quad_form(x[:2], S)": 6, "np.max(A - 5, 0)": [-1, 0, 1], "A.min(1)": [1, 4], "np.maximum(x, 0)": [1, 0, 3], "A.shape[1]": 3,
  "np.concatenate([x, [9]])": [1, -2, 3, 9], "2\u00a0×\u00a0x[2]² − 1": 17, "sqrt(mean(x**2) * 3 + 2)": 4,
});

test.each(CASES)("%s", (expression, wanted) => {
  const shape = Array.isArray(wanted)
    ? [wanted.length, ...(Array.isArray(wanted[0]) ? [wanted[0].length] : [])]
    : [];
  const values = [wanted].flat(2).map((value) => expect.closeTo(value, 12));
  expect(valuesOf(expression)).toEqual({ shape, values });
  expect(valuesOf(expression, true)).toEqual({ shape, values });
});

test.each([
  ["sqrt(x[0]**2 + 4 * x[1]**2)", Op.Norm, Op.Sqrt],
  ["mean(x**2)**0.5", Op.Norm, Op.Sqrt],
  ["norm(x)**2", Op.Square, Op.Norm],
  ["where(x[0] < 2, x[0] / 2, 1 + 3 * (x[0] - 2))", Op.Largest, Op.Where],
  ["where(x[0] < 2, x[0], 5)", Op.Where, Op.Largest],
])("%s is put in the form that shows its kinks", (minimize, present, absent) => {
  const { op } = compile({ variables: { x: { size: 2 } }, minimize }).tape;
  expect([op.includes(present), op.includes(absent)]).toEqual([true, false]);
});

test.each(loadFixtures().filter((fixture) => fixture.expect.variables))(
  "$name has its known value at its known point",
  (fixture) => {
    const problem = compileFixture(fixture);
    const { cost } = worthOf(problem, flatten(problem, fixture.expect.variables));
    const { objective } = fixture.expect;
    expect(Math.abs((problem.maximize ? -cost : cost) - objective)).toBeLessThan(
      1e-6 * Math.max(1, Math.abs(objective)),
    );
  },
);
