/** CPLEX's LP files, as it, Gurobi, HiGHS, GLPK, PuLP and Pyomo write them. */

import { addEntry } from "../../language/expand/sparse.ts";
import { mention, pastLimit, suggest } from "../../problem/errors.ts";
import type { Limits } from "../../problem/limits.ts";
import { checkSizes, type FileProblem, rowName } from "../assemble.ts";
import { compileProgramme, type Discrete, Programme, type Row } from "../programme.ts";
import { type Relation, Scanner } from "./scanner.ts";

/** Nominal nanoseconds to read a character. */
const WORK_PER_CHARACTER = 20;

const SENSE = /(?:min|max)(?:imi[sz]e|imum)?(?::|(?![^\s\\]))/iy;
/** How each heading is spelled. A section that `read` has no case for is refused under its key. */
const HEADINGS = {
  constraints: "subject\\s+to:?|such\\s+that:?|s\\.t\\.?|st\\.?|lazy\\s+constraints|user\\s+cuts",
  "General constraints": "general\\s+constraints?|gen\\s*cons|g\\.c\\.",
  "Special ordered sets": "sos[12]?",
  "Piecewise-linear functions in LP": "pwl(?:obj)?",
  bounds: "bounds?",
  Integer: "generals?|gen|integers?|int",
  Binary: "binary|binaries|bin",
  "Semi-continuous": "semi-continuous|semis?",
  end: "end",
};
type Heading = keyof typeof HEADINGS;
const PATTERNS = Object.entries(HEADINGS).map(
  ([heading, spelling]) => [heading as Heading, new RegExp(`(?:${spelling})(?![^\\0- \\\\])`, "iy")] as const,
);
const ANY_HEADING = new RegExp(Object.values(HEADINGS).join("|"), "iy");
const DISCRETE: readonly string[] = ["Integer", "Binary", "Semi-continuous"] satisfies Discrete[];
/** After a heading's word, these show it to be a name. So does a sign, unless the section's statements may begin with one. */
const AFTER_A_NAME = /[ \t]*(?:[:<>=]|free\s)/iy;
const SIGN_FOLLOWS = /[ \t]*[-+]/y;
const SQUARED = /\^\s*2(?:\.0*)?(?![\d.])/y;
const FREE = /free(?![^\s\\])/iy;
/** HiGHS keeps names that begin as numbers do, against the format's rules, but sets every word off with blanks. */
const BY_HIGHS = /^\\ File written by HiGHS/;
const NUMBER_START = /^[\d.,]/;
/** As word processors and web pages give them. */
const MARKS: Record<string, string> = { "−": "-", "–": "-", "≤": "<=", "≥": ">=" };

const FLIPPED = { "<=": ">=", ">=": "<=", "=": "=" } as const;

/** `maximize` overrides the file's own sense. */
export function readLp(text: string, limits: Limits, maximize?: boolean): FileProblem {
  const programme = parseLp(text, limits);
  programme.maximize = maximize ?? programme.maximize;
  return compileProgramme(programme, WORK_PER_CHARACTER * text.length);
}

export function parseLp(text: string, limits: Limits): Programme {
  return new Reader(
    text.replace(/[−–≤≥]/g, (mark) => MARKS[mark]),
    limits,
  ).read();
}

class Reader {
  private readonly scanner: Scanner;
  private readonly programme: Programme;
  private readonly isByHighs: boolean;
  /** How many terms with a variable have been read. */
  private terms = 0;

  constructor(text: string, limits: Limits) {
    this.scanner = new Scanner(text);
    this.programme = new Programme("LP", limits);
    this.programme.name = /^\\\*? ?Problem(?: name)?: *([^\s*]+)/im.exec(text.slice(0, 300))?.[1];
    this.isByHighs = BY_HIGHS.test(text);
  }

  read(): Programme {
    const { scanner, programme } = this;
    this.readObjective();
    let section: Heading | undefined;
    while (section !== "end") {
      const heading = this.peekHeading();
      if (heading) {
        [section] = heading;
        scanner.advance(heading[1].length);
      } else if (scanner.isAtEnd) scanner.fail("The file ends without `End`. It may have been cut short.");
      else if (section === undefined) this.expectedSign("`+`, `-` or `Subject To`");
      else if (section === "constraints") this.readConstraint();
      else if (section === "bounds") this.readBound();
      else if (DISCRETE.includes(section)) this.readDeclared(section as Discrete);
      else scanner.fail(`${section} are not supported.`, "invalid");
    }
    if (programme.columnNames.length === 0) scanner.fail("A problem needs at least one variable.", "invalid");
    return programme;
  }

  /** The heading that stands here, and its text. A variable may have a heading's word for its name. */
  private peekHeading(): [Heading, string] | undefined {
    const { scanner, programme } = this;
    if (!scanner.isLineStart || !scanner.peek(ANY_HEADING)) return undefined;
    for (const [heading, pattern] of PATTERNS) {
      const text = scanner.peek(pattern);
      if (!text) continue;
      const isName =
        scanner.peek(AFTER_A_NAME, text.length) ||
        (heading !== "constraints" && heading !== "bounds" && scanner.peek(SIGN_FOLLOWS, text.length)) ||
        (scanner.isIndented && programme.columnIndex.has(text));
      return isName ? undefined : [heading, text];
    }
    return undefined;
  }

  private readObjective(): void {
    const { scanner, programme } = this;
    const sense = scanner.take(SENSE) ?? scanner.expected("`Minimize` or `Maximize`");
    if (scanner.peek(/multi-objectives/iy)) scanner.fail("Several objectives are not supported.", "invalid");
    programme.maximize = /^max/i.test(sense);
    programme.objective = 0;
    const name = this.peekHeading() ? undefined : scanner.label();
    programme.rows.push({ name: name ?? "", isConstraint: false, lower: -Infinity, upper: Infinity });
    programme.constant = this.finite(this.readSum() ?? 0);
  }

  /** `terms <= limit`, `limit <= terms`, or `limit <= terms <= limit`; with any relation. */
  private readConstraint(): void {
    const { scanner, programme } = this;
    const { rows } = programme;
    checkSizes(0, rows.length, programme.limits);
    const name = scanner.label() ?? rowName(undefined, rows.length - 1);
    const row: Row = { name, isConstraint: true, lower: -Infinity, upper: Infinity };
    rows.push(row);
    const before = this.terms;
    let constant = this.readSum();
    let relation: Relation | undefined =
      scanner.relation() ?? this.expectedSign("`+`, `-`, `<=`, `>=` or `=`");
    if (constant !== undefined && this.terms === before) {
      const [limit, first] = [constant, relation];
      constant = this.readSum();
      if (constant === undefined && this.terms === before) scanner.expected("a number or a variable");
      setLimit(row, FLIPPED[first], limit - this.finite(constant ?? 0));
      relation = this.secondRelation(first);
    }
    if (relation) setLimit(row, relation, this.readLimit() - this.finite(constant ?? 0));
    if (scanner.peek(/<?->/y)) scanner.fail("Indicator constraints are not supported.", "invalid");
    if (!scanner.isLineStart && !scanner.isAtEnd && !scanner.peekLabel())
      scanner.expected(
        "the end of the line",
        " A constraint has its variables on the left, and one number on the right.",
      );
  }

  /** The one that ends a range, if there is one. */
  private secondRelation(first: Relation): Relation | undefined {
    const { scanner } = this;
    const { line } = scanner;
    const second = scanner.relation();
    if (second && (second !== first || second === "="))
      scanner.fail("A range is written `a <= … <= b`, or `a >= … >= b`.", "unreadable", line);
    return second;
  }

  private readLimit(): number {
    const { scanner } = this;
    const sign = scanner.sign() || 1;
    return sign * (scanner.number() ?? scanner.expected("a number", " Variables go on the left."));
  }

  /** Adds terms to the last row. Returns the sum of those that are only numbers, if there are any. */
  private readSum(): number | undefined {
    const { scanner, programme } = this;
    let constant: number | undefined;
    for (let isFirst = true; ; isFirst = false) {
      const written = scanner.sign();
      if (
        written === 0 &&
        (!isFirst || (scanner.next !== "[" && !scanner.peekWord()) || this.isAtStatement())
      )
        return constant;
      const sign = written || 1;
      if (scanner.skip("[")) {
        this.readQuadratic(sign);
        continue;
      }
      const factor = scanner.number();
      const isProduct = factor !== undefined && scanner.skip("*");
      if (factor !== undefined && !isProduct && (!this.peekName() || this.isAtStatement()))
        constant = (constant ?? 0) + sign * factor;
      else
        addEntry(
          programme.matrix,
          programme.rows.length - 1,
          this.readTermVariable(),
          this.finite(sign * (factor ?? 1)),
        );
    }
  }

  /** Whether a heading or a label begins a line here. */
  private isAtStatement(): boolean {
    return this.scanner.isLineStart && (this.peekHeading() ?? this.scanner.peekLabel()) !== undefined;
  }

  /** What follows `[`: squares and products, `]`, and any divisor. */
  private readQuadratic(outerSign: number): void {
    const { scanner, programme } = this;
    const row = programme.rows[programme.rows.length - 1];
    row.quadratic ??= { row: [], column: [], values: [] };
    const { values } = row.quadratic;
    const first = values.length;
    while (!scanner.skip("]")) {
      const sign = scanner.sign() || (values.length === first ? 1 : scanner.expected("`+`, `-` or `]`"));
      const factor = scanner.number();
      if (factor !== undefined) scanner.skip("*");
      const i = this.readTermVariable();
      const isProduct = scanner.skip("*");
      if (!isProduct && !scanner.take(SQUARED)) scanner.expected("`^ 2`, or `*` and a variable");
      const j = isProduct ? this.readTermVariable() : i;
      addEntry(row.quadratic, Math.min(i, j), Math.max(i, j), outerSign * sign * (factor ?? 1));
    }
    const divisor = scanner.skip("/") ? (scanner.number() ?? scanner.expected("a number after `/`")) : 1;
    for (let k = first; k < values.length; k++) values[k] = this.finite(values[k] / divisor);
  }

  private readTermVariable(): number {
    const { limits, columnIndex } = this.programme;
    if (++this.terms > limits.edges)
      throw pastLimit("", `The problem is past the limit of ${limits.edges} terms.`);
    const name = this.readName();
    return columnIndex.get(name) ?? this.programme.addColumn(name);
  }

  private peekName(): string | undefined {
    const word = this.scanner.peekWord();
    return word && (this.isByHighs || !NUMBER_START.test(word)) ? word : undefined;
  }

  private readName(): string {
    const name = this.peekName() ?? this.scanner.expected("a variable");
    this.scanner.advance(name.length);
    return name;
  }

  /** A variable that a later section names. One that is in no row is probably mistyped. */
  private readKnownVariable(): number {
    const { programme } = this;
    const { line } = this.scanner;
    const name = this.readName();
    const known = programme.columnIndex.get(name);
    if (known !== undefined) return known;
    if (!this.isByHighs && programme.warnings.length === 0)
      programme.warn(
        line,
        `${mention(name)} is in neither the objective nor a constraint.${suggest(name, programme.columnNames)}`,
      );
    return programme.addColumn(name);
  }

  /** `x free`, or a variable with a limit on either side or both. */
  private readBound(): void {
    const { scanner, programme } = this;
    const isNameFirst = programme.columnIndex.has(scanner.peekWord() ?? "") && !this.isLimitFirst();
    const sign = scanner.sign();
    const isOddName = this.isByHighs && sign === 0 && scanner.peek(/\S+ (?:free\s|= )/y);
    const limit = isNameFirst || isOddName ? undefined : scanner.number();
    if (sign !== 0 && limit === undefined) scanner.expected("a number");
    const first =
      limit === undefined ? undefined : (scanner.relation() ?? scanner.expected("`<=`, `>=` or `=`"));
    const j = this.readKnownVariable();
    const range = { lower: programme.lower[j], upper: programme.upper[j] };
    if (first) setLimit(range, FLIPPED[first], (sign || 1) * (limit as number));
    const second = first ? this.secondRelation(first) : scanner.relation();
    if (second) setLimit(range, second, this.readLimit());
    else if (!first) {
      if (!scanner.take(FREE)) scanner.expected("`<=`, `>=`, `=` or `free`", " A bound is on one variable.");
      [range.lower, range.upper] = [-Infinity, Infinity];
    }
    [programme.lower[j], programme.upper[j]] = [range.lower, range.upper];
  }

  /** Where names may be numbers, `1 <= 7 <= 9` can begin with what is also a name. */
  private isLimitFirst(): boolean {
    if (!this.isByHighs) return false;
    const { scanner, programme } = this;
    const [left, , right, more] =
      scanner
        .peek(/.{0,600}/y)
        ?.trim()
        .split(" ") ?? [];
    if (more || Number.isNaN(Number(left))) return more !== undefined;
    if (!programme.columnIndex.has(right) || !scanner.peek(/\S+ <=/y)) return false;
    if (Number.isNaN(Number(right))) return true;
    return scanner.fail(
      `Both ${left} and ${right} are names, so this bound could be on either. Write the problem as MPS.`,
    );
  }

  private readDeclared(kind: Discrete): void {
    this.programme.declare(this.readKnownVariable(), kind);
  }

  private finite(value: number): number {
    return Number.isFinite(value) ? value : this.scanner.fail("Only a limit can be infinite.");
  }

  private expectedSign(what: string): never {
    const isQuadratic = this.scanner.next === "^" || this.scanner.next === "*";
    return this.scanner.expected(
      what,
      isQuadratic ? " Squares and products go in square brackets, as in `[ x ^ 2 + x * y ]`." : "",
    );
  }
}

function setLimit(range: { lower: number; upper: number }, relation: Relation, limit: number): void {
  if (relation !== "<=") range.lower = limit;
  if (relation !== ">=") range.upper = limit;
}
