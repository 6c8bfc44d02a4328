/** Finds the table in a sheet: its header and its rows of data, apart from titles, units and footnotes. */
import { mention, unreadable } from "../../problem/errors.ts";
import { amountIn, hasData, isAmount, isMissing, isUnit, isYear, kindOf } from "./cell.ts";
import type { TableOptions } from "./options.ts";
import { type Cell, cellAt, filledCount, type Row, type Sheet, usedColumns } from "./sheet.ts";

export interface Layout {
  header?: Row;
  /** The other rows of text above the data, nearest first. A column may be asked for by a name in one of them. */
  subheaders: Row[];
  body: Row[];
  /** The columns that label groups of rows. */
  groups?: Set<number> | undefined;
}

/** How many rows below a possible header are compared with it, and how far down a header is looked for. */
const SAMPLE_ROWS = 50;
/** The steps between years that head columns. */
const YEAR_STEPS = [1, -1, 5, 10];

/** Years that head columns are seldom further apart than this. */
const WIDEST_YEAR_STEP = 10;
/** Two numbers are in order by chance, and it takes this many to show a pattern. */
const PATTERN = 3;

const FOOTNOTE = /^(?:\*|(?:sources?|notes?)\s*:)/i;

export function findLayout({ rows, warnings }: Sheet, { header: hasHeader, empty }: TableOptions): Layout {
  if (!rows.some(hasData)) throw unreadable("There is no row of numbers.");
  const table = withoutFootnotes(withoutPreamble(rows, warnings), warnings);
  const first = table.findIndex(hasData);
  const [row, below] = [table[first], table.slice(first + 1, first + 1 + SAMPLE_ROWS)];
  const numeric = usedColumns([row, ...below]).filter((column) =>
    (below.length > 0 ? below : [row]).some((other) => isAmount(cellAt(other, column))),
  );
  const top = typeof empty === "number" ? firstEntry(table, first, numeric) : first;
  const named = findHeader(table.slice(0, top), numeric);
  if (hasHeader === false) {
    // A row of names is then data too, and is refused by its cells.
    return { subheaders: [], body: table.slice(named && numeric.length > 1 ? table.indexOf(named) : first) };
  }
  const evidence = below.length > 0 ? weighHeader(row, below, numeric) : "data";
  // Under a row that names every column already, a row with a bare number is data.
  const isNamed =
    named && new Set(numeric.map((column) => cellAt(named, column)).filter(Boolean)).size === numeric.length;
  const hasNumber = numeric.some((column) => kindOf(cellAt(row, column)) === "number");
  const isLikely = evidence === "header" || evidence === "likely";
  const isHeading = isLikely ? !(isNamed && hasNumber) : hasHeader && !isNamed && below.length > 0;
  const place = `Row ${row.number}, ${mention(row.cells.filter((cell) => cell !== "").join(", "))},`;
  const doubt = `${place} could be a header, and is read as data.`;
  const ask = "Say whether the table has a header.";
  if (evidence === "doubt" && !isNamed && !hasHeader) warnings.push(`${doubt} ${ask}`);
  if (evidence === "likely" && isHeading && !hasHeader)
    warnings.push(`${place} could be data, and is read as a header. ${ask}`);
  if (evidence === "header" && !isHeading && row.cells[0] === "") warnings.push(doubt);
  const start = isHeading ? first + 1 + Math.max(0, below.findIndex(hasData)) : top;
  const [above, body] = [table.slice(0, start), table.slice(start)];
  const header = isHeading ? (findHeader(above, numeric) ?? row) : named;
  if (!header) return { subheaders: [], body };
  if (!hasHeader) questionHeader(header, above[above.indexOf(header) - 1], numeric, warnings);
  warnOfSkipped(above.slice(above.indexOf(header) + 1), numeric, warnings);
  return {
    header: aligned(header, body, warnings),
    subheaders: above.filter((other) => other !== header).reverse(),
    body,
  };
}

/** Where the entries begin, if those that have a label and no value count too. `first` is the first with a number. */
function firstEntry(table: Row[], first: number, numeric: number[]): number {
  const isUnfilled = (row: Row): boolean =>
    numeric.every((column) => isMissing(cellAt(row, column))) &&
    !row.cells.every((cell) => !cell || isUnit(cell));
  const top = table.slice(0, first).findLastIndex((row) => !isUnfilled(row)) + 1;
  return top > 0 ? top : first;
}

/** A row under the header with a label and no number may be a heading, or an entry that was never filled in. */
function warnOfSkipped(skipped: Row[], numeric: number[], warnings: string[]): void {
  for (const { number, cells } of skipped.slice(-1)) {
    const label = cells.find((cell, column) => cell !== "" && !numeric.includes(column) && !isUnit(cell));
    if (label !== undefined)
      warnings.push(`Row ${number}, ${mention(label)}, has no number, and is left out.`);
  }
}

/** A title or an export's details may have numbers. The table below is then wider than they are, or set apart. */
function withoutPreamble(rows: Row[], warnings: string[]): Row[] {
  const first = rows.findIndex(hasData);
  const widths = rows.slice(0, SAMPLE_ROWS).map(filledCount);
  const isHeaded = widths.slice(0, first).some((width) => width > 1);
  const start = widths.findIndex((width, i) => {
    if (i <= first || i + 1 === rows.length || width === 1) return false;
    const widest = Math.max(...widths.slice(0, i));
    const isApart = !isHeaded && rows[i].number > rows[i - 1].number + 1;
    return hasData(rows[i]) ? isApart && widest === 1 : width > widest || (isApart && width === widest);
  });
  if (start < 0 || start > rows.findLastIndex(hasData)) return rows;
  warnings.push(
    `What stands above row ${rows[start].number}, numbers included, is taken for a title and left out.`,
  );
  return rows.slice(start);
}

function withoutFootnotes(rows: Row[], warnings: string[]): Row[] {
  const last = rows.findLastIndex(hasData);
  const note = rows[last + 1];
  if (!note) return rows;
  const text = String(note.cells.find((cell) => cell !== ""));
  const isApart = note.number > rows[last].number + 1 && filledCount(rows[last]) > 1;
  if (!isApart && !FOOTNOTE.test(text)) return rows;
  warnings.push(
    `The text from row ${note.number} on, ${mention(text)}, is taken for a footnote and left out.`,
  );
  return rows.slice(0, last + 1);
}

/** Of the rows above the data, the nearest that names its columns of numbers and is not their units. */
function findHeader(above: Row[], numeric: number[]): Row | undefined {
  const named = (row: Row): Cell[] =>
    numeric.map((column) => cellAt(row, column)).filter((cell) => cell !== "");
  // A title fills the first cell alone.
  const candidates = above.filter(
    (row) =>
      named(row).length > 0 &&
      (numeric.length === 1 || filledCount(row) > 1 || cellAt(row, numeric[0]) === ""),
  );
  const [upper, lower] = candidates.slice(-2);
  if (!lower) return upper;
  const [names, cells] = [named(upper), named(lower)];
  // Under a single cell, which may be a title, one letter is a name rather than a unit.
  const units = lower.cells.filter(
    (cell) => isUnit(cell) && (filledCount(upper) > 1 || !/^\p{L}$/u.test(String(cell))),
  );
  const hasGaps = filledCount(lower) < Math.min(filledCount(upper), lower.cells.length);
  const isUnits = 2 * units.length > filledCount(lower) || hasGaps || new Set(cells).size < cells.length;
  const isWhole = new Set(names).size === names.length && names.length >= cells.length;
  return isUnits && isWhole && lower.number === upper.number + 1 ? upper : lower;
}

/** The columns of numbers in which `row` has text, or a number with a word that those below it lack. */
function textOverNumbers(row: Row, below: Row[], numeric: number[]): number[] {
  return numeric.filter((column) => {
    const kind = kindOf(cellAt(row, column));
    return (
      (kind === "text" && !isMissing(cellAt(row, column))) ||
      (kind === "measure" && !below.some((other) => kindOf(cellAt(other, column)) === "measure"))
    );
  });
}

/** The step of a row of whole numbers that go up or down evenly; NaN for any other. */
function stepOf(numbers: number[]): number {
  const step = numbers[1] - numbers[0];
  return step !== 0 && numbers.every((value, i) => Number.isInteger(value) && value === numbers[0] + i * step)
    ? step
    : NaN;
}

const stepsOf = (numbers: number[]): number[] => numbers.slice(1).map((value, i) => value - numbers[i]);
const rises = (numbers: number[]): boolean =>
  numbers.length > 1 && stepsOf(numbers).every((step) => step > 0);
const isOrdered = (numbers: number[]): boolean => rises(numbers) || rises(numbers.toReversed());
const isMostly = <T>(items: T[], test: (item: T) => boolean): boolean =>
  2 * items.filter(test).length > items.length;

/** A whole number with no decimal mark and no unit. */
const isPlainWhole = (cell: Cell): boolean => /^[-+]?\d+$/.test(String(cell).normalize("NFKC"));

/** `likely` is read as a header and `doubt` as data, each with a warning. */
type Evidence = "header" | "likely" | "doubt" | "data";

/** Whether the first row that has a number is the header all the same, as one of years is. */
function weighHeader(row: Row, below: Row[], numeric: number[]): Evidence {
  const text = textOverNumbers(row, below, numeric);
  const columns = numeric.filter((column) => kindOf(cellAt(row, column)) === "number");
  if (text.length > columns.length) return "header";
  const valuesIn = (other: Row): number[] =>
    columns.map((column) => {
      const amount = amountIn(cellAt(other, column));
      return amount?.unit === "" ? amount["."] || amount[","] || 0 : NaN;
    });
  const values = valuesIn(row);
  if (values.length === 0) return "data";
  const step = stepOf(values);
  const isUnlikeTheRest = stepOf(valuesIn(below[0])) !== step;
  const areYears = values.every(isYear);
  const areCounted = values[0] <= 1 && values[0] >= 0 && (step === 1 || values.join() === "0");
  const [corner] = usedColumns([row, ...below]);
  const hasLabels = !numeric.includes(corner);

  // pandas leaves the corner empty, above its index.
  const hasIndex = below.every((other, i) => String(cellAt(other, corner)) === String(i));
  if (cellAt(row, corner) === "" && (hasLabels || hasIndex || areYears || areCounted)) return "header";
  if (text.length > 0 && (areYears || areCounted || step > 0)) return "header";
  const yearsBelow = isMostly(below.flatMap(valuesIn), isYear);
  const isYearly = areYears && YEAR_STEPS.includes(step) && isUnlikeTheRest;
  if (isYearly && hasLabels && values.length >= PATTERN) return "header";
  if (areYears && !yearsBelow && isOrdered(values)) {
    const areClose = stepsOf(values).every((gap) => Math.abs(gap) <= WIDEST_YEAR_STEP);
    return hasLabels && areClose ? "header" : "likely";
  }
  if (areYears && (!yearsBelow || isYearly)) return "doubt";

  // Tenors, sizes or quantities stand above rates or prices.
  const isScale = rises(values) && columns.every((column) => isPlainWhole(cellAt(row, column)));
  const under = columns.map((column) => below.map((other) => cellAt(other, column)).filter(isAmount));
  const isFraction = (cell: Cell): boolean => !isPlainWhole(cell);
  const isLong = values.length >= PATTERN;
  if (isScale && isMostly(under.flat(), isFraction) && isMostly(under, (cells) => cells.some(isFraction))) {
    if (hasLabels && isLong && below.length > 1) return "header";
    return hasLabels || isLong ? "likely" : "doubt";
  }
  if (hasLabels && (isLong ? isOrdered(values) : areCounted && step === 1)) return "doubt";
  if (isLong && isScale && !isMostly(below.map(valuesIn), rises)) return "doubt";
  return isUnlikeTheRest && step > 0 && (isLong || values.join() === "0,1") ? "doubt" : "data";
}

/** The header may be a bad first entry, as `about 1.5` is: the more so under a row that could be the header itself. */
function questionHeader(header: Row, upper: Row | undefined, numeric: number[], warnings: string[]): void {
  const width = filledCount(header);
  const hasRival =
    width > 1 && upper?.number === header.number - 1 && new Set(upper.cells.filter(Boolean)).size >= width;
  const names = numeric.map((column) => String(cellAt(header, column)));
  const isNumber = names.length === 1 && /(^|\s)[-−]?\d+[.,]\d+(\s|$)/.test(names[0]);
  if (isNumber) {
    const doubt = `Row ${header.number}, ${mention(names[0])}, could be a header or a number. Say whether the table has a header.`;
    if (width === 1 || hasRival) throw unreadable(doubt);
    warnings.push(doubt);
  } else if (hasRival) {
    warnings.push(
      `Row ${header.number}, ${mention(header.cells.join(", "))}, is taken for the header, and the row above it is left out.`,
    );
  }
}

/** R writes no cell above the names of the rows, so that its header is one short. */
function aligned(header: Row, body: Row[], warnings: string[]): Row {
  const width = header.cells.length + 1;
  const isNamed = ({ cells }: Row, i: number): boolean =>
    cells.length === width &&
    cells[width - 1] !== "" &&
    (kindOf(cells[0]) === "text" || cells[0] === String(i + 1));
  if (typeof header.cells[0] !== "string" || !body.every(isNamed)) return header;
  warnings.push("The header has one cell fewer than the rows, so their first cells are taken for labels.");
  return { ...header, cells: ["", ...header.cells] };
}
