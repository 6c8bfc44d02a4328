import { type Builder, isConstant, type Ref } from "../../language/expand/builder.ts";
import { Terms } from "../terms.ts";
import { Code, DISCRETE, LISTED, OPERATORS, type Operator } from "./operators.ts";
import { Repeats } from "./repeats.ts";
import type { Scanner } from "./scanner.ts";

const [OPERATOR, VARIABLE, NUMBER, SHORT, LONG, CALL] = Array.from("ovnslf", (letter) =>
  letter.charCodeAt(0),
);
/** In `defined`: no definition has been read. */
const UNDEFINED = 0x7fffffff;

/**
 * Reads expressions, which are in prefix form, with stacks of its own so that any depth is safe. An operand
 * is a run of `terms`, and becomes a value only when something other than a sum needs it. So the many
 * additions and factors of a row end as one sum.
 */
export class ExpressionReader {
  readonly terms = new Terms();
  private readonly scanner: Scanner;
  private readonly b: Builder;
  private readonly variables: number;
  private readonly defined: Int32Array;
  private readonly repeats: Repeats;
  /** A constant is a multiple of this. */
  private readonly one: Ref;
  /** Where each operand's terms begin. */
  private readonly starts: number[] = [];
  /** For each operator that waits: its code, its first operand, and the height of `starts` when it has them all. */
  private readonly waiting: number[] = [];

  constructor(scanner: Scanner, b: Builder, variables: number, definedVariables: number) {
    this.scanner = scanner;
    this.b = b;
    this.variables = variables;
    this.defined = new Int32Array(definedVariables).fill(UNDEFINED);
    this.repeats = new Repeats(scanner.remaining);
    this.one = b.constant(1);
  }

  /** Appends to `terms` a sum that is the next expression. */
  read(): void {
    const { scanner, starts, waiting } = this;
    do {
      scanner.record();
      const letter = scanner.letter();
      if (letter === OPERATOR) {
        this.open(scanner.integer());
        continue;
      }
      starts.push(this.terms.length);
      this.leaf(letter);
      while (waiting.length > 0 && waiting[waiting.length - 1] === starts.length) {
        waiting.pop();
        const first = waiting.pop() as number;
        this.reduce(waiting.pop() as number, first);
        while (starts.length > first + 1) starts.pop();
      }
    } while (waiting.length > 0);
    starts.pop();
  }

  /** Appends to `terms` the next `count` pairs of a variable and its coefficient. */
  readLinear(count: number): void {
    for (let k = 0; k < count; k++) {
      this.scanner.record();
      this.push(this.variable(), this.scanner.finite());
    }
  }

  /** Reads what follows the letter of a `V` segment. */
  readDefinition(): void {
    const { scanner, terms, defined } = this;
    const index = scanner.index(this.variables + defined.length, "variable");
    if (defined[index - this.variables] !== UNDEFINED)
      scanner.fail(`Variable ${index} cannot be defined here.`);
    const count = scanner.count();
    scanner.integer();
    const from = terms.length;
    this.readLinear(count);
    this.read();
    defined[index - this.variables] = this.valueOf(from, terms.length);
    terms.length = from;
  }

  private variable(): Ref {
    const index = this.scanner.index(this.variables + this.defined.length, "variable");
    const ref = index < this.variables ? index : this.defined[index - this.variables];
    if (ref === UNDEFINED) this.scanner.fail(`Defined variable ${index} is used before its \`V\` segment.`);
    return ref;
  }

  private leaf(letter: number): void {
    const scanner: Scanner = this.scanner;
    if (letter === VARIABLE) this.push(this.variable(), 1);
    else if (letter === NUMBER) this.terms.push(this.one, scanner.real());
    else if (letter === SHORT) this.terms.push(this.one, scanner.short());
    else if (letter === LONG) this.terms.push(this.one, scanner.integer());
    else if (letter === CALL) scanner.fail("Imported functions are not supported.", "invalid");
    else scanner.fail(`An expression cannot begin with ${JSON.stringify(String.fromCharCode(letter))}.`);
  }

  private open(code: number): void {
    const scanner: Scanner = this.scanner;
    let arity = OPERATORS[code]?.arity;
    if (arity === undefined) {
      if (!DISCRETE[code]) scanner.fail(`There is no operator ${code}.`);
      scanner.fail(`The operator \`${DISCRETE[code]}\` is not supported: it is not continuous.`, "invalid");
    }
    if (arity === LISTED) {
      scanner.record();
      arity = scanner.count() * (code === Code.Piecewise ? 2 : 1);
      if (arity === 0) scanner.fail("An operator needs at least one operand.");
    }
    this.waiting.push(code, this.starts.length, this.starts.length + arity);
  }

  /** Replaces the operands from `first` on with the operator's result. */
  private reduce(code: number, first: number): void {
    const { terms, starts, b } = this;
    if (code === Code.Plus || code === Code.Sum) return;
    const from = starts[first];
    const last = starts[starts.length - 1];
    if (code === Code.Minus || code === Code.Negate) {
      this.collapse(last);
      terms.coefficients[last] *= -1;
    } else if (starts.length - first <= 2 && code !== Code.Piecewise) {
      this.collapse(last);
      const q = terms.refs[last];
      const t = terms.coefficients[last];
      terms.length = last;
      if (last > from) this.collapse(from);
      this.reduceFew(code, from, q, t, last > from);
    } else {
      const operands = starts
        .slice(first)
        .map((start, k) => this.valueOf(start, starts[first + k + 1] ?? terms.length));
      if (code === Code.Piecewise && !operands.slice(0, -1).every(isConstant))
        this.scanner.fail("The slopes and breakpoints of a piecewise-linear term must be numbers.");
      terms.length = from;
      this.push((OPERATORS[code] as Operator).build(b, operands), 1);
    }
  }

  /** An operator on t · q, or if it is `binary` on the term at `from` and then t · q. */
  private reduceFew(code: number, from: number, q: Ref, t: number, binary: boolean): void {
    const { terms, one } = this;
    const p = binary ? terms.refs[from] : q;
    const s = binary ? terms.coefficients[from] : NaN;
    terms.length = from;
    const factor = code === Code.Times ? s * t : code === Code.Over ? s / t : NaN;
    if (!Number.isFinite(factor)) this.push(this.apply(code, p, s, q, t), 1);
    else if (q === one) terms.push(p, factor);
    else if (code === Code.Over) this.push(this.apply(code, p, 1, q, 1), factor);
    else if (p === one) terms.push(q, factor);
    else this.push(this.apply(code, Math.min(p, q), 1, Math.max(p, q), 1), factor);
  }

  /** The operator on s · p and t · q, or on the second alone if s is NaN. */
  private apply(code: number, p: Ref, s: number, q: Ref, t: number): Ref {
    const { repeats, b } = this;
    const { arity, build } = OPERATORS[code] as Operator;
    const alone = arity === 1 || (arity === LISTED && Number.isNaN(s));
    const known = repeats.find(code, p, alone ? 0 : s, q, t);
    if (known !== undefined) return known;
    const second = t === 1 ? q : b.scale(q, t);
    return repeats.keep(build(b, alone ? [second] : [s === 1 ? p : b.scale(p, s), second]));
  }

  /** Makes the terms from `from` on into one. */
  private collapse(from: number): void {
    const { terms } = this;
    if (terms.length === from + 1) return;
    const ref = this.valueOf(from, terms.length);
    terms.length = from;
    this.push(ref, 1);
  }

  private valueOf(from: number, to: number): Ref {
    const { terms, repeats, b } = this;
    const { refs, coefficients } = terms;
    const pair = to === from + 2;
    const known = pair
      ? repeats.find(Code.Plus, refs[from], coefficients[from], refs[from + 1], coefficients[from + 1])
      : undefined;
    if (known !== undefined) return known;
    terms.addTo(b, from, to);
    return pair ? repeats.keep(b.closeSum()) : b.closeSum();
  }

  private push(ref: Ref, coefficient: number): void {
    if (isConstant(ref)) this.terms.push(this.one, coefficient * this.b.valueOf(ref));
    else this.terms.push(ref, coefficient);
  }
}
