import fc from "fast-check";
import { expect, test } from "vitest";
import { check, ProblemError } from "../../src/index.ts";
import { decimalAt } from "../../src/input/decimal.ts";
import { BANANA, RECTANGLE, toBinary, WORKSHOP } from "../support/files.ts";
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

test.each([
  ["text .nl", RECTANGLE],
  ["deep .nl", BANANA],
  ["MPS", WORKSHOP],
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

test("a number is read to the same bits as JavaScript reads it", () => {
  const spelled = fc.stringMatching(/^[+-]?\d{0,19}\.?\d{0,25}([eE][+-]?\d{0,3})?$/).filter(Boolean);
  fc.assert(
    fc.property(spelled, (text) => Object.is(decimalAt(text, 0, text.length), Number(text))),
    parameters,
  );
});
