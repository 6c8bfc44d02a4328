/** The sections of an MPS or QPS file, read into tables. */
import { addEntry, type SparseEntries } from "../../language/expand/sparse.ts";
import { mention } from "../../problem/errors.ts";
import type { Limits } from "../../problem/limits.ts";
import { checkSizes } from "../assemble.ts";
import { type Discrete, Programme } from "../programme.ts";
import type { Cards } from "./cards.ts";
import { Triangles } from "./triangles.ts";

/** A row as the file gives it. */
interface StatedRow {
  name: string;
  /** `N`, `L`, `G` or `E`. */
  kind: string;
  rightSide: number;
  range?: number | undefined;
  quadratic?: SparseEntries | undefined;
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
/** By kind of bound: which ends its number sets, the ends that it sets without one, and what it declares. */
const BOUND_KINDS = new Map<
  string,
  { sets?: "lower" | "upper" | "both"; lower?: number; upper?: number; declares?: Discrete }
>([
  ["UP", { sets: "upper" }],
  ["LO", { sets: "lower" }],
  ["FX", { sets: "both" }],
  ["FR", { lower: -Infinity, upper: Infinity }],
  ["MI", { lower: -Infinity }],
  ["PL", { upper: Infinity }],
  ["BV", { lower: 0, upper: 1, declares: "Binary" }],
  ["LI", { sets: "lower", declares: "Integer" }],
  ["UI", { sets: "upper", declares: "Integer" }],
  ["SC", { sets: "upper", declares: "Semi-continuous" }],
  ["SI", { sets: "upper", declares: "Semi-integer" }],
]);

export class Sections {
  readonly programme: Programme;
  maximize?: boolean;
  private readonly rows: StatedRow[] = [];
  private readonly cards: Cards;
  private readonly rowIndex = new Map<string, number>();
  /** By column: the line of its lower bound and of its upper one, or else 0. */
  private readonly lowerLine: number[] = [];
  private readonly upperLine: number[] = [];
  /** The columns that only BOUNDS has named so far, each with its line. Pyomo writes so those that are only in quadratic terms. */
  private readonly unplaced = new Map<number, number>();
  private triangles?: Triangles | undefined;
  private heading = "";
  /** By row: the column of its latest entry. */
  private readonly latest: number[] = [];
  private objectiveName?: string;
  private freeRows = 0;
  private column = -1;
  private integral = false;
  private ended = false;
  /** The first set of right-hand sides, ranges or bounds that the section names. Only it is used. */
  private set?: string | undefined;
  private droppedSet?: string | undefined;

  constructor(cards: Cards, limits: Limits) {
    this.cards = cards;
    this.programme = new Programme("MPS", limits);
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
    if (this.programme.columnNames.length === 0)
      cards.fail("A problem needs at least one column.", "invalid");
    if (this.objectiveName !== undefined && this.objective < 0)
      cards.fail(`OBJNAME gives ${JSON.stringify(this.objectiveName)}, which is no row of kind N.`);
    this.finish();
  }

  private finish(): void {
    const { cards, programme, lowerLine, upperLine, objective } = this;
    const { columnNames, lower, upper } = programme;
    for (const [j, line] of this.unplaced) {
      cards.line = line;
      cards.fail(`There is no column ${mention(columnNames[j])}.`);
    }
    // By convention, a whole number with no bounds is 0 or 1, and a negative upper bound lifts the default lower bound of 0.
    for (const j of programme.integers) if (!lowerLine[j] && !upperLine[j]) upper[j] = 1;
    const freed = [...upper.keys()].filter((j) => upper[j] < 0 && !lowerLine[j]);
    for (const j of freed) lower[j] = -Infinity;
    if (freed.length > 0) {
      const others = freed.length > 1 ? ` The same goes for ${freed.length - 1} more.` : "";
      programme.warn(
        upperLine[freed[0]],
        `${mention(columnNames[freed[0]])} has a negative upper bound and no lower one, so its lower bound is minus infinity, not 0. To say so, add a bound MI.${others}`,
      );
    }
    programme.objective = objective;
    programme.constant = objective < 0 ? 0 : -this.rows[objective].rightSide;
    programme.rows = this.rows.map((row) => ({
      name: row.name,
      isConstraint: row.kind !== "N",
      lower: limitOf(row, -1),
      upper: limitOf(row, 1),
      quadratic: row.quadratic,
    }));
  }

  /** The objective's row, or −1. */
  private get objective(): number {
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
    this.heading = heading;
    this.set = this.droppedSet = undefined;
    this.triangles?.close();
    this.triangles = heading.startsWith("Q") ? new Triangles(this.programme, heading) : undefined;
    if (cards.count > 1 && heading.startsWith("OBJ")) read();
    return read;
  }

  private readerOf(heading: string): (() => void) | undefined {
    const { cards } = this;
    const stray = (): never => this.unknown("section", 0);
    switch (heading) {
      case "NAME":
        this.programme.name ??= cards.rest(1).split(/\s{2}/)[0].slice(0, 200) || undefined;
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
    checkSizes(0, Math.max(this.freeRows - 1, this.rows.length + 1 - this.freeRows), this.programme.limits);
    this.rowIndex.set(name, this.rows.length);
    this.latest.push(-1);
    return this.rows.push({ name, kind, rightSide: 0, range: undefined, quadratic: undefined }) - 1;
  }

  private readColumn(): void {
    const { cards, programme, latest } = this;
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
    if (this.column < 0 || name !== programme.columnNames[this.column])
      this.column = programme.columnIndex.get(name) ?? this.addColumn(name);
    if (this.integral) programme.declare(this.column, "Integer");
    for (let k = 1; k < count; k += 2) {
      const row = this.rowIndex.get(k === 1 ? second : cards.field(k)) ?? this.unknown("row", k);
      if (latest[row] === this.column)
        cards.fail(`The column ${cards.quote(0)} has two entries in the row ${cards.quote(k)}.`);
      latest[row] = this.column;
      addEntry(programme.matrix, row, this.column, cards.finite(k + 1));
    }
  }

  private addColumn(name: string): number {
    this.lowerLine.push(0);
    this.upperLine.push(0);
    return this.programme.addColumn(name);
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
    const cards: Cards = this.cards;
    const { programme } = this;
    const { columnIndex } = programme;
    const word = cards.field(0).toUpperCase();
    const kind = BOUND_KINDS.get(word);
    if (!kind)
      cards.fail(`A bound's kind is one of ${[...BOUND_KINDS.keys()].join(", ")}, not ${cards.quote(0)}.`);
    const count = this.countUpTo(4);
    // SC may leave out its number, for no upper bound.
    const sets = word === "SC" && !cards.isNumber(count - 1) ? undefined : kind.sets;
    if (count < (sets ? 3 : 2) || count > 4)
      cards.fail("A line of BOUNDS has a kind, a set's name, a column and a number.");
    const hasSet =
      count === 4 || (count === 3 && !sets && (columnIndex.has(cards.field(2)) || !cards.isNumber(2)));
    const at = hasSet ? 2 : 1;
    const value = sets ? cards.number(at + 1) : NaN;
    if (hasSet && !this.inSet(1)) return;
    let j = columnIndex.get(cards.field(at));
    if (j === undefined) {
      j = this.addColumn(cards.field(at));
      this.unplaced.set(j, cards.line);
    }
    const lower = sets === "lower" || sets === "both" ? value : kind.lower;
    const upper = sets === "upper" || sets === "both" ? value : kind.upper;
    if (lower !== undefined) [programme.lower[j], this.lowerLine[j]] = [lower, cards.line];
    if (upper !== undefined) [programme.upper[j], this.upperLine[j]] = [upper, cards.line];
    if (kind.declares) programme.declare(j, kind.declares);
  }

  /** What reads the entries of a row's quadratic part, with these weights on and off the diagonal. */
  private quadratic(index: number, diagonal: number, across: number): () => void {
    const { cards } = this;
    const row = this.rows[index < 0 ? this.addRow("", "N") : index];
    const entries = row.quadratic ?? { row: [], column: [], values: [] };
    row.quadratic = entries;
    return () => {
      if (cards.count !== 3 && cards.count !== 5)
        cards.fail("This line should have two columns and a number.");
      const i = this.quadraticColumn(0);
      for (let k = 1; k < cards.count; k += 2) {
        const j = this.quadraticColumn(k);
        const value = cards.finite(k + 1);
        if (i !== j && value !== 0 && !this.triangles?.add(i, j, value, cards.line)) continue;
        addEntry(entries, Math.min(i, j), Math.max(i, j), (i === j ? diagonal : across) * value);
      }
    };
  }

  private quadraticColumn(k: number): number {
    const { cards, programme } = this;
    const j = programme.columnIndex.get(cards.field(k));
    if (j !== undefined) this.unplaced.delete(j);
    else
      programme.warn(
        cards.line,
        `${cards.quote(k)} is in neither COLUMNS nor BOUNDS, so it is taken for a new variable, from 0 up.`,
      );
    return j ?? this.addColumn(cards.field(k));
  }

  private namedRow(): number {
    if (this.cards.count < 2) this.cards.fail("This heading needs the name of a row.");
    return this.rowIndex.get(this.cards.rest(1)) ?? this.unknown("row", 1);
  }

  private inSet(k: number): boolean {
    const { cards } = this;
    const name = cards.field(k);
    this.set ??= name;
    if (name === this.set) return true;
    if (name !== this.droppedSet)
      this.programme.warn(
        cards.line,
        `Only the first set in ${this.heading}, ${mention(this.set)}, is used. ${mention(name)} is left out.`,
      );
    this.droppedSet = name;
    return false;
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

/** A row's lower (side −1) or upper (side 1) limit. An equality's range extends it on the side of its sign. */
function limitOf({ kind, rightSide, range }: StatedRow, side: number): number {
  const open = kind === "E" ? Math.sign(range ?? 0) : kind === "G" ? 1 : -1;
  if (side !== open) return rightSide;
  return Number.isFinite(range) ? rightSide + side * Math.abs(range as number) : side * Infinity;
}
