/** Where a run is saved, so that `sgrg resume` can finish it. */
import { randomUUID } from "node:crypto";
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, parse } from "node:path";
import { decode, encode } from "../checkpoint/codec.ts";
import { damaged } from "../checkpoint/errors.ts";
import { MAGIC } from "../checkpoint/format.ts";
import { Failure } from "./failure.ts";
import { reasonFor, STDIN } from "./files.ts";
import { tell } from "./terminal.ts";

const EXTENSION = ".checkpoint";

/** A run on a server is saved as where to find it. The key is never saved. */
export interface Bookmark {
  url: string;
  checkpointId: string;
}

export const saveBookmark = (bookmark: Bookmark): Uint8Array => encode({ origin: "server", ...bookmark });

export const isCheckpoint = (bytes: Uint8Array): boolean =>
  bytes.length >= 4 && new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true) === MAGIC;

/** The bookmark that a checkpoint file holds, or undefined if it holds the run itself. */
export function readBookmark(bytes: Uint8Array): Bookmark | undefined {
  const { origin, url, checkpointId } = Object(decode(bytes));
  if (origin === "minimize")
    throw new Failure("This checkpoint is from `minimize`. Only its program can resume it.");
  if (origin !== "server") return undefined;
  if (typeof url !== "string" || typeof checkpointId !== "string")
    throw damaged("it names no run on a server");
  return { url, checkpointId };
}

/** The checkpoint in the current folder that was written last. */
export function latestCheckpoint(): string {
  const writtenAt = (name: string) => statSync(name, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const [latest] = readdirSync(".")
    .filter((name) => name.endsWith(EXTENSION))
    .sort((a, b) => writtenAt(b) - writtenAt(a));
  if (!latest) throw new Failure(`There is no ${EXTENSION} file in this folder. Name the one to resume.`);
  return latest;
}

/** A name in the current folder, after `source`, that no file has. */
function unusedName(source: string): string {
  const stem = source === STDIN ? "sgrg" : parse(source).name;
  let name = stem + EXTENSION;
  for (let n = 2; existsSync(name); n++) name = `${stem}-${n}${EXTENSION}`;
  return name;
}

const stagingFor = (path: string): string => `${path}.${randomUUID()}.tmp`;

/** At no moment does `path` hold half a checkpoint. */
function replace(path: string, bytes: Uint8Array): void {
  const staged = stagingFor(path);
  try {
    writeFileSync(staged, bytes, { flush: true });
    renameSync(staged, path);
  } finally {
    rmSync(staged, { force: true });
  }
}

/** Refuses a path that cannot be written, or that holds something else, before any work is done. */
export function checkWritable(path: string): void {
  if (path === STDIN) throw new Failure("--checkpoint needs the name of a file.");
  const refuse = (reason: string) => new Failure(`Cannot save a checkpoint as ${path}: ${reason}.`);
  let present: Buffer | undefined;
  try {
    const staged = stagingFor(path);
    writeFileSync(staged, "");
    rmSync(staged);
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats && !stats.isFile()) throw new Error("it is not a regular file");
    present = stats && readFileSync(path);
  } catch (error) {
    throw refuse(reasonFor(error));
  }
  if (present?.length && !isCheckpoint(present)) {
    throw refuse("that would overwrite a file that is not a checkpoint");
  }
}

export class CheckpointFile {
  /** Whether the user named it, and so wants it kept up to date and not only written on a pause. */
  readonly isNamed: boolean;
  readonly #source: string;
  #path: string | undefined;

  /** Without a `path`, the file is named after `source` when it is first written. */
  constructor(path: string | undefined, source: string) {
    this.isNamed = path !== undefined;
    this.#path = path;
    this.#source = source;
  }

  /** Returns where the bytes went: the temporary folder if need be, and undefined if nowhere would do. */
  write(bytes: Uint8Array): string | undefined {
    const spare = join(tmpdir(), `sgrg-${randomUUID()}${EXTENSION}`);
    for (const path of [this.#path ?? unusedName(this.#source), spare]) {
      try {
        replace(path, bytes);
        this.#path = path;
        return path;
      } catch (error) {
        tell(`Cannot save a checkpoint as ${path}: ${reasonFor(error)}.`);
      }
    }
    return undefined;
  }
}
