/** Which sums of rows to make cuts from, and which of the cuts to keep. */
import type { Simplex } from "../../../solver/simplex/simplex.ts";
import { type Cut, Derivation } from "./derivation.ts";
import { TIE, type Vertex } from "./vertex.ts";

/** The most rows in a sum that follows a path of continuous variables. */
const LONGEST_PATH = 6;
/** A row of the tableau is used only if its integer is this far from whole. */
const LEAST_FRACTION = 0.01;
/** Of two cuts whose cosine is above this, only the better is kept. */
const PARALLEL = 0.9;

export class Separator {
  private readonly engine: Simplex;
  private readonly vertex: Vertex;
  private readonly derivation: Derivation;
  private readonly ownRows: number;

  constructor(engine: Simplex, vertex: Vertex, ownRows: number) {
    this.engine = engine;
    this.vertex = vertex;
    this.derivation = new Derivation(vertex);
    this.ownRows = ownRows;
  }

  /** The sources of cuts are the programme's own rows, and then its columns. */
  get sources(): number {
    return this.ownRows + this.vertex.columns;
  }

  cutsFrom(source: number): { cuts: Cut[]; work: number } {
    const { derivation, ownRows } = this;
    derivation.work = 20;
    derivation.sum.clear();
    const cuts = source < ownRows ? this.fromPath(source) : this.fromTableau(source - ownRows);
    return { cuts, work: derivation.work };
  }

  /** Gomory's mixed-integer cut is the rounding of a fractional integer's row of the tableau. */
  private fromTableau(j: number): Cut[] {
    const { engine, vertex, derivation } = this;
    const { value, isWhole, columns } = vertex;
    if (!isWhole[j] || !engine.isBasic(j) || Math.abs(value[j] - Math.round(value[j])) < LEAST_FRACTION)
      return [];
    engine.tableauRow(j, (variable, slope) => {
      if (variable >= columns) derivation.addRow(variable - columns, slope);
    });
    return derivation.cuts();
  }

  /** A tight row; and while that gives no cut, with other tight rows added to cancel its loosest continuous column. */
  private fromPath(first: number): Cut[] {
    const { derivation } = this;
    if (!this.isTight(first)) return [];
    derivation.addRow(first, 1);
    for (const path = [first]; ; ) {
      const cuts = derivation.cuts();
      const next = cuts.length === 0 && path.length < LONGEST_PATH ? this.nextRow(path) : undefined;
      if (!next) return cuts;
      derivation.addRow(next.row, next.weight);
      path.push(next.row);
    }
  }

  private nextRow(path: number[]): { row: number; weight: number } | undefined {
    const { sum } = this.derivation;
    const { columns, isWhole, nearest, unit, byColumn, matrix } = this.vertex;
    let best: { row: number; weight: number } | undefined;
    let loosest = TIE;
    for (let k = 0; k < sum.count; k++) {
      const j = sum.index[k];
      const looseness = nearest[j].distance * Math.abs(sum.value[j]);
      if (j >= columns || isWhole[j] || !(looseness > loosest && nearest[j].distance > TIE * unit[j]))
        continue;
      let shortest = Infinity;
      for (let e = byColumn.start[j]; e < byColumn.start[j + 1]; e++) {
        const row = byColumn.index[e];
        const length = matrix.start[row + 1] - matrix.start[row];
        if (row >= this.ownRows || length >= shortest || !this.isTight(row) || path.includes(row)) continue;
        [shortest, loosest] = [length, looseness];
        best = { row, weight: -sum.value[j] / byColumn.value[e] };
      }
      this.derivation.work += 5 * (byColumn.start[j + 1] - byColumn.start[j]);
    }
    return best;
  }

  private isTight(row: number): boolean {
    const { nearest, unit, columns } = this.vertex;
    return nearest[columns + row].distance <= TIE * unit[columns + row];
  }
}

/** The best cuts that are not nearly parallel, within a number of terms. Short ones are preferred. */
export function selectCuts(found: Cut[], unit: Float64Array, mostCuts: number, mostTerms: number): Cut[] {
  const worth = ({ efficacy, index }: Cut): number => efficacy / Math.sqrt(index.length);
  const chosen: Cut[] = [];
  const dense = new Float64Array(unit.length);
  let room = mostTerms;
  for (const cut of found.toSorted((a, b) => worth(b) - worth(a))) {
    if (chosen.length === mostCuts || cut.index.length > room) continue;
    for (const [k, j] of cut.index.entries()) dense[j] = cut.value[k] * unit[j] ** 2;
    const isParallel = chosen.some(({ index, value }) => {
      let cosine = 0;
      for (let k = 0; k < index.length; k++) cosine += value[k] * dense[index[k]];
      return cosine > PARALLEL;
    });
    for (const j of cut.index) dense[j] = 0;
    if (isParallel) continue;
    chosen.push(cut);
    room -= cut.index.length;
  }
  return chosen;
}
