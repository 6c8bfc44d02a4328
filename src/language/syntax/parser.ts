import type { Limits } from "../../problem/limits.ts";
import { Lexer, type Token } from "./lexer.ts";
import { DISTRIBUTION_METHODS, MODULES, SUBMODULES } from "./modules.ts";
import {
  type Clause,
  ExpressionError,
  type Index,
  type Node,
  type NodeOf,
  type Operator,
  type Target,
  type Warn,
} from "./tree.ts";

/** `else` and `lambda` are not among these: they are told by their place, and can be names elsewhere. */
export const KEYWORDS = new Set(["for", "in", "if", "and", "or", "not", "None"]);
/** A level of brackets takes this many of the parser's own levels, as in `-(…)`, and may do so freely. */
export const LEVELS_PER_NESTING = 4;

/** Operators by rising precedence; `not` stands between `and` and the comparisons. */
const LEVELS = [
  { kind: "default", operators: ["??"] },
  { kind: "logic", operators: ["or"] },
  { kind: "logic", operators: ["and"] },
  { kind: "compare", operators: ["<", "<=", ">", ">=", "==", "!=", "="] },
  { kind: "bitwise", operators: ["|"] },
  { kind: "bitwise", operators: ["&"] },
  { kind: "shift", operators: [">>", "<<"] },
  { kind: "sum", operators: ["+", "-"] },
  { kind: "product", operators: ["*", "/", "@", "//", "%"] },
] as const;
const COMPARISON = 3;
/** These belong to an array, even to one that is named as a module is. */
const ATTRIBUTES = ["T", "shape", "size", "length"];
const LEVEL_OF = new Map<string, number>(
  LEVELS.flatMap(({ operators }, level) => operators.map((text) => [text, level])),
);

/** Parses an expression with Python's grammar, as far as the format uses it, and JavaScript's spellings. */
export function parse(text: string, limits: Limits, warn: Warn): Node {
  return new Parser(text, limits, warn).whole();
}

class Parser {
  private readonly lexer: Lexer;
  private readonly limits: Limits;
  private readonly text: string;
  private readonly warn: Warn;
  private token: Token;
  /** The token after it, if that has been looked at. */
  private following: Token | undefined;
  /** Where the last token taken ends. */
  private end = 0;
  private tokens = 0;
  private depth = 0;
  private brackets = 0;

  constructor(text: string, limits: Limits, warn: Warn) {
    this.lexer = new Lexer(text);
    this.text = text;
    this.warn = warn;
    this.limits = limits;
    this.token = this.lexer.next();
  }

  whole(): Node {
    if (this.token.kind === "end") throw new ExpressionError("The expression is empty.", 0);
    const node = this.item();
    if (!this.is("")) this.fail("an operator or the end of the expression");
    return node;
  }

  private is(text: string): boolean {
    return this.token.text === text;
  }

  private take(): Token {
    const { token } = this;
    if (++this.tokens > this.limits.tokens) {
      throw new ExpressionError(
        `The expression is past the limit of ${this.limits.tokens} tokens. Put its numbers in \`data\`.`,
        token.at,
        true,
      );
    }
    this.end = token.end;
    this.token = this.following ?? this.lexer.next();
    this.following = undefined;
    return token;
  }

  private peek(): Token {
    this.following ??= this.lexer.next();
    return this.following;
  }

  private skip(text: string): boolean {
    const found = this.is(text);
    if (found) this.take();
    return found;
  }

  private expect(text: string): void {
    if (!this.skip(text)) this.fail(`\`${text}\``);
  }

  private fail(wanted: string): never {
    const { kind, text, at } = this.token;
    if (kind === "end") throw new ExpressionError(`The expression ends where ${wanted} was expected.`, at);
    const operand = kind === "number" || text === "(" || (kind === "name" && !KEYWORDS.has(text));
    let hint = operand ? " To multiply, write `*`, as in `2 * x`." : "";
    if (text === "|") hint = " For an absolute value write `abs(…)`.";
    throw new ExpressionError(`Expected ${wanted}, but found \`${text.slice(0, 40)}\`.${hint}`, at);
  }

  private deepen(): void {
    if (++this.depth > LEVELS_PER_NESTING * this.limits.nesting || this.brackets > this.limits.nesting) {
      throw new ExpressionError(
        `The expression is past the limit of ${this.limits.nesting} levels of nesting.`,
        this.token.at,
        true,
      );
    }
  }

  /** An expression that may be a choice: `a if test else b`, or `test ? a : b`. */
  private choice(): Node {
    const { at } = this.token;
    const first = this.expression();
    const isTestFirst = this.skip("?");
    if (!isTestFirst && !this.skip("if")) return first;
    this.deepen();
    const [test, yes] = isTestFirst ? [first, this.choice()] : [this.expression(), first];
    this.expect(isTestFirst ? ":" : "else");
    const no = this.choice();
    this.depth--;
    return { kind: "choice", test, yes, no, at, end: this.end };
  }

  /** Precedence climbing: an operand, then each run of operators that bind at least as tightly as `least`. */
  private expression(least = 0): Node {
    const { at } = this.token;
    let node = this.unary(least);
    for (let level = this.level(); level >= least; level = this.level()) {
      // Lists that start with their items take no spare room, and most runs have one operator.
      const operators: Operator[] = [this.take()];
      const operands = [node, this.expression(level + 1)];
      while (this.level() === level) {
        operators.push(this.take());
        operands.push(this.expression(level + 1));
      }
      node = { kind: LEVELS[level].kind, operands, operators, at, end: this.end };
    }
    return node;
  }

  private level(): number {
    return LEVEL_OF.get(this.token.text) ?? -1;
  }

  private unary(least: number = LEVELS.length): Node {
    const { at } = this.token;
    const { depth } = this;
    this.deepen();
    let node: Node;
    if (this.skip("+")) node = this.unary();
    else if (this.skip("-")) node = { kind: "negate", of: this.unary(), at, end: this.end };
    else if (this.skip("~")) node = { kind: "invert", of: this.unary(), at, end: this.end };
    else if (this.skip("!")) node = { kind: "not", of: this.unary(), at, end: this.end };
    else if (least <= COMPARISON && this.skip("not"))
      node = { kind: "not", of: this.expression(COMPARISON), at, end: this.end };
    else {
      node = this.postfix();
      if (this.skip("**")) node = { kind: "power", base: node, exponent: this.unary(), at, end: this.end };
    }
    this.depth = depth;
    return node;
  }

  private postfix(): Node {
    const { at } = this.token;
    let node = this.atom();
    for (; ; this.deepen()) {
      if (this.is("[")) {
        const indices = this.within("[", "]", () => this.index());
        node = { kind: "index", of: node, indices, at, end: this.end };
      } else if (this.is("(") && node.kind === "name") node = this.call(node.name, [], at, node.prefix);
      else if (this.skip(".")) node = this.member(node, at);
      else return node;
    }
  }

  /** What follows a dot: a module's member, a method, an attribute or a field. */
  private member(of: Node, at: number): Node {
    if (this.token.kind !== "name") this.fail("a name");
    const name = this.take().text;
    const { end } = this;
    const called = this.is("(");
    if (of.kind === "name" && (called || !ATTRIBUTES.includes(name))) {
      if (of.prefix ? SUBMODULES.includes(of.name) : MODULES.has(of.name))
        return { kind: "name", name, prefix: of.prefix ?? of.name, at, end };
      if (of.name === "stats" && this.is(".") && DISTRIBUTION_METHODS.includes(this.peek().text))
        return { kind: "name", name, prefix: "scipy", at, end };
      if (called && (name === "accumulate" || DISTRIBUTION_METHODS.includes(name)))
        return { ...of, name: `${of.name}.${name}`, end };
    }
    return called ? this.call(name, [of], at, "") : { kind: "member", of, name, at, end };
  }

  private name(): string {
    if (this.token.kind !== "name" || KEYWORDS.has(this.token.text)) this.fail("a name");
    return this.take().text;
  }

  private atom(): Node {
    const { kind, text, at, end } = this.token;
    if (kind === "number") {
      const value = Number(this.take().text);
      if (!Number.isFinite(value)) throw new ExpressionError("This number is too large.", at);
      return { kind: "number", value, at, end };
    }
    if (kind === "word")
      return {
        kind,
        text: this.take()
          .text.slice(1, -1)
          .replace(/\\(["'\\])/g, "$1"),
        at,
        end,
      };
    if (kind === "name" && (text === "None" || !KEYWORDS.has(text)))
      return { kind: "name", name: this.take().text, at, end };
    if (text !== "(" && text !== "[") this.fail("a number, a name or a bracket");
    const items = this.within(text, text === "(" ? ")" : "]", () => this.item());
    this.checkCommas(items);
    // A comprehension in brackets of its own spans them, so it starts before its item does.
    const bare = items.length === 1 && items[0].kind === "comprehension" && items[0].at === items[0].item.at;
    if (bare)
      return { ...(items[0] as NodeOf<"comprehension">), inSquareBrackets: text === "[", at, end: this.end };
    return items.length === 1 && text === "(" ? items[0] : { kind: "list", items, at, end: this.end };
  }

  /** The comma-separated things between two brackets. */
  private within<T>(open: string, close: string, one: () => T): T[] {
    let things: T[] = [];
    this.expect(open);
    this.brackets++;
    while (!this.is(close)) {
      if (things.length === 0) things = [one()];
      else things.push(one());
      if (!this.skip(",")) break;
    }
    this.brackets--;
    this.expect(close);
    return things;
  }

  /** An expression, a comprehension without its brackets, or `...items`. */
  private item(): Node {
    const { at } = this.token;
    if (this.skip("...")) return { kind: "spread", of: this.choice(), at, end: this.end };
    const item = this.choice();
    if (!this.is("for")) return item;
    const clauses: Clause[] = [];
    const { depth } = this;
    for (; ; this.deepen()) {
      if (this.skip("if")) clauses.push({ kind: "if", condition: this.expression() });
      else if (this.skip("for")) {
        const targets = [this.target()];
        while (this.skip(",")) targets.push(this.target());
        this.expect("in");
        const target = targets.length > 1 ? targets : targets[0];
        clauses.push({ kind: "for", target, over: this.expression() });
      } else break;
    }
    this.depth = depth;
    return { kind: "comprehension", item, clauses, at: item.at, end: this.end };
  }

  private target(): Target {
    if (!this.is("(")) return this.name();
    this.deepen();
    const targets = this.within("(", ")", () => this.target());
    this.depth--;
    return targets.length === 1 ? targets[0] : targets;
  }

  private call(name: string, positional: Node[], at: number, prefix?: string): Node {
    const named: [string, Node][] = [];
    this.within("(", ")", () => {
      if (this.token.kind === "name" && this.peek().text === "=") {
        const key = this.take().text;
        this.take();
        named.push([key, this.argument()]);
      } else if (named.length > 0)
        throw new ExpressionError("An argument without a name cannot follow one with a name.", this.token.at);
      else positional.push(this.argument());
    });
    this.checkCommas(positional, !prefix && /^(max|min)(imum)?$/.test(name));
    return { kind: "call", name, prefix, positional, named, at, end: this.end };
  }

  private argument(): Node {
    const { at } = this.token;
    const next = this.is("lambda") ? this.peek() : undefined;
    if (next?.kind !== "name" || KEYWORDS.has(next.text)) return this.item();
    const parameters: string[] = [];
    this.take();
    do parameters.push(this.name());
    while (this.skip(","));
    this.expect(":");
    return { kind: "lambda", parameters, body: this.choice(), at, end: this.end };
  }

  /**
   * Warns of a comma that looks like a thousands separator: between digits, where other commas have a space
   * after them, or before a 0, or in a call that takes any number of arguments.
   */
  private checkCommas(items: Node[], anyNumber = false): void {
    const { text } = this;
    let spaced: boolean | undefined;
    for (let i = 1; i < items.length; i++) {
      const { at } = items[i];
      if (text[at - 1] !== ",") continue;
      const before = /(?<![\w.])[1-9]\d{0,2}$/.exec(text.slice(Math.max(0, at - 5), at - 1))?.[0];
      const after = before && /^\d{3}(?![\d_])/.exec(text.slice(at, at + 4))?.[0];
      if (!after) continue;
      spaced ??= items.some((item) => text[item.at - 1] === " " && text[item.at - 2] === ",");
      if (!(spaced || anyNumber || after[0] === "0")) continue;
      this.warn(
        `\`${before},${after}\` is read as two numbers, ${before} and ${Number(after)}. For one, write \`${before}${after}\`; for two, put a space after the comma.`,
        at - 1 - before.length,
      );
      return;
    }
  }

  private index(): Index {
    const part = (): Node | undefined =>
      this.is(":") || this.is(",") || this.is("]") ? undefined : this.choice();
    const from = part();
    if (!this.skip(":")) {
      if (!from) this.fail("an index");
      return from.kind === "name" && (from.name === "None" || from.name === "newaxis")
        ? { kind: "new" }
        : { kind: "at", value: from };
    }
    const to = part();
    return { kind: "slice", from, to, step: this.skip(":") ? part() : undefined };
  }
}
