/** Reads plain lines as a problem, and remembers where each part of it was written. */

import { isObject, MOST_ERRORS, pastLimit } from "../../problem/errors.ts";
import { type Limits, LOCAL_LIMITS } from "../../problem/limits.ts";
import { type CsvCall, isCsvCall, readCsvCall } from "./csv-call.ts";
import { KINDS, readDeclarations } from "./declaration.ts";
import { readLabelLine } from "./labels.ts";
import { readLiteral } from "./literal.ts";
import { Places } from "./places.ts";
import {
  cut,
  HEADING_KEYS,
  isGoal,
  LineError,
  NAME,
  part,
  QUOTED,
  type Span,
  type Statement,
  splitStatements,
  unquote,
} from "./statements.ts";
import { checkCount, crossed, readValues, type Scenario, SweepError } from "./sweep.ts";

export interface Reading {
  /** In the problem format, but for the data that `tables` stand for. */
  problem: Record<string, unknown>;
  /** The entries of `data` that are to come from files. */
  tables: { name: string; call: CsvCall; source: Span }[];
  /** Lines that could not be read. `problem` lacks what they say. */
  errors: LineError[];
  places: Places;
}

/** A statement, a variable or a list costs far more memory than its text, so they have a limit of their own. */
export const BYTES_PER_PART = 60;

/** So many entries of scenarios take the memory of one such part. */
const ENTRIES_PER_PART = 2;

const ASSIGNMENT = new RegExp(String.raw`^(${NAME})\s*(?::=?|=(?!=))`, "u");
const FUNCTION = new RegExp(String.raw`^(${NAME}\s*\([^()]*\))\s*(?::=?|=(?!=))`, "u");
const LABEL = new RegExp(`^(${QUOTED}|[^:"([<>=≤≥]+):`, "u");

/** An expression on one line, however many it was typed on. */
function joined({ text }: Span): string {
  const lines = text.split("\n").map((line) => line.trim());
  return lines.filter(Boolean).join(" ");
}

/** Whether a word stands as a name in the data, a definition, the objective or a constraint. */
function usesName(text: string, word: string): boolean {
  const tokens = new RegExp(String.raw`${QUOTED}|\.?${NAME}`, "gu");
  for (const { section, text: line } of splitStatements(text)) {
    const isExpression = section && !["name", "variables", "labels", "options"].includes(section);
    const body = section === "subjectTo" ? line.replace(LABEL, "") : line;
    if (isExpression && body.includes(word) && body.match(tokens)?.includes(word)) return true;
  }
  return false;
}

class Reader {
  readonly #places = new Places();
  readonly #errors: LineError[] = [];
  readonly #tables: Reading["tables"] = [];
  /** Maps throughout, so that `__proto__` is a name like any other. */
  readonly #problem = new Map<string, unknown>();
  readonly #groups = new Map<string, Map<string, unknown>>();
  readonly #constraints: { label?: Span; body: Span }[] = [];
  readonly #scenarios: Scenario[] = [];
  readonly #replaced: ReadonlySet<string>;
  readonly #mostParts: number;
  #parts = 0;
  #text = "";
  /** Whether the expressions use a word as a name, for those that have been asked about. */
  readonly #isUsed = new Map<string, boolean>();

  constructor(limits: Limits, replaced: ReadonlySet<string>) {
    this.#mostParts = Math.floor(limits.bodyBytes / BYTES_PER_PART);
    this.#replaced = replaced;
  }

  read(text: string): Reading {
    this.#text = text;
    for (const statement of splitStatements(text)) {
      this.#count(statement);
      this.#attempt(() => this.#statement(statement));
      if (this.#errors.length >= MOST_ERRORS) break;
    }
    this.#attempt(() => this.#gatherConstraints());
    for (const [key, group] of this.#groups) this.#problem.set(key, Object.fromEntries(group));
    if (this.#scenarios.length > 0) this.#problem.set("scenarios", this.#scenarios);
    const order: string[] = HEADING_KEYS;
    const entries = [...this.#problem].sort(([a], [b]) => order.indexOf(a) - order.indexOf(b));
    const errors = this.#errors.sort((a, b) => a.from - b.from);
    return { problem: Object.fromEntries(entries), tables: this.#tables, errors, places: this.#places };
  }

  #count({ section, text }: Statement): void {
    const isListed = section === "data" || section === "options" || section === "scenarios";
    const opening =
      section === "variables" || section === "labels" ? /[[,<>≤≥]/g : isListed ? /\[/g : undefined;
    do this.#countParts(1);
    while (opening?.test(text));
  }

  #countParts(count: number): void {
    this.#parts += count;
    if (this.#parts > this.#mostParts)
      throw pastLimit("", `The text is past the limit of ${this.#mostParts} statements, names and lists.`);
  }

  #attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!(error instanceof LineError)) throw error;
      this.#errors.push(error);
    }
  }

  #statement(statement: Statement): void {
    const { section } = statement;
    if (section === undefined) {
      throw new LineError(statement, "Start with a heading: `variables`, then `minimize` or `maximize`.");
    } else if (section === "name" || isGoal(section)) {
      if (this.#problem.has(section)) throw new LineError(statement, `\`${section}\` is given twice.`);
      this.#problem.set(section, section === "name" ? unquote(statement) : joined(statement));
      this.#places.add([section], statement);
    } else if (section === "variables") {
      this.#variables(statement);
    } else if (section === "labels") {
      this.#labels(statement);
    } else if (section === "scenarios") {
      this.#sweep(statement);
    } else if (section === "subjectTo") {
      const label = LABEL.exec(statement.text)?.[0];
      this.#constraints.push({
        label: label === undefined ? undefined : part(statement, 0, label.length - 1),
        body: part(statement, label?.length ?? 0),
      });
    } else {
      this.#assignment(section, statement);
    }
  }

  #add(key: string, name: Span, value: unknown, source: Span): void {
    const group = this.#groups.get(key) ?? new Map<string, unknown>();
    if (group.has(name.text)) throw new LineError(name, `\`${name.text}\` is given twice.`);
    this.#groups.set(key, group.set(name.text, value));
    this.#places.add([key, name.text], source, name);
  }

  #variables(statement: Statement): void {
    // The names of one statement share its bounds, which may be long lists.
    const values = new Map<Span, unknown>();
    for (const { name, settings } of readDeclarations(statement, (word) => this.#uses(word))) {
      const entries = [...settings].map(([key, span]) => {
        if (!span.text) throw new LineError(statement, `\`${key}\` needs a number, a list or an expression.`);
        const path = ["variables", name.text, key];
        this.#places.add(path, span);
        if (!values.has(span)) values.set(span, this.#setting(path, span));
        return [key, values.get(span)];
      });
      this.#add("variables", name, Object.fromEntries(entries), statement);
    }
  }

  #uses(word: string): boolean {
    if (!this.#isUsed.has(word)) this.#isUsed.set(word, usesName(this.#text, word));
    return this.#isUsed.get(word) === true;
  }

  #labels(statement: Statement): void {
    const { name, axis, source, labels, isWord } = readLabelLine(statement);
    const known = this.#groups.get("labels")?.get(name.text);
    if (axis && isObject(known) && !(axis in known)) known[axis] = labels;
    else this.#add("labels", name, axis ? { [axis]: labels } : isWord ? labels[0] : labels, source);
    if (axis) this.#places.add(["labels", name.text, axis], source, name);
  }

  /** `goal = 0.05, price = [1, 2]` is a scenario. Where names have several values, there is one for each combination. */
  #sweep(statement: Statement): void {
    const settings: { name: Span; texts: string[] }[] = [];
    for (const piece of cut(statement, "[,;]").pieces) {
      const match = ASSIGNMENT.exec(piece.text);
      if (match) settings.push({ name: part(piece, 0, match[1].length), texts: [] });
      const setting = settings.at(-1);
      if (!setting) throw new LineError(statement, "Under `scenarios`, write `name = value, name = value`.");
      setting.texts.push(part(piece, match?.[0].length ?? 0).text);
    }
    let scenarios: Scenario[] = [{}];
    for (const [k, { name, texts }] of settings.entries()) {
      try {
        const values = readValues(texts);
        // A few characters may stand for many scenarios, and each of them copies its entries.
        this.#countParts(Math.ceil((scenarios.length * values.length * (k + 1)) / ENTRIES_PER_PART));
        scenarios = crossed(scenarios, name.text, values);
        checkCount(this.#scenarios.length + scenarios.length);
      } catch (error) {
        throw error instanceof SweepError ? new LineError(name, error.message) : error;
      }
      this.#places.add(["scenarios", String(this.#scenarios.length), name.text], name);
    }
    if (this.#scenarios.length === 0) this.#places.add(["scenarios"], statement);
    for (const scenario of scenarios) this.#scenarios.push(scenario);
  }

  /** A number, a list or an expression. Each length of a size is one of its own. */
  #setting(path: string[], span: Span): unknown {
    const literal = readLiteral(KINDS.includes(path[2]) ? span.text.toLowerCase() : span.text);
    if (literal !== undefined) return literal;
    if (path[2] !== "size" || !/^\[.*\]$/s.test(span.text)) return joined(span);
    return cut(part(span, 1, span.text.length - 1), ",").pieces.map((length, axis) => {
      this.#places.add([...path, String(axis)], length);
      return readLiteral(length.text) ?? joined(length);
    });
  }

  #assignment(section: "data" | "define" | "options", statement: Statement): void {
    const signature = section === "options" ? null : FUNCTION.exec(statement.text);
    const match = signature ?? ASSIGNMENT.exec(statement.text);
    const source = part(statement, match?.[0].length ?? 0);
    if (!match || !source.text)
      throw new LineError(statement, `Under \`${section}\`, write \`name = value\`.`);
    const name = part(statement, 0, match[1].length);
    if (section === "options") {
      this.#add(section, name, readOption(name.text, source), source);
    } else if (signature) {
      this.#add("define", name, joined(source), source);
    } else if (isCsvCall(source)) {
      this.#add("data", name, undefined, source);
      if (!this.#replaced.has(name.text))
        this.#tables.push({ name: name.text, call: readCsvCall(source), source });
    } else if (section === "data" && this.#replaced.has(name.text)) {
      this.#add("data", name, undefined, source);
    } else {
      const known = section === "data" ? readLiteral(source.text) : undefined;
      // Data that has to be worked out, like `t = arange(0, 10)`, is a definition in the problem format.
      this.#add(known === undefined ? "define" : "data", name, known ?? joined(source), source);
    }
  }

  /** A list, unless one has a name. Then the others go by their text, as they do in a result. */
  #gatherConstraints(): void {
    const constraints = this.#constraints;
    if (constraints.some(({ label }) => label)) {
      for (const { label, body } of constraints) {
        const name = { text: label ? unquote(label) : joined(body), from: (label ?? body).from };
        this.#add("subjectTo", name, joined(body), body);
      }
    } else if (constraints.length > 0) {
      const texts = constraints.map(({ body }) => joined(body));
      this.#problem.set("subjectTo", texts);
      for (const [i, { body }] of constraints.entries()) this.#places.add(["subjectTo", String(i)], body);
    }
  }
}

function readOption(name: string, source: Span): unknown {
  const literal = readLiteral(source.text.replace(/^(?:True|False)$/, (flag) => flag.toLowerCase()));
  if (literal !== undefined) return literal;
  return name === "report" ? (source.text.match(/[^\s,"'[\]]+/g) ?? []) : unquote(source);
}

/**
 * `text` has `\n` for its line ends. The caller has values of its own for the `replaced` entries of `data`.
 *
 * @example
 * readLines("variables x >= 1\nminimize x**2").problem;
 * // { variables: { x: { lower: 1 } }, minimize: "x**2" }
 */
export function readLines(text: string, limits = LOCAL_LIMITS, replaced: string[] = []): Reading {
  return new Reader(limits, new Set(replaced)).read(text);
}
