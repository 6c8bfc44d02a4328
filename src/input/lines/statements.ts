/** Cuts plain lines into statements, each under the heading that it follows. */

/** How each heading is spelled, by the key of the problem format that it fills. */
const HEADINGS = {
  name: /^name$/,
  variables: /^variables?$/,
  data: /^data$/,
  labels: /^labels$/,
  define: /^define$/,
  minimize: /^minimi[sz]e$/,
  maximize: /^maximi[sz]e$/,
  subjectTo: /^(?:subject\s?to|constraints|s\.t\.)$/,
  scenarios: /^scenarios$/,
  options: /^options$/,
};

type Section = keyof typeof HEADINGS;
export const HEADING_KEYS = Object.keys(HEADINGS) as Section[];

/** A piece of the text, and the offset at which it starts. */
export interface Span {
  text: string;
  from: number;
}

export interface TextRange {
  from: number;
  to: number;
}

export interface Statement extends Span {
  /** Absent before the first heading. */
  section: Section | undefined;
}

export const rangeOf = ({ text, from }: Span): TextRange => ({ from, to: from + text.length });

/** A mistake in the text, with the range to underline. */
export class LineError extends Error implements TextRange {
  readonly from: number;
  readonly to: number;

  constructor({ text, from }: Span, message: string) {
    super(message);
    this.from = from;
    this.to = from + text.length;
  }
}

/** A name, as a pattern to build others from. It needs the `u` flag. */
export const NAME = String.raw`[\p{L}_][\p{L}\p{M}\p{N}_]*`;
/** A string in double quotes, likewise. */
export const QUOTED = String.raw`"(?:[^"\\\n]|\\.)*"`;

/** A label in single quotes, where it can be told from an apostrophe: in a list or as an index. */
const SINGLE_QUOTED = String.raw`(?<=[[,] ?)'[^'\n]*'`;
const LABEL_LINE = new RegExp(String.raw`\s*${NAME}(?:\.\w+)?[ \t]*=(?!=)`, "uy");

/** These words are common as names, so they are headings only where `name =` comes next. */
const isCommonName = (section: Section): boolean => section === "labels" || section === "scenarios";

function isLabelLine(text: string, from: number): boolean {
  LABEL_LINE.lastIndex = from;
  return LABEL_LINE.test(text);
}

/**
 * The heading that opens a line, and where it ends. A heading's word is an ordinary name
 * when an operator follows it, as in `data = [1, 2]`.
 */
export function matchHeading(line: string): { section: Section; end: number } | undefined {
  const match = /^\s*(subject\sto|[a-z.]+)(:|(?=[\s(]|$))/i.exec(line);
  const section = match && HEADING_KEYS.find((key) => HEADINGS[key].test(match[1].toLowerCase()));
  if (!section) return undefined;
  const end = match[0].length;
  if (isCommonName(section) && line.slice(end).trim() && (match[2] || !isLabelLine(line, end)))
    return undefined;
  return /^\s*(?:[=<>≤≥*/@^,]|[-+]\s)/.test(line.slice(end)) && !isGoal(section)
    ? undefined
    : { section, end };
}

export function isGoal(section: Section | undefined): section is "minimize" | "maximize" {
  return section === "minimize" || section === "maximize";
}

/** The part of a span between two of its own offsets, without the space around it. */
export function part({ text, from }: Span, start: number, end = text.length): Span {
  const piece = text.slice(start, end);
  return { text: piece.trim(), from: from + start + piece.length - piece.trimStart().length };
}

/** Cuts a span at each match of `separator` that lies outside brackets. */
export function cut(span: Span, separator: string): { pieces: Span[]; separators: Span[] } {
  const pieces: Span[] = [];
  const separators: Span[] = [];
  let depth = 0;
  let start = 0;
  for (const { 0: found, index } of span.text.matchAll(
    new RegExp(String.raw`${QUOTED}?|${SINGLE_QUOTED}|[()[\]]|${separator}`, "g"),
  )) {
    if (found === "(" || found === "[") depth++;
    else if (found === ")" || found === "]") depth--;
    else if (depth === 0 && !/^["']/.test(found)) {
      pieces.push(part(span, start, index));
      start = index + found.length;
      separators.push(part(span, index, start));
    }
  }
  return { pieces: [...pieces, part(span, start)], separators };
}

/** The text of a string in quotes, or of a bare one. */
export function unquote(span: Span): string {
  if (!span.text.startsWith('"')) return span.text;
  try {
    return JSON.parse(span.text);
  } catch {
    throw new LineError(
      span,
      'Close the quotes, and write `\\"` for a quote or `\\\\` for a backslash inside them.',
    );
  }
}

/** A string that is not closed runs to the end of its line, so that no line is searched twice. */
const STRING_OR_COMMENT = new RegExp(`${QUOTED}?|${SINGLE_QUOTED}|#.*|^\`{3}.*`, "gm");
const STRING_OR_BRACKET = new RegExp(String.raw`${QUOTED}?|${SINGLE_QUOTED}|[()[\]]`, "g");

/** The text with spaces in place of its comments and any code fence, so that every offset holds. */
function blankComments(text: string): string {
  return text.replace(STRING_OR_COMMENT, (found) => (/^["']/.test(found) ? found : " ".repeat(found.length)));
}

function bracketsOpened(line: string): number {
  let opened = 0;
  for (const [found] of line.matchAll(STRING_OR_BRACKET)) {
    if (found === "(" || found === "[") opened++;
    else if (found === ")" || found === "]") opened--;
  }
  return opened;
}

/**
 * A statement is one line. It goes on to the next while a bracket is open or an operator stands
 * at the break. The objective takes every line up to the next heading.
 */
export function* splitStatements(source: string): Generator<Statement> {
  const whole = { text: blankComments(source), from: 0 };
  let section: Section | undefined;
  let open: Statement | undefined;
  let depth = 0;
  let dangling = false;
  for (const { 0: text, index: from } of whole.text.matchAll(/^.+$/gm)) {
    let heading = matchHeading(text);
    const isAlone = heading && isCommonName(heading.section) && !text.slice(heading.end).trim();
    if (isAlone && (depth > 0 || dangling || !isLabelLine(whole.text, from + text.length)))
      heading = undefined;
    if (heading) {
      if (open) yield open;
      section = heading.section;
      open = undefined;
    }
    const line = part({ text, from }, heading?.end ?? 0);
    if (!line.text) continue;
    if (open && (depth > 0 || dangling || isGoal(section) || /^[+*/@&|=<>≤≥?:]/.test(line.text))) {
      open.text = whole.text.slice(open.from, line.from + line.text.length);
    } else {
      if (open) yield open;
      open = { ...line, section };
      depth = 0;
    }
    depth += bracketsOpened(line.text);
    // A label may end in a sign, as `A+` does.
    dangling = (section === "labels" ? /[=,]$/ : /[-+*/@^&|=<>≤≥?:]$/).test(line.text);
  }
  if (open) yield open;
}
