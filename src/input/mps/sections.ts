/** The sections of an MPS or QPS file, read into tables. */
import { addEntry, type SparseEntries } from "../../language/expand/sparse.ts";
import type { Limits } from "../../problem/limits.ts";
import { checkSizes } from "../assemble.ts";
import type { Cards } from "./cards.ts";

export interface Row {
  name: string;
  /** `N`, `L`, `G` or `E`. */
  kind: string;
  rightSide: number;
  range?: number;
  /** The row includes the sum of value · x[row] · x[column] over these. */
  quadratic?: SparseEntries;
}

/** A heading that has more on its line. */
const WITH_ARGUMENT = new Set(["NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"]);
const REFUSED_SECTIONS = new Map([
  ["SOS", "Special ordered sets"],
  ["SETS", "Special ordered sets"],
  ["INDICATORS", "Indicator constraints"],
  ["CSECTION", "Cones"],
  ["GENCONS", "General constraints"],
  ["PWLOBJ", "Piecewise-linear objectives in MPS"],
]);
const REFUSED_BOUNDS = new Map([
  ["BV", "Binary"],
  ["LI", "Integer"],
  ["UI", "Integer"],
  ["SC", "Semi-continuous"],
  ["SI", "Semi-integer"],
]);

export class Sections {
  name?: string;
  maximize?: boolean;
  readonly rows: Row[] = [];
  readonly columnNames: string[] = [];
  /** In the file's order. */
  readonly matrix: SparseEntries = { row: [], column: [], values: [] };
  /** NaN until a bound is given. */
  readonly lower: number[] = [];
  readonly upper: number[] = [];
  private readonly cards: Cards;
  private readonly limits: Limits;
  private readonly rowIndex = new Map<string, number>();
  private readonly columnIndex = new Map<string, number>();
  /** By row: the column of its latest entry. */
  private readonly latest: number[] = [];
  private objectiveName?: string;
  private freeRows = 0;
  private column = -1;
  private integral = false;
  private ended = false;
  /** The first set of right-hand sides, ranges or bounds that the section names. Only it is used. */
  private set?: string;

  constructor(cards: Cards, limits: Limits) {
    this.cards = cards;
    this.limits = limits;
  }

  read(fixed: boolean): void {
    const cards: Cards = this.cards;
    let readCard: () => void = () => this.unknown("section", 0);
    while (cards.next()) {
      const word =
        cards.count === 1 || !cards.indented || this.rows.length === 0 ? cards.field(0).toUpperCase() : "";
      const section = cards.count === 1 || WITH_ARGUMENT.has(word) ? this.open(word) : undefined;
      if (section) readCard = section;
      else if (this.ended) continue;
      else if (cards.count === 1 && !cards.indented && this.rows.length > 0 && !/^M(AX|IN)/.test(word))
        this.unknown("section", 0);
      else {
        if (fixed && cards.count > 1) cards.splitByColumn();
        readCard();
      }
    }
    if (!this.ended) cards.fail("The file ends without ENDATA. It may have been cut short.");
    if (this.columnNames.length === 0) cards.fail("A problem needs at least one column.", "invalid");
    if (this.objectiveName !== undefined && this.objective < 0)
      cards.fail(`OBJNAME gives ${JSON.stringify(this.objectiveName)}, which is no row of kind N.`);
  }

  /** The objective's row, or −1. */
  get objective(): number {
    return this.rows.findIndex(({ kind, name }) => kind === "N" && name === (this.objectiveName ?? name));
  }

  /** Begins a section, and gives what reads its lines. Undefined if the word is no heading. */
  private open(heading: string): (() => void) | undefined {
    const { cards } = this;
    const refused = REFUSED_SECTIONS.get(heading);
    const read = refused
      ? () => cards.fail(`${refused} are not supported (section ${heading}).`, "invalid")
      : this.readerOf(heading);
    if (!read) return undefined;
    // Some writers put the quadratic part after an ENDATA of the linear part.
    this.ended = heading === "ENDATA";
    this.set = undefined;
    if (cards.count > 1 && heading.startsWith("OBJ")) read();
    return read;
  }

  private readerOf(heading: string): (() => void) | undefined {
    const { cards } = this;
    const stray = (): never => this.unknown("section", 0);
    switch (heading) {
      case "NAME":
        this.name ??= cards.rest(1).split(/\s{2}/)[0].slice(0, 200) || undefined;
        return stray;
      case "ENDATA":
        return stray;
      case "OBJSENSE":
      case "OBJSENS":
        return () => this.readSense();
      case "OBJNAME":
        return () => {
          this.objectiveName = cards.field(cards.count - 1);
        };
      case "ROWS":
      case "LAZYCONS":
        return () => this.readRow();
      case "COLUMNS":
        return () => this.readColumn();
      case "RHS":
        return () => this.readSides("rightSide");
      case "RANGES":
        return () => this.readSides("range");
      case "BOUNDS":
        return () => this.readBound();
      // These give Q in ½ xᵀQx, by one triangle or whole. QCMATRIX gives it whole, and has no ½.
      case "QUADOBJ":
        return this.quadratic(this.objective, 0.5, 1);
      case "QSECTION":
        return this.quadratic(cards.count > 1 ? this.namedRow() : this.objective, 0.5, 1);
      case "QMATRIX":
        return this.quadratic(this.objective, 0.5, 0.5);
      case "QCMATRIX":
        return this.quadratic(this.namedRow(), 1, 1);
      default:
        return undefined;
    }
  }

  private readSense(): void {
    const { cards } = this;
    const sense = /^(MAX|MIN)(IMI[SZ]E)?$/i.exec(cards.field(cards.count - 1));
    if (!sense) cards.fail(`OBJSENSE is MAX or MIN, not ${cards.quote(cards.count - 1)}.`);
    this.maximize = sense?.[1].toUpperCase() === "MAX";
  }

  private readRow(): void {
    const { cards } = this;
    if (this.countUpTo(2) !== 2) cards.fail("A line of ROWS has a kind and a name.");
    const kind = cards.field(0).toUpperCase();
    if (kind.length > 1 || !"NLGE".includes(kind))
      cards.fail(`A row's kind is N, L, G or E, not ${cards.quote(0)}.`);
    if (this.rowIndex.has(cards.field(1))) cards.fail(`The row ${cards.quote(1)} is declared twice.`);
    this.addRow(cards.field(1), kind);
  }

  private addRow(name: string, kind: string): number {
    if (kind === "N") this.freeRows++;
    checkSizes(0, Math.max(this.freeRows - 1, this.rows.length + 1 - this.freeRows), this.limits);
    this.rowIndex.set(name, this.rows.length);
    this.latest.push(-1);
    return this.rows.push({ name, kind, rightSide: 0, range: undefined, quadratic: undefined }) - 1;
  }

  private readColumn(): void {
    const { cards, matrix, latest } = this;
    const count = this.countUpTo(3);
    if (count !== 3 && count !== 5)
      cards.fail(
        "A line of COLUMNS has a column, then one or two rows, each with a number. " +
          "A name can hold blanks only if every field is in its fixed columns.",
      );
    const second = cards.field(1);
    if (count === 3 && second.length === 8 && second.toUpperCase() === "'MARKER'") {
      if (/SOS/i.test(cards.field(2))) cards.fail("Special ordered sets are not supported.", "invalid");
      this.integral = /INTORG/i.test(cards.field(2));
      return;
    }
    const name = cards.field(0);
    if (this.integral)
      cards.fail(`Integer variables are not supported, and ${cards.quote(0)} is one.`, "invalid");
    if (this.column < 0 || name !== this.columnNames[this.column])
      this.column = this.columnIndex.get(name) ?? this.addColumn(name);
    for (let k = 1; k < count; k += 2) {
      const row = this.rowIndex.get(k === 1 ? second : cards.field(k)) ?? this.unknown("row", k);
      if (latest[row] === this.column)
        cards.fail(`The column ${cards.quote(0)} has two entries in the row ${cards.quote(k)}.`);
      latest[row] = this.column;
      addEntry(matrix, row, this.column, cards.finite(k + 1));
    }
  }

  private addColumn(name: string): number {
    checkSizes(this.columnNames.length + 1, 0, this.limits);
    this.columnIndex.set(name, this.columnNames.length);
    this.lower.push(NaN);
    this.upper.push(Infinity);
    return this.columnNames.push(name) - 1;
  }

  private readSides(key: "rightSide" | "range"): void {
    const { cards } = this;
    const count = this.countUpTo(3);
    if (count < 2 || count > 5)
      cards.fail("This line should have a set's name, then one or two rows, each with a number.");
    const first = count % 2;
    const used = first === 0 || this.inSet(0);
    for (let k = first; k < count; k += 2) {
      const row = this.rows[this.rowIndex.get(cards.field(k)) ?? this.unknown("row", k)];
      const value = row.kind === "N" ? cards.finite(k + 1) : cards.number(k + 1);
      if (used) row[key] = value;
    }
  }

  private readBound(): void {
    const { cards, lower, upper } = this;
    const kind = cards.field(0).toUpperCase();
    const valued = kind === "UP" || kind === "LO" || kind === "FX";
    const count = this.countUpTo(4);
    if (count < (valued ? 3 : 2) || count > 4)
      cards.fail("A line of BOUNDS has a kind, a set's name, a column and a number.");
    const at = count === 4 || (count === 3 && !valued && this.columnIndex.has(cards.field(2))) ? 2 : 1;
    const j = this.columnIndex.get(cards.field(at)) ?? this.unknown("column", valued || count !== 3 ? at : 2);
    const refused = REFUSED_BOUNDS.get(kind);
    if (refused)
      cards.fail(`${refused} variables are not supported, and ${cards.quote(at)} is one.`, "invalid");
    if (!valued && kind !== "FR" && kind !== "MI" && kind !== "PL")
      cards.fail(`A bound's kind is UP, LO, FX, FR, MI or PL, not ${cards.quote(0)}.`);
    const value = valued ? cards.number(at + 1) : NaN;
    if (at === 2 && !this.inSet(1)) return;
    if (kind === "LO" || kind === "FX") lower[j] = value;
    if (kind === "UP" || kind === "FX") upper[j] = value;
    if (kind === "FR" || kind === "MI") lower[j] = -Infinity;
    if (kind === "FR" || kind === "PL") upper[j] = Infinity;
  }

  /** What reads the entries of a row's quadratic part, with these weights on and off the diagonal. */
  private quadratic(index: number, diagonal: number, across: number): () => void {
    const { cards } = this;
    const row = this.rows[index < 0 ? this.addRow("", "N") : index];
    const entries = row.quadratic ?? { row: [], column: [], values: [] };
    row.quadratic = entries;
    const column = (k: number): number => this.columnIndex.get(cards.field(k)) ?? this.unknown("column", k);
    return () => {
      if (cards.count !== 3 && cards.count !== 5)
        cards.fail("This line should have two columns and a number.");
      const i = column(0);
      for (let k = 1; k < cards.count; k += 2) {
        const j = column(k);
        const weight = i === j ? diagonal : across;
        addEntry(entries, Math.min(i, j), Math.max(i, j), weight * cards.finite(k + 1));
      }
    };
  }

  private namedRow(): number {
    if (this.cards.count < 2) this.cards.fail("This heading needs the name of a row.");
    return this.rowIndex.get(this.cards.rest(1)) ?? this.unknown("row", 1);
  }

  private inSet(k: number): boolean {
    this.set ??= this.cards.field(k);
    return this.set === this.cards.field(k);
  }

  /** The line's count of fields, or k if a comment begins there: a dollar sign where a row's name would be. */
  private countUpTo(k: number): number {
    const { cards } = this;
    const isComment = k < cards.count && cards.startsWith(k, "$") && !this.rowIndex.has(cards.field(k));
    return isComment ? k : cards.count;
  }

  private unknown(what: string, k: number): never {
    return this.cards.fail(`There is no ${what} ${this.cards.quote(k)}.`);
  }
}
