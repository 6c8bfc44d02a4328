/** Where a piece of an expression stands in its text: from `at` up to `end`, counted from 0. */
export interface Span {
  at: number;
  end: number;
}

export type Node = Span &
  (
    | { kind: "number"; value: number }
    | { kind: "name"; name: string; prefix?: string }
    | { kind: "negate" | "not" | "transpose"; of: Node }
    | { kind: "power"; base: Node; exponent: Node }
    // A run of operators of one precedence is flat, so a long sum is not deep.
    | { kind: "sum" | "product" | "compare" | "logic"; operands: Node[]; operators: Operator[] }
    | {
        kind: "call";
        name: string;
        prefix?: string;
        positional: Node[];
        named: [name: string, value: Node][];
      }
    | { kind: "index"; of: Node; indices: Index[] }
    | { kind: "list"; items: Node[] }
    | { kind: "comprehension"; item: Node; clauses: Clause[] }
  );

export type NodeOf<Kind> = Node & { kind: Kind };

export type Chain = Extract<Node, { operators: Operator[] }>;

export interface Operator extends Span {
  text: string;
}

export type Index =
  { kind: "at"; value: Node } | { kind: "slice"; from?: Node; to?: Node; step?: Node } | { kind: "new" };

export type Clause = { kind: "for"; name: string; over: Node } | { kind: "if"; condition: Node };

/** A fault within one expression. The compiler adds the JSON pointer. */
export class ExpressionError extends Error {
  /** Counted from 0; set by the innermost node that sees the error, if not by the thrower. */
  at: number | undefined;
  readonly limit: boolean;

  constructor(message: string, at?: number, limit = false) {
    super(message);
    this.at = at;
    this.limit = limit;
  }
}
