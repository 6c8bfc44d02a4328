/** Running programs, the `sgrg` command among them, in folders that a test owns. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");
export const CLI = join(ROOT, "src/cli/bin.ts");

export interface RunOptions {
  cwd: string;
  /** Added to this process's environment. */
  env?: Record<string, string | undefined>;
  input?: string | Uint8Array;
  /** Given the process as soon as it has started. */
  meanwhile?(child: ChildProcess): Promise<void>;
}

/** Runs a program to its end. `output` is both streams, in the order in which they came. */
export async function run(command: string, args: string[], { cwd, env, input, meanwhile }: RunOptions) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  const printed = { stdout: "", stderr: "", output: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      printed[stream] += text;
      printed.output += text;
    });
  }
  child.stdin.end(input);
  try {
    const [[exit]] = await Promise.all([once(child, "close"), meanwhile?.(child)]);
    return { exit: exit as number | null, ...printed };
  } finally {
    child.kill("SIGKILL");
  }
}

export function writeFiles(folder: string, files: Record<string, string | Uint8Array>): void {
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
}

/** A new folder outside the project. The caller removes it. */
export function makeFolder(files: Record<string, string | Uint8Array> = {}): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "sgrg-test-")));
  writeFiles(folder, files);
  return folder;
}
