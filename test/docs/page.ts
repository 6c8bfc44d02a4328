/**
 * Runs a page's code blocks from the top, in an empty folder in which sgrg is installed.
 *
 * | block | what is done |
 * | --- | --- |
 * | `json`, `jsonc`, `sgrg` | Solved: `optimal`, or its `status=`. With `fails`, refused. |
 * | `sh` | Run: exit code 0 or its `exit=`; each curl below 400, or the last its `status=`. |
 * | `python` | Run by `python3`. |
 * | `js`, `ts` | Run as a module. One that imports sgrg/worker is served, with the API at its `mount=`. |
 * | any, with `output` | Compared with what the block before gave. |
 * | any, with `file=` | Also saved under that name, for another block to use. |
 * | any, with `skip="why"`; `math`, `mermaid` | Nothing. |
 *
 * The default address of a local server leads to a real one; with `keyed`, to one that wants
 * $SGRG_API_KEY. $RUN_ID and $CHECKPOINT_ID are those of the latest answer that had them.
 */
import { readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { ProblemError, solve } from "../../src/index.ts";
import { readProblem } from "../../src/input/problem.ts";
import { checkDraft } from "../../src/playground/check-draft.ts";
import { openFiles } from "../../src/playground/tables.ts";
import { expectPauseAndResume, mountingConfig } from "../support/mounted.ts";
import { makeFolder, ROOT, run, writeFiles } from "../support/process.ts";
import { type Block, findBlocks } from "./blocks.ts";
import { expectJson, expectText, lastJson } from "./compare.ts";
import { runShell } from "./shell.ts";

export const API_KEY = "a-key-for-the-examples";

/** Gives the address of a running server, with or without keys. */
export type Servers = (keyed: boolean) => Promise<string>;

const LOCAL_ADDRESS = /(?:http:\/\/)?(?:127\.0\.0\.1|localhost):8787/g;

const source = (path: string) => JSON.stringify(join(ROOT, "src", path));

/** A package that passes on the sources, so that the examples need no build. */
const INSTALLED = {
  "package.json": '{ "type": "module" }',
  "node_modules/sgrg/package.json": JSON.stringify({
    type: "module",
    exports: { ".": "./index.js", "./client": "./client.js", "./worker": "./worker.js" },
  }),
  "node_modules/sgrg/index.js": `export * from "${pathToFileURL(join(ROOT, "src/index.ts"))}";`,
  "node_modules/sgrg/client.js": `export * from "${pathToFileURL(join(ROOT, "src/client/index.ts"))}";`,
  "node_modules/sgrg/worker.js": `export * from ${source("worker/index.ts")}; export { default } from ${source("worker/index.ts")};`,
};

const isWorker = ({ text }: Block): boolean => text.includes('from "sgrg/worker"');

class Page {
  readonly folder = makeFolder(INSTALLED);
  readonly #blocks: Block[];
  readonly #servers: Servers;
  readonly #files = new Map<string, Uint8Array>();
  readonly #variables: Record<string, string> = {};
  /** What the last block gave. */
  #output = "";

  constructor(blocks: Block[], servers: Servers) {
    this.#blocks = blocks;
    this.#servers = servers;
    symlinkSync(join(ROOT, "node_modules/hono"), join(this.folder, "node_modules/hono"));
    symlinkSync(join(ROOT, "fixtures"), join(this.folder, "fixtures"));
    // For `cd sgrg` after a clone.
    symlinkSync(".", join(this.folder, "sgrg"));
  }

  async run(block: Block): Promise<void> {
    const { language, marks, text } = block;
    const file = marks.get("file");
    if (file) this.#save(file, text);
    if (marks.has("skip")) return expect(marks.get("skip"), "`skip` needs a reason").toMatch(/\S+ \S+/);
    if (marks.has("output")) return this.#compare(block);
    if (["math", "mermaid"].includes(language)) return;
    if (["sh", "bash"].includes(language)) return this.#shell(block);
    if (language === "python")
      return this.#shell({ ...block, text: `no_proxy='*' python3 - <<'END'\n${text}\nEND` });
    if (["js", "ts"].includes(language)) return isWorker(block) ? this.#worker(block) : this.#script(block);
    if (language === "sgrg" || (/^jsonc?$/.test(language) && /"(min|max)imize"/.test(text)))
      return this.#solve(block);
    const uses = (other: Block) =>
      file === "wrangler.toml" ? isWorker(other) : file && other.text.includes(file);
    if (!this.#blocks.some((other) => other !== block && !other.marks.has("skip") && uses(other))) {
      throw new Error(
        'Nothing runs this block. Mark it `output`, `file=NAME` for another to use, or `skip="why"`.',
      );
    }
  }

  #save(name: string, text: string): void {
    this.#files.set(name, Buffer.from(`${text}\n`));
    writeFiles(this.folder, { [name]: `${text}\n` });
  }

  #compare({ language, text }: Block): void {
    if (/^jsonc?$/.test(language)) expectJson(readProblem(text), lastJson(this.#output));
    else expectText(text, this.#output);
  }

  async #solve({ language, marks, text }: Block): Promise<void> {
    for (const [path] of text.matchAll(/fixtures\/[\w/-]+\.xlsx/g))
      this.#files.set(path, readFileSync(join(ROOT, path)));
    await openFiles(this.#files);
    const { problem } = (language === "sgrg" && checkDraft({ text, files: this.#files }).ready) || {};
    try {
      const result = await solve(problem ?? text);
      expect(marks.has("fails"), "The problem is not refused").toBe(false);
      expect(result.status, result.message).toBe(marks.get("status") ?? "optimal");
      this.#output = JSON.stringify(result);
    } catch (error) {
      if (!(error instanceof ProblemError && marks.has("fails"))) throw error;
      this.#output = `${error.message}\n${JSON.stringify({ errors: error.errors })}`;
    }
  }

  /** The block's text, pointed at a real server if it needs one. */
  async #localised({ marks, text }: Block): Promise<string> {
    const commands = text.replace(/^.*\b(git clone|npm install)\b.*$/gm, "").replace(LOCAL_ADDRESS, "");
    if (/https?:\/\//.test(commands)) throw new Error('A block that names another host needs `skip="why"`.');
    if (!/:8787|SGRG_URL/.test(text)) return text;
    const url = await this.#servers(marks.has("keyed"));
    Object.assign(this.#variables, { SGRG_URL: url, SGRG_API_KEY: API_KEY });
    return text.replace(LOCAL_ADDRESS, url);
  }

  async #shell(block: Block): Promise<void> {
    const script = await this.#localised(block);
    const notes = join(this.folder, "node_modules");
    const { exit, output, statuses } = await runShell(script, this.folder, notes, this.#variables);
    expect(exit, output).toBe(Number(block.marks.get("exit") ?? 0));
    if (block.marks.has("status")) expect(statuses.pop(), output).toBe(Number(block.marks.get("status")));
    expect(
      statuses.filter((status) => status >= 400),
      output,
    ).toEqual([]);
    this.#printed(output);
  }

  async #script(block: Block): Promise<void> {
    const name = `example.${block.language}`;
    this.#save(name, await this.#localised(block));
    const { exit, output } = await run(process.execPath, [name], { cwd: this.folder, env: this.#variables });
    expect(exit, output).toBe(0);
    this.#printed(output);
  }

  async #worker({ language, marks, text }: Block): Promise<void> {
    const main = marks.get("file") ?? `worker.${language}`;
    const config = this.#blocks.find((block) => block.marks.get("file") === "wrangler.toml");
    writeFiles(this.folder, { [main]: text, "wrangler.toml": config?.text ?? mountingConfig(main) });
    await expectPauseAndResume(this.folder, marks.get("mount") ?? "");
  }

  #printed(output: string): void {
    this.#output = output;
    for (const [, kind, id] of output.matchAll(/"(run|checkpoint)Id": ?"([^"]+)"/g)) {
      this.#variables[`${kind.toUpperCase()}_ID`] = id;
    }
  }
}

/** Returns what went wrong with each block that failed. */
export async function runPage(markdown: string, servers: Servers): Promise<string[]> {
  const blocks = findBlocks(markdown);
  const page = new Page(blocks, servers);
  const failures: string[] = [];
  for (const block of blocks) {
    await page.run(block).catch(({ message }) => {
      failures.push(
        `In the ${block.language} block that starts\n  ${block.text.split("\n", 2).join("\n  ")}\n${message}`,
      );
    });
  }
  rmSync(page.folder, { recursive: true, force: true });
  return failures;
}
