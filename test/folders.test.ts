import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

const ROOT = new URL("../", import.meta.url);

/** Every import within src, as a pair of paths. */
function readImports() {
  const files = readdirSync(new URL("src", ROOT), { recursive: true })
    .map((name) => posix.join("src", name.replaceAll("\\", "/")))
    .filter((path) => path.endsWith(".ts"));
  return files.flatMap((file) =>
    [...readFileSync(new URL(file, ROOT), "utf8").matchAll(/(?:from |import |import\()"(\.[^"]+)"/g)].map(
      ([, target]) => [file, posix.join(posix.dirname(file), target)],
    ),
  );
}

/** An import counts between the two files or folders, side by side, that hold its ends. */
function findCircles(imports) {
  const edges = new Map();
  for (const pair of imports) {
    const [from, to] = pair.map((path) => path.split("/"));
    const depth = 1 + from.findIndex((name, i) => name !== to[i]);
    const [source, target] = [from, to].map((names) => names.slice(0, depth).join("/"));
    edges.set(source, (edges.get(source) ?? new Set()).add(target));
  }
  const circles = [];
  const finished = new Set();
  const visit = (node, path) => {
    if (path.includes(node)) circles.push([...path.slice(path.indexOf(node)), node].join(" → "));
    else if (!finished.has(node)) {
      for (const next of edges.get(node) ?? []) visit(next, [...path, node]);
      finished.add(node);
    }
  };
  for (const node of edges.keys()) visit(node, []);
  return circles;
}

test("folders import one way", () => {
  const imports = readImports();
  expect(imports.length).toBeGreaterThan(1000);
  expect(findCircles(imports)).toEqual([]);
});

test("a circle of folders is found, though no files make one", () => {
  const imports = [
    ["src/a/one.ts", "src/b/deep/one.ts"],
    ["src/b/two.ts", "src/a/two.ts"],
  ];
  expect(findCircles(imports)).toEqual(["src/a → src/b → src/a"]);
});
