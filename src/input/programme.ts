/** A linear or quadratic programme as an MPS or LP file states it, and its way to a tape. */

import { Builder, isConstant, type Ref } from "../language/expand/builder.ts";
import { multiply } from "../language/expand/products.ts";
import type { SparseEntries } from "../language/expand/sparse.ts";
import { accumulate } from "../linalg/sparse/pattern.ts";
import { MOST_ERRORS, ProblemError, type ProblemErrorKind, type ProblemIssue } from "../problem/errors.ts";
import type { Limits } from "../problem/limits.ts";
import { assemble, checkSizes, type FileProblem, siteOf } from "./assemble.ts";
import { Terms } from "./terms.ts";

/** What a variable can be declared, other than continuous. A semi-continuous one is 0, or else within its bounds. */
export type Discrete = "Integer" | "Binary" | "Semi-continuous" | "Semi-integer";

export interface Row {
  name: string;
  /** False of the objective, and of a row that is dropped. */
  isConstraint: boolean;
  lower: number;
  upper: number;
  /** The row includes the sum of value · x[row] · x[column] over these, in which row ≤ column. */
  quadratic?: SparseEntries | undefined;
}

export class Programme {
  readonly format: "MPS" | "LP";
  readonly limits: Limits;
  name?: string | undefined;
  maximize = false;
  /** The objective's row, or −1; and its constant. */
  objective = -1;
  constant = 0;
  rows: Row[] = [];
  /** The rows' linear parts, in the file's order. */
  readonly matrix: SparseEntries = { row: [], column: [], values: [] };
  readonly columnNames: string[] = [];
  readonly columnIndex = new Map<string, number>();
  readonly lower: number[] = [];
  readonly upper: number[] = [];
  readonly integers = new Set<number>();
  readonly semicontinuous = new Set<number>();
  readonly warnings: ProblemIssue[] = [];

  constructor(format: Programme["format"], limits: Limits) {
    this.format = format;
    this.limits = limits;
  }

  /** A new variable is from 0 up. */
  addColumn(name: string): number {
    checkSizes(this.columnNames.length + 1, 0, this.limits);
    this.columnIndex.set(name, this.columnNames.length);
    this.lower.push(0);
    this.upper.push(Infinity);
    return this.columnNames.push(name) - 1;
  }

  declare(column: number, kind: Discrete): void {
    if (kind !== "Semi-continuous") this.integers.add(column);
    if (kind.startsWith("Semi")) this.semicontinuous.add(column);
    if (kind !== "Binary") return;
    this.lower[column] = Math.max(this.lower[column], 0);
    this.upper[column] = Math.min(this.upper[column], 1);
  }

  warn(line: number, cause: string): void {
    if (this.warnings.length < MOST_ERRORS) this.warnings.push(issueAt(this.format, line, cause));
  }
}

const issueAt = (format: Programme["format"], line: number, cause: string): ProblemIssue => ({
  pointer: "",
  message: `At line ${line} of the ${format} file: ${cause}`,
});

export const faultAt = (
  format: Programme["format"],
  line: number,
  cause: string,
  kind: ProblemErrorKind,
): ProblemError => new ProblemError([issueAt(format, line, cause)], kind);

/** `work` is what reading the file cost. */
export function compileProgramme(programme: Programme, work: number): FileProblem {
  const { format, name, maximize, columnNames, lower, upper, warnings } = programme;
  const b = new Builder(columnNames.length, programme.limits);
  b.spend(work);
  b.site = siteOf("a row", `the ${format} file`);
  const [terms, starts] = byRows(programme.matrix, programme.rows.length);
  const sum = (r: number, sign: number, constant: number): Ref => {
    const { quadratic } = programme.rows[r];
    const products = quadratic && productsOf(b, quadratic);
    products?.addTo(b, 0, products.length, sign);
    terms.addTo(b, starts[r], starts[r + 1], sign);
    if (constant !== 0) b.term(b.constant(constant), sign);
    return b.closeSum();
  };
  const refs: Ref[] = [];
  for (let r = 0; r < programme.rows.length; r++) if (programme.rows[r].isConstraint) refs.push(sum(r, 1, 0));
  const rows = programme.rows.filter(({ isConstraint }) => isConstraint);
  const { objective, constant } = programme;
  const problem = assemble(b, {
    name,
    maximize,
    objective: objective < 0 ? b.constant(0) : sum(objective, maximize ? -1 : 1, constant),
    start: new Float64Array(columnNames.length),
    variables: { lower: new Float64Array(lower), upper: new Float64Array(upper), names: columnNames },
    integers: [...programme.integers],
    semicontinuous: [...programme.semicontinuous],
    rows: {
      lower: new Float64Array(rows.map((row) => row.lower)),
      upper: new Float64Array(rows.map((row) => row.upper)),
      names: rows.map((row) => row.name),
      refs,
    },
  });
  const costs = new Float64Array(columnNames.length);
  for (let k = starts[objective]; k < starts[objective + 1]; k++)
    costs[terms.refs[k]] += terms.coefficients[k];
  return { ...problem, warnings, costs };
}

/** Entries as terms, row after row: those of row r are from `starts[r]` up to `starts[r + 1]`. */
function byRows({ row, column, values }: SparseEntries, count: number): [terms: Terms, starts: Int32Array] {
  const starts = new Int32Array(count + 2);
  for (let k = 0; k < row.length; k++) starts[row[k] + 2]++;
  accumulate(starts);
  const terms = new Terms(row.length);
  for (let k = 0; k < row.length; k++) {
    const at = starts[row[k] + 1]++;
    terms.refs[at] = column[k];
    terms.coefficients[at] = values[k];
  }
  terms.length = row.length;
  return [terms, starts];
}

/** A quadratic form as squares, and each variable times a linear form in the later ones: it costs its entries. */
function productsOf(b: Builder, { row, column, values }: SparseEntries): Terms {
  const products = new Terms();
  const order = row.map((_, k) => k).sort((p, q) => row[p] - row[q]);
  const forms: [variable: number, form: Ref][] = [];
  const squares: [variable: number, weight: number][] = [];
  for (let at = 0; at < order.length; ) {
    const i = row[order[at]];
    let weight = 0;
    for (; at < order.length && row[order[at]] === i; at++) {
      if (column[order[at]] === i) weight += values[order[at]];
      else b.term(column[order[at]], values[order[at]]);
    }
    const form = b.closeSum();
    if (!isConstant(form)) forms.push([i, form]);
    if (weight !== 0) squares.push([i, weight]);
  }
  for (const [i, weight] of squares) products.push(multiply(b, i, i), weight);
  for (const [i, form] of forms) products.push(multiply(b, i, form), 1);
  return products;
}
