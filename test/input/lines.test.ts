import { describe, expect, test } from "vitest";
import { check, resume, solve } from "../../src/index.ts";
import { formatOf } from "../../src/input/format.ts";
import { refusal } from "../language/support.ts";
import { WORKSHOP } from "../support/files.ts";

const SHOP = `# Café
name shop
variables
  0 <= x[len(price)] <= 2 * cap
data
  price = [3, 2]
  cap = [1, 2]
maximize
  price @ x
subject to
  room: sum(x) <= 5
`;

describe("plain lines", () => {
  test.each([
    ["as text", SHOP],
    ["with a byte-order mark and CRLF", Buffer.from(`\ufeff${SHOP.replaceAll("\n", "\r\n")}`)],
    ["with CR", SHOP.replaceAll("\n", "\r")],
    ["in UTF-16", Buffer.from(`\ufeff${SHOP}`, "utf16le")],
    ["with a comment in a legacy code page", Buffer.from(SHOP, "latin1")],
    ["with non-breaking spaces", SHOP.replaceAll(" ", "\u00a0")],
    ["in a code fence", `\`\`\`sgrg\n${SHOP}\`\`\`\n`],
    ["under a long comment", `${"# a remark\n".repeat(200)}${SHOP}`],
    ["that begin with a name, as MPS does", SHOP.replace("# Café\nname", "NAME")],
  ])("%s are solved", async (_, source) => {
    expect((await solve(source)).variables.x).toEqual([expect.closeTo(2, 6), expect.closeTo(3, 6)]);
  });

  test("are told from the other formats", () => {
    const sources = [WORKSHOP, "NAME a\nOBJSENSE\n MAXIMIZE\nROWS\n", '# note\n{ "a": 1 }', "a,b\n1,2"];
    expect(sources.map(formatOf)).toEqual(["mps", "mps", "json", "json"]);
  });

  test("take data beside them, over their own and in place of a file", async () => {
    const text = SHOP.replace("[3, 2]", 'csv("prices.csv")').replace("[1, 2]", "ones(2)");
    const data = { price: new Float64Array([1, 4]), cap: [9, 1] };
    const stop = AbortSignal.abort();
    const { checkpoint } = await solve(text, { data, options: { sliceIterations: 1 }, signal: stop });
    expect((await resume(checkpoint)).objective).toBeCloseTo(11, 6);
  });

  test.each([
    ["variables weight\nminimize 1 +\n  2 * weigth", 3, 7, "Did you mean `weight`"],
    ["variables x\r\nminimize x\r\nsubject to\r\n  low: x < 1", 4, 10, "Write `<=`"],
    ["variables\n  x > 0\nminimize x", 2, 5, "write `>=`"],
    ["variables\n  X[2, len(a)]\nminimize sum(X)", 2, 12, "Unknown name `a`"],
    ["variables x\nminimize x\noptions\n  strats = 2", 4, 3, "Did you mean `starts`"],
    ["x >= 0\nminimize x", 1, 1, "Start with a heading"],
    [
      `variables x\ndata\n  a = csv(${JSON.stringify(import.meta.filename)})\nminimize x`,
      3,
      7,
      "only the command",
    ],
  ])("%j has its error at line %i, column %i", (text, line, column, words) => {
    const { errors, message } = refusal(() => check(text));
    expect(errors).toMatchObject([{ line, column, message: expect.stringContaining(words) }]);
    expect(message).toContain(`Line ${line}, column ${column}: `);
  });

  test.each([
    ["variables xminimize x", "--data-binary"],
    ["min\n obj: x\nSubject To\n c: x >= 1\n", "without `End`"],
  ])("%j is refused with its cause", (text, words) => {
    expect(refusal(() => check(text)).message).toContain(words);
  });

  test("in a legacy code page are read with a warning", () => {
    expect(check(Buffer.from("variables café\nminimize café", "latin1"))).toMatchObject({
      variables: [{ name: "café" }],
      warnings: [expect.stringContaining("windows-1252")],
    });
  });

  test("name the line of a value that is undefined", async () => {
    const { message } = await solve("variables x <= -1\nminimize\n  1 + log(x)");
    expect(message).toContain("`log(x)` (line 3, column 7)");
  });

  test("of too many parts are refused by name", () => {
    const text = `variables x\nminimize x\nsubject to\n${"x>=1\n".repeat(200)}`;
    const error = refusal(() => check(text, { limits: { bodyBytes: 6000 } }));
    expect(error).toMatchObject({ kind: "limit", message: expect.stringContaining("100 statements") });
  });
});

describe("labels in plain lines", () => {
  const MIX = `variables
  0 <= make[3] <= most["1) all > 0"]
data
  most = [4]
  profit = [1, 2, 3]
  use = [[1, 1, 1], [0, 1, 2]]
labels
  profit = Ben's chairs, "Tables, oak",
    A+
  make = profit
  most = ["1) all > 0"]
  use.rows = ['Wood #1', 'Glue']
  use.columns = a, b, c
maximize sumproduct(profit, make)
subject to
  room: use @ make <= 8
  few: make['A+'] <= use['Wood #1', "c"]   # one
`;

  test.each([
    ["UTF-8", MIX],
    ["UTF-16 with CRLF", Buffer.from(`\ufeff${MIX.replaceAll("\n", "\r\n")}`, "utf16le")],
  ])("name the entries, in %s", async (_, text) => {
    expect(await solve(text)).toMatchObject({
      objective: expect.closeTo(3 + 8 + 3, 6),
      labels: { make: ["Ben's chairs", "Tables, oak", "A+"] },
      constraints: [{ labels: ["Wood #1", "Glue"] }, {}],
    });
  });

  test.each([
    "variables\n  labels\nminimize\n  labels\nsubject to\n  labels: labels >= 2",
    "variables x\ndata\n  labels = 2\nminimize x +\n  labels\ndefine\n  y = x\nsubject to\n  labels * x >= 0",
    "variables x[2]\nlabels x = a, b\nminimize 2",
  ])("leave `labels` a name where it is no heading: %j", async (text) => {
    expect((await solve(text)).objective).toBeCloseTo(2, 6);
  });

  test.each([
    ["x = a, b", "2 labels here"],
    ['x = "a" "b" "c"', "Put a comma"],
    ["y = a, b, c", "neither data nor a variable"],
    ["x.cols = a, b, c", "`name.columns = …`"],
  ])("%s is refused at its line", (line, words) => {
    const { errors } = refusal(() => check(`variables x[3]\nlabels\n${line}\nminimize sum(x)`));
    expect(errors).toMatchObject([{ line: 3, message: expect.stringContaining(words) }]);
  });
});
