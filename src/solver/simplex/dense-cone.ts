/**
 * The tangent cone's programme as a small dense tableau. Only the basic variables that are on a bound constrain it, and
 * only the variables in their rows matter. So where those are few, a pivot toward a price needs no factors at all.
 */
import { type Tableau, TOLERANCE } from "./tableau.ts";

/** The most entries, which is 2 MB. */
const MOST_ENTRIES = 250_000;
/** Nothing here is ever worked out afresh, so a pivot this small is left to the factors. An entry this small is 0. */
const SMALL = { pivot: 1e-4, entry: 1e-12 };
/** A price that takes more pivots than this, and one for each row, may be cycling. */
const SPARE_PIVOTS = 20;
/** Which bounds of the cone a variable has; a bit mask. */
const Holds = { Lower: 1, Upper: 2, Both: 3 } as const;

/** The entries of whichever cone is at work. Each is loaded and used up within one step. */
let entries = new Float64Array(0);

export class DenseCone {
  private readonly tableau: Tableau;
  /** Row i says how its variable changes with each column's. A last row has the reduced costs. */
  private rows = 0;
  private columns = 0;
  /** By row and by column: its variable, and what that `Holds`. */
  private readonly inRow: Int32Array;
  private readonly inColumn: Int32Array;
  private readonly rowHolds: Uint8Array;
  private readonly columnHolds: Uint8Array;
  /** By variable in the cone: its column, or ~i for row i. */
  private readonly place: Int32Array;
  /** The columns in which the pivot's row has an entry. */
  private readonly listed: Int32Array;
  private count = 0;

  constructor(tableau: Tableau) {
    const { rows, columns } = tableau.program;
    this.tableau = tableau;
    this.inRow = new Int32Array(rows);
    this.rowHolds = new Uint8Array(rows);
    this.inColumn = new Int32Array(columns);
    this.columnHolds = new Uint8Array(columns);
    this.listed = new Int32Array(columns);
    this.place = new Int32Array(rows + columns);
  }

  /** From a tableau that has the cone's bounds, and whose `row` lists the columns. Returns false if it is too large. */
  load(): boolean {
    const { tableau, inRow, inColumn, place } = this;
    const { basic, d } = tableau.state;
    const columns = tableau.row.count;
    let rows = 0;
    for (let p = 0; p < basic.length; p++) if (this.holdsOf(basic[p]) !== 0) inRow[rows++] = basic[p];
    const size = (rows + 1) * columns;
    if (size > MOST_ENTRIES) return false;
    if (entries.length < size) entries = new Float64Array(Math.min(2 * size, MOST_ENTRIES));
    entries.fill(0, 0, size);
    [this.rows, this.columns] = [rows, columns];
    place.fill(~rows);
    for (let c = 0; c < columns; c++) {
      const j = tableau.row.index[c];
      inColumn[c] = j;
      place[j] = c;
      this.columnHolds[c] = this.holdsOf(j);
      entries[rows * columns + c] = d[j];
    }
    for (let i = 0; i < rows; i++) {
      place[inRow[i]] = ~i;
      this.rowHolds[i] = this.holdsOf(inRow[i]);
      tableau.solveRow(tableau.position[inRow[i]]);
      const { index, value, count } = tableau.priceRow();
      for (let k = 0; k < count; k++)
        if (place[index[k]] >= 0) entries[i * columns + place[index[k]]] = -value[index[k]];
    }
    tableau.meter.work += 0.3 * size + 2 * place.length;
    return true;
  }

  /**
   * The slope of the optimum as a variable's bound rises; or, if that leaves no feasible point, as it falls. NaN if
   * neither does. Undefined if the factors must take over.
   */
  price(variable: number): number | undefined {
    let move = 1;
    for (let pivots = 0; pivots <= SPARE_PIVOTS + this.rows; pivots++) {
      const own = this.place[variable];
      const row = own < 0 ? ~own : this.mostViolated(own, move);
      if (row < 0) return entries[this.rows * this.columns + own];
      // The way that the row's variable must go to reach its bound.
      const way = own < 0 ? move : -Math.sign(move * entries[row * this.columns + own]);
      if (!(this.rowHolds[row] & (way > 0 ? Holds.Lower : Holds.Upper))) return 0;
      const column = this.entering(row, way);
      if (column < 0 && move < 0) return NaN;
      if (column < 0) move = -1;
      else if (Math.abs(entries[row * this.columns + column]) < SMALL.pivot) return undefined;
      else this.exchange(row, column);
    }
    return undefined;
  }

  private holdsOf(j: number): number {
    const { lower, upper } = this.tableau.state;
    return (lower[j] > -Infinity ? Holds.Lower : 0) | (upper[j] < Infinity ? Holds.Upper : 0);
  }

  /** The row that a column's move takes furthest past a bound, or −1. */
  private mostViolated(column: number, move: number): number {
    const { rows, columns, rowHolds } = this;
    const table = entries;
    let worst = -1;
    let most = TOLERANCE;
    for (let i = 0, at = column; i < rows; i++, at += columns) {
      const value = move * table[at];
      if (!(Math.abs(value) > most && rowHolds[i] & (value < 0 ? Holds.Lower : Holds.Upper))) continue;
      worst = i;
      most = Math.abs(value);
    }
    this.tableau.meter.work += 20 + 2 * rows;
    return worst;
  }

  /** The dual ratio test, which takes the largest pivot among ties. It also lists the row's entries. */
  private entering(row: number, way: number): number {
    const { columns, columnHolds, listed } = this;
    const table = entries;
    const first = row * columns;
    const costs = this.rows * columns;
    let count = 0;
    let best = -1;
    let bestRatio = Infinity;
    let bestPivot = 0;
    for (let c = 0; c < columns; c++) {
      const entry = table[first + c];
      if (entry === 0) continue;
      listed[count++] = c;
      const pivot = Math.abs(entry);
      const rises = way * entry > 0;
      if (pivot <= TOLERANCE || columnHolds[c] & (rises ? Holds.Upper : Holds.Lower)) continue;
      const ratio = Math.max(0, rises ? table[costs + c] : -table[costs + c]) / pivot;
      const isTie = Math.abs(ratio - bestRatio) <= SMALL.entry;
      if (isTie ? pivot <= bestPivot : ratio > bestRatio) continue;
      best = c;
      bestRatio = ratio;
      bestPivot = pivot;
    }
    this.count = count;
    this.tableau.meter.work += columns + 6 * count;
    return best;
  }

  /** Jordan's exchange of a row's variable with a column's. */
  private exchange(row: number, column: number): void {
    const { rows, columns, listed, count, inRow, inColumn, rowHolds, columnHolds, place } = this;
    const table = entries;
    const first = row * columns;
    const inverse = 1 / table[first + column];
    table[first + column] = -1;
    for (let k = 0; k < count; k++) table[first + listed[k]] *= -inverse;
    let updated = 1;
    for (let i = 0, at = 0; i <= rows; i++, at += columns) {
      const factor = table[at + column];
      if (factor === 0 || i === row) continue;
      table[at + column] = 0;
      for (let k = 0; k < count; k++) {
        const sum = table[at + listed[k]] + factor * table[first + listed[k]];
        table[at + listed[k]] = Math.abs(sum) > SMALL.entry ? sum : 0;
      }
      updated++;
    }
    const leaving = inRow[row];
    const holds = rowHolds[row];
    inRow[row] = inColumn[column];
    rowHolds[row] = columnHolds[column];
    inColumn[column] = leaving;
    columnHolds[column] = holds;
    place[inRow[row]] = ~row;
    place[leaving] = column;
    this.tableau.meter.work += 2 * rows + 2 * updated * count;
  }
}
