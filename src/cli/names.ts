import { existsSync } from "node:fs";
import type { Header } from "../input/nl/header.ts";
import type { FileSettings } from "../input/settings.ts";
import { decodeLoosely } from "../input/text.ts";
import { readInput } from "./files.ts";
import { tell } from "./terminal.ts";

/** The names in STUB.col and STUB.row, beside STUB.nl. A list of the wrong length is left from another problem. */
export async function namesBeside(path: string, header: Header): Promise<FileSettings> {
  const read = async (extension: string, count: number, others: number): Promise<string[] | undefined> => {
    const beside = path.replace(/\.nl(\.gz)?$/i, extension);
    if (beside === path || !existsSync(beside)) return undefined;
    const lines = decodeLoosely(await readInput(beside)).split("\n");
    const names = lines.map((line) => line.trim()).filter(Boolean);
    if (names.length >= count && names.length <= count + others) return names.slice(0, count);
    tell(`Warning: ${beside} is ignored, since it has ${names.length} names and ${count} are needed.`);
    return undefined;
  };
  return {
    variableNames: await read(".col", header.variables, header.definedVariables),
    constraintNames: await read(".row", header.rows, header.logicalRows + header.objectives),
  };
}
