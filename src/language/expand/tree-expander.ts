import { sizeOf } from "../../problem/compiled.ts";
import { suggest } from "../../problem/errors.ts";
import { ALWAYS_MODULES, MODULES } from "../syntax/modules.ts";
import {
  at,
  type Chain,
  type Clause,
  ExpressionError,
  type Node,
  type NodeOf,
  placed,
} from "../syntax/tree.ts";
import { negative } from "./arithmetic.ts";
import type { Builder, Site } from "./builder.ts";
import { Cautions, type WarnAt } from "./cautions.ts";
import {
  asMask,
  both,
  branch,
  compare,
  either,
  negation,
  orElse,
  type Test,
  verdictOf,
} from "./conditions.ts";
import { arrange, type Builtin, type Context } from "./functions/declaration.ts";
import { describeUnknown, findFunction } from "./functions.ts";
import { labelsAsked, NO_LABELS, type Subscript, subscript } from "./indexing.ts";
import { Callable, Items, isQuoted, itemsOf, List, NONE, Word } from "./items.ts";
import { Invariants, Loops, namesOf, unpack } from "./loops.ts";
import { matrixProduct } from "./matrix-product.ts";
import { add, divideWhole, mapKeepingZeros, over, times, toThe } from "./operators.ts";
import { type Names, OwnFunction } from "./own-function.ts";
import { pickSlice } from "./pick.ts";
import { DataItems, type Keyed, noSuchMember } from "./records.ts";
import { Scans } from "./scans.ts";
import { select, transpose } from "./select.ts";
import { integerOf, isEmptyList, scalar, type Tensor, vector } from "./tensor.ts";

/** Thrown on using a name whose own definition was at fault: that fault is reported, and no more. */
export class BrokenName extends Error {}

/** The items of a comprehension over a range, from the one for the number `first` on. */
interface Table {
  first: number;
  items: List;
}

/** Nominal nanoseconds to match a call's arguments, and to visit a node. */
const CALL_WORK = 200;
const NODE_WORK = 80;
/** The same to enter a function of the problem's own, and for each name that it sees. */
const OWN_CALL_WORK = { fixed: 600, name: 40 };
/** Through calls, expressions may stand within each other this many times as deep as brackets may. */
const LEVELS_PER_BRACKET = 4;
const LONGEST_QUOTED_CALL = 60;
const CONSTANTS = new Map([
  ["pi", Math.PI],
  ["π", Math.PI],
  ["inf", Infinity],
  ["Infinity", Infinity],
]);
/** These are constants only after a prefix. */
const PREFIXED = new Map<string, number>([
  ...CONSTANTS,
  ["e", Math.E],
  ["Inf", Infinity],
  ...(["PI", "E", "LN2", "LN10", "LOG2E", "LOG10E", "SQRT2", "SQRT1_2"] as const).map(
    (name) => [name, Math[name]] as const,
  ),
  ["POSITIVE_INFINITY", Infinity],
  ["NEGATIVE_INFINITY", -Infinity],
]);
const TRUTHS = new Map([
  ["True", true],
  ["true", true],
  ["False", false],
  ["false", false],
]);
const CONDITIONS = ["compare", "logic", "bitwise", "not", "invert"];

/** Walks a syntax tree, checking shapes, and records what it computes. */
export class TreeExpander {
  /** Within a function's body, only those that it sees. */
  names: Names = new Map();
  /** Names that are defined further on. */
  readonly upcoming = new Set<string>();
  /** Names that have not been read, since nothing used them. A mistyped name may mean one. */
  elsewhere: string[] = [];
  source: Site["source"] = { pointer: "", text: "" };
  warn: WarnAt = () => {};
  readonly b: Builder;
  readonly cautions: Cautions;
  /** The calls of the problem's own functions that are being expanded, from the outermost. */
  protected readonly calls: { callee: OwnFunction; pointer: string; at: number }[] = [];
  private loops = new Loops();
  private values = new Invariants<Node, Tensor>(this.loops);
  private tables = new Invariants<Node, Table>(this.loops);
  /** How many expressions are being expanded, each within the last. */
  private depth = 0;
  private readonly scans: Scans;

  constructor(builder: Builder) {
    this.b = builder;
    this.scans = new Scans(builder);
    this.cautions = new Cautions(builder, (...warning) => this.warn(...warning));
  }

  expand(node: Node): Tensor {
    const { b, values } = this;
    const outer = b.site;
    this.depth++;
    try {
      b.spend(NODE_WORK);
      if (this.calls.length > 0) b.deeper(Math.floor(this.depth / LEVELS_PER_BRACKET));
      if (node.kind === "name") return this.lookUp(node);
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
      this.depth--;
    }
  }

  private dispatch(node: Node): Tensor {
    const { b } = this;
    switch (node.kind) {
      case "number":
        return scalar(b.constant(node.value));
      case "word":
        return node.text.toLowerCase() === "inf" ? scalar(b.constant(Infinity)) : new Word(node.text);
      case "negate": {
        const of = this.expand(node.of);
        const negated = mapKeepingZeros(b, of, negative);
        this.cautions.afterEntrywise([of], negated);
        return negated;
      }
      case "member":
        return this.member(this.expand(node.of), node.name, node);
      case "spread":
        throw new ExpressionError("`...` goes only in a list, or among a function's arguments.");
      case "power": {
        const sides = [this.expand(node.base), this.expand(node.exponent)];
        const raised = toThe(b, sides[0], sides[1]);
        this.cautions.afterEntrywise(sides, raised, true);
        return raised;
      }
      case "sum":
        return this.sum(node);
      case "product":
        return this.product(node);
      case "default":
        return node.operands.map((each) => this.expand(each)).reduce((given, next) => orElse(b, given, next));
      case "call":
        return this.call(node);
      case "index":
        return this.index(node);
      case "choice":
        return this.choice(node);
      case "list": {
        const list = new List(b);
        for (const item of node.items)
          if (item.kind === "spread") for (const each of this.spread(item)) list.push(each);
          else list.push(this.expand(item));
        return list.tensor;
      }
      case "comprehension":
        return this.comprehension(node);
      case "lambda":
        throw strayLambda(node);
      case "shift":
        throw new ExpressionError(
          "`>>` and `<<` make a whole constraint, as in `X >> 0`.",
          node.operators[0].at,
        );
      default: {
        const test = this.condition(node);
        if (typeof test !== "function") return test;
        throw new ExpressionError(
          "A comparison is not a value if it depends on the variables. It can be a whole constraint, or the condition of `where`.",
          "operators" in node ? node.operators[0].at : node.at,
        );
      }
    }
  }

  private lookUp(node: NodeOf<"name">): Tensor {
    const { b } = this;
    const { name, prefix } = node;
    // `special.price` is a field, if `special` is the user's own data.
    const owner: Keyed | null | undefined = prefix
      ? (this.loops.read(prefix) ?? this.names.get(prefix))
      : undefined;
    if (owner?.fields) return this.member(owner, name, node);
    if (prefix && PREFIXED.has(name)) return scalar(b.constant(PREFIXED.get(name) as number));
    const known = this.loops.read(name) ?? this.names.get(name);
    if (known instanceof OwnFunction) throw known.uncalled();
    if (known) return known;
    if (known === null) throw new BrokenName();
    if (this.upcoming.has(name)) throw this.tooEarly(name);
    if (CONSTANTS.has(name)) return scalar(b.constant(CONSTANTS.get(name) as number));
    if (TRUTHS.has(name)) return scalar(b.truth(TRUTHS.get(name) as boolean));
    if (name === "None" || name === "null") return NONE;
    if (findFunction(name, prefix)) throw uncalled(name);
    const ofLoops = this.loops.running.flatMap((loop) => loop.names);
    const names = [...this.names.keys(), ...this.elsewhere, ...ofLoops, "pi", "inf"];
    throw new ExpressionError(`Unknown name \`${name.slice(0, 60)}\`.${suggest(name, names)}`);
  }

  /** A field of the data hides an attribute of the same name. */
  private member(of: Keyed, name: string, { end }: { end: number }): Tensor {
    const { b } = this;
    const field = of.fields?.member(name);
    if (field) return field;
    if (name === "T") return transpose(b, of);
    if (name === "shape") return vector(of.shape.map((length) => b.constant(length)));
    if (name === "size") return scalar(b.constant(sizeOf(of.shape)));
    if (name === "length") return scalar(b.constant(itemsOf(b, of).count));
    if (of instanceof Items && !(of instanceof DataItems) && of.count > 0 && "fields" in of.at(0)) {
      const list = new List(b);
      for (const record of of.all) list.push(this.member(record, name, { end }));
      return list.tensor;
    }
    // An empty list of records has every field.
    if (!(of instanceof Items) && isEmptyList(of)) return of;
    throw noSuchMember(of, name, end - name.length);
  }

  private spread(node: Node & { of: Node }): Tensor[] {
    return at(node, () => itemsOf(this.b, this.expand(node.of)).all);
  }

  private isOwn(name: string): boolean {
    return this.names.has(name) || this.loops.read(name) !== undefined;
  }

  /** The function of the problem's own that a name stands for, if any. */
  protected ownFunction({ name, prefix }: NodeOf<"call" | "name">): OwnFunction | undefined {
    const known = prefix === undefined ? this.names.get(name) : undefined;
    return known instanceof OwnFunction && !this.loops.read(name) ? known : undefined;
  }

  private tooEarly(name: string): ExpressionError {
    return new ExpressionError(
      this.calls.at(-1)?.callee.name === name
        ? `\`${name}\` cannot call itself. For a recursion, use \`accumulate\`.`
        : `\`${name}\` is not defined yet: a definition can use only earlier ones.`,
    );
  }

  /** Expands a function's body, which sees nothing of its caller but the arguments. A fault is placed in the body. */
  private enter(callee: OwnFunction, call: Node, given: Tensor[], named: [string, Tensor][]): Tensor {
    const { names, source, loops, values, tables } = this;
    this.names = callee.bind(given, named);
    this.source = callee.source;
    this.loops = new Loops();
    this.values = new Invariants(this.loops);
    this.tables = new Invariants(this.loops);
    this.calls.push({ callee, pointer: source.pointer, at: call.at });
    try {
      this.b.spend(OWN_CALL_WORK.fixed + OWN_CALL_WORK.name * this.names.size);
      return this.expand(callee.body);
    } catch (error) {
      if (error instanceof ExpressionError && error.at !== undefined) {
        error.pointer ??= callee.source.pointer;
        const text = source.text.slice(call.at, Math.min(call.end, call.at + LONGEST_QUOTED_CALL));
        if (this.calls.length === 1) error.message += ` This is in the call \`${text}\`.`;
      }
      throw error;
    } finally {
      this.calls.pop();
      Object.assign(this, { names, source, loops, values, tables });
    }
  }

  private sum(node: Chain): Tensor {
    const { operands, operators } = node;
    const terms = operands.map((operand) => this.expand(operand));
    const result = at(operators[0], () => add(this.b, terms, operators));
    this.cautions.afterSum(node, terms, result);
    return result;
  }

  private product(node: Chain): Tensor {
    const { operands, operators } = node;
    const isSummed = this.cautions.isSummed(node);
    let left = this.expand(operands[0]);
    for (let i = 0; i < operators.length; i++) {
      const sides = [left, this.expand(operands[i + 1])];
      left = at(operators[i], () => this.combine(operators[i].text, sides[0], sides[1]));
      this.cautions.afterProduct(node, i, sides, left, isSummed);
    }
    return left;
  }

  private combine(operator: string, left: Tensor, right: Tensor): Tensor {
    const { b } = this;
    if (operator === "*") return times(b, left, right);
    if (operator === "/") return over(b, left, right);
    return operator === "@" ? matrixProduct(b, left, right) : divideWhole(b, left, right, operator);
  }

  private call(written: NodeOf<"call">): Tensor {
    const node = this.withOwnPrefix(written);
    const { name, prefix, positional, named } = node;
    const own = this.ownFunction(node);
    if (own) {
      const given = positional.flatMap((each) =>
        each.kind === "spread" ? this.spread(each) : [this.expand(each)],
      );
      return this.enter(
        own,
        node,
        given,
        named.map(([key, each]) => [key, this.expand(each)]),
      );
    }
    if (prefix === undefined && this.isOwn(name)) {
      if (this.names.get(name) === null) throw new BrokenName();
      throw new ExpressionError(
        `\`${name}\` is a name of the problem's own, not a function. Index with \`[ ]\`, or multiply with \`*\`.`,
      );
    }
    const builtin = findFunction(name, prefix);
    if (!builtin && prefix === undefined && this.upcoming.has(name)) throw this.tooEarly(name);
    if (!builtin) throw new ExpressionError(describeUnknown(name));
    if (name === "where" && positional.length === 3 && named.length === 0)
      return branch(this.b, this.test(positional[0]), this.expand(positional[1]), this.expand(positional[2]));
    this.cautions.beforeCall(node);
    const given: Tensor[] = [];
    for (const each of positional)
      if (each.kind === "spread") for (const item of this.spread(each)) given.push(item);
      else given.push(this.argument(each));
    const keyed = named.map(([key, each]): [string, Tensor] => [key, this.argument(each)]);
    const result = this.apply(builtin, node, given, keyed);
    this.cautions.afterCall(node, builtin, given, result);
    return result;
  }

  /** `sp.sum()` is a method, if `sp` is the user's own name. */
  private withOwnPrefix(node: NodeOf<"call">): NodeOf<"call"> {
    const { prefix, at } = node;
    if (!prefix || ALWAYS_MODULES.includes(prefix) || !this.isOwn(prefix)) return node;
    const own: Node = { kind: "name", name: prefix, at, end: at + prefix.length };
    return { ...node, prefix: "", positional: [own, ...node.positional] };
  }

  private apply(builtin: Builtin, node: NodeOf<"call">, given: Tensor[], named: [string, Tensor][]): Tensor {
    const { b, scans } = this;
    b.spend(CALL_WORK);
    const context: Context = {
      node,
      library: node.prefix ? MODULES.get(node.prefix) : undefined,
      scans,
      warn: (message) => this.warn(message, node.at),
      amongCvxpy: this.cautions.amongCvxpy,
    };
    return builtin.call(b, arrange(b, builtin, context, given, named), context);
  }

  /** An argument may also be a function. */
  private argument(node: Node): Tensor {
    if (node.kind === "lambda") {
      const { parameters, body } = node;
      return new Callable(
        (count, argumentsAt, take) => {
          if (count > 0 && argumentsAt(0).length !== parameters.length)
            throw new ExpressionError("This `lambda` must take the state and the item.", node.at);
          this.loops.run(parameters, count, argumentsAt, () => take(this.expand(body)));
        },
        () => strayLambda(node),
      );
    }
    const own = node.kind === "name" && this.ownFunction(node);
    if (own) {
      return new Callable(
        (count, argumentsAt, take) => {
          for (let i = 0; i < count; i++) take(this.enter(own, node, argumentsAt(i), []));
        },
        () => own.uncalled(),
      );
    }
    if (node.kind !== "name" || (!node.prefix && (this.isOwn(node.name) || this.upcoming.has(node.name))))
      return this.expand(node);
    const builtin = findFunction(node.name, node.prefix);
    if (!builtin) return this.expand(node);
    const call: NodeOf<"call"> = { ...node, kind: "call", positional: [], named: [] };
    return new Callable(
      (count, argumentsAt, take) => {
        for (let i = 0; i < count; i++) take(this.apply(builtin, call, argumentsAt(i), []));
      },
      () => uncalled(node.name, node.at),
    );
  }

  /** With a constant test, only the chosen side is looked at. */
  private choice({ test: node, yes, no }: NodeOf<"choice">): Tensor {
    const test = this.test(node);
    const verdict = verdictOf(this.b, test);
    if (verdict !== undefined) return this.expand(verdict ? yes : no);
    return branch(this.b, test, this.expand(yes), this.expand(no));
  }

  private test(node: Node): Test {
    return CONDITIONS.includes(node.kind) ? at(node, () => this.condition(node)) : this.expand(node);
  }

  private condition(node: Node): Test {
    const { b } = this;
    if (node.kind === "not") return negation(b, this.test(node.of));
    if (node.kind === "invert") return negation(b, asMask(b, this.test(node.of)));
    const { kind, operands, operators } = node as Chain;
    if (kind === "compare") {
      const sides = operands.map((side) => this.expand(side));
      this.cautions.afterEntrywise(sides);
      return operators
        .map(({ text }, i) => compare(b, sides[i], text, sides[i + 1]))
        .reduce((all, next) => both(b, all, next));
    }
    const isOr = ["or", "|"].includes(operators[0].text);
    const side = (each: Node): Test => (kind === "logic" ? this.test(each) : asMask(b, this.test(each)));
    let all = side(operands[0]);
    for (const next of operands.slice(1)) {
      // `and` and `or` stop at the first operand that settles them, and are that operand.
      const verdict = kind === "logic" ? verdictOf(b, all) : undefined;
      if (verdict === isOr) break;
      all = verdict === undefined ? (isOr ? either : both)(b, all, side(next)) : side(next);
    }
    return all;
  }

  private index({ of, indices }: NodeOf<"index">): Tensor {
    const whole = this.expand(of);
    const given = indices.map((index) => {
      if (index.kind !== "at") return undefined;
      // As an index, "inf" is a label like any other.
      return index.value.kind === "word" ? new Word(index.value.text) : this.expand(index.value);
    });
    const [first] = given;
    const field = given.length === 1 && first && isQuoted(first) && this.fieldByLabel(whole, first.text);
    if (field) return field;
    let axis = -1;
    const subscripts = indices.map((index, k): Subscript => {
      if (index.kind === "new") return null;
      axis++;
      if (index.kind === "slice") return [this.end(index.from), this.end(index.to), this.end(index.step)];
      const { value: node } = index;
      return { index: at(node, () => this.byPosition(given[k] as Tensor, whole, axis, node)), at: node.at };
    });
    return subscript(this.b, whole, subscripts);
  }

  /** `parts["unit cost"]` is a field, unless a record has that label. */
  protected fieldByLabel(whole: Keyed, label: string): Tensor | undefined {
    const { fields, labels } = whole;
    if (!fields || !(whole instanceof Items)) return fields?.member(label);
    this.b.spend(whole.count);
    return fields.names.includes(label) && !labels?.[0]?.includes(label) ? fields.member(label) : undefined;
  }

  /** An index along an axis of `whole`, with positions for its labels. Only an expander that follows labels knows any. */
  protected byPosition(index: Tensor, _whole: Tensor, _axis: number, _node: Node): Tensor {
    if (labelsAsked(index)) throw new ExpressionError(NO_LABELS);
    return index;
  }

  private end(node: Node | undefined): number | undefined {
    const end = node && this.expand(node);
    return end && end !== NONE ? at(node, () => integerOf(this.b, end, "A slice's end or step")) : undefined;
  }

  private comprehension(node: NodeOf<"comprehension">): Tensor {
    const [clause] = node.clauses;
    const inLoop = this.loops.running.length > 0;
    if (inLoop && node.clauses.length === 1 && clause.kind === "for" && typeof clause.target === "string") {
      const range = this.endsOf(clause.over);
      if (range) return this.overRange(node.item, clause.target, range[0], range[1]);
    }
    const list = new List(this.b);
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
    const { first, items } = fits ? known : { first: from, items: new List(b) };
    const next = first + items.count;
    b.admit(to - from, 0);
    const valuesAt = (i: number): Tensor[] => [scalar(b.constant(next + i))];
    loops.run([name], to - next, valuesAt, () => items.push(this.expand(item)));
    const { tensor } = items;
    const isVector = !(tensor instanceof Items) && tensor.shape.length === 1;
    const kept = isVector && tables.remember(item, { first, items }, reads);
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
      const verdict = verdictOf(b, this.test(clause.condition));
      if (verdict === undefined)
        throw new ExpressionError(
          "A comprehension's condition must be constant, and one truth value.",
          clause.condition.at,
        );
      if (verdict) this.iterate(clauses, k + 1, visit);
    } else {
      const { target, over: sequence } = clause;
      const items = at(sequence, () => itemsOf(b, this.expand(sequence)));
      const valuesAt = (i: number): Tensor[] => unpack(b, target, items.at(i));
      this.loops.run(namesOf(target), items.count, valuesAt, () => this.iterate(clauses, k + 1, visit));
    }
  }
}

const strayLambda = ({ at }: Node): ExpressionError =>
  new ExpressionError("Only `accumulate` takes a `lambda`.", at);

function uncalled(name: string, place?: number): ExpressionError {
  return new ExpressionError(`\`${name}\` is a function. Call it, as in \`${name}(x)\`.`, place);
}
