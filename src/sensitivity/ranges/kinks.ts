/**
 * The kinks of a local problem. One in convex position is lifted: it is at least each of its pieces. Any other keeps
 * to its piece, with a watch on the rest; or, if it is at a tie and its weight makes it convex there, is lifted too.
 */
import { uniform } from "../../linalg/random.ts";
import type { Monotonicity } from "../../tape/analysis.ts";
import { chosenEdge } from "../../tape/kinks.ts";
import { Op } from "../../tape/operations.ts";
import { type Form, type LocalProblem, Row, scaled } from "./local-problem.ts";

/** A norm at 0, where each operand is held by an equality. It stays there while their multipliers are within its weight. */
export interface Apex {
  slot: number;
  order: number;
  /** The equalities are the rows from `first` up to `watch`, which is to be given that room. */
  first: number;
  watch: number;
}

/** A kink that is `above` where its switch is positive, and `below` elsewhere. */
interface Fork {
  slot: number;
  above: Form;
  below: Form;
  switch: Form;
}

/** Multiples of one switch share a key to this many digits. With fewer, some of thousands of others would by chance. */
const KEY_DIGITS = 12;

export function addKinks(local: LocalProblem, monotonicity: Monotonicity): Apex[] {
  const { edgeStart, operand, value, entries } = local.tape;
  const apexes: Apex[] = [];
  const tied: Fork[] = [];
  for (const { op, from, to, parameter } of entries) {
    for (let slot = from; slot < to; slot++) {
      const operands = operand.subarray(edgeStart[slot], edgeStart[slot + 1]);
      const [a, b, p, q] = operands;
      if (op === Op.Abs) tied.push(...addFork(local, forkOf(slot, [[a, 1]], [[a, -1]])));
      else if (op === Op.Largest && operands.length === 2 && parameter === 1)
        tied.push(...addFork(local, forkOf(slot, [[a, 1]], [[b, 1]])));
      else if (op === Op.Largest) addLargest(local, slot, parameter, monotonicity.isConvexPosition(slot));
      else if (op === Op.Where) {
        const fork: Fork = { slot, above: [[p, 1]], below: [[q, 1]], switch: less([[b, 1]], [[a, 1]]) };
        const side = chosenEdge(local.tape, edgeStart[slot], parameter) === edgeStart[slot] + 2 ? 1 : -1;
        if (!isNought(local, fork.switch)) keepTo(local, fork, side, Row.Watch);
        else if (isNought(local, less(fork.above, fork.below))) tied.push(fork);
        // A solution at a jump is held there, as by a constraint.
        else keepTo(local, fork, side, Row.Inequality);
      } else if (op === Op.Norm && !isNought(local, [[slot, 1]])) local.define(slot, local.tangentOf(slot));
      else if (op === Op.Norm) {
        local.define(slot, []);
        if (!(local.adjoint[slot] > 0)) continue;
        const first = local.rows.rows;
        for (const entry of operands) local.addRow(Row.Equality, [[entry, 1]]);
        apexes.push({ slot, order: parameter || 2, first, watch: local.addRow(Row.Watch, []) });
      }
    }
  }
  const isConvex = ({ slot }: Fork): boolean =>
    local.tape.op[slot] !== Op.Where && monotonicity.isConvexPosition(slot);
  if (tied.every(isConvex)) for (const fork of tied) lift(local, fork.slot, [fork.above, fork.below]);
  else addTies(local, tied);
  return apexes;

  /** Returns the fork if it is at its tie, and then adds nothing. */
  function addFork(local: LocalProblem, fork: Fork): Fork[] {
    if (isNought(local, fork.switch)) return [fork];
    if (monotonicity.isConvexPosition(fork.slot)) lift(local, fork.slot, [fork.above, fork.below]);
    else keepTo(local, fork, Math.sign(sumOf(fork.switch, value)) || 1, Row.Watch);
    return [];
  }
}

const less = (form: Form, other: Form): Form => [...form, ...scaled(other, -1)];
const forkOf = (slot: number, above: Form, below: Form): Fork => ({
  slot,
  above,
  below,
  switch: less(above, below),
});

const sumOf = (form: Form, bySlot: Float64Array): number =>
  form.reduce((sum, [slot, weight]) => sum + weight * bySlot[slot], 0);

const isNought = (local: LocalProblem, form: Form): boolean =>
  Math.abs(sumOf(form, local.tape.value)) <= local.errorOf(form);

function lift(local: LocalProblem, slot: number, pieces: Form[]): void {
  const { value } = local.tape;
  const rows = pieces.map((piece) =>
    local.addRow(Row.Inequality, less([[slot, 1]], piece), value[slot] - sumOf(piece, value)),
  );
  const active = rows.filter((row) => local.slack[row] === 0);
  for (const row of active) local.guess[row] = local.adjoint[slot] / active.length;
}

function keepTo(local: LocalProblem, fork: Fork, side: number, kind: number): void {
  local.define(fork.slot, side > 0 ? fork.above : fork.below);
  local.addRow(kind, scaled(fork.switch, side), side * sumOf(fork.switch, local.tape.value));
}

/** A maximum of many pieces, or the sum of the `rank` largest. */
function addLargest(local: LocalProblem, slot: number, rank: number, isConvexPosition: boolean): void {
  const { edgeStart, operand, value } = local.tape;
  const pieces = [...operand.subarray(edgeStart[slot], edgeStart[slot + 1])].sort(
    (p, q) => value[q] - value[p],
  );
  const [last, next] = [pieces[rank - 1], pieces[rank] ?? pieces[rank - 1]];
  const weight = local.adjoint[slot];
  if (!isConvexPosition && !(weight > 0 && isNought(local, less([[last, 1]], [[next, 1]])))) {
    local.define(
      slot,
      pieces.slice(0, rank).map((piece) => [piece, 1]),
    );
    for (const [place, piece] of pieces.entries()) {
      const lead = place < rank ? less([[piece, 1]], [[next, 1]]) : less([[last, 1]], [[piece, 1]]);
      local.addRow(Row.Watch, lead, sumOf(lead, value));
    }
  } else if (rank === 1)
    lift(
      local,
      slot,
      pieces.map((piece) => [[piece, 1]]),
    );
  else {
    // The sum is the least of rank · t + Σ max(piece − t, 0).
    const threshold = local.addColumn(local.sizeOf[last]);
    const sum: Form = [[threshold, rank]];
    for (const [place, piece] of pieces.entries()) {
      const [excess, over] = [local.addColumn(local.sizeOf[piece]), value[piece] - value[last]];
      const share = place < rank ? weight : 0;
      local.addRow(Row.Inequality, [[excess, 1]], Math.max(over, 0), weight - share);
      local.addRow(
        Row.Inequality,
        [
          [excess, 1],
          [threshold, 1],
          [piece, -1],
        ],
        Math.max(-over, 0),
        share,
      );
      sum.push([excess, 1]);
    }
    local.define(slot, sum);
  }
}

/** Kinks that switch together, as in `base * min(x, k) + peak * pos(x - k)`, are one kink with their net weight. */
function addTies(local: LocalProblem, forks: Fork[]): void {
  const [drift, other] = [0, 1].map((seed) => driftOf(local, seed));
  const groups = new Map<number, Fork[]>();
  for (const fork of forks) {
    const key = Number((sumOf(fork.switch, other) / sumOf(fork.switch, drift)).toPrecision(KEY_DIGITS));
    if (!Number.isFinite(key)) keepTo(local, fork, 1, Row.Watch);
    else if (!groups.get(key)?.push(fork)) groups.set(key, [fork]);
  }
  for (const group of groups.values()) {
    const common = group[0].switch;
    const along = (form: Form): number => sumOf(form, drift) / sumOf(common, drift);
    // Each is its piece where the common switch is negative, plus a multiple of that switch's positive part.
    const members = group.map((fork) => {
      const ratio = along(fork.switch);
      const [base, beyond] = ratio > 0 ? [fork.below, fork.above] : [fork.above, fork.below];
      if (fork !== group[0]) local.addRow(Row.Tie, less(fork.switch, scaled(common, ratio)));
      return { slot: fork.slot, base, bend: along(less(beyond, base)) };
    });
    const weight = members.reduce((sum, { slot, bend }) => sum + bend * local.adjoint[slot], 0);
    if (weight < 0) {
      for (const { slot, base } of members) local.define(slot, base);
      local.addRow(Row.Watch, scaled(common, -1));
      continue;
    }
    const part = local.addColumn(Math.max(...common.map(([slot]) => local.sizeOf[slot])));
    local.addRow(Row.Inequality, [[part, 1]], 0, weight / 2);
    local.addRow(Row.Inequality, less([[part, 1]], common), 0, weight / 2);
    for (const { slot, base, bend } of members) local.define(slot, [...base, [part, bend]]);
  }
}

/** By slot: its slope along a fixed, irregular direction. */
function driftOf({ tape }: LocalProblem, seed: number): Float64Array {
  const { edgeStart, operand, partial, variables, firstComputed, slots } = tape;
  const drift = new Float64Array(slots);
  for (let j = 0; j < variables; j++) drift[j] = 1 + uniform(0, seed, j);
  for (let slot = firstComputed; slot < slots; slot++)
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++)
      drift[slot] += partial[e] * drift[operand[e]] || 0;
  return drift;
}
