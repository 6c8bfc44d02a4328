/** An .nl, MPS or LP file as a draft. Text goes in the editor; a binary file is kept, and the editor names it. */
import { formatOf, isSolverFormat } from "../input/format.ts";
import { isBinaryNl } from "../input/nl/header.ts";
import { decodeLoosely } from "../input/text.ts";
import type { Draft } from "./draft.ts";

export interface SolverFile {
  /** What to save it as. It holds nothing of the user's, so a shell command may quote it. */
  name: string;
  content: string | Uint8Array;
}

const BINARY_NAME = "problem.nl";
const BINARY_TEXT = `# The problem is the binary .nl file below, which cannot be edited.\n# Type over these lines for another.`;

/** Plain lines and tables may begin with `name` as an MPS file does, but they have no COLUMNS. */
export function isSolverText(text: string): boolean {
  const format = formatOf(text);
  return format === "nl" || format === "lp" || (format === "mps" && /^[ \t]*COLUMNS\s*$/im.test(text));
}

/** The draft for a dropped file, if it is an .nl, MPS or LP file. */
export function draftOfSolverFile(bytes: Uint8Array): Draft | undefined {
  if (!isSolverFormat(formatOf(bytes))) return undefined;
  if (isBinaryNl(bytes)) return { text: BINARY_TEXT, files: new Map([[BINARY_NAME, bytes]]) };
  const text = decodeLoosely(bytes);
  return isSolverText(text) ? { text, files: new Map() } : undefined;
}

export function solverFileIn({ text, files }: Draft): SolverFile | undefined {
  const binary = text === BINARY_TEXT ? files.get(BINARY_NAME) : undefined;
  if (binary) return { name: BINARY_NAME, content: binary };
  return isSolverText(text) ? { name: `problem.${formatOf(text)}`, content: text } : undefined;
}
