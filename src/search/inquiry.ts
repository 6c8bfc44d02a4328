/**
 * A solve's attempts, and the questions that interrupt or follow them. When the attempts doubt that
 * any point is feasible, that is asked directly, of the rows alone. When they are proved in conflict, the conflict is
 * made irreducible. When a quadratic programme gets no proved verdict, a ray is sought.
 */

import { clamp } from "../linalg/vector.ts";
import { type Findings, type Outcome, offer } from "../solver/findings.ts";
import { measure } from "../solver/measure.ts";
import type { Doubt } from "../solver/method.ts";
import { infeasible } from "../solver/outcomes.ts";
import { areRowsConvex } from "../tape/convexity.ts";
import { type Tape, withSlopes } from "../tape/tape.ts";
import type { Attempts } from "./attempts.ts";
import { isQuadraticProgramme, RaySearch, type RaySearchState } from "./questions/ray-search.ts";
import { createShrinking, Shrinking, type ShrinkingState } from "./questions/shrinking.ts";
import { type Answer, createTrials, Trials, type TrialsState } from "./questions/trials.ts";
import type { Workspaces } from "./workspaces.ts";

/** In nominal nanoseconds: the most for asking whether the rows can be met, and for shrinking a conflict. */
const MOST_EFFORT = { asking: 1e10, shrinkingLinear: 5e9, shrinkingCurved: 5e8 };

/** A quadratic programme that has taken this many iterations is searched for a ray. Few with an optimum take as long. */
const LONG_QUADRATIC_SOLVE = 100;

/**
 * While it is `waiting`, nothing interrupts the attempt at work. If that ends with no feasible point, the next begins at
 * the one that was `found`; or, if the rows have not been asked about, they then are.
 */
export type InquiryState =
  | { stage: "not asked" | "asked" }
  | { stage: "waiting"; found: Float64Array | null }
  | Asking
  | { stage: "ray"; search: RaySearchState | null; outcome: Outcome | null }
  | { stage: "done" }
  | { stage: "shrinking"; trials: TrialsState; shrinking: ShrinkingState };

interface Asking {
  stage: "linear rows" | "all rows";
  trials: TrialsState;
  doubt: Doubt | "ended";
  /** The solve's outcome, if its attempts are over, which stands unless the answer is better. */
  outcome: Outcome | null;
}

export class Inquiry {
  readonly attempts: Attempts;
  private readonly workspaces: Workspaces;
  private readonly findings: Findings;
  private state: InquiryState;
  private opened: Trials | undefined;
  private shrinking: Shrinking | undefined;
  private raySearch: RaySearch | undefined;

  constructor(workspaces: Workspaces, attempts: Attempts, state: InquiryState = { stage: "not asked" }) {
    this.workspaces = workspaces;
    this.attempts = attempts;
    this.findings = attempts.findings;
    this.state = state;
  }

  /** The algorithm. */
  step(): void {
    const { state, findings, attempts } = this;
    if (state.stage === "shrinking") {
      const shrunk = this.shrinkingOf(state).step();
      if (shrunk)
        this.enter(
          { stage: "asked" },
          { ...infeasible(shrunk.conflict, findings.best.violation), ...shrunk },
        );
    } else if (state.stage === "ray") {
      this.raySearch ??= new RaySearch(this.workspaces, attempts.task, state.search);
      const verdict = this.raySearch.step();
      if (verdict !== undefined) this.enter({ stage: "done" }, verdict ?? state.outcome);
    } else if ("trials" in state) {
      const answer = this.trials(state.trials).step(MOST_EFFORT.asking);
      if (answer) this.learn(state, answer);
    } else {
      this.follow(attempts.step(), state);
    }
  }

  /** After a step of the attempts. `ending` is that of an attempt, if one has just ended. */
  private follow(ending: Outcome | undefined, state: InquiryState): void {
    const { outcome, best, counts } = this.findings;
    const { tape } = this.workspaces;
    if (!tape || state.stage === "done") return;
    if (outcome?.conflict && outcome.provedAt) this.beginShrinking(outcome.conflict, outcome.provedAt);
    else if (best.hasObjective) {
      const isUnproved = ending && ending.status !== "optimal" && ending.status !== "limit" && !ending.global;
      if (!isUnproved && (ending || counts.iterations < LONG_QUADRATIC_SOLVE)) return;
      if (!isQuadraticProgramme(tape)) this.state = { stage: "done" };
      else {
        this.attempts.suspend();
        this.enter({ stage: "ray", search: null, outcome }, null);
      }
    } else if (state.stage === "asked" || best.feasible || tape.rows.length === 0) return;
    else if (!ending) this.heed(this.attempts.doubt(), state);
    else if (ending.status !== "stalled" && ending.status !== "infeasible") return;
    else if (state.stage === "waiting" && state.found) this.goOnFrom(state.found, outcome);
    else this.beginAsking("ended");
  }

  save(): InquiryState {
    const { state, opened, raySearch } = this;
    if (raySearch && state.stage === "ray") return { ...state, search: raySearch.save() };
    return opened && "trials" in state ? { ...state, trials: opened.save() } : state;
  }

  /** An attempt is interrupted only once, and only for rows that are all convex. */
  private heed(doubt: Doubt | undefined, state: InquiryState): void {
    if (doubt === "needs a point" && state.stage === "waiting" && state.found) this.offer(state.found);
    if (!doubt || state.stage !== "not asked") return;
    if (this.areRowsConvex()) this.beginAsking(doubt);
    else this.state = { stage: "waiting", found: null };
  }

  /** The linear rows are asked about first. */
  private beginAsking(doubt: Asking["doubt"]): void {
    const { outcome } = this.findings;
    const state: Asking = {
      stage: "linear rows",
      trials: createTrials(this.attempts.task.origin),
      doubt,
      outcome,
    };
    this.enter(state, null);
    const trials = this.trials(state.trials);
    const rows = this.allRows().filter((r) => trials.isLinear(r));
    if (rows.length > 0) trials.ask(rows);
    else this.learn(state, { x: state.trials.origin, isMet: true });
  }

  private learn(state: Asking, { x, isMet, conflict }: Answer): void {
    const trials = this.trials(state.trials);
    const rows = this.allRows();
    const isAll = state.stage === "all rows" || rows.every((r) => trials.isLinear(r));
    if (conflict || (isAll && state.doubt === "needs a point")) this.offer(x);
    if (conflict && !this.findings.best.feasible) this.beginShrinking(conflict, x);
    else if (isMet && !isAll && this.areRowsConvex()) {
      state.stage = "all rows";
      trials.ask(rows);
    } else if (state.doubt === "ended" && (isAll || conflict)) this.goOnFrom(x, state.outcome);
    else if (isMet && isAll) this.enter({ stage: "waiting", found: x }, null);
    else this.enter({ stage: "asked" }, state.outcome);
  }

  /** Begins the next attempt at a point, if that is feasible. If not, things stay as they were, with their `outcome`. */
  private goOnFrom(x: Float64Array, outcome: Outcome | null): void {
    this.offer(x);
    const { hasObjective } = this.findings.best;
    this.enter({ stage: "asked" }, hasObjective ? null : outcome);
    if (hasObjective) this.attempts.begin(x);
  }

  private beginShrinking(conflict: Uint8Array, provedAt: Float64Array): void {
    const { instance, settings } = this.attempts.task;
    const { lower, upper } = instance;
    if (settings.isVerdictEnough) {
      this.enter({ stage: "done" }, infeasible(conflict, this.findings.best.violation));
      return;
    }
    const trials = createTrials(this.findings.best.x);
    const shrinking = createShrinking(conflict, MOST_EFFORT.shrinkingLinear);
    this.enter({ stage: "shrinking", trials, shrinking }, null);
    const opened = this.trials(trials);
    if (conflict.some((takesPart, r) => takesPart && !opened.isLinear(r)))
      shrinking.mostEffort = MOST_EFFORT.shrinkingCurved;
    this.shrinkingOf({ trials, shrinking }).consider(
      provedAt.map((value, j) => clamp(value, lower[j], upper[j])),
    );
  }

  private shrinkingOf({ trials, shrinking }: { trials: TrialsState; shrinking: ShrinkingState }): Shrinking {
    this.shrinking ??= new Shrinking(this.attempts.task, this.trials(trials), shrinking);
    return this.shrinking;
  }

  private enter(state: InquiryState, outcome: Outcome | null): void {
    this.state = state;
    this.findings.outcome = outcome;
    this.opened = this.shrinking = this.raySearch = undefined;
  }

  /** The attempts' workspace makes room for that of the trials. */
  private trials(state: TrialsState): Trials {
    if (!this.opened) this.attempts.suspend();
    this.opened ??= new Trials(this.workspaces, this.attempts.task, state);
    return this.opened;
  }

  private allRows(): Int32Array {
    return Int32Array.from(this.findings.best.rows.keys());
  }

  private areRowsConvex(): boolean {
    const { tape, meter } = this.workspaces;
    return areRowsConvex({ ...this.attempts.task.instance, tape: tape as Tape }, meter);
  }

  private offer(x: Float64Array): void {
    const { point, ...feasibility } = measure(
      this.attempts.task,
      withSlopes(this.workspaces.tape as Tape),
      x,
    );
    offer(this.findings, point, feasibility, feasibility.feasible && Number.isFinite(point.value));
  }
}
