/** Whether the output that a page shows is what its example gives. "…" stands for anything. */
import { expect } from "vitest";

/** Members that change with tuning, with the runtime or with every call. Only their types are compared. */
const VARYING = new Set(
  `message counts certificate violation trace iteration epsilon basis bundleSize bytes
   runId checkpointId latestCheckpointId requestId expiresAt`.split(/\s+/),
);

/** A number shown as 0, or as a residual, may be off by as much as a solution may violate a constraint. */
const NEGLIGIBLE = 1e-7;

/** A number shown without decimals is taken to be exact, to the accuracy that counts as solved. */
const SOLVED = 1e-6;

const NUMBER = String.raw`-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?`;

/** In text: a count of work, a time, or the certificate in a message. */
const EFFORT = new RegExp(
  `${NUMBER} (?:iterations?|evaluations?|slices?|m?s)\\b|(?<=(?:[Ss]tationarity|epsilon) )${NUMBER}`,
  "g",
);

function matchesDigits(shown: string, actual: number): boolean {
  const [, decimals = "", exponent = "0"] = /(?:\.(\d+))?(?:e(.+))?$/.exec(shown) as string[];
  const value = Number(shown.replaceAll(",", ""));
  const lastDigit = decimals ? 10 ** (Number(exponent) - decimals.length) : 0;
  return Math.abs(value - actual) <= Math.max(lastDigit / 2, SOLVED * Math.abs(value), NEGLIGIBLE);
}

function matchesLine(shown: string, actual: string): boolean {
  const [wanted, got] = [shown, actual].map((line) => line.replace(EFFORT, "#").replace(/\s+/g, " ").trim());
  const parts = wanted.split(new RegExp(`(${NUMBER})`));
  const pattern = parts.map((part, i) =>
    i % 2 ? `(${NUMBER})` : part.split("…").map(RegExp.escape).join(".*"),
  );
  const numbers = new RegExp(`^${pattern.join("")}$`).exec(got)?.slice(1);
  return (
    numbers?.every((number, i) => matchesDigits(parts[2 * i + 1], Number(number.replaceAll(",", "")))) ??
    false
  );
}

/** Every line shown is printed, in that order. */
export function expectText(shown: string, actual: string): void {
  let lines = actual.split("\n");
  for (const line of shown.split("\n").filter((line) => !/^\s*…?\s*$/.test(line))) {
    const at = lines.findIndex((printed) => matchesLine(line, printed));
    expect(at, `The line\n${line}\nis not in its place in\n${actual}\n`).not.toBe(-1);
    lines = lines.slice(at + 1);
  }
}

/** Every member shown is there, with a value that matches. */
export function expectJson(shown: unknown, actual: unknown, path = "", varying = false): void {
  const what = `${path || "The output"} is shown as ${JSON.stringify(shown)}, but is ${JSON.stringify(actual)}`;
  if (shown === "…" && actual !== undefined) return;
  expect(typeof actual, what).toBe(typeof shown);
  if (typeof shown === "object" && shown !== null) {
    expect(Array.isArray(actual), what).toBe(Array.isArray(shown));
    if (Array.isArray(shown) && !varying) expect(actual, what).toHaveLength(shown.length);
    for (const [key, value] of Object.entries(shown)) {
      const member = (actual as Record<string, unknown>)[varying && Array.isArray(shown) ? 0 : key];
      expectJson(value, member, `${path}/${key}`, varying || VARYING.has(key));
    }
  } else if (!varying) {
    const matches =
      typeof shown === "number"
        ? matchesDigits(String(shown), actual as number)
        : matchesLine(`${shown}`, `${actual}`);
    expect(matches, what).toBe(true);
  }
}

/** The last JSON object in what was printed, whatever stands before it. */
export function lastJson(printed: string): unknown {
  const end = printed.lastIndexOf("}") + 1;
  for (const { index } of printed.matchAll(/\{/g)) {
    try {
      return JSON.parse(printed.slice(index, end));
    } catch {
      // This brace opens an earlier answer.
    }
  }
  return undefined;
}
