import { invalid, mention, ProblemError, pastLimit, pointerTo } from "../problem/errors.ts";
import { type Names, OwnFunction } from "./expand/own-function.ts";
import type { Tensor } from "./expand/tensor.ts";
import { BrokenName, type TreeExpander } from "./expand/tree-expander.ts";
import type { Faults } from "./faults.ts";
import { canonicalName, isName, wordsIn } from "./syntax/lexer.ts";
import { KEYWORDS, parse } from "./syntax/parser.ts";
import { readSignature } from "./syntax/signature.ts";
import { ExpressionError, type Node } from "./syntax/tree.ts";

/** Nominal nanoseconds for each named thing, and for each character of an expression. */
const WORK = { entry: 1500, character: 50 };

function checkName(written: string, pointer: string): void {
  const name = canonicalName(written);
  if (isName(name) && !KEYWORDS.has(name)) return;
  throw invalid(
    pointer,
    `${mention(written)} cannot be a name: use letters, digits and \`_\`, start with a letter, and avoid keywords.`,
  );
}

/** The problem's names, and the expanding of its expressions with each fault put in its place. */
export class Scope {
  readonly expander: TreeExpander;
  private readonly faults: Faults;

  constructor(expander: TreeExpander, faults: Faults) {
    this.expander = expander;
    this.faults = faults;
    expander.warn = (message, at, { pointer } = expander.source) =>
      faults.warn({ pointer, column: at + 1, message });
  }

  declare(table: string, key: string, make: (pointer: string) => Tensor): void {
    const written = table === "/define" ? readSignature(key).name : key;
    const name = canonicalName(written);
    const { names } = this.expander;
    const value = this.attempt(pointerTo(table, key), (pointer) => {
      checkName(written, pointer);
      if (names.has(name)) throw invalid(pointer, `The name \`${name}\` is already taken.`);
      return make(pointer);
    });
    if (!names.has(name)) names.set(name, value ?? null);
  }

  parse(text: unknown, pointer: string): Node {
    if (typeof text !== "string")
      throw invalid(pointer, `Expected an expression in quotes, but found ${mention(text)}.`);
    this.expander.b.spend(WORK.character * text.length);
    this.expander.source = { pointer, text };
    return parse(text, this.expander.b.limits, this.expander.warn);
  }

  expand(text: unknown, pointer: string): Tensor {
    return this.expander.expand(this.parse(text, pointer));
  }

  /** What an entry of `define` stands for: a value, or a function if its key has arguments. */
  definition(key: string, text: unknown, pointer: string): Tensor {
    const { name, parameters } = readSignature(key);
    if (!parameters) return this.expand(text, pointer);
    for (const parameter of parameters) checkName(parameter, pointer);
    if (new Set(parameters).size < parameters.length)
      throw invalid(pointer, "Each argument of a function needs a name of its own.");
    const body = this.parse(text, pointer);
    const { names, source } = this.expander;
    const closure: Names = new Map();
    for (const word of wordsIn(source.text)) if (names.has(word)) closure.set(word, names.get(word) ?? null);
    return new OwnFunction(canonicalName(name), parameters, source, body, closure);
  }

  attempt<T>(pointer: string, act: (pointer: string) => T): T | undefined {
    return this.faults.collect(() => {
      try {
        this.expander.b.spend(WORK.entry);
        return act(pointer);
      } catch (error) {
        this.expander.b.recover();
        if (error instanceof BrokenName) return undefined;
        if (!(error instanceof ExpressionError)) throw error;
        if (error.at === undefined && error.limit) throw pastLimit(pointer, error.message);
        const issue = {
          pointer: error.pointer ?? pointer,
          message: error.message,
          column: (error.at ?? 0) + 1,
        };
        throw new ProblemError([issue], error.limit ? "limit" : "invalid");
      }
    });
  }
}
