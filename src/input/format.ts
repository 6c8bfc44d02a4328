/** Tells the formats of a problem's file apart by how they begin. */
import { matchHeading } from "./lines/statements.ts";
import { detach } from "./settings.ts";
import { decodeLoosely } from "./text.ts";

export type Format = "json" | "lines" | "nl" | "mps" | "lp";

/** Whether it is one that solvers exchange. Such a file holds its own numbers, and its variables are one vector. */
export const isSolverFormat = (format: Format): boolean => format !== "json" && format !== "lines";

/** The format shows within this many bytes. */
const OPENING = 1024;
const NL_OPENING = /^\s*[gb](\d|[ \t]*(#.*)?[\r\n]+\s*\d)/;
const MPS_LINE = /^\s*(\*|(ROWS|OBJSENSE?|OBJNAME)(\s|$))/i;
/** How JSON begins, and how the formats do that its reader has a word of advice for. */
const JSON_LINE = /^\s*([[{/%]|--|(var|param|set)\s)/;
const LP_COMMENT = /^\s*\\/;
const LP_SENSE = /^\s*(min|max)(imi[sz]e:?|imum)?(\s|\\|$)/i;
/** An opening and a line that plain lines do not have, and a line that they must. */
const LP_OPENING = /^\s*(min|max)((imum)?\s(.*\s)?subject\s+to|imi[sz]e\s+\w+:)/is;
const LP_HEADING = /^[ \t]*(end|bounds?|st|generals?|binary|binaries)[ \t]*(\\|\p{Cc}|$)/imu;
const VARIABLES_LINE = /^[ \t]*variable.*/gim;
const COMMENT = /^\s*(#|`{3})/;

/** Whatever is in no other format is taken for JSON, whose reader says what is wrong with it. */
export function formatOf(source: Uint8Array | string): Format {
  const { file } = detach(source);
  const opening = decodeLoosely(file.slice(0, OPENING));
  if (NL_OPENING.test(opening)) return "nl";
  const lines = opening.split("\n").filter((line) => line.trim());
  const statements = lines.filter((line) => !COMMENT.test(line));
  if (statements.length === 0) return lines.length > 0 ? "lines" : "json";
  if (JSON_LINE.test(statements[0])) return "json";
  if (MPS_LINE.test(statements[0])) return "mps";
  if (LP_COMMENT.test(statements[0])) return "lp";
  // Plain lines may begin with the objective too, and then only the whole text tells.
  if (LP_SENSE.test(statements[0])) {
    const text = decodeLoosely(file);
    const declares = text.match(VARIABLES_LINE)?.some((line) => matchHeading(line)?.section === "variables");
    if (!declares && (LP_HEADING.test(text) || LP_OPENING.test(statements.join("\n")))) return "lp";
  }
  // Both plain lines and MPS may begin with a name, and then the next heading tells.
  const isNamed = /^\s*name(\s|$)/i.test(statements[0]);
  for (const line of statements.slice(isNamed ? 1 : 0)) {
    if (isNamed && MPS_LINE.test(line)) return "mps";
    if ((matchHeading(line)?.section ?? "name") !== "name") return "lines";
  }
  return !isNamed ? "json" : lines.length > statements.length ? "lines" : "mps";
}
