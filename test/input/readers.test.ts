import { describe, expect, test } from "vitest";
import { readProblem } from "../../src/input/problem.ts";
import { refusal } from "../language/support.ts";

describe("a problem", () => {
  const clean = { name: "café // 5", variables: { β: { start: [1, 2] } } };
  const text = JSON.stringify(clean, null, 2);

  test.each([
    ["with a byte-order mark", Buffer.from(`\ufeff${text}`)],
    ["in UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["in big-endian UTF-16 with no mark", Buffer.from(text, "utf16le").swap16()],
    ["in a code fence", `\`\`\`json\n${text}\n\`\`\`\n`],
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
