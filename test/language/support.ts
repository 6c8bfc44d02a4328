import { readFileSync } from "node:fs";
import { compile } from "../../src/language/compile.ts";
import { ProblemError } from "../../src/problem/errors.ts";
import { valuesAt } from "../../src/tape/evaluate.ts";

/** Expressions with their values in Python, made by reference.py. */
export const REFERENCE = JSON.parse(
  readFileSync(new URL("../../fixtures/functions.json", import.meta.url), "utf8"),
);

/** The reference's arrays that an expression uses, each with its name. */
export const givenIn = (expression) =>
  Object.entries(REFERENCE.given).filter(([name]) => new RegExp(`\\b${name}\\b`).test(expression));

const GIVEN = {
  x: [1, -2, 3],
  A: [
    [1, 2, 3],
    [4, 5, 6],
  ],
  S: [
    [2, 3],
    [-1, 2],
  ],
};

/** An expression's shape and entries, with GIVEN as variables or as data: the two take different paths. */
export function valuesOf(expression, asData = false) {
  const variables = Object.fromEntries(
    Object.entries(asData ? { unused: 0 } : GIVEN).map(([name, start]) => [name, { start }]),
  );
  return rowsOf(expression, { variables, data: { k: 2, ...(asData && GIVEN) } });
}

/** An expression's shape and entries at the start, in terms of a problem's names. */
export function rowsOf(expression, names) {
  const { tape, start, constraints } = compile({
    ...names,
    minimize: "0",
    subjectTo: [`(${expression}) <= 0`],
  });
  const { value } = valuesAt(tape, start);
  return {
    shape: constraints[0].shape,
    values: Array.from(tape.rows.subarray(0, constraints[1]?.offset), (slot) => value[slot]),
  };
}

/** The `ProblemError` that `act` throws. */
export function refusal(act) {
  try {
    act();
  } catch (error) {
    if (error instanceof ProblemError) return error;
    throw error;
  }
  throw new Error("It was accepted.");
}
