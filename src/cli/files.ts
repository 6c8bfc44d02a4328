import { constants } from "node:buffer";
import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { isGzip } from "../input/text.ts";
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

/** Collections of MPS files come gzipped. Any other file is returned as it is. */
export function unzipped(path: string, bytes: Uint8Array, mostBytes: number): Uint8Array {
  if (!isGzip(bytes)) return bytes;
  try {
    return gunzipSync(bytes, { maxOutputLength: Math.min(mostBytes, constants.MAX_LENGTH) });
  } catch (error) {
    const reason =
      error instanceof RangeError ? `it is past the limit of ${mostBytes} bytes` : reasonFor(error);
    throw new Failure(`Cannot unpack ${nameOf(path)}: ${reason}.`);
  }
}
