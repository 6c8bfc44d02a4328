/** Settings given as words: by a modelling language, or in a URL's query. */

import { invalid, pointerTo, suggest } from "../problem/errors.ts";
import { faultIn, type Given, type Settings } from "../problem/setting.ts";

const TRUTHS = new Map([
  ["1", true],
  ["true", true],
  ["yes", true],
  ["", true],
  ["0", false],
  ["false", false],
  ["no", false],
]);

const plain = (name: string): string => name.replace(/[-_]/g, "").toLowerCase();

/** The key of `table` that a word stands for. */
export const keywordFor = (word: string, table: Settings): string | undefined =>
  Object.keys(table).find((name) => plain(name) === plain(word));

/**
 * The values of those of `table`'s keys that the pairs give, with no defaults. `max_iterations` stands for
 * `maxIterations`, and the last of two values wins. An error points under `/options`.
 */
export function readKeywords<Table extends Settings>(
  pairs: Iterable<[string, string]>,
  table: Table,
): Given<Table> {
  const known = Object.keys(table);
  const values: Record<string, unknown> = {};
  for (const [word, text] of pairs) {
    const name = keywordFor(word, table);
    if (name === undefined) {
      const advice = suggest(word, known) || ` The options are ${known.join(", ")}.`;
      throw invalid(pointerTo("/options", word), `There is no such option.${advice}`);
    }
    const { anyOf = [table[name]] } = table[name];
    const isFlag = anyOf.some(({ type }) => type === "boolean");
    const number = text.trim() === "" ? NaN : Number(text);
    const value = isFlag ? TRUTHS.get(text.toLowerCase()) : Number.isNaN(number) ? text : number;
    const isList = anyOf.some(({ type }) => type === "array");
    values[name] = value ?? (isList ? text.split(",").map((each) => each.trim()) : text);
    const fault = faultIn(table[name], values[name]);
    if (fault) throw invalid(pointerTo("/options", name), fault);
  }
  return values as Given<Table>;
}
