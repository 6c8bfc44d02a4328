/** MPS and QPS files, fixed and free. */

import { Builder, isConstant, type Ref } from "../../language/expand/builder.ts";
import { multiply } from "../../language/expand/products.ts";
import { ProblemError } from "../../problem/errors.ts";
import type { Limits } from "../../problem/limits.ts";
import { assemble, type FileProblem, siteOf, WORK_PER_BYTE } from "../assemble.ts";
import { Terms } from "../terms.ts";
import { Cards } from "./cards.ts";
import { type Entries, type Row, Sections } from "./sections.ts";

/** PuLP gives the sense in a comment on the first line, and nowhere else. */
const PULP_MAXIMIZE = /^\*SENSE:Maximize/;

export function readMps(text: string, limits: Limits): FileProblem {
  const sections = readEitherLayout(text, limits);
  const { name, columnNames, upper, objective: objectiveRow } = sections;
  const maximize = sections.maximize ?? PULP_MAXIMIZE.test(text);
  const b = new Builder(columnNames.length, limits);
  b.spend(WORK_PER_BYTE * text.length);
  b.site = siteOf("a row", "the MPS file");
  const { terms, starts } = byRows(sections.matrix, sections.rows.length);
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
  return assemble(b, {
    name,
    maximize,
    objective:
      objectiveRow < 0
        ? b.constant(0)
        : sum(objectiveRow, maximize ? -1 : 1, -sections.rows[objectiveRow].rightSide),
    start: new Float64Array(columnNames.length),
    variables: {
      // By convention, a negative upper bound lifts the default lower bound of 0.
      lower: new Float64Array(
        sections.lower.map((bound, j) => (Number.isNaN(bound) ? (upper[j] < 0 ? -Infinity : 0) : bound)),
      ),
      upper: new Float64Array(upper),
      names: columnNames,
    },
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
function byRows({ rows, columns, values }: Entries, count: number): { terms: Terms; starts: Int32Array } {
  const starts = new Int32Array(count + 2);
  for (let k = 0; k < rows.length; k++) starts[rows[k] + 2]++;
  for (let r = 2; r < starts.length; r++) starts[r] += starts[r - 1];
  const terms = new Terms(rows.length);
  for (let k = 0; k < rows.length; k++) {
    const at = starts[rows[k] + 1]++;
    terms.refs[at] = columns[k];
    terms.coefficients[at] = values[k];
  }
  terms.length = rows.length;
  return { terms, starts };
}

/** A quadratic form as squares, and each variable times a linear form in the later ones: it costs its entries. */
function productsOf(b: Builder, { rows, columns, values }: Entries): Terms {
  const products = new Terms();
  const order = rows.map((_, k) => k).sort((p, q) => rows[p] - rows[q]);
  const forms: [variable: number, form: Ref][] = [];
  const squares: [variable: number, weight: number][] = [];
  for (let at = 0; at < order.length; ) {
    const i = rows[order[at]];
    let weight = 0;
    for (; at < order.length && rows[order[at]] === i; at++) {
      if (columns[order[at]] === i) weight += values[order[at]];
      else b.term(columns[order[at]], values[order[at]]);
    }
    const form = b.closeSum();
    if (!isConstant(form)) forms.push([i, form]);
    if (weight !== 0) squares.push([i, weight]);
  }
  for (const [i, weight] of squares) products.push(multiply(b, i, i), weight);
  for (const [i, form] of forms) products.push(multiply(b, i, form), 1);
  return products;
}
