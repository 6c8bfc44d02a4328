/** The data that the option `sensitivity` asks about. */
import type { Studied } from "../problem/compiled.ts";
import { isObject, MOST_ERRORS, mention, ProblemError, pointerTo, suggest } from "../problem/errors.ts";
import type { Options } from "../problem/options.ts";
import { ParameterEntries } from "./entries.ts";
import type { Faults } from "./faults.ts";
import { canonicalName } from "./syntax/lexer.ts";

const POINTER = "/options/sensitivity";

/** Each number takes a solve of a linear system, so larger data must be asked for by name. */
export const MOST_UNASKED = 10_000;

/** The names that a list asks for, each once and as `known` writes it. Throws if one is not known. */
export function namesToStudy(
  asked: readonly string[],
  known: string[],
  kind = "an entry of `data`",
): string[] {
  const written = new Map(known.map((name) => [canonicalName(name), name]));
  const unknown = [...asked.entries()].filter(([, name]) => !written.has(canonicalName(name)));
  if (unknown.length === 0) return [...new Set(asked.map((name) => written.get(canonicalName(name)) ?? ""))];
  throw new ProblemError(
    unknown.slice(0, MOST_ERRORS).map(([i, name]) => ({
      pointer: pointerTo(POINTER, i),
      message: `${mention(name)} is not ${kind}.${suggest(name, known)}`,
    })),
  );
}

/** Undefined without the option. For `true`, it is all the data that has numbers, but not too many. */
export function studiedData(data: unknown, { sensitivity }: Options, faults: Faults): Studied[] | undefined {
  if (!sensitivity) return undefined;
  const given = isObject(data) ? data : {};
  const names = sensitivity === true ? Object.keys(given) : namesToStudy(sensitivity, Object.keys(given));
  return names.flatMap((name) => {
    const { values } = new ParameterEntries({ [name]: given[name] });
    if (sensitivity !== true) return { name, size: values.length };
    if (values.length <= MOST_UNASKED)
      return values.some(Number.isFinite) ? { name, size: values.length } : [];
    const message = `\`${name}\` has over ${MOST_UNASKED} entries, so it is left out of the sensitivity report. To have it, list it by name.`;
    faults.warn({ pointer: POINTER, message });
    return [];
  });
}
