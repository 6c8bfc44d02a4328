import { ProblemError } from "./errors.ts";
import { suggest } from "./suggest.ts";

/** More errors than this are seldom read, and listing them is work that a bad request could multiply. */
export const MOST_ERRORS = 20;

/** Keys that people bring from other tools, too far from ours for spelling to find. */
const MEANT = new Map(
  Object.entries({
    constraints: "subjectTo",
    objective: "minimize",
    lb: "lower",
    ub: "upper",
    min: "lower",
    max: "upper",
    x0: "start",
    shape: "size",
    values: "data",
    columns: "col",
  }),
);

/** Attributes of CVXPY's variables, and what people do instead. */
const INSTEAD: Record<string, string> = {
  "integer boolean binary integrality":
    "Every variable is continuous. Solve with bounds alone, then round and solve again for the rest; or use a mixed-integer solver, such as HiGHS.",
  "nonneg pos nonpos neg bounds": "Give `lower` or `upper`.",
  "symmetric PSD NSD":
    "Write the constraint `X == X.T`, and for a semidefinite matrix also `X >> 0` or `X << 0`.",
};

export function pointerTo(base: string, ...keys: PropertyKey[]): string {
  return keys.reduce<string>(
    (pointer, key) => `${pointer}/${String(key).replace(/[~/]/g, (mark) => (mark === "~" ? "~0" : "~1"))}`,
    base,
  );
}

export function invalid(pointer: string, message: string): ProblemError {
  return new ProblemError([{ pointer, message }]);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** A value in a message: short, and never the whole of something large. */
export function mention(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  return Array.isArray(value) ? "a list" : isObject(value) ? "an object" : String(value);
}

export function unknownKey(key: string, known: string[]): string {
  const attribute =
    known.includes("lower") && Object.keys(INSTEAD).find((keys) => keys.split(" ").includes(key));
  if (attribute) return `\`${key}\` is not supported. ${INSTEAD[attribute]}`;
  const meant = MEANT.get(key) ?? key;
  const hint = suggest(known.includes(meant) ? meant : key, known) || ` The keys are ${known.join(", ")}.`;
  return `Unknown key \`${key.slice(0, 60)}\`.${hint}`;
}
