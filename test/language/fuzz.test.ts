import fc from "fast-check";
import { expect, test } from "vitest";
import { readTable } from "../../src/input/table/read.ts";
import { compile } from "../../src/language/compile.ts";
import { FUNCTIONS } from "../../src/language/expand/functions.ts";
import { ProblemError } from "../../src/problem/errors.ts";
import { checkProblem } from "../../src/result/check.ts";
import { checkReportSchema } from "../../src/result/check-report.ts";
import { resultSchema } from "../../src/result/result.ts";
import { Run } from "../../src/run/run.ts";
import { fuzzParameters } from "../support/fuzz.ts";

const settings = fuzzParameters(process.env.FUZZ_CASES, 2000);
const oneOf = (words) => fc.constantFrom(...words.split(" "));

const leaf = oneOf(
  "x A s x[0] x[1:1] 0 1 2 -1 0.5 1e308 1e-320 inf pi [] i None True max 'F' 'nuc' (0,1) eye(2) __proto__ constructor",
);
const { expression } = fc.letrec((tie) => {
  const part = tie("expression");
  const spell = (text, ...parts) =>
    fc.tuple(...parts).map((given) => text.replace(/#/g, () => given.shift()));
  const name = fc
    .tuple(oneOf(" np. cp."), fc.constantFrom(...FUNCTIONS.keys()))
    .map(([prefix, key]) => (key.includes(".") ? key.replace(/^\./, "A.") : prefix + key));
  return {
    expression: fc.oneof(
      { maxDepth: 4 },
      leaf,
      spell("(# # #)", part, oneOf("+ - * / @ ** // % < == & | and"), part),
      spell("#(#)", name, part),
      spell("#(#, ##)", name, part, oneOf("  axis= p= keepdims="), part),
      spell("#(#, #, #)", name, leaf, leaf, leaf),
      spell("(# if # else #)", part, part, part),
      spell("accumulate(#, lambda i, j: #)", part, part),
      spell("[# for i, j in zip(#, #)]", part, part, part),
      spell("#[#]", part, fc.oneof(part, spell("#:#", leaf, leaf), spell("#, #", leaf, oneOf(": None 0")))),
      spell("[#, #]", part, part),
      spell("[# for i in # if #]", part, part, leaf),
      spell("where(# < #, #, #)", part, part, part, part),
    ),
  };
});
const soup = fc
  .array(
    fc.oneof(
      leaf,
      oneOf('( ) [ ] , : . = <= ** - for in if else lambda ~ >> not sum np T ² # \\ "'),
      fc.string({ maxLength: 2, unit: "binary" }),
    ),
  )
  .map((tokens) => tokens.join(" "));

/** Accepting and refusing are both fine. Any other error is a bug. */
function survives(act) {
  try {
    act();
  } catch (error) {
    expect(error).toBeInstanceOf(ProblemError);
    expect(error.errors.length).toBeGreaterThan(0);
  }
}

test("any expression is refused with its cause, or gives results with only finite numbers", {
  timeout: 0,
}, () => {
  const options = fc.constantFrom({}, {}, { structure: false }, { method: "classic" });
  fc.assert(
    fc.property(fc.oneof(expression, expression, soup), fc.option(expression), options, (goal, row, chosen) =>
      survives(() => {
        const variables = {
          x: { size: 2, lower: -1 },
          A: {
            start: [
              [1, 2],
              [3, 4],
            ],
          },
          s: {},
        };
        const problem = compile({
          variables,
          minimize: `sum(${goal})`,
          subjectTo: row ? [`${row} ${row.length % 4 ? "<= 1" : ">> 0"}`] : [],
          options: { ...chosen, maxIterations: 30, trace: true },
        });
        checkReportSchema.parse(checkProblem(problem));
        const run = Run.start(problem);
        run.advance();
        resultSchema.parse(run.result());
      }),
    ),
    settings,
  );
});

test("any text is read as CSV, or refused with its cause", { timeout: 0 }, () => {
  const text = fc
    .array(fc.constantFrom(...'1|2,5|3.5|a|,|;|\t|\n|\r\n|"| |#|-|sep='.split("|")))
    .map((pieces) => pieces.join(""));
  fc.assert(
    fc.property(text, (csv) =>
      survives(() => expect(readTable(csv).numbers.flat().every(Number.isFinite)).toBe(true)),
    ),
    settings,
  );
});
