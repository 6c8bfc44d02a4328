/** MPS and QPS files, fixed and free. */

import { Builder, isConstant, type Ref } from "../../language/expand/builder.ts";
import { multiply } from "../../language/expand/products.ts";
import type { SparseEntries } from "../../language/expand/sparse.ts";
import { accumulate } from "../../linalg/sparse/pattern.ts";
import { ProblemError } from "../../problem/errors.ts";
import type { Limits } from "../../problem/limits.ts";
import { assemble, type FileProblem, siteOf, WORK_PER_BYTE } from "../assemble.ts";
import { Terms } from "../terms.ts";
import { Cards } from "./cards.ts";
import { type Row, Sections } from "./sections.ts";

/** PuLP gives the sense in a comment on the first line, and nowhere else. */
const PULP_MAXIMIZE = /^\*SENSE:Maximize/;

export function readMps(text: string, limits: Limits): FileProblem {
  const sections = readEitherLayout(text, limits);
  const { name, columnNames, upper, objective: objectiveRow } = sections;
  const maximize = sections.maximize ?? PULP_MAXIMIZE.test(text);
  const b = new Builder(columnNames.length, limits);
  b.spend(WORK_PER_BYTE * text.length);
  b.site = siteOf("a row", "the MPS file");
  const [terms, starts] = byRows(sections.matrix, sections.rows.length);
  const sum = (r: number, sign: number, constant: number): Ref => {
    const { quadratic } = sections.rows[r];
    const products = quadratic && productsOf(b, quadratic);
    products?.addTo(b, 0, products.length, sign);
    terms.addTo(b, starts[r], starts[r + 1], sign);
    if (constant !== 0) b.term(b.constant(constant), sign);
    return b.closeSum();
  };
  const refs: Ref[] = [];
  for (let r = 0; r < sections.rows.length; r++) if (sections.rows[r].kind !== "N") refs.push(sum(r, 1, 0));
  const rows = sections.rows.filter(({ kind }) => kind !== "N");
  const goal = sections.rows[objectiveRow];
  // By convention, a negative upper bound lifts the default lower bound of 0.
  const lower = sections.lower.map((bound, j) =>
    Number.isNaN(bound) ? (upper[j] < 0 ? -Infinity : 0) : bound,
  );
  return assemble(b, {
    name,
    maximize,
    objective: goal ? sum(objectiveRow, maximize ? -1 : 1, -goal.rightSide) : b.constant(0),
    start: new Float64Array(columnNames.length),
    variables: { lower: new Float64Array(lower), upper: new Float64Array(upper), names: columnNames },
    rows: {
      lower: new Float64Array(rows.map((row) => limitOf(row, -1))),
      upper: new Float64Array(rows.map((row) => limitOf(row, 1))),
      names: rows.map((row) => row.name),
      refs,
    },
  });
}

/** A fixed file is also a free one unless its names hold blanks. If it is neither, the later fault is the real one. */
function readEitherLayout(text: string, limits: Limits): Sections {
  let fault = { line: -1, error: undefined as unknown };
  for (const fixed of [false, true]) {
    const cards = new Cards(text);
    const sections = new Sections(cards, limits);
    try {
      sections.read(fixed);
      return sections;
    } catch (error) {
      if (!(error instanceof ProblemError) || error.kind !== "unreadable") throw error;
      if (cards.line > fault.line) fault = { line: cards.line, error };
    }
  }
  throw fault.error;
}

/** A row's lower (side −1) or upper (side 1) limit. An equality's range extends it on the side of its sign. */
function limitOf({ kind, rightSide, range }: Row, side: number): number {
  const open = kind === "E" ? Math.sign(range ?? 0) : kind === "G" ? 1 : -1;
  if (side !== open) return rightSide;
  return Number.isFinite(range) ? rightSide + side * Math.abs(range as number) : side * Infinity;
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
