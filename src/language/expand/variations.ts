/** How the constants that have formulas follow one entry of the parameters. A sweep visits only what that entry reaches. */
import { type Pattern, transpose } from "../../linalg/sparse/pattern.ts";
import type { Move, Variation } from "../../problem/parameters.ts";
import { isPolyhedral } from "../../tape/analysis.ts";
import { differentiate } from "../../tape/differentiate.ts";
import { evaluate, evaluateEntry } from "../../tape/evaluate.ts";
import { type Kink, OPERATIONS, Op } from "../../tape/operations.ts";
import { type Entry, Part, type Tape, type TapeSlopes, withSlopes } from "../../tape/tape.ts";
import type { Ref } from "./recording.ts";

/** The places in one of the problem's arrays that follow parameters, each with its constant. */
export interface Binding {
  target: Float64Array;
  places: Int32Array;
  sources: Int32Array;
}

/** A decision that can be made again, and the constants that it read. */
export interface Assumption {
  decide(): unknown;
  outcome: unknown;
  reads: Ref[];
}

/** What is used here of `Formulas`. Row r of the tape is the formula of `constants[r]`. */
interface Recorded {
  tape: Tape;
  constants: Ref[];
  /** By constant: its value, which the decisions read. */
  values: Float64Array;
  bindings: Binding[];
  pinned: ReadonlyMap<Ref, number>;
  assumptions: Assumption[];
  /** Called after decisions have been made again. */
  onDecided(): void;
}

/** As multiples of an entry's size: a move that only picks a side, and one that stands for no limit. */
const MOVE = { least: 1e-9, most: 1e12 };
/** Enough halvings to bring the longest move down to rounding. */
const BISECTIONS = 95;
/** Nominal nanoseconds for each slot and each constant that a sweep reaches. */
const WORK = 60;

type Lists = Pattern & { source: Int32Array };

/** For each of `count` numbers: the places in a list where it stands. */
const placesByValue = (list: Int32Array, count: number): Lists =>
  transpose({ rows: 1, start: Int32Array.of(0, list.length), index: list }, count);

const listFor = ({ start, source }: Lists, value: number): Int32Array =>
  source.subarray(start[value], start[value + 1]);

export class Variations {
  private readonly recorded: Recorded;
  private readonly tape: TapeSlopes;
  /** By slot: those that read it, the rows that it is, its entry on the tape, and its slope in the last sweep. */
  private readonly users: Lists;
  private readonly rowsOf: Lists;
  private readonly entryOf: Int32Array;
  private readonly tangent: Float64Array;
  /** By constant: its places in each binding, and the decisions that read it. */
  private readonly placesOf: Lists[];
  private readonly readers = new Map<Ref, Assumption[]>();

  constructor(recorded: Recorded, entries: Float64Array) {
    const tape = withSlopes(recorded.tape);
    const { slots, edgeStart, operand } = tape;
    this.recorded = recorded;
    this.tape = tape;
    evaluate(tape, entries, Part.Constraints);
    differentiate(tape, Part.Constraints);
    this.users = transpose({ rows: slots, start: edgeStart, index: operand }, slots);
    this.rowsOf = placesByValue(tape.rows, slots);
    this.entryOf = new Int32Array(slots);
    for (const [k, { from, to }] of tape.entries.entries()) this.entryOf.fill(k, from, to);
    this.tangent = new Float64Array(slots);
    this.placesOf = recorded.bindings.map(({ sources }) => placesByValue(sources, recorded.values.length));
    for (const assumption of recorded.assumptions)
      for (const ref of assumption.reads)
        if (!this.readers.get(ref)?.push(assumption)) this.readers.set(ref, [assumption]);
  }

  /** Undefined if the compiler used the entry's very value. */
  of(entry: number): Variation | undefined {
    const { tape, users } = this;
    const { constants, pinned } = this.recorded;
    const reached = new Set([entry]);
    for (const slot of reached)
      for (let k = users.start[slot]; k < users.start[slot + 1]; k++) reached.add(users.index[k]);
    const slots = [...reached].sort((a, b) => a - b);
    const rows = slots.flatMap((slot) => [...listFor(this.rowsOf, slot)]);
    if (rows.some((r) => pinned.has(constants[r]))) return undefined;
    const decisions = [...new Set(rows.flatMap((r) => this.readers.get(constants[r]) ?? []))];
    const kinks = slots.filter((slot) => isPolyhedral(tape.op[slot]) || tape.op[slot] === Op.Where);
    const size = Math.abs(tape.value[entry]) || 1;
    /** The decisions and the kinks' sides after a move, as text. The kinks keep those sides. */
    const choicesAt = (move: number): string | undefined =>
      this.tryMove(slots, rows, move, () => {
        if (decisions.some(({ decide, outcome }) => !Object.is(decide(), outcome))) return undefined;
        return kinks.map((slot) => this.takeSide(slot)).join();
      });
    const variation: Variation = {
      work: 0,
      isSmooth: kinks.length === 0,
      isLinear: slots.every((slot) => slot === entry || kinks.includes(slot) || this.isLinear(slot, reached)),
      moves: (side) => {
        if (kinks.length > 0) choicesAt(side * MOVE.least * size);
        variation.work += WORK * (slots.length + rows.length);
        return this.sweep(slots, rows);
      },
      reach: (side, limit) => {
        if (limit === 0 || decisions.length + kinks.length === 0) return limit;
        const at = (move: number): string | undefined => {
          variation.work += WORK * (slots.length + rows.length + decisions.length);
          return choicesAt(side * move);
        };
        const near = at(MOVE.least * size);
        if (near === undefined) return 0;
        let [within, beyond] = [0, Math.min(limit * (1 - MOVE.least), MOVE.most * size)];
        if (at(beyond) === near) return limit;
        for (let k = 0; k < BISECTIONS && beyond - within > Number.EPSILON * (size + beyond); k++) {
          const middle = Math.max((within + beyond) / 2, MOVE.least * size);
          if (at(middle) === near) within = middle;
          else beyond = middle;
        }
        return within;
      },
    };
    return variation;
  }

  private isLinear(slot: number, reached: Set<number>): boolean {
    const { op, edgeStart, operand } = this.tape;
    const [inFirst, inSecond] = [0, 1].map((k) => reached.has(operand[edgeStart[slot] + k]));
    return (
      op[slot] === Op.Linear ||
      (op[slot] === Op.Multiply && inFirst !== inSecond) ||
      (op[slot] === Op.Divide && !inSecond)
    );
  }

  private entryFor(slot: number): Entry {
    return { ...this.tape.entries[this.entryOf[slot]], from: slot, to: slot + 1 };
  }

  private takeSide(slot: number): Float64Array {
    const { tape } = this;
    (OPERATIONS[tape.op[slot]] as Kink).differentiate(tape, slot, this.entryFor(slot).parameter);
    return tape.partial.subarray(tape.edgeStart[slot], tape.edgeStart[slot + 1]);
  }

  /** Looks at the constants with the entry, which is the first slot, moved. Then puts everything back. */
  private tryMove<Seen>(slots: number[], rows: number[], move: number, look: () => Seen): Seen {
    const { tape } = this;
    const { constants, values, onDecided } = this.recorded;
    const [ofSlots, ofRows] = [slots.map((slot) => tape.value[slot]), rows.map((r) => values[~constants[r]])];
    tape.value[slots[0]] += move;
    for (const slot of slots.slice(1)) evaluateEntry(tape, this.entryFor(slot));
    for (const r of rows) values[~constants[r]] = tape.value[tape.rows[r]];
    try {
      return look();
    } finally {
      for (const [k, slot] of slots.entries()) tape.value[slot] = ofSlots[k];
      for (const [k, r] of rows.entries()) values[~constants[r]] = ofRows[k];
      onDecided();
    }
  }

  private sweep(slots: number[], rows: number[]): Move[] {
    const { tape, users, tangent } = this;
    const { constants, bindings } = this.recorded;
    for (const slot of slots) tangent[slot] = Number(slot === slots[0]);
    for (const slot of slots)
      for (let k = users.start[slot]; tangent[slot] !== 0 && k < users.start[slot + 1]; k++)
        if (tape.partial[users.source[k]] !== 0)
          tangent[users.index[k]] += tape.partial[users.source[k]] * tangent[slot];
    const moves: Move[] = [];
    for (const r of rows) {
      const slope = tangent[tape.rows[r]];
      for (const [b, { target, places }] of slope === 0 ? [] : bindings.entries())
        for (const k of listFor(this.placesOf[b], ~constants[r]))
          moves.push({ target, place: places[k], slope });
    }
    return moves;
  }
}
