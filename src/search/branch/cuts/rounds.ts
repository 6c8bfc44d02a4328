/** Cuts at the root, in rounds: find those that the solution violates, add the best, solve again, and drop those left slack. */
import { CHUNK, type Meter } from "../../../linalg/meter.ts";
import { SparseRows } from "../../../linalg/sparse-rows.ts";
import type { Simplex } from "../../../solver/simplex/simplex.ts";
import type { Box, Lattice } from "../lattice.ts";
import type { Cut } from "./derivation.ts";
import { Separator, selectCuts } from "./separator.ts";
import { Vertex } from "./vertex.ts";

/**
 * The rounds end after so many; or after so many in a row that each add under this fraction to what all have gained, or
 * a negligible one to the objective; or after this much work at finding cuts.
 */
const ROUNDS = { most: 50, idle: 2, leastGain: 0.01, negligible: 1e-5, work: 2e8 };
/** A round adds at most this many cuts, and works at finding them for at most this long. Each begins this fraction further through the sources. */
const ROUND = { cuts: 300, shift: 0.38, work: 3e7 };
/** The cuts may have this many terms in all, and this multiple of the programme's own. Those found in a round may have twice that. */
export const CUT_TERMS = { least: 4000, share: 1 };

export interface RoundsState {
  /** The root's box, in which the cuts hold. */
  box: Box;
  count: number;
  idle: number;
  work: number;
  /** The objective before any cut, and before the last round. */
  first: number;
  last: number;
  /** While cuts are sought: the next source, the work so far, and what has been found. */
  search: { source: number; work: number; terms: number; found: Cut[] } | null;
}

export const createRounds = (box: Box): RoundsState => ({
  box,
  count: 0,
  idle: 0,
  work: 0,
  first: NaN,
  last: NaN,
  search: null,
});

/** The cuts that an engine holds after its programme's own rows. */
export class Cuts {
  held: Cut[] = [];
  private readonly engine: Simplex;
  private readonly lattice: Lattice;
  private readonly meter: Meter;
  private readonly ownRows: number;
  private readonly mostTerms: number;
  private opened: { vertex: Vertex; separator: Separator } | undefined;

  constructor(engine: Simplex, lattice: Lattice, ownTerms: number, meter: Meter) {
    this.engine = engine;
    this.lattice = lattice;
    this.meter = meter;
    this.ownRows = engine.rows;
    this.mostTerms = CUT_TERMS.least + CUT_TERMS.share * ownTerms;
  }

  /**
   * A share of a round, at an optimal basis. After `again` and `over`, the engine's rows have changed and it must solve
   * again; and after `over` there are no more rounds.
   */
  advance(state: RoundsState): "seeking" | "again" | "over" {
    const { engine } = this;
    if (!state.search && !this.isWorthARound(state)) return this.end(state);
    state.search ??= { source: 0, work: 0, terms: 0, found: [] };
    const { search } = state;
    const { vertex, separator } = this.prepare(state.box);
    for (const until = search.work + CHUNK; search.source < separator.sources; ) {
      if (search.work > ROUND.work || search.terms > 2 * this.mostTerms) break;
      if (search.work >= until) return "seeking";
      // A round that is cut short leaves other sources than the last did.
      const { cuts, work } = separator.cutsFrom(
        (search.source++ + state.count * Math.floor(ROUND.shift * separator.sources)) % separator.sources,
      );
      search.found.push(...cuts);
      search.terms += termsOf(cuts);
      search.work += work;
      this.meter.work += work;
    }
    const tight = this.held.filter((_, k) => !engine.isBasic(engine.columns + this.ownRows + k));
    const chosen = selectCuts(search.found, vertex.unit, ROUND.cuts, this.mostTerms - termsOf(tight));
    this.meter.work += search.found.length * (500 + termsOf(chosen));
    state.work += search.work;
    state.search = null;
    this.opened = undefined;
    if (chosen.length === 0) return this.end(state);
    this.drop(false);
    this.add(chosen);
    state.count++;
    return "again";
  }

  add(cuts: Cut[]): void {
    if (cuts.length === 0) return;
    const rows = new SparseRows(Infinity);
    for (const { index, value } of cuts) {
      for (let k = 0; k < index.length; k++) rows.push(index[k], value[k]);
      rows.closeRow();
    }
    this.engine.addRows(
      rows,
      cuts.map(() => -Infinity),
      cuts.map(({ limit }) => limit),
    );
    this.held = [...this.held, ...cuts];
  }

  /** A cut that is open has no limit. */
  setOpen(isOpen: boolean): void {
    for (const [k, { limit }] of this.held.entries())
      this.engine.setBounds(this.engine.columns + this.ownRows + k, -Infinity, isOpen ? Infinity : limit);
  }

  /** Drops them all, or those that are slack. */
  drop(isAll: boolean): void {
    const { engine, ownRows } = this;
    const isKept = this.held.map((_, k) => !isAll && !engine.isBasic(engine.columns + ownRows + k));
    if (!isKept.includes(false)) return;
    engine.dropRows((row) => row >= ownRows && !isKept[row - ownRows]);
    this.held = this.held.filter((_, k) => isKept[k]);
  }

  private isWorthARound(state: RoundsState): boolean {
    const { objective } = this.engine;
    if (state.count === 0) state.first = objective;
    else
      state.idle =
        objective - state.last > ROUNDS.leastGain * (objective - state.first) + noiseIn(objective)
          ? 0
          : state.idle + 1;
    state.last = objective;
    return state.count < ROUNDS.most && state.idle < ROUNDS.idle && state.work < ROUNDS.work;
  }

  /** Cuts that have not raised the bound are not worth their work at every node. */
  private end({ first, last }: RoundsState): "over" {
    this.drop(!(last - first > noiseIn(last)));
    this.engine.returnTo(this.engine.bookmark());
    return "over";
  }

  private prepare(box: Box): { vertex: Vertex; separator: Separator } {
    if (this.opened) return this.opened;
    const vertex = new Vertex(this.engine, box, this.lattice, this.ownRows);
    this.meter.work += 30 * vertex.matrix.entries + 200 * vertex.value.length;
    this.opened = { vertex, separator: new Separator(this.engine, vertex, this.ownRows) };
    return this.opened;
  }
}

const termsOf = (cuts: Cut[]): number => cuts.reduce((sum, { index }) => sum + index.length, 0);
const noiseIn = (objective: number): number => ROUNDS.negligible * Math.abs(objective);
