/** Where a piece of an expression stands in its text: from `at` up to `end`, counted from 0. */
export interface Span {
  at: number;
  end: number;
}

export type Node = Span &
  (
    | { kind: "number"; value: number }
    | { kind: "word"; text: string }
    | { kind: "name"; name: string; prefix?: string }
    | { kind: "negate" | "not" | "invert" | "spread"; of: Node }
    | { kind: "member"; of: Node; name: string }
    | { kind: "choice"; test: Node; yes: Node; no: Node }
    | { kind: "lambda"; parameters: string[]; body: Node }
    | { kind: "power"; base: Node; exponent: Node }
    // A run of operators of one precedence is flat, so a long sum is not deep.
    | {
        kind: "default" | "sum" | "product" | "shift" | "bitwise" | "compare" | "logic";
        operands: Node[];
        operators: Operator[];
      }
    | {
        kind: "call";
        name: string;
        /** The first module before the name, as `np` is in `np.linalg.norm`; "" for a method. */
        prefix?: string;
        positional: Node[];
        named: [name: string, value: Node][];
      }
    | { kind: "index"; of: Node; indices: Index[] }
    | { kind: "list"; items: Node[] }
    | { kind: "comprehension"; item: Node; clauses: Clause[]; inSquareBrackets?: boolean }
  );

export type NodeOf<Kind> = Node & { kind: Kind };

export type Chain = Extract<Node, { operators: Operator[] }>;

/** Whether Python would take it for a list, and not an array. */
export const isList = (node: Node | undefined): boolean =>
  node?.kind === "list" || node?.kind === "comprehension" || (node?.kind === "call" && node.name === "list");

export const isGenerator = (node: Node | undefined): boolean =>
  node?.kind === "comprehension" && !node.inSquareBrackets;

export interface Operator extends Span {
  text: string;
}

export type Index =
  { kind: "at"; value: Node } | { kind: "slice"; from?: Node; to?: Node; step?: Node } | { kind: "new" };

/** What a `for` binds: a name, or several that take an item apart. */
export type Target = string | Target[];

export type Clause = { kind: "for"; target: Target; over: Node } | { kind: "if"; condition: Node };

/** A fault within one expression. The compiler adds the JSON pointer. */
export class ExpressionError extends Error {
  /** Counted from 0; set by the innermost node that sees the error, if not by the thrower. */
  at: number | undefined;
  /** Of the function in whose body `at` is, if the fault is not in the expression being expanded. */
  pointer: string | undefined;
  readonly limit: boolean;

  constructor(message: string, at?: number, limit = false) {
    super(message);
    this.at = at;
    this.limit = limit;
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

export function placed(error: unknown, place: { at: number }): unknown {
  if (error instanceof ExpressionError) error.at ??= place.at;
  return error;
}

/** Notes what is accepted, but may not mean what was intended. */
export type Warn = (message: string, at: number) => void;
