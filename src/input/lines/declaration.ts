/** One line under `variables`, such as `x, y >= 0` or `0 <= p[3] <= [80, 120, inf], start = 50`. */
import { cut, LineError, NAME, part, type Span } from "./statements.ts";

export interface Declaration {
  name: Span;
  /** The text of `size`, `lower`, `upper` and `start`, where they are given. */
  settings: Map<string, Span>;
}

const KEYS = ["size", "lower", "upper", "start"];
const USAGE = "Declare variables like `x, y >= 0` or `0 <= p[3] <= 10, start = 5`.";
const VARIABLE = new RegExp(String.raw`^(${NAME})\s*(\[.*\])?$`, "su");
const SETTING = new RegExp(String.raw`^(${NAME})\s*=(?!=)`, "u");

function set(settings: Map<string, Span>, key: string, value: Span): void {
  if (settings.has(key)) throw new LineError(value, `\`${key}\` is given twice.`);
  settings.set(key, value);
}

/** Takes the bounds off `lower <= names <= upper` or any part of it, and returns the names. */
function takeBounds(span: Span, settings: Map<string, Span>): Span {
  const { pieces, separators } = cut(span, "[<>]=?|[≤≥]");
  if (pieces.length > 3 || pieces.some(({ text }) => !text)) throw new LineError(span, USAGE);
  const names = pieces.length === 3 || (pieces.length === 2 && !/^[\p{L}_]/u.test(span.text)) ? 1 : 0;
  for (const [i, sign] of separators.entries()) {
    if (sign.text === "<" || sign.text === ">") {
      throw new LineError(sign, `A bound includes its end: write \`${sign.text}=\`.`);
    }
    const rising = /[<≤]/.test(sign.text);
    const before = i < names;
    set(settings, rising === before ? "lower" : "upper", pieces[before ? i : i + 1]);
  }
  return pieces[names];
}

/** The variables that a statement declares. They share its bounds and its start. */
export function readDeclarations(statement: Span): Declaration[] {
  const shared = new Map<string, Span>();
  const { pieces } = cut(statement, ",");
  let end = 0;
  for (const piece of pieces.filter(({ text }) => text)) {
    const setting = SETTING.exec(piece.text);
    if (!setting && shared.size === 0) end = piece.from + piece.text.length - statement.from;
    else if (setting && KEYS.includes(setting[1])) set(shared, setting[1], part(piece, setting[0].length));
    else if (end === 0) throw new LineError(piece, `${USAGE} A known value goes under \`data\`.`);
    else throw new LineError(piece, "Expected `lower =`, `upper =` or `start =` here.");
  }
  if (end === 0) throw new LineError(statement, USAGE);

  return cut(takeBounds(part(statement, 0, end), shared), ",").pieces.map((piece) => {
    const match = VARIABLE.exec(piece.text);
    if (!match) throw new LineError(piece.text ? piece : statement, USAGE);
    const settings = new Map(shared);
    if (match[2]) {
      const size = part(piece, match[1].length);
      const inside = part(size, 1, size.text.length - 1);
      set(settings, "size", cut(inside, ",").pieces.length > 1 ? size : inside);
    }
    return { name: part(piece, 0, match[1].length), settings };
  });
}
