/** Scenarios from the values that each name takes, as the command and plain lines write them. */
import { mention } from "../../problem/errors.ts";
import { MOST_SCENARIOS } from "../../problem/scenarios.ts";
import { parseNumber } from "../../problem/text.ts";
import { readLiteral } from "./literal.ts";

export type Scenario = Record<string, unknown>;

/** Digits that a double always keeps. Rounding to them gives a sweep's 0.3, and not 0.30000000000000004. */
const DIGITS = 15;

/** Its message says what is wrong, and the caller adds where. */
export class SweepError extends Error {}

export function checkCount(count: number): void {
  if (count > MOST_SCENARIOS) throw new SweepError(`This is past the limit of ${MOST_SCENARIOS} scenarios.`);
}

/**
 * The values that texts stand for. Each is a number, a list in brackets, or `from:to:count`.
 *
 * @example
 * readValues(["0:1:3", "[4, 5]"]); // [0, 0.5, 1, [4, 5]]
 */
export function readValues(texts: string[]): unknown[] {
  let count = 0;
  return texts.flatMap((text) => {
    const literal = readLiteral(text);
    const values = literal === undefined ? readRange(text) : [literal];
    count += values.length;
    checkCount(count);
    return values;
  });
}

function readRange(text: string): number[] {
  const numbers = text.split(":").map(parseNumber);
  const [from, to, count] = numbers;
  if (numbers.length !== 3 || !numbers.every(Number.isFinite))
    throw new SweepError(
      `Expected a number, a list in brackets or from:to:count, but found ${mention(text)}.`,
    );
  if (!Number.isInteger(count) || count < 2)
    throw new SweepError(`In from:to:count, the count is a whole number from 2, not ${count}.`);
  checkCount(count);
  return Array.from({ length: count }, (_, k) => {
    if (k === 0 || k === count - 1) return k === 0 ? from : to;
    const share = k / (count - 1);
    const [start, end] = [(1 - share) * from, share * to];
    // Where the two cancel, what is left is rounding.
    const isZero = Math.abs(start + end) <= 10 ** -DIGITS * Math.abs(start);
    return isZero ? 0 : Number((start + end).toPrecision(DIGITS));
  });
}

/** Each of the scenarios with each of a name's values, which change fastest. */
export function crossed(scenarios: Scenario[], name: string, values: unknown[]): Scenario[] {
  if (scenarios.some((scenario) => Object.hasOwn(scenario, name)))
    throw new SweepError(`\`${name}\` is given twice.`);
  checkCount(scenarios.length * values.length);
  return scenarios.flatMap((scenario) => values.map((value) => ({ ...scenario, [name]: value })));
}
