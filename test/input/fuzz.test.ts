import { readFileSync } from "node:fs";
import fc from "fast-check";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { check, ProblemError } from "../../src/index.ts";
import { decimalAt } from "../../src/input/decimal.ts";
import { openTable, readTable } from "../../src/input/table/read.ts";
import { BANANA, QUADRATIC_LP, RECTANGLE, toBinary, WORKSHOP } from "../support/files.ts";
import { fuzzParameters } from "../support/fuzz.ts";

const parameters = fuzzParameters(process.env.FUZZ_CASES, 500);

function expectReadOrRefused(source) {
  let outcome;
  try {
    outcome = check(source).valid;
  } catch (error) {
    outcome = error instanceof ProblemError || error;
  }
  expect(outcome).toBe(true);
}

/** The items with a few of them dropped, replaced or added to. */
const edited = (items, item) =>
  fc
    .array(fc.tuple(fc.nat(items.length), fc.nat(1), fc.array(item, { maxLength: 1 })), {
      minLength: 1,
      maxLength: 4,
    })
    .map((edits) => edits.reduce((all, [at, dropped, added]) => all.toSpliced(at, dropped, ...added), items));

const ODD_WORDS =
  "-1 0 1e999 NaN 4294967296 o35 o64 o54 o12 o70 n0 v1 V2 K1 RANGES QUADOBJ QCMATRIX FR MI $ __proto__".split(
    " ",
  );

const LINES = `name a # b
variables 0 <= x[len(c)] <= 2 * c, start = [1, 2]
data
  c = [3, 2]
define y = c * x
maximize sum(y)
subject to
  "a b": sum(x) <= 5
options report = y
`;

test.each([
  ["text .nl", RECTANGLE],
  ["deep .nl", BANANA],
  ["MPS", WORKSHOP],
  ["LP", QUADRATIC_LP],
  ["plain-lines", LINES],
])("an edited %s file is read or refused", (_, text) => {
  for (const items of [text.split(/(\s+)/), text.split(/(?<=\n)/)]) {
    const item = fc.constantFrom(...items, ...ODD_WORDS, ...ODD_WORDS.map((word) => `${word}\n`));
    fc.assert(
      fc.property(edited(items, item), (parts) => expectReadOrRefused(parts.join(""))),
      parameters,
    );
  }
});

test("an edited binary file is read or refused", () => {
  const bytes = edited([...toBinary(RECTANGLE)], fc.nat(255));
  fc.assert(
    fc.property(bytes, (codes) => expectReadOrRefused(Uint8Array.from(codes))),
    parameters,
  );
});

async function expectTableOrRefusal(bytes) {
  try {
    const { numbers } = readTable(await openTable(bytes, 1e6));
    expect(numbers.flat().every(Number.isFinite) && numbers[0].length > 0).toBe(true);
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error;
  }
}

test("an edited table is read or refused", async () => {
  const items = 'Title\n\nfood,2024,b\n,kg,$\n"a",1.5,$2\nb,(3),"$1,250.5"\nTotal,-1.5,\n\nNote: x'.split(
    /([,\n"])/,
  );
  const item = fc.constantFrom(...items, ..."; \t | % 0 1 #N/A 1e999".split(" "));
  await fc.assert(
    fc.asyncProperty(edited(items, item), (parts) => expectTableOrRefusal(Buffer.from(parts.join("")))),
    parameters,
  );
});

test("a workbook with an edited part is read or refused", async () => {
  const parts = unzipSync(readFileSync(new URL("../../fixtures/tables/pandas-index.xlsx", import.meta.url)));
  const editsOf = (name) => {
    const items = strFromU8(parts[name]).split(/([<>"])/);
    return edited(items, fc.constantFrom(...items, ...ODD_WORDS)).map((all) => ({
      [name]: strToU8(all.join("")),
    }));
  };
  const edits = fc.oneof(...["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"].map(editsOf));
  await fc.assert(
    fc.asyncProperty(edits, (edit) => expectTableOrRefusal(zipSync({ ...parts, ...edit }, { level: 0 }))),
    { ...parameters, numRuns: parameters.numRuns / 5 },
  );
});

test("a number is read to the same bits as JavaScript reads it", () => {
  const spelled = fc.stringMatching(/^[+-]?\d{0,19}\.?\d{0,25}([eE][+-]?\d{0,3})?$/).filter(Boolean);
  fc.assert(
    fc.property(spelled, (text) => Object.is(decimalAt(text, 0, text.length), Number(text))),
    parameters,
  );
});
