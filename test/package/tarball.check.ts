/** The package as its users get it: packed, installed in an empty folder, and run by their own Node. */
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { buildSync } from "esbuild";
import { afterAll, beforeAll, expect, test } from "vitest";
import { findBlocks } from "../docs/blocks.ts";
import { expectPauseAndResume, mountingConfig } from "../support/mounted.ts";
import { PLANTS, PLANTS_COST } from "../support/problems.ts";
import { makeFolder, ROOT, run, writeFiles } from "../support/process.ts";

/** Without the Node that npm scripts put first. */
const PATH = process.env.PATH.split(delimiter)
  .filter((folder) => !folder.includes("node_modules"))
  .join(delimiter);

/** The README's first problem, in plain lines and as an object. */
const lines = findBlocks(readFileSync(join(ROOT, "README.md"), "utf8")).find(
  ({ language }) => language === "sgrg",
);
const example = JSON.stringify(PLANTS);

const folder = makeFolder({
  "package.json": '{ "private": true, "type": "module" }',
  "plants.sgrg": lines.text,
});

async function succeed(command, args, cwd = folder) {
  const { exit, stdout, output } = await run(command, args, { cwd, env: { PATH } });
  expect(exit, output).toBe(0);
  return stdout;
}

beforeAll(async () => {
  await succeed("npm", ["pack", "--pack-destination", folder], ROOT);
  const tarball = readdirSync(folder).find((name) => name.endsWith(".tgz"));
  await succeed("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", `./${tarball}`]);
});

afterAll(() => rmSync(folder, { recursive: true, force: true }));

test("installing it brings no tools", () => {
  const installed = readdirSync(join(folder, "node_modules"));
  expect(installed).toContain("sgrg");
  expect(
    installed.filter((name) => /wrangler|workerd|miniflare|esbuild|^node-(bin|linux|win)|-node$/.test(name)),
  ).toEqual([]);
});

test("the command solves the README's example, with a pause on the way", async () => {
  const sgrg = join(folder, "node_modules/.bin/sgrg");
  const pause = ["solve", "plants.sgrg", "--slice-iterations=1", "--time-limit=0"];
  expect((await run(sgrg, pause, { cwd: folder, env: { PATH } })).stdout).toMatch(/^paused/);
  expect(JSON.parse(await succeed(sgrg, ["resume", "--json"])).objective).toBeCloseTo(PLANTS_COST, 4);
});

const TYPE_TESTS = ["inferred.ts", "released.ts"];

const PROGRAM = `
  import { solve } from "sgrg";
  import { Client } from "sgrg/client";
  console.log((await solve(${example})).objective, typeof new Client("http://127.0.0.1").solve);`;

test.each(["installed", "bundled for a browser"])("the library solves it, %s", async (how) => {
  const stdin = { contents: PROGRAM, resolveDir: folder };
  const bundled = () => buildSync({ stdin, bundle: true, format: "esm", write: false }).outputFiles[0].text;
  writeFiles(folder, { "program.js": how === "installed" ? PROGRAM : bundled() });
  expect(await succeed("node", ["program.js"])).toMatch(/^5836\.179\d* function/);
});

test("a browser's bundle of `solve` has only the dependencies that it needs", () => {
  const stdin = { contents: 'export { solve } from "sgrg";', resolveDir: folder };
  const { metafile } = buildSync({
    stdin,
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    metafile: true,
  });
  const packages = Object.keys(metafile.inputs).flatMap(
    (path) => /.*node_modules\/([^/]+)/.exec(path)?.[1] ?? [],
  );
  expect(new Set(packages)).toEqual(
    new Set(["sgrg", "crc-32", "fastest-levenshtein", "jsonc-parser", "ml-matrix"]),
  );
});

test.each([
  ["a browser", "dom", "", ""],
  ["Node", "es2023", join(ROOT, "node_modules/@types/node"), ""],
  [
    "a Worker",
    "es2023",
    join(ROOT, "node_modules/@cloudflare/workers-types"),
    'import app, { type Env } from "sgrg/worker"; export const go = (r: Request, env: Env) => app.fetch(r, env);',
  ],
])("its types compile for %s, and catch mistakes", async (_, lib, types, more) => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: "nodenext",
    lib: ["es2023", lib],
    skipLibCheck: true,
  };
  writeFiles(folder, {
    "tsconfig.json": JSON.stringify({
      compilerOptions,
      files: ["typed.ts", ...TYPE_TESTS, ...(types ? [`${types}/index.d.ts`] : [])],
    }),
    ...Object.fromEntries(TYPE_TESTS.map((name) => [name, readFileSync(join(ROOT, "test/types", name))])),
    "typed.ts": `
      import { minimize, type Problem, solve } from "sgrg";
      import { Client } from "sgrg/client";
      ${more}
      const problem: Problem = ${example};
      const { variables } = await minimize({ objective: (x) => ({ value: x[0], gradient: [1] }), lower: [0] });
      export const x: number[] = variables.x;
      // @ts-expect-error
      await solve({ ...problem, options: { method: "newton" } });
      // @ts-expect-error
      export const status: number = (await new Client("http://127.0.0.1").solve(problem)).status;`,
  });
  await succeed(process.execPath, [join(ROOT, "node_modules/typescript/bin/tsc")]);
});

test("a Worker that mounts it pauses and resumes a run", async () => {
  writeFiles(folder, {
    "wrangler.toml": mountingConfig("worker.js"),
    "worker.js": 'export { default, SolverRun } from "sgrg/worker";',
  });
  await expectPauseAndResume(folder, "");
});
