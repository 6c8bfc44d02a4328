/** Data and spellings as a JavaScript program has them. */
import { describe, expect, test } from "vitest";
import { check, resume, solve } from "../../src/index.ts";
import { answerCsv } from "../../src/result/csv.ts";
import { refusal, rowsOf } from "./support.ts";

const near = (values) => values.map((value) => expect.closeTo(value, 7));
const data = {
  parts: [
    {
      kind: "steel",
      name: "Bolt",
      mass: 2,
      size: "5",
      stocked: true,
      uses: [1, 0],
      fits: [1],
      box: { h: 1 },
      most: 4,
    },
    { kind: "steel", name: "Nut", mass: 3, size: "6", stocked: false, uses: [2, 2], fits: [], box: { h: 2 } },
    {
      kind: "oak",
      name: "Leg",
      mass: 7,
      size: "8",
      stocked: true,
      uses: [0, 5],
      fits: [0, 1],
      box: { h: 4 },
      most: null,
    },
  ],
  price: { oats: 3, milk: 4, eggs: 5 },
  special: { rate: 0.5, length: 9, in: 2, caps: [1, 2], title: "text" },
  cost: { Bonn: { north: 1, south: 2 }, Graz: { south: 4, north: 3 } },
  series: { a: [1, 2], b: [3, 4] },
  open: [true, false, true],
  on: true,
  next: [[1, 2], [], [0]],
  none: [],
  cap: [5, null, Infinity],
  top: [5, Infinity, 1],
};
const names = { variables: { x: { start: [1, -2, 3] } }, data };

test.each([
  ["parts.mass", [2, 3, 7]],
  ["parts.size", [5, 6, 8]],
  ["parts.mass @ x", [17]],
  ["x @ parts.uses", [-3, 11]],
  ["parts.box.h", [1, 2, 4]],
  ["[parts[1].mass, parts[-1].box.h, parts.length, len(parts)]", [3, 4, 3, 3]],
  ["[p.mass * x[i] for i, p in enumerate(parts) if p.stocked]", [2, 21]],
  ["[sum(x[p.fits]) for p in parts]", [-2, 0, -1]],
  ["parts[parts.stocked].mass", [2, 7]],
  ["[len(each) for each in parts[1:].fits]", [0, 2]],
  ["where(isfinite(parts.most), parts.most, 9)", [4, 9, 9]],
  ["[p.most === null ? 0 : p.most for p in parts]", [4, 0, 0]],
  ["parts.most ?? 9", [4, 9, 9]],
  ["[p.most ?? x[0] for p in parts]", [4, 1, 1]],
  ["x[parts.kind === 'steel']", [1, -2]],
  ["[p.mass for p in parts if p.kind !== parts[0].kind && special.title == 'text']", [7]],
  ["[p for p in parts if p.stocked].mass", [2, 7]],
  ["price * x", [3, -8, 15]],
  ["[price.milk, price.length, sum(price)]", [4, 3, 12]],
  ["[special.rate, special.length, special.in, special.caps[1]]", [0.5, 9, 2, 2]],
  ["cost", [1, 2, 3, 4]],
  ["[sum(cost), cost.Graz.north, cost[1, 1], ...cost.south, ...cost[1]]", [10, 3, 4, 2, 4, 3, 4]],
  ["cost.T @ [1, 10]", [31, 42]],
  ["series @ series.b", [11, 25]],
  ["x[open]", [1, 3]],
  ["x * open + on", [2, 1, 4]],
  ["x[!open]", [-2]],
  ["[sum(x[j] for j in next[i]) for i in range(next.length)]", [1, 0, 1]],
  ["hstack(next)", [1, 2, 0]],
  [
    "[sum(none), none.length, sum(x[none]), sum(none.mass), sum(none[:, 1]), sum(a * b for a, b in none)]",
    [0, 0, 0, 0, 0, 0],
  ],
  ["sum_squares(none @ x - none)", [0]],
  ["min(x, top)", [1, -2, 1]],
  ["clip(4 * x, -top, top)", [4, -8, 1]],
  ["top < Infinity", [1, 0, 1]],
  ["cap[Number.isFinite(cap)]", [5]],
  ["[Math.PI, Math.E, Math.LN2, Math.SQRT1_2]", [Math.PI, Math.E, Math.LN2, Math.SQRT1_2]],
  ["[Math.max(...x), Math.min(x[0], 0, ...top), Math.hypot(...x[:2], 2), Math.pow(x[1], 3)]", [3, 0, 3, -8]],
  ["[Math.round(2.5), Math.round(-2.5), round(2.5), Math.trunc(-1.5)]", [3, -2, 2, -1]],
  ["x.length === 3 && !false ? x[on ? 1 : 2] : 0", [-2]],
  ["x[0] < 0 ? 1 : x[1] > 0 || x[2] > 0 ? 2 : 3", [2]],
  ["on ? false ? 1 : 2 : 3", [2]],
  ["!on + 1", [1]],
  ["parts.mass !== 3", [1, 0, 1]],
])("%s is %j", (expression, values) => {
  expect(rowsOf(expression, names).values).toEqual(near(values));
});

test.each([
  ["sum(parts)", "/minimize", "Name a field"],
  ["parts.mas @ x", "/minimize", "Did you mean `mass`?"],
  ["x.mass", "/minimize", "Unknown attribute"],
  ["sum(special)", "/minimize", "special.rate"],
  ["special.title", "/data/special/title", 'found "text"'],
  ["parts.name @ x", "/data/parts/0/name", 'found "Bolt"'],
  ["sum(x[parts.kind == 1])", "/minimize", "only with text"],
  ["sum(next)", "/data/next/1", "Row 0 has 2 entries, but row 1 has 0"],
  ["sum(next @ x)", "/data/next/1", "`next[i]`"],
  ["cap @ x", "/data/cap/1", "`where(isfinite(cap), cap, 0)`"],
  ["sum(parts.most * x)", "/data/parts/1/most", "`where(isfinite(parts.most), parts.most, 0)`"],
  ["sum(cap)", "/data/cap/1", "found null"],
  ["cap[1]", "/data/cap/1", "found null"],
  ["x[0] - 2 * -cap[2]", "/data/cap/2", "found Infinity"],
  ["x[0] / cap[2]", "/data/cap/2", "found Infinity"],
  ["x[0] + 0 * cap[1]", "/data/cap/1", "found null"],
  ["sum(max(x, cap))", "/data/cap/1", "found null"],
  ["sum(x[cap > 1])", "/data/cap/1", "found null"],
  ["sum(x.map(v => v * v))", "/minimize", "comprehension"],
  ["...x", "/minimize", "only in a list"],
])("%s is refused at %s", (minimize, pointer, words) => {
  expect(refusal(() => check({ ...names, minimize })).errors).toMatchObject([
    { pointer, message: expect.stringContaining(words) },
  ]);
});

test.each([
  [[1, NaN], "/1", "NaN"],
  [[{ a: 1 }, 2], "/1", "Entry 0 is a record"],
  [[{ most: 1 }, { mosts: 2 }], "/1", "another key like it"],
  [[{ most: 1 }, { most: "1,5" }], "/1/most", "decimal point"],
  [new Map([["most", 1]]), "", "Object.fromEntries"],
])("the data %j is refused at its place", (a, place, words) => {
  const problem = { variables: { x: {} }, data: { a }, minimize: "x", subjectTo: ["x <= a.most"] };
  expect(refusal(() => check(problem)).errors).toMatchObject([
    { pointer: `/data/a${place}`, message: expect.stringContaining(words) },
  ]);
});

describe.each([null, Infinity, "inf"])("%s in data", (gap) => {
  const problem = (limit, own = {}) => ({
    variables: { buy: { size: 3, lower: 0, ...own } },
    data: { price: [3, 4, 6], most: [40, 25, gap], shops: [{ most: 40 }, { most: 25 }, { most: gap }] },
    define: { twice: "2 * most" },
    minimize: "price @ buy",
    subjectTo: ["sum(buy) >= 80", ...limit],
    options: { report: true },
  });

  test.each([
    [[], { upper: "most" }],
    [[], { upper: "shops.most", lower: "-0 * price" }],
    [[], { upper: [40, 25, "twice[2]"] }],
    [["buy <= most"]],
    [["most >= buy"]],
    [["-buy >= -most"]],
    [["-most <= buy <= most"]],
    [["buy + 1 <= twice / 2 + 1"]],
    [["buy[i] <= shop.most for i, shop in enumerate(shops)"]],
    [["buy <= where(price > 0, most, 0)", "Infinity >= buy"]],
  ])("is no limit in %j %j", async (limit, own?) => {
    const result = await solve(problem(limit, own));
    expect(result).toMatchObject({ status: "optimal", variables: { buy: near([40, 25, 15]) } });
    expect(JSON.parse(JSON.stringify(result))).toEqual(
      JSON.parse(JSON.stringify(await solve(JSON.stringify(problem(limit, own))))),
    );
  });

  test.each(["buy == most", "buy - most <= 0", "0 <= most <= 50", "buy <= most * buy[0]"])(
    "is an error in %s",
    (limit) => {
      expect(refusal(() => check(problem([limit]))).errors).toMatchObject([{ pointer: "/data/most/2" }]);
    },
  );

  test("is no start", () => {
    expect(refusal(() => check(problem([], { start: "most" }))).errors).toMatchObject([
      { pointer: "/data/most/2" },
    ]);
  });
});

test("an infinity on the wrong side is refused", () => {
  const problem = { variables: { x: {} }, data: { a: Infinity }, minimize: "x" };
  expect(() => check({ ...problem, subjectTo: ["x >= a"] })).toThrow("found Infinity");
  expect(() => check({ ...problem, variables: { x: { lower: "a" } } })).toThrow("Infinity");
});

describe("labels", () => {
  const parts = ["Bolt", "Nut", "Leg"];

  test.each([
    [{ size: "parts.length" }, "sum_squares(v)", parts],
    [{ size: "len(parts)" }, "sum_squares(v)", parts],
    [{ upper: "parts.most" }, "sum_squares(v)", parts],
    [{ size: 3 }, "sum_squares(v - [p.mass for p in parts])", parts],
    [{ size: 2 }, "sum_squares(v - parts[parts.stocked].mass)", ["Bolt", "Leg"]],
    [{ size: 3 }, "sum_squares(v - price)", ["oats", "milk", "eggs"]],
    [{ size: "cost.shape" }, "sum_squares(v)", { rows: ["Bonn", "Graz"], columns: ["north", "south"] }],
    [{ size: 2 }, "sum_squares(v - cost.Graz)", ["north", "south"]],
    [{ size: 2 }, "sum_squares(v - cost.north)", ["Bonn", "Graz"]],
  ])("reach a variable %j in %s, through a checkpoint", async (v, minimize, labels) => {
    const paused = await solve({ variables: { v }, data, minimize }, { signal: AbortSignal.abort() });
    expect((await resume(paused.checkpoint)).labels).toEqual({ v: labels });
  });

  test("of two objects in different orders get a warning", () => {
    const problem = {
      variables: { v: { upper: "most" } },
      data: { price: { a: 1, b: 2 }, most: { b: 1, a: 2 } },
      maximize: "price @ v",
    };
    expect(check(problem).warnings).toEqual([expect.stringContaining("paired by position")]);
  });
});

describe("empty lists", () => {
  const problem = {
    variables: {
      x: { size: 2, lower: 1 },
      hire: { size: "extra.length", lower: 0, upper: "extra.most" },
      Y: { size: [0, 2] },
    },
    data: { extra: [], A: [], b: [] },
    minimize: "sum(x) + extra.wage @ hire + sum(Y)",
    subjectTo: ["A @ x <= b", "sum(x) + sum(hire) >= 3", "hire <= 1"],
  };

  test("make empty variables and constraints", async () => {
    const result = await solve(problem);
    expect(result).toMatchObject({
      status: "optimal",
      objective: expect.closeTo(3, 7),
      variables: { hire: [], Y: [] },
    });
    expect(result.warnings).toBeUndefined();
    expect(answerCsv(result)).not.toContain("variable,hire");
  });

  test("get a warning where a vector may have been meant", () => {
    expect(check({ ...problem, subjectTo: ["b @ x <= 5"] }).warnings).toEqual([
      expect.stringContaining("constrains nothing"),
    ]);
  });

  test("cannot be all the variables", () => {
    expect(() => check({ variables: { x: { size: 0 } }, minimize: "0" })).toThrow("Every variable is empty");
  });
});
