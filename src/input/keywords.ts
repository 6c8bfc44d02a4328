/** Settings given as words: by a modelling language, or in a URL's query. */
import { z } from "zod";
import { suggest } from "../model/suggest.ts";
import { invalid, pointerTo, validate } from "../model/validate.ts";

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

/**
 * The values of those of `schema`'s keys that the pairs give, with no defaults. `max_iterations` stands for
 * `maxIterations`, and the last of two values wins. An error points under `/options`.
 */
export function readKeywords<Schema extends z.ZodObject>(
  pairs: Iterable<[string, string]>,
  schema: Schema,
): Partial<z.output<Schema>> {
  const known = Object.keys(schema.shape);
  const values: Record<string, unknown> = {};
  for (const [word, text] of pairs) {
    const name = known.find((candidate) => plain(candidate) === plain(word));
    if (name === undefined) {
      const advice = suggest(word, known) || ` The options are ${known.join(", ")}.`;
      throw invalid(pointerTo("/options", word), `There is no such option.${advice}`);
    }
    const { type } = z.toJSONSchema(schema.shape[name]);
    const number = text.trim() === "" ? NaN : Number(text);
    const value = type === "boolean" ? TRUTHS.get(text.toLowerCase()) : Number.isNaN(number) ? text : number;
    values[name] = validate(schema.shape[name], value ?? text, pointerTo("/options", name));
  }
  return values as Partial<z.output<Schema>>;
}
