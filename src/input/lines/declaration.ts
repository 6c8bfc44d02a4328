/** One line under `variables`, such as `x, y >= 0`, `binary open[5]` or `0 <= p[3] <= [80, 120, inf], start = 50`. */
import { cut, LineError, NAME, part, type Span } from "./statements.ts";

export interface Declaration {
  name: Span;
  /** The text of each of `KEYS`, where they are given. */
  settings: Map<string, Span>;
}

/** These may also stand alone: before the names, or after a comma. */
export const KINDS = ["integer", "binary"];
const KEYS = ["size", "lower", "upper", "start", ...KINDS];
const KIND_FIRST = new RegExp(String.raw`^(${KINDS.join("|")})\s+(?=([\p{L}\p{N}_])|[-+.(])`, "u");
const USAGE = "Declare variables like `x, y >= 0` or `0 <= p[3] <= 10, start = 5`.";
const VARIABLE = new RegExp(String.raw`^(${NAME})\s*(\[.*\])?$`, "su");
const SETTING = new RegExp(String.raw`^(${NAME})\s*=(?!=)`, "u");

function set(settings: Map<string, Span>, key: string, value: Span): void {
  if (settings.has(key)) throw new LineError(value, `\`${key}\` is given twice.`);
  settings.set(key, value);
}

/** Takes a leading `integer` or `binary` off. Before a sign or a bracket, one that `isName` begins a bound instead. */
function takeKind(span: Span, settings: Map<string, Span>, isName: (word: string) => boolean): Span {
  const match = KIND_FIRST.exec(span.text);
  if (!match || (!match[2] && isName(match[1]))) return span;
  set(settings, match[1], { text: "true", from: span.from });
  return part(span, match[0].length);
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

/**
 * The variables that a statement declares. They share its bounds, its start and its kind. `isName` says whether the
 * problem uses a word as a name, so that `x, binary` declares two variables.
 */
export function readDeclarations(line: Span, isName: (word: string) => boolean): Declaration[] {
  const shared = new Map<string, Span>();
  const statement = takeKind(line, shared, isName);
  let hasSettings = false;
  const { pieces } = cut(statement, ",");
  let end = 0;
  for (const piece of pieces.filter(({ text }) => text)) {
    const setting = SETTING.exec(piece.text);
    // Past the names come only settings: after one of them, or after a bound that follows the names.
    const isPastNames = (): boolean =>
      hasSettings || /^[\p{L}_].*[<>≤≥]|[<>≤≥].*[<>≤≥]/su.test(statement.text.slice(0, end));
    const isKind: boolean = end > 0 && KINDS.includes(piece.text) && (!isName(piece.text) || isPastNames());
    hasSettings ||= isKind || setting !== null;
    if (isKind) set(shared, piece.text, { text: "true", from: piece.from });
    else if (!hasSettings) end = piece.from + piece.text.length - statement.from;
    else if (setting && KEYS.includes(setting[1])) set(shared, setting[1], part(piece, setting[0].length));
    else if (end === 0) throw new LineError(piece, `${USAGE} A known value goes under \`data\`.`);
    else
      throw new LineError(
        piece,
        "Expected `lower =`, `upper =` or `start =` here, or `integer` or `binary`.",
      );
  }
  if (end === 0) throw new LineError(statement, USAGE);

  const names = takeKind(takeBounds(part(statement, 0, end), shared), shared, isName);
  return cut(names, ",").pieces.map((piece) => {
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
