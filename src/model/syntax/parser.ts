import type { Limits } from "../limits.ts";
import { Lexer, type Token } from "./lexer.ts";
import { type Clause, ExpressionError, type Index, type Node, type Operator } from "./tree.ts";

export const KEYWORDS = new Set(["for", "in", "if", "and", "or", "not", "None"]);
/** Module names that NumPy and CVXPY code puts before a function. */
const PREFIXES = new Set(["np", "numpy", "cp", "cvx", "cvxpy", "math", "linalg"]);
/** After a prefix or a dot these take an axis second, where the format's own take another array. */
const REDUCING = new Map([
  ["max", "amax"],
  ["min", "amin"],
]);
/** NumPy's running extremes are written `maximum.accumulate(v)`. */
const ACCUMULATING = new Map([
  ["maximum", "cummax"],
  ["minimum", "cummin"],
]);
/** A level of brackets takes this many of the parser's own levels, as in `-(…)`, and may do so freely. */
const LEVELS_PER_NESTING = 4;

/** Operators by rising precedence; `not` stands between `and` and the comparisons. */
const LEVELS = [
  { kind: "logic", operators: ["or"] },
  { kind: "logic", operators: ["and"] },
  { kind: "compare", operators: ["<", "<=", ">", ">=", "==", "!=", "="] },
  { kind: "sum", operators: ["+", "-"] },
  { kind: "product", operators: ["*", "/", "@", "//", "%"] },
] as const;
const COMPARISON = 2;
const LEVEL_OF = new Map<string, number>(
  LEVELS.flatMap(({ operators }, level) => operators.map((text) => [text, level])),
);

/** Parses an expression with Python's grammar, as far as the format uses it. */
export function parse(text: string, limits: Limits): Node {
  return new Parser(text, limits).whole();
}

class Parser {
  private readonly lexer: Lexer;
  private readonly limits: Limits;
  private token: Token;
  /** Where the last token taken ends. */
  private end = 0;
  private tokens = 0;
  private depth = 0;
  private brackets = 0;

  constructor(text: string, limits: Limits) {
    this.lexer = new Lexer(text);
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
    this.token = this.lexer.next();
    return token;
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
    if (text === "if") hint = " For a choice, write `where(a < b, p, q)`.";
    if (text === "," && wanted === "`in`")
      hint = " A `for` takes one name: loop over an index, with `range(len(v))`.";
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
        node = {
          kind: "index",
          of: node,
          indices: this.within("[", "]", () => this.index()),
          at,
          end: this.end,
        };
      } else if (this.is("(") && node.kind === "name") node = this.call(node.name, [], at, node.prefix);
      else if (this.skip(".")) {
        const name = this.name();
        if (node.kind === "name" && PREFIXES.has(node.name) && name !== "T")
          node = { kind: "name", name: REDUCING.get(name) ?? name, prefix: node.name, at, end: this.end };
        else if (name === "accumulate" && node.kind === "name" && ACCUMULATING.has(node.name))
          node = { ...node, name: ACCUMULATING.get(node.name) as string, end: this.end };
        else if (this.is("(")) node = this.call(REDUCING.get(name) ?? name, [node], at);
        else if (name === "T") node = { kind: "transpose", of: node, at, end: this.end };
        else if (name === "shape" || name === "size")
          node = { kind: "call", name, positional: [node], named: [], at, end: this.end };
        else
          throw new ExpressionError(
            `Unknown attribute \`.${name}\`. There are \`.T\`, \`.shape\` and \`.size\`.`,
            this.end - name.length,
          );
      } else return node;
    }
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
    if (kind === "name" && (text === "None" || !KEYWORDS.has(text)))
      return { kind: "name", name: this.take().text, at, end };
    if (text !== "(" && text !== "[") this.fail("a number, a name or a bracket");
    const items = this.within(text, text === "(" ? ")" : "]", () => this.item());
    // A comprehension in brackets of its own spans them, so it starts before its item does.
    const bare = items.length === 1 && items[0].kind === "comprehension" && items[0].at === items[0].item.at;
    if (bare) return { ...items[0], at, end: this.end };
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

  /** An expression, or a comprehension without its brackets. */
  private item(): Node {
    const item = this.expression();
    if (!this.is("for")) return item;
    const clauses: Clause[] = [];
    const { depth } = this;
    for (; ; this.deepen()) {
      if (this.skip("if")) clauses.push({ kind: "if", condition: this.expression() });
      else if (this.skip("for")) {
        const name = this.name();
        this.expect("in");
        clauses.push({ kind: "for", name, over: this.expression() });
      } else break;
    }
    this.depth = depth;
    return { kind: "comprehension", item, clauses, at: item.at, end: this.end };
  }

  private call(name: string, positional: Node[], at: number, prefix?: string): Node {
    const named: [string, Node][] = [];
    this.within("(", ")", () => {
      const item = this.item();
      const keyword =
        item.kind === "compare" && item.operators.length === 1 && item.operators[0].text === "=";
      if (keyword && item.operands[0].kind === "name") named.push([item.operands[0].name, item.operands[1]]);
      else if (named.length > 0)
        throw new ExpressionError("An argument without a name cannot follow one with a name.", item.at);
      else positional.push(item);
    });
    return { kind: "call", name, prefix, positional, named, at, end: this.end };
  }

  private index(): Index {
    const part = (): Node | undefined =>
      this.is(":") || this.is(",") || this.is("]") ? undefined : this.expression();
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
