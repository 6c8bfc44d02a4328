import { describe, expect, test } from "vitest";
import { readCsv } from "../../src/input/csv.ts";
import { readProblem } from "../../src/input/problem.ts";
import { refusal } from "../model/support.ts";

describe("a problem", () => {
  const clean = { name: "café // 5", variables: { β: { start: [1, 2] } } };
  const text = JSON.stringify(clean, null, 2);

  test.each([
    ["with a byte-order mark", Buffer.from(`\ufeff${text}`)],
    ["in UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["in big-endian UTF-16 with no mark", Buffer.from(text, "utf16le").swap16()],
    ["with CRLF", text.replaceAll("\n", "\r\n")],
    ["with comments and trailing commas", `// mine\n${text.replace("2\n", "2, /* last */\n")}`],
    ["indented with non-breaking spaces", text.replaceAll("  ", "\u00a0\u00a0")],
  ])("%s reads as the clean one", (_, source) => expect(readProblem(source)).toEqual(clean));

  test("may have __proto__ as a key", () => {
    expect(Object.keys(readProblem('{ "__proto__": { "a": 1 } }'))).toEqual(["__proto__"]);
  });

  test.each([
    ['{ "data": { "a": 1,\n"a": 2 } }', "/data/a: This key is given twice; the second is on line 2"],
    ["{ 'a': 1 }", "straight double quotes"],
    ['{ "upper": inf }', 'null, Infinity or "inf"'],
    ['{ "upper": [1, NaN] }', 'column 16: invalid symbol, at "NaN] }". NaN stands for a missing number'],
    ['{ "upper": 1.Infinity }', "Not valid JSON"],
    ['{ "upper": [Infinity Infinity] }', 'column 22: comma expected, at "Infinity] }"'],
    ['{ "a": 1\n "b": 2 }', "line 2, column 2: comma expected"],
    ['{ // joined "a": 1 }', "--data-binary"],
    [" ", "empty"],
    [Buffer.from(text, "latin1"), "Line 2 is not valid UTF-8"],
  ])("%j is refused with its cause", (source, words) =>
    expect(refusal(() => readProblem(source)).message).toContain(words),
  );
});

describe("CSV", () => {
  const values = [
    [1.5, 20],
    [-2, 3000],
  ];

  test.each([
    ["with no header", "1.5,20\n-2,3000"],
    ["with a header, a title and empty rows", "Sales, in euros\n\nprice,area\n1.5,20\n,\n-2,3000\n\n"],
    ["with semicolons and decimal commas", "price;area\r\n1,5;20\r\n−2;3.000\r\n"],
    ["with tabs, in UTF-16", Buffer.from("\ufeffprice\tarea\n1.5\t20\n-2\t3000", "utf16le")],
    ["with quotes and thousands separators", '"price","area"\n"1.5",20\n-2,"3,000"'],
    ["as np.savetxt writes it", "# saved\n1.5e+00 2.0e+01\n-2.0e+00   3.0e+03\n"],
    ["with a declared separator and a comment", "sep=|\n# mine\n1.5|20\n-2|3000"],
  ])("%s gives its numbers", (_, source) => expect(readCsv(source).values).toEqual(values));

  test("spaces that group digits are not taken for separators", () => {
    expect(readCsv("price\n1 234\n500").values).toEqual([1234, 500]);
  });

  test("columns with no number are left out on request, but not one with a bad cell", () => {
    expect(readCsv("day,a,b\n2026-01-01,1.5,20\n2026-01-02,-2,3000", { skipText: true })).toEqual({
      values,
      columns: ["a", "b"],
    });
    expect(refusal(() => readCsv("a,b\n1,x\n2,3", { skipText: true })).message).toContain("Row 2, column 2");
  });

  test("columns are chosen by name or position, from a legacy code page", () => {
    const source = Buffer.from("town;Größe;price\nKöln;20;1,5\nUlm;3000;-2", "latin1");
    expect(readCsv(source, { encoding: "windows-1252", columns: ["3", "größe"] })).toEqual({
      values,
      columns: ["price", "Größe"],
    });
    expect(refusal(() => readCsv(source)).message).toContain("name its encoding");
  });

  test.each([
    ["a,b\n1,2\n3,", 'Row 3, column 2 ("b") is empty'],
    ["a,b\n1,2\n#n/a,4", 'Row 3, column 1 ("a") is "#n/a"'],
    ["#DIV/0!\n2\n3", "Row 1, column 1"],
    ['a\n""\n2\n3', "Row 2, column 1 is empty"],
    ["a\n1\n\n3", "Row 3, column 1"],
    ["a,b\n1,2\n3,4,5", "Row 3 has more cells"],
    ["a,b\nx,1\nTotal,1", "a summary"],
    ["100 200\n300 400", "one number or several"],
    ["1,5\n2,25", "decimal comma"],
    ["a;b\n1,234;5", "could be 1234 or 1.234"],
  ])("%j is refused, not misread", (source, words) =>
    expect(refusal(() => readCsv(source)).message).toContain(words),
  );
});
