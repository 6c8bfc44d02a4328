import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Marked } from "marked";
import { expect, test } from "vitest";
import { ROOT } from "../support/process.ts";

const pages = globSync("docs/*.md", { cwd: ROOT });

function tokensOf(page, ...types) {
  const found = [];
  const parser = new Marked();
  parser.walkTokens(parser.lexer(readFileSync(join(ROOT, page), "utf8")), (token) => {
    if (types.includes(token.type)) found.push(token);
  });
  return found;
}

const linksOf = (page) => tokensOf(page, "link", "image").map(({ href }) => href);

/** As GitHub makes them from the headings. */
const anchorsOf = (page) =>
  tokensOf(page, "heading").map(({ text }) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("each link leads to a file, and to a heading in it", () => {
  const all = ["README.md", ...pages];
  const anchors = new Map(all.map((page) => [page, anchorsOf(page)]));
  const dead = all.flatMap((page) =>
    linksOf(page)
      .filter((link) => {
        if (/^https?:/.test(link)) return false;
        const [path, anchor] = link.split("#");
        const target = path ? join(dirname(page), path) : page;
        return anchor ? !anchors.get(target)?.includes(anchor) : !existsSync(join(ROOT, target));
      })
      .map((link) => `${page}: ${link}`),
  );
  expect(dead).toEqual([]);
});

test("the README lists every page", () => {
  expect(linksOf("README.md")).toEqual(expect.arrayContaining(pages));
});
