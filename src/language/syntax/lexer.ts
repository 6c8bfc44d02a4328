import { ExpressionError, type Operator } from "./tree.ts";

export interface Token extends Operator {
  kind: "number" | "name" | "word" | "symbol" | "end";
}

/** Other spellings of the operators, as JavaScript, word processors and web pages give them. */
const SPELLINGS = new Map(
  Object.entries({
    "===": "==",
    "!==": "!=",
    "&&": "and",
    "||": "or",
    "^": "**",
    "−": "-",
    "–": "-",
    "‐": "-",
    "‑": "-",
    "×": "*",
    "·": "*",
    "⋅": "*",
    "∗": "*",
    "÷": "/",
    "≤": "<=",
    "⩽": "<=",
    "≦": "<=",
    "≥": ">=",
    "⩾": ">=",
    "≧": ">=",
    "≠": "!=",
    "⪰": ">>",
    "⪯": "<<",
  }),
);
/** By character code, the symbols that begin no longer token. */
const SINGLES = Array.from({ length: 128 }, (_, code) =>
  [..."+-@%()[],:~"].find((mark) => mark.charCodeAt(0) === code),
);
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const BLANK = /(?:[\s\u200b\u2060]|\\\r?\n|#.*)+/y;
const NUMBER = /(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+−]?\d+)?/y;
const PLAIN_NUMBER = /\d+(?:\.\d*)?(?:[eE][-+]?\d+)?(?![\w.])/y;
const OPERATOR = /\*\*?|\/\/?|[<>=]=(?!=)/y;
const NAME = /[\p{L}_][\p{L}\p{M}\p{Nd}_₀-₉]*/uy;
const SYMBOL = /[=!]==|&&|\?\?|\|\||\.{3}|\*\*|\/\/|[<>=!]=|=[<>]|<<|>>|[-+*/@%<>=()[\],:.&|~?!]/y;
/** Text in quotes: a label, or an option's value such as `'fro'`. A word processor's quotes will do. */
const WORD =
  /"(?:[^"\\\n]|\\.){0,1000}"|'(?:[^'\\\n]|\\.){0,1000}'|[“„][^“”\n]{0,1000}[“”]|‘[^’\n]{0,1000}’/y;
/** What comes before the arrow in `parts.map((p, i) => …)`. */
const ARROW_FUNCTION = /\.\w+\(\s*(?:\w+|\([\w\s,]*\))\s*$/;
const POWER = /[⁰¹²³⁴-⁹]+/y;

function match(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.test(text) ? text.slice(at, pattern.lastIndex) : undefined;
}

const SPACE = 32;
const isDigit = (code: number): boolean => code >= 48 && code <= 57;
/** An ASCII letter or `_`. */
const isLetter = (code: number): boolean => ((code | 32) >= 97 && (code | 32) <= 122) || code === 95;

/** One spelling for names that look the same, however their accents are encoded. */
export function canonicalName(name: string): string {
  return /^\w*$/.test(name) ? name : name.normalize("NFKC");
}

/** Every name in an expression's text, among its keywords and other words. */
export function* wordsIn(text: string): Generator<string> {
  for (const [word] of text.matchAll(new RegExp(NAME, "gu"))) yield canonicalName(word);
}

export function isName(text: string): boolean {
  return match(NAME, text, 0) === text;
}

/** Hands out an expression's tokens one at a time, so a long text takes no memory before it is refused. */
export class Lexer {
  private readonly text: string;
  private at = 0;
  private exponent?: Token;

  constructor(text: string) {
    this.text = text;
  }

  next(): Token {
    const { exponent } = this;
    this.exponent = undefined;
    return exponent ?? this.common() ?? this.any();
  }

  /** The tokens that make up most of a long text, found with few patterns. */
  private common(): Token | undefined {
    const { text } = this;
    while (this.at < text.length && text.charCodeAt(this.at) === SPACE) this.at++;
    const { at } = this;
    if (at >= text.length) return this.token("end", "", 0);
    const code = text.charCodeAt(at);
    if (code >= SINGLES.length) return undefined;
    const single = SINGLES[code];
    if (single) return this.token("symbol", single, 1);
    if (isLetter(code)) {
      let end = at + 1;
      while (end < text.length && (isLetter(text.charCodeAt(end)) || isDigit(text.charCodeAt(end)))) end++;
      return end < text.length && text.charCodeAt(end) > 127
        ? undefined
        : this.token("name", text.slice(at, end), end - at);
    }
    const found = match(isDigit(code) ? PLAIN_NUMBER : OPERATOR, text, at);
    return found === undefined
      ? undefined
      : this.token(isDigit(code) ? "number" : "symbol", found, found.length);
  }

  private any(): Token {
    const { text } = this;
    this.at += match(BLANK, text, this.at)?.length ?? 0;
    const { at } = this;
    if (at >= text.length) return this.token("end", "", 0);
    const number = match(NUMBER, text, at);
    if (number) return this.token("number", number.replaceAll("_", "").replace("−", "-"), number.length);
    const symbol = match(SYMBOL, text, at);
    if (symbol === "=>" && ARROW_FUNCTION.test(text.slice(Math.max(0, at - 60), at)))
      throw new ExpressionError(
        "In place of a function with `=>`, write a comprehension: `sum(p.mass for p in parts)`.",
        at,
      );
    if (symbol === "=<" || symbol === "=>")
      throw new ExpressionError(`Write \`${symbol[1]}=\`, not \`${symbol}\`.`, at);
    if (symbol) return this.token("symbol", SPELLINGS.get(symbol) ?? symbol, symbol.length);
    const name = match(NAME, text, at);
    if (name) return this.token("name", canonicalName(name), name.length);
    const spelling = SPELLINGS.get(text[at]);
    if (spelling) return this.token("symbol", spelling, 1);
    if (text[at] === "∞") return this.token("name", "inf", 1);
    const word = match(WORD, text, at);
    if (word) return this.token("word", word, word.length);
    const power = match(POWER, text, at);
    if (power) {
      const digits = Array.from(power, (digit) => SUPERSCRIPTS.indexOf(digit)).join("");
      this.exponent = this.token("number", digits, power.length);
      return { kind: "symbol", text: "**", at, end: at };
    }
    const character = String.fromCodePoint(text.codePointAt(at) ?? 0);
    throw new ExpressionError(`Unexpected character ${JSON.stringify(character)}.`, at);
  }

  private token(kind: Token["kind"], text: string, length: number): Token {
    const { at } = this;
    this.at += length;
    return { kind, text, at, end: this.at };
  }
}
