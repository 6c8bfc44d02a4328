import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { declare } from "../../src/language/expand/functions/declaration.ts";
import { SECTIONS } from "../../src/language/expand/functions.ts";
import { ROOT } from "../support/process.ts";

const read = (path) => readFileSync(join(ROOT, path), "utf8");

/** Meanings are comments, so that a program that only solves does not carry them. */
const MEANINGS = new Map(
  globSync("src/language/expand/functions/*.ts", { cwd: ROOT }).flatMap((path) =>
    Array.from(read(path).matchAll(/\/\*\* (.*) \*\/\s+"(.*?)":/g), ([, meaning, key]) => [key, meaning]),
  ),
);

function rowOf(key) {
  const { names, signature, libraries } = declare(key, () => {});
  const [first, ...others] = names;
  const calls = [`${first}(${signature.text})`, ...others].map((text) => `\`${text}\``);
  const sources = [...libraries].map(([name, own]) =>
    own === signature ? name : `${name} \`(${own.text})\``,
  );
  expect(MEANINGS.has(key), `${key} has a meaning`).toBe(true);
  return `| ${calls.join(", ")} | ${MEANINGS.get(key)} | ${sources.join(", ")} |\n`;
}

test("the tables of functions are those that are declared", async () => {
  const [prose] = read("docs/functions.md").match(/^.*-->\n/s);
  const tables = Object.entries(SECTIONS).map(
    ([title, section]) =>
      `\n## ${title}\n\n| function | meaning | libraries |\n| --- | --- | --- |\n${Object.keys(section).map(rowOf).join("")}`,
  );
  await expect(prose + tables.join("")).toMatchFileSnapshot(join(ROOT, "docs/functions.md"));
});
