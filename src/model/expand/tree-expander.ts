import { suggest } from "../suggest.ts";
import { FROBENIUS } from "../syntax/lexer.ts";
import {
  type Chain,
  type Clause,
  ExpressionError,
  type Index,
  type Node,
  type NodeOf,
  type Operator,
} from "../syntax/tree.ts";
import { negative } from "./arithmetic.ts";
import type { Builder, Site } from "./builder.ts";
import { arrange, FUNCTIONS, type Named } from "./functions.ts";
import { hintForFunction, refuseOtherMeaning } from "./hints.ts";
import { Invariants, Loops } from "./loops.ts";
import { matrixProduct } from "./matrix-product.ts";
import { add, divideWhole, mapKeepingZeros, over, times, toThe } from "./operators.ts";
import { type Pick, pickAll, pickPositions, pickSlice } from "./pick.ts";
import { Scans } from "./scans.ts";
import { itemOf, select, transpose } from "./select.ts";
import { describeShape, integerOf, numberOf, Stack, scalar, type Tensor, vector, zip } from "./tensor.ts";
import { choose } from "./where.ts";

/** Thrown on using a name whose own definition was at fault: that fault is reported, and no more. */
export class BrokenName extends Error {}

/** The items of a comprehension over a range, from the one for the number `first` on. */
interface Table {
  first: number;
  items: Stack;
}

/** Nominal nanoseconds to visit a node. */
const NODE_WORK = 80;
const CONSTANTS = new Map([
  ["pi", Math.PI],
  ["inf", Infinity],
  [FROBENIUS, 2],
]);
const UNNAMED: Named = new Map();
const TESTS: Record<string, (a: number, b: number) => boolean> = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
  "=": (a, b) => a === b,
  "!=": (a, b) => a !== b,
};

/** Walks a syntax tree, checking shapes, and records what it computes. */
export class TreeExpander {
  /** What each of the user's names stands for; `null` if its definition was at fault. */
  readonly names = new Map<string, Tensor | null>();
  /** Names that are defined further on. */
  readonly upcoming = new Set<string>();
  /** Names that have not been read, since nothing used them. A mistyped name may mean one. */
  elsewhere: string[] = [];
  source: Site["source"] = { pointer: "", text: "" };
  private readonly b: Builder;
  private readonly loops = new Loops();
  private readonly values = new Invariants<Node, Tensor>(this.loops);
  private readonly tables = new Invariants<Node, Table>(this.loops);
  private readonly scans: Scans;

  constructor(builder: Builder) {
    this.b = builder;
    this.scans = new Scans(builder);
  }

  expand(node: Node): Tensor {
    const { b, values } = this;
    const outer = b.site;
    try {
      b.spend(NODE_WORK);
      if (node.kind === "name")
        return node.prefix && node.name === "e" ? scalar(b.constant(Math.E)) : this.lookUp(node.name);
      const known = values.recall(node);
      if (known) return known;
      const { reads } = this.loops;
      b.site = { source: this.source, span: node };
      const value = this.dispatch(node);
      values.remember(node, value, reads);
      return value;
    } catch (error) {
      throw placed(error, node);
    } finally {
      b.site = outer;
    }
  }

  private dispatch(node: Node): Tensor {
    const { b } = this;
    switch (node.kind) {
      case "number":
        return scalar(b.constant(node.value));
      case "negate":
        return mapKeepingZeros(b, this.expand(node.of), negative);
      case "transpose":
        return transpose(b, this.expand(node.of));
      case "power":
        return toThe(b, this.expand(node.base), this.expand(node.exponent));
      case "sum":
        return this.sum(node);
      case "product":
        return this.product(node);
      case "call":
        return this.call(node);
      case "index":
        return this.index(node);
      case "list": {
        const list = new Stack(b);
        for (const item of node.items) list.push(this.expand(item));
        return list.tensor;
      }
      case "comprehension":
        return this.comprehension(node);
      default:
        throw new ExpressionError(
          "A comparison is not a value. It can be a whole constraint, the condition of `where`, or a comprehension's `if`.",
          "operators" in node ? node.operators[0].at : node.at,
        );
    }
  }

  private lookUp(name: string): Tensor {
    const known = this.loops.read(name) ?? this.names.get(name);
    if (known) return known;
    if (known === null) throw new BrokenName();
    if (this.upcoming.has(name))
      throw new ExpressionError(`\`${name}\` is not defined yet: a definition can use only earlier ones.`);
    const constant = CONSTANTS.get(name === "π" ? "pi" : name);
    if (constant !== undefined) return scalar(this.b.constant(constant));
    if (FUNCTIONS.has(name))
      throw new ExpressionError(`\`${name}\` is a function. Call it, as in \`${name}(x)\`.`);
    const names = [
      ...this.names.keys(),
      ...this.elsewhere,
      ...this.loops.running.map((loop) => loop.name),
      "pi",
      "inf",
    ];
    throw new ExpressionError(`Unknown name \`${name.slice(0, 60)}\`.${suggest(name, names)}`);
  }

  private isOwn(name: string): boolean {
    return this.names.has(name) || this.loops.read(name) !== undefined;
  }

  private sum({ operands, operators }: Chain): Tensor {
    const terms = operands.map((operand) => this.expand(operand));
    try {
      return add(this.b, terms, operators);
    } catch (error) {
      throw placed(error, operators[0]);
    }
  }

  private product({ operands, operators }: Chain): Tensor {
    let left = this.expand(operands[0]);
    for (let i = 0; i < operators.length; i++)
      left = this.combine(operators[i], left, this.expand(operands[i + 1]));
    return left;
  }

  private combine(operator: Operator, left: Tensor, right: Tensor): Tensor {
    const { b } = this;
    const { text } = operator;
    try {
      if (text === "*") return times(b, left, right);
      if (text === "/") return over(b, left, right);
      return text === "@" ? matrixProduct(b, left, right) : divideWhole(b, left, right, text);
    } catch (error) {
      throw placed(error, operator);
    }
  }

  private call(call: NodeOf<"call">): Tensor {
    const { name, positional, named } = call;
    if (this.isOwn(name)) {
      throw new ExpressionError(
        `\`${name}\` is a name of the problem's own, not a function. Index with \`[ ]\`, or multiply with \`*\`.`,
      );
    }
    if (name === "where" && named.length === 0) return this.where(positional);
    // NumPy joins a list of arrays, which need not have one shape.
    const joins =
      (name === "concatenate" || name === "hstack" || name === "concat") && positional.length === 1;
    const builtin = FUNCTIONS.get(joins ? "concat" : name);
    if (!builtin) {
      throw new ExpressionError(
        `Unknown function \`${name.slice(0, 60)}\`.${hintForFunction(name, [...FUNCTIONS.keys(), "where"])}`,
      );
    }
    const nodes = joins && positional[0].kind === "list" ? positional[0].items : positional;
    const given = nodes.map((node) => this.expand(node));
    const byName =
      named.length === 0 ? UNNAMED : new Map(named.map(([key, node]) => [key, this.expand(node)]));
    if (byName.size < named.length) throw new ExpressionError(`\`${name}\` is given an argument twice.`);
    const arranged = arrange(name, builtin, given, byName);
    refuseOtherMeaning(call, arranged);
    return builtin.call(this.b, arranged, byName, this.scans);
  }

  private where([condition, ...sides]: Node[]): Tensor {
    const test =
      condition?.kind === "compare" && condition.operators.length === 1 ? condition.operators[0].text : "";
    if (condition?.kind !== "compare" || sides.length !== 2 || !/^[<>]/.test(test)) {
      throw new ExpressionError(
        "`where` is called as `where(a < b, p, q)`, with one of `<`, `<=`, `>` and `>=`.",
      );
    }
    const compared = condition.operands.map((node) => this.expand(node));
    if (test[0] === ">") compared.reverse();
    return zip(this.b, [...compared, ...sides.map((node) => this.expand(node))], (_, refs) =>
      choose(this.b, refs, test.length === 2),
    );
  }

  private index({ of, indices }: NodeOf<"index">): Tensor {
    const tensor = this.expand(of);
    const { shape } = tensor;
    let used = 0;
    for (const { kind } of indices) if (kind !== "new") used++;
    if (used > shape.length || indices.length === 0) {
      throw new ExpressionError(
        `This is ${describeShape(shape)}, so it cannot take ${used} ${used === 1 ? "index" : "indices"}.`,
      );
    }
    const picks: (Pick | null)[] = new Array(indices.length);
    let axis = 0;
    for (let i = 0; i < indices.length; i++) {
      const index = indices[i];
      picks[i] = index.kind === "new" ? null : this.pick(index, shape[axis++]);
    }
    while (axis < shape.length) picks.push(pickAll(shape[axis++]));
    return select(this.b, tensor, picks);
  }

  private pick(index: Exclude<Index, { kind: "new" }>, length: number): Pick {
    if (index.kind === "slice")
      return pickSlice(length, this.end(index.from), this.end(index.to), this.end(index.step));
    try {
      return pickPositions(this.b, this.expand(index.value), length);
    } catch (error) {
      throw placed(error, index.value);
    }
  }

  private end(node: Node | undefined): number | undefined {
    return node && at(node, () => integerOf(this.b, this.expand(node), "A slice's end or step"));
  }

  private comprehension(node: NodeOf<"comprehension">): Tensor {
    const [clause] = node.clauses;
    const inLoop = this.loops.running.length > 0;
    if (inLoop && node.clauses.length === 1 && clause.kind === "for") {
      const range = this.endsOf(clause.over);
      if (range) return this.overRange(node.item, clause.name, range[0], range[1]);
    }
    const list = new Stack(this.b);
    this.iterate(node.clauses, 0, () => list.push(this.expand(node.item)));
    return list.tensor;
  }

  /** The ends of a call of `range` that has no step. */
  private endsOf(node: Node): number[] | undefined {
    if (node.kind !== "call" || node.name !== "range" || node.named.length > 0 || this.isOwn("range"))
      return undefined;
    const { positional } = node;
    if (positional.length !== 1 && positional.length !== 2) return undefined;
    const ends = positional.map((end) =>
      at(node, () => integerOf(this.b, this.expand(end), "A range's end or step")),
    );
    return ends.length === 1 ? [0, ends[0]] : ends;
  }

  /**
   * Where only its range depends on an enclosing loop, a comprehension is a slice of one growing table. So
   * `sum(x[j] for j in range(i + 1))` costs what `sum(x[:i + 1])` does.
   */
  private overRange(item: Node, name: string, from: number, to: number): Tensor {
    const { b, loops, tables } = this;
    if (to <= from) return vector([]);
    const { reads } = loops;
    const known = tables.recall(item);
    const fits = known && from >= known.first && from <= known.first + known.items.count;
    const { first, items } = fits ? known : { first: from, items: new Stack(b) };
    const next = first + items.count;
    b.admit(to - from, 0);
    loops.run(
      name,
      to - next,
      (i) => scalar(b.constant(next + i)),
      () => items.push(this.expand(item)),
    );
    const { tensor } = items;
    const kept = tensor.shape.length === 1 && tables.remember(item, { first, items }, reads);
    if (!kept) tables.forget(item);
    return kept || fits ? select(b, tensor, [pickSlice(items.count, from - first, to - first)]) : tensor;
  }

  /** Calls `visit` for each binding of the clauses from the k-th on. */
  iterate(clauses: Clause[], k: number, visit: () => void): void {
    const { b } = this;
    const clause = clauses[k];
    b.spend(NODE_WORK);
    if (!clause) visit();
    else if (clause.kind === "if") {
      if (this.holds(clause.condition)) this.iterate(clauses, k + 1, visit);
    } else {
      const items = this.expand(clause.over);
      if (items.shape.length === 0)
        throw new ExpressionError("`for` goes over a range or an array, not a scalar.", clause.over.at);
      this.loops.run(
        clause.name,
        items.shape[0],
        (i) => itemOf(b, items, i),
        () => this.iterate(clauses, k + 1, visit),
      );
    }
  }

  private holds(node: Node): boolean {
    const value = (side: Node): number =>
      at(side, () => numberOf(this.b, this.expand(side), "A comprehension's condition"));
    if (node.kind === "not") return !this.holds(node.of);
    if (node.kind === "logic")
      return node.operands[node.operators[0].text === "or" ? "some" : "every"]((side) => this.holds(side));
    if (node.kind !== "compare") return value(node) !== 0;
    const values = node.operands.map(value);
    return node.operators.every(({ text }, i) => TESTS[text](values[i], values[i + 1]));
  }
}

/** Places any fault of `act` that has no place yet. */
export function at<T>(place: { at: number }, act: () => T): T {
  try {
    return act();
  } catch (error) {
    throw placed(error, place);
  }
}

function placed(error: unknown, place: { at: number }): unknown {
  if (error instanceof ExpressionError) error.at ??= place.at;
  return error;
}
