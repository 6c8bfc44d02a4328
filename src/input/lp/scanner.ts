import type { ProblemErrorKind } from "../../problem/errors.ts";
import { decimalAt } from "../decimal.ts";
import { faultAt } from "../programme.ts";

export type Relation = "<=" | ">=" | "=";

const [NEWLINE, SPACE, BACKSLASH, BACKTICK] = [10, 32, 92, 96];
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/iy;
const INFINITY = /inf(?:inity)?(?![^\s<>=\\])/iy;
const RELATION = /<=?|>=?|=[<>=]?/y;
/** All up to a blank or an operator. Gurobi's names may also have subscripts, as in `ship[a,b]`. */
const WORD = /[^\0- +\-*^<>=:[\]\\]+(?:\[[^\s[\]]*\][^\0- +\-*^<>=:[\]\\]*){0,4}/y;
const COLON = /[ \t]*:/y;
const FENCE = "```";

/** The words, numbers and marks of an LP file. It always stands at the next of them, past any blanks and comments. */
export class Scanner {
  line = 1;
  /** Whether nothing has been taken from this line. */
  isLineStart = true;
  private readonly text: string;
  private at = 0;

  constructor(text: string) {
    this.text = text;
    this.skipBlanks();
  }

  get isAtEnd(): boolean {
    return this.at >= this.text.length;
  }

  get isIndented(): boolean {
    return this.at > 0 && this.text.charCodeAt(this.at - 1) !== NEWLINE;
  }

  /** The next character. */
  get next(): string {
    return this.text[this.at];
  }

  /** What a sticky pattern matches so many characters ahead. */
  peek(pattern: RegExp, ahead = 0): string | undefined {
    const from = this.at + ahead;
    pattern.lastIndex = from;
    return pattern.test(this.text) ? this.text.slice(from, pattern.lastIndex) : undefined;
  }

  peekWord(): string | undefined {
    return this.peek(WORD);
  }

  /** The name that stands before a colon here. */
  peekLabel(): string | undefined {
    const word = this.peekWord();
    return word && this.peek(COLON, word.length) ? word : undefined;
  }

  advance(length: number): void {
    this.at += length;
    this.isLineStart = false;
    this.skipBlanks();
  }

  take(pattern: RegExp): string | undefined {
    const found = this.peek(pattern);
    if (found) this.advance(found.length);
    return found;
  }

  skip(mark: string): boolean {
    const isThere = this.next === mark;
    if (isThere) this.advance(1);
    return isThere;
  }

  label(): string | undefined {
    const label = this.peekLabel();
    if (label) this.advance(label.length);
    if (label) this.skip(":");
    return label;
  }

  /** The product of any signs, or 0 if there is none. */
  sign(): number {
    let sign = 0;
    for (; this.next === "+" || this.next === "-"; this.advance(1))
      sign = (sign || 1) * (this.next === "-" ? -1 : 1);
    return sign;
  }

  /** A number with no sign. It may run into a name, as in `3x`. */
  number(): number | undefined {
    const { text, at } = this;
    NUMBER.lastIndex = at;
    if (!NUMBER.test(text)) return this.take(INFINITY) ? Infinity : undefined;
    const to = NUMBER.lastIndex;
    this.advance(to - at);
    return decimalAt(text, at, to);
  }

  /** The format reads `<` as `<=`. */
  relation(): Relation | undefined {
    const found = this.take(RELATION);
    return found === undefined ? undefined : found.includes("<") ? "<=" : found.includes(">") ? ">=" : "=";
  }

  expected(what: string, hint = ""): never {
    const found = this.isAtEnd ? "the end of the file" : JSON.stringify(this.peek(/[^\0- ]{1,40}/y));
    return this.fail(`Expected ${what}, but found ${found}.${hint}`);
  }

  fail(cause: string, kind: ProblemErrorKind = "unreadable", line = this.line): never {
    throw faultAt("LP", line, cause, kind);
  }

  private skipBlanks(): void {
    const { text } = this;
    let commentEnd = 0;
    for (; this.at < text.length; this.at++) {
      const code = text.charCodeAt(this.at);
      if (code === NEWLINE) {
        this.isLineStart = true;
        if (this.at + 1 < text.length) this.line++;
      } else if (code <= SPACE || this.at < commentEnd) continue;
      else if (code === BACKSLASH || (code === BACKTICK && text.startsWith(FENCE, this.at)))
        commentEnd = this.endOfComment();
      else return;
    }
  }

  /** A comment runs to the end of its line. One that opens with `\*` runs to that of the line with its `*\`. */
  private endOfComment(): number {
    const { text, at } = this;
    const closing = text[at + 1] === "*" ? text.indexOf("\\", at + 1) : -1;
    const end = text.indexOf("\n", text[closing - 1] === "*" ? closing : at);
    return end < 0 ? text.length : end;
  }
}
