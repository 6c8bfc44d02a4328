import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { Failure } from "./failure.ts";

/** Stands for standard input wherever a file is read. */
export const STDIN = "-";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  ENOTDIR: "there is no such file or folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

/** Why a file could not be read or written, as a clause. */
export function reasonFor(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return REASONS[code] ?? message;
}

export const nameOf = (path: string): string => (path === STDIN ? "standard input" : path);

export async function readInput(path: string): Promise<Uint8Array> {
  if (path === STDIN && process.stdin.readableEnded)
    throw new Failure("Standard input can be only one of the files.");
  try {
    return path === STDIN ? await buffer(process.stdin) : await readFile(path);
  } catch (error) {
    throw new Failure(`Cannot read ${nameOf(path)}: ${reasonFor(error)}.`);
  }
}
