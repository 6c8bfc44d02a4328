/** An ordinary solve within a box, with findings of its own. Its counts are added to those of the whole search. */
import { instanceOf, placeWithin, type Start } from "../../problem/instance.ts";
import { type Counts, createFindings, type Findings } from "../../solver/findings.ts";
import type { SolverSettings, Task } from "../../solver/method.ts";
import { Attempts, type AttemptsState, beginAttempts } from "../attempts.ts";
import { Inquiry, type InquiryState } from "../inquiry.ts";
import type { MethodName } from "../plan.ts";
import type { Workspaces } from "../workspaces.ts";
import type { Box } from "./lattice.ts";

export interface SubsolveState {
  box: Box;
  settings: SolverSettings;
  findings: Findings;
  attempts: AttemptsState;
  /** Null if the attempts are never interrupted by questions. */
  inquiry: InquiryState | null;
}

/** `box` is by variable, and is kept. */
export function createSubsolve(
  whole: Task,
  methods: MethodName[],
  box: Box,
  start: Start,
  settings: Partial<SolverSettings>,
): SubsolveState {
  const x = placeWithin({ x: start.x }, { ...whole.instance, ...box });
  return {
    box,
    settings: { ...whole.settings, maxEvaluations: Infinity, ...settings },
    findings: createFindings(x, whole.instance.rowLower.length, false),
    attempts: beginAttempts(methods, { ...start, x }),
    inquiry: { stage: "not asked" },
  };
}

export class Subsolve {
  readonly attempts: Attempts;
  private readonly inquiry: Inquiry | undefined;
  private readonly state: SubsolveState;
  private readonly total: Counts;

  constructor(workspaces: Workspaces, whole: Task, state: SubsolveState) {
    const instance = { ...instanceOf(whole.instance), ...state.box };
    this.attempts = new Attempts(workspaces, instance, state.settings, state.findings, state.attempts);
    this.inquiry = state.inquiry ? new Inquiry(workspaces, this.attempts, state.inquiry) : undefined;
    this.state = state;
    this.total = whole.findings.counts;
  }

  step(): Findings {
    const { findings } = this.state;
    const before = { ...findings.counts };
    (this.inquiry ?? this.attempts).step();
    for (const key of Object.keys(before) as (keyof Counts)[])
      this.total[key] = (this.total[key] ?? 0) + (findings.counts[key] ?? 0) - (before[key] ?? 0);
    return findings;
  }

  save(): SubsolveState {
    return { ...this.state, attempts: this.attempts.save(), inquiry: this.inquiry?.save() ?? null };
  }
}
