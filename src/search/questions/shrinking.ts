/**
 * Makes a conflict irreducible, by the deletion filter (Chinneck and Dravnieks, ORSA J. Comput. 3(2), 1991). Each row is
 * left out in turn. If the rest can be met, it is needed. If not, the rows of that proof become the conflict.
 */
import type { Task } from "../../solver/method.ts";
import { violationOf } from "../../solver/violation.ts";
import { valuesAt, workOf } from "../../tape/evaluate.ts";
import { Part, type Tape } from "../../tape/tape.ts";
import { Rotation, Standing } from "./rotation.ts";
import type { Answer, Trials } from "./trials.ts";

export interface ShrinkingState {
  /** By row: 1 if it was in the first conflict, and its `Standing` now. */
  first: Uint8Array;
  standing: Uint8Array;
  /** The row that is left out of the question at work, or −1. */
  without: number;
  mostEffort: number;
}

export const createShrinking = (conflict: Uint8Array, mostEffort: number): ShrinkingState => ({
  first: conflict,
  standing: conflict.map((takesPart) => (takesPart ? Standing.Untried : Standing.Out)),
  without: -1,
  mostEffort,
});

export interface Shrunk {
  conflict: Uint8Array;
  irreducible: boolean;
}

export class Shrinking {
  private readonly task: Task;
  private readonly trials: Trials;
  private readonly state: ShrinkingState;
  private rotation: { made: Rotation | undefined } | undefined;

  constructor(task: Task, trials: Trials, state: ShrinkingState) {
    this.task = task;
    this.trials = trials;
    this.state = state;
  }

  /** Does a share. At the end, or once the effort allowed is spent, it returns the conflict as it then is. */
  step(): Shrunk | undefined {
    const { state, trials } = this;
    const { standing } = state;
    if (state.without < 0) {
      const rows = Int32Array.from(standing.keys()).filter((r) => standing[r] !== Standing.Out);
      const untried = rows.filter((r) => standing[r] === Standing.Untried);
      // One row alone is irreducible, since the bounds can be met.
      if (untried.length === 0 || rows.length === 1 || trials.effort >= state.mostEffort) {
        const irreducible = rows.length === 1 || rows.every((r) => standing[r] === Standing.Needed);
        return { conflict: standing.map((own) => Number(own !== Standing.Out)), irreducible };
      }
      // Only a linear row can begin a rotation.
      state.without = untried.findLast((r) => trials.isLinear(r)) ?? untried[0];
      trials.ask(rows, state.without);
    }
    const answer = trials.step(state.mostEffort);
    if (answer) this.learn(answer);
    return undefined;
  }

  /** Learns what it can from any point within the bounds: if that misses just one row, the row is needed. */
  consider(x: Float64Array): void {
    const { state } = this;
    const { instance, facts, settings } = this.task;
    const tape = valuesAt(facts.tape as Tape, x, Part.Constraints);
    const rows = Float64Array.from(tape.rows, (slot) => tape.value[slot]);
    const isMissed = (r: number): boolean =>
      state.first[r] === 1 && !(violationOf(instance, rows, r) <= settings.feasibilityTolerance);
    const missed = [...rows.keys()].filter(isMissed);
    facts.meter.work += workOf(tape, Part.Constraints);
    if (missed.length !== 1) return;
    state.without = missed[0];
    this.learn({ x, isMet: true });
  }

  private learn({ x, isMet, conflict }: Answer): void {
    const { state } = this;
    const { standing, without } = state;
    const { instance, facts } = this.task;
    state.without = -1;
    standing[without] = isMet ? Standing.Needed : Standing.Undecided;
    for (let r = 0; conflict && r < standing.length; r++) {
      if (!conflict[r]) standing[r] = Standing.Out;
      // A smaller conflict may be easier to decide.
      else if (standing[r] === Standing.Undecided && r !== without) standing[r] = Standing.Untried;
    }
    if (!isMet || !standing.includes(Standing.Untried)) return;
    this.rotation ??= { made: Rotation.of(facts.tape as Tape, instance, state.first, facts.meter) };
    this.rotation.made?.spread(x, without, standing);
  }
}
