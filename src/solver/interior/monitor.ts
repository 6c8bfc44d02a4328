/** Follows the iterates' error: when to try for a certificate, and when to give up. */
import { type FirstIterate, firstIterateOf } from "../judge.ts";
import type { Residuals } from "./residuals.ts";

/** The polish usually closes the gap from this multiple of the tolerance. After a refusal the error must fall by the next. */
const TRY = { first: 100, next: 3 };
/** An error counts as lower if it is under this fraction of the least so far. */
const LOWER = 0.9;
/** Under this relative error, iterations that gain nothing are at the limit of rounding. */
const NEAR = 1e-5;
/** How many iterations may gain nothing: near the solution, and far from it. */
const PATIENCE = { near: 6, far: 20 };
/** A run is crawling if this many iterations neither halve its error nor change its value by this fraction. */
const CRAWL = { iterations: 150, share: 1e-4 };

/** Whether the last step was seen to gain, was seen to gain nothing, was taken unchecked, or may yet be undone. */
export type LastStep = "gained" | "negligible" | "unchecked" | "provisional";

export interface MonitorState {
  iterations: number;
  first: FirstIterate | null;
  /** The iterate's error as a fraction of the objective's size, and the fraction under which a certificate is tried for. */
  error: number;
  certifyBelow: number;
  /** The least error so far, whether it is small, and the iterations since one gained anything. */
  least: number;
  near: boolean;
  idle: number;
  /** The iteration, the error and the value at the last clear gain. */
  crawl: { since: number; error: number; value: number };
}

export function createMonitor(
  tolerance: number,
  iterations = 0,
  first: FirstIterate | null = null,
): MonitorState {
  const crawl = { since: iterations, error: Infinity, value: 0 };
  return {
    iterations,
    first,
    error: Infinity,
    certifyBelow: TRY.first * tolerance,
    least: Infinity,
    near: false,
    idle: 0,
    crawl,
  };
}

export class Monitor {
  readonly state: MonitorState;
  private readonly tolerance: number;

  constructor(state: MonitorState, tolerance: number) {
    this.state = state;
    this.tolerance = tolerance;
  }

  get relativeError(): number {
    return this.state.error;
  }

  /** The relative gap that the barrier parameter is lowered to reach. */
  get gapWanted(): number {
    return Math.min(this.tolerance, this.state.certifyBelow);
  }

  /** Where the iterates began, which is this one if it is the first. */
  firstIterate({ functions, iterate, value }: Residuals): FirstIterate {
    this.state.first ??= firstIterateOf({ x: iterate.z.subarray(0, functions.program.variables), value });
    return this.state.first;
  }

  /** Forgets the errors so far, since the iterate has jumped. */
  restart(): void {
    const { state } = this;
    Object.assign(state, createMonitor(this.tolerance, state.iterations, state.first));
  }

  /** Notes a new iterate. Returns whether to go on. */
  note({ errors, value, size, iterate }: Residuals, lastStep: LastStep, promised?: number): boolean {
    const { state } = this;
    if (lastStep === "provisional") return true;
    // Near a norm's apex the gradient is mostly rounding error, so what the last step promised stands in for it.
    const hasNorms = iterate.normDual.length > 0 && promised !== undefined;
    const error = errors.primal + errors.gap + (hasNorms ? promised + iterate.smoothing * size : errors.dual);
    state.idle = error < LOWER * state.least || lastStep === "gained" ? 0 : state.idle + 1;
    state.least = Math.min(state.least, error);
    state.error = error / size;
    state.near = state.least <= NEAR * size;
    if (state.least < state.crawl.error / 2 || !(Math.abs(value - state.crawl.value) <= CRAWL.share * size))
      state.crawl = { since: state.iterations, error: state.least, value };
    const isCrawling = state.iterations - state.crawl.since > CRAWL.iterations;
    return !isCrawling && state.idle <= (state.near ? PATIENCE.near : PATIENCE.far);
  }

  isCertificateDue(lastStep: LastStep): boolean {
    const { error, certifyBelow, near, idle } = this.state;
    if (lastStep === "provisional") return false;
    return error <= certifyBelow || lastStep === "negligible" || (near && idle > 0);
  }

  noteRefusal(): void {
    const { state } = this;
    state.certifyBelow = Math.min(state.certifyBelow, state.error) / TRY.next;
  }
}
