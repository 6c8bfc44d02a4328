/** Reads the editor's lines as a problem, and remembers where each part of it was written. */
import type { ProblemIssue } from "../../model/errors.ts";
import type { Draft, ProblemBody } from "../draft.ts";
import { readCsvCall } from "./csv-call.ts";
import { readDeclarations } from "./declaration.ts";
import { readLiteral } from "./literal.ts";
import { Places } from "./places.ts";
import {
  HEADINGS,
  isGoal,
  LineError,
  NAME,
  part,
  QUOTED,
  type Range,
  type Span,
  type Statement,
  splitStatements,
  unquote,
} from "./statements.ts";

export interface Reading {
  problem: ProblemBody;
  /** Lines that could not be read. `problem` lacks what they say. */
  errors: LineError[];
  /** The text that an error in `problem` is about. */
  locate(issue: ProblemIssue): Range | undefined;
}

const ASSIGNMENT = new RegExp(String.raw`^(${NAME})\s*(?::=?|=(?!=))`, "u");
const LABEL = new RegExp(`^(${QUOTED}|[^:"([<>=≤≥]+):`, "u");

/** An expression on one line, however many it was typed on. */
function joined({ text }: Span): string {
  return text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean)
    .join(" ");
}

class Reader {
  readonly places = new Places();
  readonly errors: LineError[] = [];
  readonly #files: Draft["files"];
  /** Maps throughout, so that `__proto__` is a name like any other. */
  readonly #problem = new Map<string, unknown>();
  readonly #groups = new Map<string, Map<string, unknown>>();
  readonly #constraints: { label?: Span; body: Span }[] = [];

  constructor(files: Draft["files"]) {
    this.#files = files;
  }

  read(statements: Statement[]): ProblemBody {
    // Variables come last, since their sizes and bounds may name data from further down.
    const last = (statement: Statement) => Number(statement.section === "variables");
    for (const statement of statements.toSorted((a, b) => last(a) - last(b))) {
      this.#attempt(() => this.#statement(statement));
    }
    this.#attempt(() => this.#gatherConstraints());
    for (const [key, group] of this.#groups) this.#problem.set(key, Object.fromEntries(group));
    const order = Object.keys(HEADINGS);
    return Object.fromEntries([...this.#problem].sort(([a], [b]) => order.indexOf(a) - order.indexOf(b)));
  }

  #attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!(error instanceof LineError)) throw error;
      this.errors.push(error);
    }
  }

  #statement(statement: Statement): void {
    const { section } = statement;
    if (section === undefined) {
      throw new LineError(statement, "Start with a heading: `variables`, then `minimize` or `maximize`.");
    } else if (section === "name" || isGoal(section)) {
      if (this.#problem.has(section)) throw new LineError(statement, `\`${section}\` is given twice.`);
      this.#problem.set(section, section === "name" ? unquote(statement) : joined(statement));
      this.places.add([section], statement);
    } else if (section === "variables") {
      this.#variables(statement);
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
    this.places.add([key, name.text], source, name);
  }

  #variables(statement: Statement): void {
    for (const { name, settings } of readDeclarations(statement)) {
      const entries = [...settings].map(([key, span]) => {
        const value = this.#groups.get("data")?.get(span.text) ?? readLiteral(span.text);
        if (value === undefined) {
          const place = span.text ? span : statement;
          throw new LineError(
            place,
            `\`${key}\` must be a number, a list of numbers or a name from \`data\`.`,
          );
        }
        this.places.add(["variables", name.text, key], span);
        return [key, value];
      });
      this.#add("variables", name, Object.fromEntries(entries), statement);
    }
  }

  #assignment(section: "data" | "define" | "options", statement: Statement): void {
    const match = ASSIGNMENT.exec(statement.text);
    const source = part(statement, match?.[0].length ?? 0);
    if (!match || !source.text)
      throw new LineError(statement, `Under \`${section}\`, write \`name = value\`.`);
    const name = part(statement, 0, match[1].length);
    if (section === "options") {
      const word = source.text.replace(/^(?:True|False)$/, (flag) => flag.toLowerCase());
      this.#add(section, name, readLiteral(word) ?? unquote(source), source);
      return;
    }
    const known =
      readCsvCall(source, this.#files) ?? (section === "data" ? readLiteral(source.text) : undefined);
    // Data that has to be worked out, like `t = arange(0, 10)`, is a definition in the problem format.
    this.#add(known === undefined ? "define" : "data", name, known ?? joined(source), source);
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
      this.#problem.set(
        "subjectTo",
        constraints.map(({ body }) => joined(body)),
      );
      for (const [i, { body }] of constraints.entries()) this.places.add(["subjectTo", String(i)], body);
    }
  }
}

/**
 * @example
 * readLines({ text: "variables x >= 1\nminimize x**2", files: new Map() }).problem;
 * // { variables: { x: { lower: 1 } }, minimize: "x**2" }
 */
export function readLines({ text, files }: Draft): Reading {
  const reader = new Reader(files);
  const problem = reader.read(splitStatements(text));
  const errors = reader.errors.sort((a, b) => a.from - b.from);
  return { problem, errors, locate: (issue) => reader.places.locate(issue) };
}
