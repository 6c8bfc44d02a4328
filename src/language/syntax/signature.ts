import { canonicalName } from "./lexer.ts";

/** The two parts of a key of `define`: `f(t, u)` has the name `f`, and a plain name has no `parameters`. */
export function readSignature(key: string): { name: string; parameters?: string[] } {
  const [, name, list] = /^([^()]+)\(([^()]*)\)$/.exec(key) ?? [];
  if (name === undefined) return { name: key };
  const parameters = list.trim() === "" ? [] : list.split(",").map((each) => canonicalName(each.trim()));
  return { name: name.trim(), parameters };
}

/** The name by which expressions know a key of `define`. */
export const definedName = (key: string): string => canonicalName(readSignature(key).name);
