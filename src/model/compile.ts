import { z } from "zod";
import type { CompiledProblem } from "./compiled.ts";
import { addConstraint, type Rows } from "./constraints.ts";
import { ProblemError, type ProblemIssue } from "./errors.ts";
import { Builder } from "./expand/builder.ts";
import { describeShape, type Tensor, tabulate } from "./expand/tensor.ts";
import { BrokenName, TreeExpander } from "./expand/tree-expander.ts";
import { footprint } from "./footprint.ts";
import { DEFAULT_LIMITS, type Limits, pastLimit } from "./limits.ts";
import { readNumbers } from "./numbers.ts";
import { type Options, optionsSchema } from "./options.ts";
import { problemSchema } from "./schema.ts";
import { suggest } from "./suggest.ts";
import { canonicalName, isName } from "./syntax/lexer.ts";
import { KEYWORDS, parse } from "./syntax/parser.ts";
import { ExpressionError, type Node } from "./syntax/tree.ts";
import { invalid, isObject, MOST_ERRORS, mention, pointerTo, validate } from "./validate.ts";
import { addVariable, unquote, type Variables } from "./variables.ts";

/** The tables are read entry by entry, so that any text can be a name and large data is read once. */
const unread = z.unknown().optional();
const outline = problemSchema.extend({
  variables: unread,
  data: unread,
  define: unread,
  subjectTo: unread,
  start: unread,
  options: unread,
});

/** Nominal nanoseconds: for any problem, for each named thing in it, and for each character of an expression. */
const WORK = { fixed: 2e4, entry: 3000, character: 120 };

/**
 * Checks a problem and compiles its expressions to a tape, or throws a `ProblemError` with every fault found.
 *
 * @example
 * const { tape, start } = compile({ variables: { x: {} }, minimize: "abs(x - 1)" });
 */
export function compile(problem: unknown, limits: Limits = DEFAULT_LIMITS): CompiledProblem {
  if (!isObject(problem)) throw invalid("", `A problem is a JSON object, not ${mention(problem)}.`);
  const faults = new Faults();
  const head = faults.collect(() => validate(outline, problem));
  const options = faults.collect(() => readOptions(problem.options));
  const variables = readVariables(problem, limits, faults);
  if (head && (head.minimize === undefined) === (head.maximize === undefined)) {
    faults.add({
      pointer: head.minimize === undefined ? "" : "/maximize",
      message: "Give exactly one of `minimize` and `maximize`.",
    });
  }
  if (!head || !options || faults.issues.length > 0) throw new ProblemError(faults.issues);

  const builder = new Builder(variables.start.length, limits);
  const scope = new Scope(builder, faults);
  for (const { name, shape, offset } of variables.blocks) {
    scope.declare("/variables", name, () => tabulate(builder, shape, (k) => offset + k));
  }
  for (const [name, given] of faults.table(problem.data, "/data")) {
    scope.declare("/data", name, (pointer) => {
      const { shape, values } = readNumbers(given, pointer);
      return tabulate(builder, shape, (k) => builder.constant(values[k]));
    });
  }
  const definitions = faults.table(problem.define, "/define");
  for (const [name] of definitions) scope.expander.upcoming.add(canonicalName(name));
  for (const [name, text] of definitions) {
    scope.declare("/define", name, (pointer) => scope.expander.expand(scope.parse(text, pointer)));
  }
  const maximize = head.maximize !== undefined;
  const objective = scope.attempt(maximize ? "/maximize" : "/minimize", (pointer) => {
    const { shape, refs } = scope.expander.expand(scope.parse(head.maximize ?? head.minimize, pointer));
    if (refs.length === 1) return builder.scale(refs[0], maximize ? -1 : 1);
    throw new ExpressionError(
      `The objective must be a scalar, not ${describeShape(shape)}. Did you mean its \`sum\`?`,
      0,
    );
  });
  const rows: Rows = { blocks: [], refs: [], lower: [], upper: [] };
  const { subjectTo } = problem;
  const listed = Array.isArray(subjectTo);
  for (const [key, text] of listed
    ? subjectTo.entries()
    : faults.table(subjectTo, "/subjectTo", "a list of constraints, or ")) {
    scope.attempt(pointerTo("/subjectTo", key), (pointer) =>
      addConstraint(rows, listed ? text : key, scope.parse(text, pointer), scope.expander, builder),
    );
  }
  if (objective === undefined || faults.issues.length > 0) throw new ProblemError(faults.issues);

  const { tape, sites } = builder.finish(objective, rows.refs);
  const bytes = footprint(tape, options);
  if (bytes > limits.memoryBytes) {
    const [needed, most] = [bytes, limits.memoryBytes].map((size) => Math.round(size / 1e6));
    throw pastLimit(
      "",
      `Solving the problem would take about ${needed} MB, past the limit of ${most} MB of memory.`,
    );
  }
  return {
    name: head.name,
    maximize,
    options,
    variables: variables.blocks,
    constraints: rows.blocks,
    lower: Float64Array.from(variables.lower),
    upper: Float64Array.from(variables.upper),
    start: Float64Array.from(variables.start),
    rowLower: Float64Array.from(rows.lower),
    rowUpper: Float64Array.from(rows.upper),
    tape,
    locate: locator(sites, tape.firstComputed),
    work: WORK.fixed + builder.work,
  };
}

/** Made apart from `compile`, so that it keeps nothing else of it alive. */
function locator(
  sites: ReturnType<Builder["finish"]>["sites"],
  firstComputed: number,
): CompiledProblem["locate"] {
  return (slot) => {
    const { source, span } = sites[slot - firstComputed];
    return {
      pointer: source.pointer,
      column: span.at + 1,
      text: source.text.slice(span.at, Math.min(span.end, span.at + 200)),
    };
  };
}

const DEFAULT_OPTIONS = optionsSchema.parse({});

function readOptions(given: unknown): Options {
  if (given === undefined) return { ...DEFAULT_OPTIONS };
  const unquoted = isObject(given)
    ? Object.fromEntries(Object.entries(given).map(([key, value]) => [key, unquote(value)]))
    : given;
  return validate(optionsSchema, unquoted, "/options");
}

function readVariables(problem: Record<string, unknown>, limits: Limits, faults: Faults): Variables {
  const variables: Variables = { blocks: [], lower: [], upper: [], start: [] };
  const declared = new Map(faults.table(problem.variables, "/variables"));
  const warm = new Map(faults.table(problem.start, "/start"));
  if (declared.size === 0 && faults.issues.length === 0) {
    faults.add({
      pointer: "/variables",
      message: 'A problem needs at least one variable, as in `"variables": { "x": {} }`.',
    });
  }
  for (const [name, declaration] of declared)
    faults.collect(() => addVariable(variables, name, declaration, warm.get(name), limits));
  for (const name of warm.keys()) {
    if (declared.has(name)) continue;
    faults.add({
      pointer: pointerTo("/start", name),
      message: `There is no such variable.${suggest(name, declared.keys())}`,
    });
  }
  return variables;
}

/** The faults found so far. Going past a limit, or finding many, ends the search. */
class Faults {
  readonly issues: ProblemIssue[] = [];

  add(issue: ProblemIssue): void {
    if (this.issues.push(issue) >= MOST_ERRORS) throw new ProblemError(this.issues);
  }

  collect<T>(act: () => T): T | undefined {
    try {
      return act();
    } catch (error) {
      if (!(error instanceof ProblemError) || error.kind === "limit") throw error;
      for (const issue of error.errors) this.add(issue);
      return undefined;
    }
  }

  table(given: unknown, pointer: string, otherwise = ""): [string, unknown][] {
    if (isObject(given)) return Object.entries(given);
    if (given !== undefined)
      this.add({ pointer, message: `Expected ${otherwise}an object of names, but found ${mention(given)}.` });
    return [];
  }
}

/** The problem's names, and the expanding of its expressions with each fault put in its place. */
class Scope {
  readonly expander: TreeExpander;
  private readonly builder: Builder;
  private readonly faults: Faults;

  constructor(builder: Builder, faults: Faults) {
    this.builder = builder;
    this.faults = faults;
    this.expander = new TreeExpander(builder);
  }

  declare(table: string, written: string, make: (pointer: string) => Tensor): void {
    const name = canonicalName(written);
    const { names } = this.expander;
    const value = this.attempt(pointerTo(table, written), (pointer) => {
      if (!isName(name) || KEYWORDS.has(name)) {
        throw invalid(
          pointer,
          `${mention(written)} cannot be a name: use letters, digits and \`_\`, start with a letter, and avoid keywords.`,
        );
      }
      if (names.has(name)) throw invalid(pointer, `The name \`${name}\` is already taken.`);
      return make(pointer);
    });
    if (!names.has(name)) names.set(name, value ?? null);
  }

  parse(text: unknown, pointer: string): Node {
    if (typeof text !== "string")
      throw invalid(pointer, `Expected an expression in quotes, but found ${mention(text)}.`);
    this.builder.spend(WORK.character * text.length);
    this.expander.source = { pointer, text };
    return parse(text, this.builder.limits.nesting);
  }

  attempt<T>(pointer: string, act: (pointer: string) => T): T | undefined {
    return this.faults.collect(() => {
      try {
        this.builder.spend(WORK.entry);
        return act(pointer);
      } catch (error) {
        this.builder.recover();
        if (error instanceof BrokenName) return undefined;
        if (!(error instanceof ExpressionError)) throw error;
        if (error.at === undefined && error.limit) throw pastLimit(pointer, error.message);
        throw new ProblemError(
          [{ pointer, message: error.message, column: (error.at ?? 0) + 1 }],
          error.limit ? "limit" : "invalid",
        );
      }
    });
  }
}
