/** Cuts the editor's text into statements, each under the heading that it follows. */

/** The headings, by the key of the problem format that each one fills. */
export const HEADINGS = {
  name: "name",
  variables: "variables",
  data: "data",
  define: "define",
  minimize: "minimize",
  maximize: "maximize",
  subjectTo: "subject to",
  options: "options",
} as const;

export type Section = keyof typeof HEADINGS;

/** A piece of the text, and the offset at which it starts. */
export interface Span {
  text: string;
  from: number;
}

export interface Range {
  from: number;
  to: number;
}

export interface Statement extends Span {
  /** Absent before the first heading. */
  section: Section | undefined;
}

/** A mistake in the text, with the range to underline. */
export class LineError extends Error implements Range {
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

const SPELLINGS: [Section, RegExp][] = [
  ["name", /^name$/],
  ["variables", /^variables?$/],
  ["data", /^data$/],
  ["define", /^define$/],
  ["minimize", /^minimi[sz]e$/],
  ["maximize", /^maximi[sz]e$/],
  ["subjectTo", /^(?:subject ?to|constraints|s\.t\.)$/],
  ["options", /^options$/],
];

/**
 * The heading that opens a line, and where it ends. A heading's word is an ordinary name
 * when an operator follows it, as in `data = [1, 2]`.
 */
export function matchHeading(line: string): { section: Section; end: number } | undefined {
  const match = /^\s*(subject to|[a-z.]+)(:|(?=[\s(]|$))/i.exec(line);
  const section = match && SPELLINGS.find(([, spelling]) => spelling.test(match[1].toLowerCase()))?.[0];
  if (!section) return undefined;
  const end = match[0].length;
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

const STRING_OR_COMMENT = new RegExp(`${QUOTED}|#.*`, "g");
const STRING_OR_BRACKET = new RegExp(String.raw`${QUOTED}|[()[\]]`, "g");

/** The text with spaces in place of its comments, so that every offset holds. */
function blankComments(text: string): string {
  return text.replace(STRING_OR_COMMENT, (found) => (found[0] === "#" ? " ".repeat(found.length) : found));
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
export function splitStatements(source: string): Statement[] {
  const whole = { text: blankComments(source), from: 0 };
  const statements: Statement[] = [];
  let section: Section | undefined;
  let open: Statement | undefined;
  let depth = 0;
  let dangling = false;
  for (const { 0: text, index: from } of whole.text.matchAll(/^.+$/gm)) {
    const heading = matchHeading(text);
    if (heading) {
      section = heading.section;
      open = undefined;
    }
    const line = part({ text, from }, heading?.end ?? 0);
    if (!line.text) continue;
    if (open && (depth > 0 || dangling || isGoal(section) || /^[+*/@=<>≤≥]/.test(line.text))) {
      open.text = whole.text.slice(open.from, line.from + line.text.length);
    } else {
      open = { ...line, section };
      statements.push(open);
      depth = 0;
    }
    depth += bracketsOpened(line.text);
    dangling = /[-+*/@^=<>≤≥:]$/.test(line.text);
  }
  return statements;
}
