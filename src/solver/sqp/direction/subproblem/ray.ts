import { scaledMax } from "../../../../linalg/vector.ts";
import { EventQueue } from "./event-queue.ts";
import type { Position } from "./position.ts";
import { Hold, type SubproblemState } from "./state.ts";

/** The ratio test's pivot tolerance: a slope below this, relative to the member's size and the step, counts as 0. */
const PIVOT_TOLERANCE = 1e-11;
const NONE = -1;
/** In a solve's first `pivots`, a search that crosses over this many `breakpoints` adds no tie to the working set. */
const LONG_STEP = { breakpoints: 20, pivots: 40 };

/**
 * The subproblem's exact line search, a long-step ratio test. It follows d + t·p through the kinks' breakpoints in
 * order while the model decreases, so one pivot can cross thousands of them. It stops early only at a bound, at a
 * row's limit, or at a breakpoint of a kink that the working set's normals depend on.
 */
export class Ray {
  /** The step length t of the last search. */
  length = 0;
  /** The blocking member, or −1, and its `Hold`. */
  blocker = NONE;
  blockerHold: number = Hold.Free;
  /** How many breakpoints it crossed. */
  crossed = 0;
  /** By form: the slope of its terms in d alone. */
  readonly smoothSlope: Float64Array;
  private readonly slope: Float64Array;
  /** By kink: its slope during `takeSlopes`; after that, a change of slope not yet passed to the forms that use it. */
  private readonly kinkSlope: Float64Array;
  /** By kink: 1 if the working set's normals depend on it. */
  private readonly pinned: Uint8Array;
  /** By kink, then by row: the t of its next breakpoint or limit. */
  private readonly time: Float64Array;
  /** By kink: the piece that meets the active piece at that t. */
  private readonly entering: Int32Array;
  /** By form: the first piece that it is in; or, for row r, −2 − r; or −1. */
  private readonly owner: Int32Array;
  /** The forms that use each kink, as linked lists through the entries of `model.nested`. */
  private readonly firstUse: Int32Array;
  private readonly nextUse: number[] = [];
  private readonly useForm: number[] = [];
  private readonly queue = new EventQueue();
  private readonly affected = new EventQueue();
  private limit = 1;
  private leastSlope = 0;
  private state!: SubproblemState;
  private readonly position: Position;

  constructor(position: Position) {
    const size = position.model.room;
    const forms = position.value.length;
    this.position = position;
    this.smoothSlope = new Float64Array(forms);
    this.slope = new Float64Array(forms);
    this.owner = new Int32Array(forms);
    this.kinkSlope = new Float64Array(size.kinks);
    this.pinned = new Uint8Array(size.kinks);
    this.entering = new Int32Array(size.kinks);
    this.firstUse = new Int32Array(size.kinks);
    this.time = new Float64Array(size.kinks + size.rows);
  }

  /** Indexes a new model. */
  index(): void {
    const { owner, firstUse } = this;
    const { nested, pieceForm, rowForm, forms, kinks, pieces, rows, sweepWork } = this.position.model;
    for (let j = 0; j < kinks; j++) firstUse[j] = NONE;
    for (let f = 0; f < forms; f++) {
      owner[f] = NONE;
      for (let k = nested.start[f]; k < nested.start[f + 1]; k++) {
        this.useForm[k] = f;
        this.nextUse[k] = firstUse[nested.index[k]];
        firstUse[nested.index[k]] = k;
      }
    }
    for (let i = pieces - 1; i >= 0; i--) owner[pieceForm[i]] = i;
    for (let r = 0; r < rows; r++) owner[rowForm[r]] = -2 - r;
    this.position.meter.work += sweepWork;
  }

  /**
   * Searches along p, the Newton step on the working set, with `curvature` = pᵀH p. Changes the sides of the kinks
   * crossed, and overwrites `position.value`.
   */
  search(state: SubproblemState, p: Float64Array, curvature: number): void {
    const { position, queue, slope } = this;
    const { model } = position;
    this.state = state;
    this.leastSlope = PIVOT_TOLERANCE * scaledMax(p, position.scale);
    this.crossed = 0;
    this.takeSlopes(p);
    this.findBound(p);
    this.pin();
    queue.size = 0;
    for (let j = 0; j < model.kinks; j++) this.scheduleKink(j, 0);
    for (let r = 0; r < model.rows; r++) this.scheduleRow(r, 0);
    position.meter.work += 4 * model.sweepWork + 8 * position.variables;

    const firstSlope = slope[model.objective];
    let best = 1;
    while (queue.nextTime < best) {
      const now = queue.nextTime;
      const event = queue.pop();
      position.meter.work += 120;
      if (this.time[event] !== now) continue;
      if (event >= model.kinks) {
        const row = event - model.kinks;
        this.stop(now, position.variables + row, slope[model.rowForm[row]] > 0 ? Hold.Upper : Hold.Lower);
        return;
      }
      const { active, above } = state.working;
      const entering = this.entering[event];
      if (this.pinned[event] && (!above[entering] || this.hasTies(event))) {
        this.stop(now, position.firstTie + entering, Hold.Upper);
        return;
      }
      const leaving = active[event];
      this.cross(event, now);
      best = Math.min(1, 1 - (slope[model.objective] - firstSlope) / curvature);
      if (best <= now) {
        // Breakpoints this dense make the model nearly smooth, and a tie added here would soon be released.
        const isLongStep = this.crossed > LONG_STEP.breakpoints && state.pivots < LONG_STEP.pivots;
        this.stop(now, isLongStep ? NONE : position.firstTie + leaving, Hold.Upper);
        return;
      }
    }
    if (this.limit < best) this.length = this.limit;
    else this.stop(best, NONE, Hold.Free);
  }

  private stop(length: number, blocker: number, hold: number): void {
    this.length = length;
    this.blocker = blocker;
    this.blockerHold = hold;
  }

  private takeSlopes(p: Float64Array): void {
    const { slope, smoothSlope, kinkSlope, position } = this;
    const { model } = position;
    const { active, above } = this.state.working;
    position.multiply(p, smoothSlope);
    let f = 0;
    for (let j = 0; j < model.kinks; j++) {
      for (const end = model.formsBefore[j]; f < end; f++)
        slope[f] = smoothSlope[f] + model.nested.dot(f, kinkSlope);
      let sum = this.pieceSlope(active[j]);
      if (model.rank[j] > 1) {
        for (let i = model.pieceStart[j]; i < model.pieceStart[j + 1]; i++)
          if (above[i]) sum += this.pieceSlope(i);
      }
      kinkSlope[j] = sum;
    }
    for (const end = model.forms; f < end; f++) slope[f] = smoothSlope[f] + model.nested.dot(f, kinkSlope);
    for (let j = 0; j < model.kinks; j++) kinkSlope[j] = 0;
  }

  private pieceSlope(i: number): number {
    const { pieceSign, pieceForm } = this.position.model;
    return pieceSign[i] * this.slope[pieceForm[i]];
  }

  /** Sets `limit` and the blocker to the first bound in the way. No kink can change that. */
  private findBound(p: Float64Array): void {
    this.limit = 1;
    this.blocker = NONE;
    for (let j = 0; j < this.position.variables; j++) {
      const time = this.timeToLimit(j, this.state.d[j], p[j]);
      if (time < this.limit) {
        this.limit = Math.max(0, time);
        this.blocker = j;
        this.blockerHold = p[j] > 0 ? Hold.Upper : Hold.Lower;
      }
    }
  }

  private timeToLimit(member: number, value: number, rate: number): number {
    const { position, state } = this;
    if (state.working.hold[member] || state.skip[member]) return Infinity;
    if (!(Math.abs(rate) > this.leastSlope * position.size[member])) return Infinity;
    const shift = position.perturbation(member);
    return ((rate > 0 ? position.most[member] + shift : position.least[member] - shift) - value) / rate;
  }

  private pin(): void {
    const { pinned, position } = this;
    const { model, variables, firstTie } = position;
    const { members, count, active, above } = this.state.working;
    for (let j = 0; j < model.kinks; j++) pinned[j] = 0;
    for (let q = 0; q < count; q++) {
      const member = members[q];
      if (member >= firstTie) {
        pinned[model.pieceKink[member - firstTie]] = 1;
        this.pinForm(model.pieceForm[member - firstTie]);
      } else if (member >= variables) this.pinForm(model.rowForm[member - variables]);
    }
    for (let j = model.kinks - 1; j >= 0; j--) {
      if (!pinned[j]) continue;
      this.pinForm(model.pieceForm[active[j]]);
      if (model.rank[j] === 1) continue;
      for (let i = model.pieceStart[j]; i < model.pieceStart[j + 1]; i++)
        if (above[i]) this.pinForm(model.pieceForm[i]);
    }
  }

  private pinForm(form: number): void {
    const { start, index } = this.position.model.nested;
    for (let k = start[form]; k < start[form + 1]; k++) this.pinned[index[k]] = 1;
  }

  private hasTies(j: number): boolean {
    const { model, firstTie } = this.position;
    for (let i = model.pieceStart[j]; i < model.pieceStart[j + 1]; i++) {
      if (this.state.working.hold[firstTie + i]) return true;
    }
    return false;
  }

  private scheduleRow(r: number, now: number): void {
    const { model, variables, value, least, most } = this.position;
    const form = model.rowForm[r];
    const member = variables + r;
    // The factors keep smooth equalities, so any slope in one is rounding error.
    const kept = least[member] === most[member] && model.nested.isEmpty(form);
    const time = kept ? Infinity : Math.max(now, this.timeToLimit(member, value[form], this.slope[form]));
    this.time[model.kinks + r] = time;
    if (time < this.limit) this.queue.push(time, model.kinks + r);
  }

  private scheduleKink(j: number, now: number): void {
    const { pieceStart } = this.position.model;
    this.time[j] = Infinity;
    this.entering[j] = NONE;
    this.schedulePieces(j, pieceStart[j], pieceStart[j + 1], now);
  }

  /** Brings kink j's event forward if one of these pieces meets the active piece sooner. */
  private schedulePieces(j: number, from: number, to: number, now: number): void {
    const { position, leastSlope } = this;
    const { firstTie, size } = position;
    const { working, skip } = this.state;
    const active = working.active[j];
    const activeSlope = this.pieceSlope(active);
    const activeValue = position.piece(active) - position.perturbation(firstTie + active);
    let soonest = Infinity;
    let entering = NONE;
    for (let i = from; i < to; i++) {
      const toward = working.above[i] ? -1 : 1;
      const rate = toward * (this.pieceSlope(i) - activeSlope);
      const member = firstTie + i;
      if (!(rate > leastSlope * (size[member] + size[firstTie + active]))) continue;
      if (working.hold[member] || skip[member]) continue;
      const time = (toward * (activeValue - position.piece(i) + position.perturbation(member))) / rate;
      if (time < soonest) {
        soonest = time;
        entering = i;
      }
    }
    if (soonest < now) soonest = now;
    if (soonest >= this.time[j]) return;
    this.time[j] = soonest;
    this.entering[j] = entering;
    if (soonest < this.limit) this.queue.push(soonest, j);
  }

  /** Makes kink j's entering piece active, and updates the slope of every form that depends on the kink. */
  private cross(j: number, now: number): void {
    const { active, above } = this.state.working;
    const { pieceStart } = this.position.model;
    const { affected, kinkSlope } = this;
    const entering = this.entering[j];
    // A piece that already counted trades places with the active piece, and their sum goes on as it was.
    kinkSlope[j] = above[entering] ? 0 : this.pieceSlope(entering) - this.pieceSlope(active[j]);
    above[active[j]] = above[entering];
    above[entering] = 0;
    active[j] = entering;
    this.crossed++;
    // Inner kinks go first, so that each is visited once however many paths lead to it.
    affected.push(j, j);
    for (let last = NONE; affected.size > 0; ) {
      const kink = affected.pop();
      if (kink === last) continue;
      last = kink;
      this.scheduleKink(kink, now);
      this.position.meter.work += 8 * (pieceStart[kink + 1] - pieceStart[kink]) + 40;
      for (let k = this.firstUse[kink]; k !== NONE; k = this.nextUse[k]) {
        this.changeSlope(this.useForm[k], this.position.model.nested.value[k] * kinkSlope[kink], now);
      }
      kinkSlope[kink] = 0;
    }
  }

  private changeSlope(form: number, change: number, now: number): void {
    const { model, value } = this.position;
    const { active, above } = this.state.working;
    const owner = this.owner[form];
    if (change === 0) return;
    this.slope[form] += change;
    value[form] -= change * now;
    if (owner < NONE) this.scheduleRow(-2 - owner, now);
    for (let i = owner; i >= 0 && i < model.pieces && model.pieceForm[i] === form; i++) {
      const j = model.pieceKink[i];
      const counts = i === active[j] || above[i] === 1;
      if (counts) this.kinkSlope[j] += model.pieceSign[i] * change;
      if (counts || i === this.entering[j]) this.affected.push(j, j);
      else this.schedulePieces(j, i, i + 1, now);
    }
  }
}
