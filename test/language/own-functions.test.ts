import { expect, test } from "vitest";
import { check, solve } from "../../src/index.ts";
import { compile } from "../../src/language/compile.ts";
import { LOCAL_LIMITS } from "../../src/problem/limits.ts";

const BASE = { variables: { a: { lower: 2, upper: 2 } }, data: { t: [1, 2, 3] }, minimize: "a" };

test.each([
  ["arguments hide other names", { "f(t)": "a * t", v: "f(10) + t" }, [21, 22, 23]],
  [
    "several, by place or by name",
    { "g(p, q)": "p - a * q", v: "[g(1, 2), g(q=1, p=2), g(...[5, 1])]" },
    [-3, 0, 3],
  ],
  ["none", { "g()": "a + 1", v: "g()" }, 3],
  ["one uses another", { "f(u)": "a * u", "g (u)": "f(f(u)) + u", v: "g(t)" }, [5, 10, 15]],
  ["a body does not see its caller's loop", { "f(u)": "u + sum(t)", v: "[f(t) for t in range(2)]" }, [6, 7]],
  [
    "a loop in a body starts afresh",
    { "f(u)": "sum(u * i for i in range(3))", v: "[f(i) for i in t]" },
    [3, 6, 9],
  ],
  ["a body does not see later names", { "f(u)": "max(u, pi)", max: "1", v: "f(4) + max" }, 5],
  ["it hides a function of ours", { "abs(u)": "abs(u) + 1", v: "[abs(-1), np.abs(-1)]" }, [2, 1]],
  ["`accumulate` takes it", { "step(s, u)": "a * s + u", v: "list(accumulate(t, step))" }, [1, 4, 11]],
])("%s", async (_, define, wanted) => {
  for (const labels of [undefined, { t: ["A", "B", "C"] }]) {
    const { values } = await solve({ ...BASE, define, labels, options: { report: true } });
    expect(values.v).toEqual(wanted);
  }
});

test("in plain lines, with labels, bounds and a finer grid", async () => {
  const { variables, values, labels } = await solve(`
    variables 0 <= slope <= twice(10)
    data t = [1, 2]
    labels t = early, late
    define
      twice(u) = 2 * u
      f(t) = slope * t
      fitted = f(t)
      curve = f(linspace(0, 1, 3))
    maximize f(1)
    options report = true`);
  expect([variables, values]).toEqual([{ slope: 20 }, { fitted: [20, 40], curve: [0, 10, 20] }]);
  expect(labels).toEqual({ fitted: ["early", "late"] });
});

test("a label in a body is looked up in each call's argument", async () => {
  const { objective } = await solve({
    variables: { x: { size: 2, lower: 0 }, y: { size: 2, lower: 0 } },
    data: { p: [1, 2], q: [30, 40] },
    labels: { p: ["Oats", "Milk"], q: ["Tea", "Oats"] },
    define: { "oats(v)": 'v["Oats"]' },
    maximize: "oats(x) + oats(y)",
    subjectTo: ["x <= p", "y <= q"],
  });
  expect(objective).toBeCloseTo(41, 9);
});

test.each([
  [{ "f(u)": "1 + f(u - 1)" }, "f(a)", "/define/f(u), column 5: `f` cannot call itself"],
  [{ "f(u)": "g(u)", "g(u)": "f(u)" }, "g(a)", "/define/f(u), column 1: `g` is not defined yet"],
  [{ "f(u)": "u * c", c: "1" }, "f(a)", "`c` is not defined yet"],
  [{ "f(u)": "u" }, "1 + f(a, 1)", "/minimize, column 5: `f(u)` takes 1 argument, but is given 2."],
  [{ "f(u, v)": "u" }, "f(a, u=1)", "is given `u` twice"],
  [{ "f(u)": "u" }, "f(v=1)", "has no argument `v`"],
  [{ "f(u)": "u" }, "f + 1", "`f` is a function. Call it, as in `f(u)`."],
  [{ "f(u)": "u" }, "sum(f)", "`f` is a function"],
  [
    { "f(u)": "u + t" },
    "sum(f([1, 2]))",
    /^\/define\/f\(u\), column 3: .* This is in the call `f\(\[1, 2\]\)`\.$/,
  ],
  [{ "f(u)": "u +" }, "f(a)", /^\/define\/f\(u\), column \d: [^\n]*$/],
  [{ "f(u, u)": "u" }, "a", "a name of its own"],
  [{ "f(2)": "1" }, "a", '"2" cannot be a name'],
  [{ "t(u)": "u" }, "a", "`t` is already taken"],
])("%j with %s is refused", (define, minimize, message) =>
  expect(() => check({ ...BASE, define, minimize })).toThrow(message),
);

test("a function cannot be reported, and a fault in its body has its line", () => {
  expect(() => check({ ...BASE, define: { "f(u)": "u" }, options: { report: ["f"] } })).toThrow(
    "curve = f(u)",
  );
  expect(() => check("variables x\ndefine\n  f(u) = u * z\nminimize f(x)")).toThrow(
    "Line 3, column 14: Unknown name `z`",
  );
});

test("calls that nest too deeply or multiply without end meet a limit", () => {
  const chain = (length, body) => ({
    ...BASE,
    define: Object.fromEntries(
      Array.from({ length }, (_, k) => [`f${k}(u)`, k ? body(`f${k - 1}(u)`) : "u"]),
    ),
    minimize: `f${length - 1}(a)`,
  });
  expect(() => check(chain(5000, (call) => call))).toThrow("levels of nesting");
  const doubling = chain(60, (call) => `${call} + ${call}`);
  expect(() => compile(doubling, { ...LOCAL_LIMITS, work: 1e7 })).toThrow("ms of work");
});
