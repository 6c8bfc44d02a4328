import { describe, expect, test } from "vitest";
import { check, resume, solve } from "../../src/index.ts";
import { compile } from "../../src/language/compile.ts";
import { WORKER_LIMITS } from "../../src/problem/limits.ts";
import { refusal, rowsOf } from "./support.ts";

const FOODS = ["Oats", "Milk", "Eggs"];
/** As many as the foods, so that no length tells them apart. */
const NEEDS = ["Iron", "Salt", "Zinc"];

const TABLES = {
  data: {
    price: [3, 1, 2],
    need: [4, 5, 6],
    A: [
      [1, 2, 3],
      [2, 1, 1],
      [3, 3, 1],
    ],
    plain: [1, 2, 3],
    pair: [2, 0],
  },
  labels: { price: FOODS, need: NEEDS, A: { rows: FOODS, columns: NEEDS }, pair: ["first", "second"] },
};

const compiled = (rest) => compile({ ...TABLES, variables: { x: { size: 3 } }, minimize: "0", ...rest });

test.each([
  ["2 * price + 1", FOODS],
  ["-sqrt(price)**2 / plain", FOODS],
  ["max(plain, price)", FOODS],
  ["where(plain < 2, 0, need)", NEEDS],
  ["cumsum(price)", FOODS],
  ["price[1:]", ["Milk", "Eggs"]],
  ["price[::-1][:2]", ["Eggs", "Milk"]],
  ["price[[2, 0]]", ["Eggs", "Oats"]],
  ["price[pair]", ["first", "second"]],
  ["diff(price)", ["Milk", "Eggs"]],
  ["A @ plain", FOODS],
  ["plain @ A", NEEDS],
  ["2 * A.T @ plain", NEEDS],
  ["dot(plain, A)", NEEDS],
  ["A[0]", NEEDS],
  ["A[:, 0]", FOODS],
  ["sum(A, axis=0)", NEEDS],
  ["A.sum(1)", FOODS],
  ["max(A, axis=-1)", FOODS],
  ["A.T[1:]", { rows: ["Salt", "Zinc"], columns: FOODS }],
  ["price[:, None] * plain", { rows: FOODS }],
  ["outer(need, price)", { rows: NEEDS, columns: FOODS }],
  ["[price, plain]", { columns: FOODS }],
  ["ones(len(need))", NEEDS],
  ["zeros(A.shape)", { rows: FOODS, columns: NEEDS }],
  ["[price[i] for i in range(3) if i != 1]", ["Oats", "Eggs"]],
  ["[sum(A[i, j] * plain[i] for i in range(3)) for j in range(3)]", NEEDS],
  ["[sum(price[j] for j in range(3)) * i for i in range(3)]", undefined],
  ["[2 * p for p in price]", FOODS],
  ["[i * p for i, p in enumerate(need)]", NEEDS],
  ["price[price > 1]", ["Oats", "Eggs"]],
  ["[A[i, 1:] for i in range(3)]", { rows: FOODS, columns: ["Salt", "Zinc"] }],
  ["[price[i:i + 2] for i in range(2)]", undefined],
  ["[[price[i + j] for j in [0, 1]] for i in range(2)]", undefined],
  ["sort(price)", undefined],
  ["flip(price)", undefined],
  ["roll(price, 1)", undefined],
  ["price[[0, 0, 1]]", undefined],
  ["plain", undefined],
  ["plain * sum(price)", undefined],
  ["ones(3)", undefined],
  ["[price[0], need[1], 1]", undefined],
  ["concat(price[1:], 1)", undefined],
  ["flatten(A)[:3]", undefined],
])("%s is labelled %j", (text, labels) => {
  expect(compiled({ define: { v: text }, options: { report: true } }).reported[0].labels).toEqual(labels);
});

describe("a variable takes labels", () => {
  test.each([
    [{ size: "len(price)" }, FOODS],
    [{ size: "n" }, NEEDS],
    [{ size: "A.shape[1]" }, NEEDS],
    [{ upper: "2 * need" }, NEEDS],
    [{ start: "price[1:]" }, ["Milk", "Eggs"]],
    [{ size: ["n", "len(price)"] }, { rows: NEEDS, columns: FOODS }],
    [{ size: "A.shape" }, { rows: FOODS, columns: NEEDS }],
    [{ size: [3, 3], upper: "price" }, { columns: FOODS }],
    [{ size: 3 }, undefined],
    [{ size: "len(price) + 0" }, undefined],
  ])("from the declaration %j", (x, labels) => {
    expect(compiled({ variables: { x }, define: { n: "len(need)" } }).variables[0].labels).toEqual(labels);
  });

  test.each([
    ["price @ x", FOODS],
    ["sum(A @ x)", NEEDS],
    ["sum(abs(2 * x - need))", NEEDS],
    ["sum(price[i] * x[i] for i in range(3))", FOODS],
    ["sum(A[i, j] * x[j] for i in range(3) for j in range(3))", NEEDS],
    ["sum(p * v for p, v in zip(price, x))", FOODS],
    ["sum(price[[i, 1, 2 - i]] @ x for i in [2, 0])", undefined],
    ["sum(x) + sum(price)", undefined],
    ["price @ x[::-1]", undefined],
    ["plain @ x + plain @ price", undefined],
  ])("from its use in %s", (minimize, labels) => {
    expect(compiled({ minimize }).variables[0].labels).toEqual(labels);
  });

  test("from another that it is paired with", () => {
    const { variables } = compiled({
      variables: { x: { size: 3 }, y: { size: 3 }, z: { size: 3 } },
      subjectTo: ["y >= x", "x <= need", "z <= 1"],
    });
    expect(variables.map(({ labels }) => labels)).toEqual([NEEDS, NEEDS, undefined]);
  });
});

test.each([
  ["x @ A >= 1", NEEDS],
  ["0 <= x[1:] <= 1", ["Milk", "Eggs"]],
  ["x[i] <= 2 * x[i - 1] for i in range(1, 3)", ["Milk", "Eggs"]],
  ["A[:, j] @ x >= 1 for j in range(3)", NEEDS],
  ["A[i] * x[i] <= 9 for i in range(3)", { rows: FOODS, columns: NEEDS }],
  ["sum(x) <= plain", undefined],
])("the constraint %s is labelled %j", (text, labels) => {
  expect(compiled({ minimize: "price @ x", subjectTo: [text] }).constraints[0].labels).toEqual(labels);
});

test("a product with a plain matrix takes labels from its use, and passes none to the matrix's other products", () => {
  const { reported } = compiled({
    define: { M: "eye(3) + 1", used: "M @ x", other: "M @ x**2" },
    subjectTo: ["used >= need"],
    options: { report: true },
  });
  expect(reported.map(({ labels }) => labels)).toEqual([undefined, NEEDS, undefined]);
});

describe("a result", () => {
  const diet = {
    ...TABLES,
    variables: { buy: { size: 3, lower: 0 } },
    define: { spent: "price * buy" },
    minimize: "sum(spent**2)",
    subjectTo: { enough: "buy @ A >= need" },
    options: { report: true, sliceIterations: 1, starts: 2 },
  };

  test("has the labels after a checkpoint, and is otherwise the same as without them", async () => {
    const { checkpoint } = await solve(diet, { signal: AbortSignal.abort() });
    const { labels, constraints, ...rest } = await resume(checkpoint);
    expect([labels, constraints[0].labels]).toEqual([{ buy: FOODS, spent: FOODS }, NEEDS]);
    expect(await solve({ ...diet, labels: undefined })).toEqual({
      ...rest,
      constraints: [{ ...constraints[0], labels: undefined }],
    });
  });

  test("names a violated entry by its label", async () => {
    const { message } = await solve({ ...diet, variables: { buy: { size: 3, upper: 0 } }, options: {} });
    expect(message).toContain("`enough[Zinc]`");
  });

  test("has no labels for data that was replaced", async () => {
    const { labels } = await solve({ ...diet, subjectTo: [] }, { data: { price: [1, 2, 3] } });
    expect(labels).toBeUndefined();
  });

  test("has the labels that one entry shares with another, even if that one is replaced", async () => {
    const shared = { ...diet, subjectTo: [], labels: { need: FOODS, price: "need" } };
    for (const data of [undefined, { need: 1 }])
      expect((await solve(shared, { data })).labels.buy).toEqual(FOODS);
  });

  test("warns of tables that list the same things in different orders", () => {
    expect(check(diet).warnings).toEqual([]);
    const { warnings } = check({ ...diet, labels: { ...diet.labels, need: ["Iron", "Zinc", "Salt"] } });
    expect(warnings).toEqual([
      expect.stringMatching(/^\/subjectTo\/enough, column 1: .*"Salt" meets "Zinc"/),
    ]);
  });

  const warningsOf = (price, need, minimize = "price @ x + need @ x") =>
    compiled({ labels: { price, need }, minimize }).warnings.map(({ message }) => message);

  test.each([
    [
      ["Eggs", "Oats", "Whole milk"],
      "price @ x + need @ x",
      'mostly the same labels in different orders: "Eggs" meets "Oats"',
    ],
    [["milk", "OATS ", "Eggs"], "sumproduct(price, need, x)", "the same labels in different orders"],
    [["Rye", "Oats", "Milk"], "price * need @ x", "in different places"],
    [["Milk", "Oats", "Total"], "price[:2] * need[:-1] @ x[:2]", '"Oats" meets "Milk"'],
    [["Eggs", "Oats", "Tea"], "sum(price[i] * need[i] * x[i] for i in range(3))", '"Eggs" meets "Oats"'],
  ])("warns where the foods meet %j in %s", (need, minimize, words) => {
    expect(warningsOf(FOODS, need, minimize)).toEqual([expect.stringContaining(words)]);
  });

  test.each([
    [["Oats", "Whole milk", "Eggs"], undefined],
    [["Tea", "Jam", "Oats"], undefined],
    [FOODS, "price[1:] @ need[:-1] + price[[1, 2]] @ need[[0, 1]] + sum(x[i + 1] - x[i] for i in range(2))"],
    [["Milk", "Oats", "Tea"], 'price[:2] @ need[["Oats", "Milk"]] * x[0]'],
  ])("does not warn where they meet %j in %s", (need, minimize) => {
    expect(warningsOf(FOODS, need, minimize)).toEqual([]);
  });

  test("goes without the labels that are past the limit, and says so", () => {
    const labels = { price: FOODS.map((food) => food.repeat(1e5)) };
    const problem = { ...diet, labels, subjectTo: ["buy <= 1", "buy <= 2"], options: {} };
    const { constraints, warnings } = compile(problem, WORKER_LIMITS);
    expect(constraints.map(({ labels }) => labels?.length)).toEqual([3, undefined]);
    expect(warnings).toMatchObject([{ pointer: "/labels" }]);
  });
});

test.each([
  [{ prize: FOODS }, "/labels/prize: This is neither data nor a variable. Did you mean `price`?"],
  [{ price: ["Oats"] }, "/labels/price: There are 1 labels"],
  [{ price: { columns: FOODS } }, "/labels/price/columns"],
  [{ price: "need" }, '/labels/price: "need" is not an earlier entry'],
  [{ A: { row: FOODS } }, "/labels/A/row: Labels are a list"],
  [{ price: ["a", null, "c"] }, "/labels/price/1: A label is text or a number"],
])("the labels %j are refused", (labels, words) => {
  expect(refusal(() => compiled({ labels })).message).toContain(words);
});

describe("a label as an index", () => {
  const odd = ["inf", 'a "b" #1', "Crème (50%)"];
  const names = {
    variables: {
      x: { size: "len(price)", start: [7, 8, 9] },
      y: { start: [4, 5, 6] },
      z: { start: [1, 2, 3] },
    },
    data: {
      ...TABLES.data,
      odd: [1, 2, 3],
      orders: [{ food: "Eggs" }, { food: "Oats" }, { food: "Eggs" }],
      parts: [
        { name: "nut", "unit cost": 2 },
        { name: "bolt", "unit cost": 5 },
      ],
      fee: { "on time": 1, late: 9 },
    },
    labels: { ...TABLES.labels, odd, plain: ["a", "a", "A"] },
    define: { early: "y['Zinc']", paid: "need @ y", fresh: '["Eggs", "Milk"]' },
  };

  test.each([
    ['price["Milk"]', [1]],
    ["x['eggs']", [9]],
    ["x[“Oats”]", [7]],
    ["early", [6]],
    ['log(y["Salt"] - y["Iron"])', [0]],
    ['A["Milk", "Iron"]', [2]],
    ['A[:, "Zinc"]', [3, 1, 1]],
    ['A.T["Salt"]["Eggs"]', [3]],
    ['price[1:]["Eggs"]', [2]],
    ['(price * x)["Eggs"]', [18]],
    ['(x @ A)["Zinc"]', [38]],
    ["x[fresh]", [9, 8]],
    ["price[orders.food]", [2, 3, 2]],
    ["[x[order.food] for order in orders]", [9, 7, 9]],
    ['price[fresh]["Milk"]', [1]],
    ["[price[food] * x[food] for food in fresh]", [18, 8]],
    ['odd["inf"] + odd["a \\"b\\" #1"] + odd["Cre\u0300me (50%)"]', [6]],
    ['plain["A"]', [3]],
    ['parts["unit cost"]["bolt"] + parts["nut"]["unit cost"] + fee["on time"]', [8]],
    ["sumproduct(price, x) + SUMPRODUCT(A, A, A)", [47 + 101]],
  ])("%s is %j", (expression, values) => {
    expect(rowsOf(expression, names).values).toEqual(values);
  });

  test.each([
    ['x["Eggz"]', "Did you mean `Eggs`?"],
    ['price["Tea"]', 'There are "Oats", "Milk", "Eggs".'],
    ['z["Oats"]', "no labels"],
    ['x[0]["Oats"]', "no labels"],
    ['A["Iron"]', 'Write `[:, "Iron"]`'],
    ['plain["a"]', "More than one entry"],
    ['x[["Oats", 1]]', "not both"],
    ['x + "Oats"', "Expected a number"],
    ["sumproduct(A, x)", "arrays of one shape"],
  ])("%s is refused", (expression, words) => {
    expect(refusal(() => rowsOf(expression, names)).errors).toMatchObject([
      { message: expect.stringContaining(words) },
    ]);
  });

  test("serves in a bound, and labels what it picks", () => {
    const { upper, variables, constraints } = compiled({
      labels: { price: FOODS, need: "price" },
      variables: { x: { size: 3, upper: 'need["Milk"]' } },
      minimize: "sumproduct(price, x)",
      subjectTo: ['x[["Eggs", "Oats"]] >= 0'],
    });
    expect([[...upper], variables[0].labels, constraints[0].labels]).toEqual([
      [5, 5, 5],
      FOODS,
      ["Eggs", "Oats"],
    ]);
  });
});
