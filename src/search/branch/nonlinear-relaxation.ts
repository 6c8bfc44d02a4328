/** The relaxation of any other problem, by the methods of its plan. Each solve starts warm from an earlier one. */
import type { Start } from "../../problem/instance.ts";
import type { Model } from "../../problem/model.ts";
import type { Findings } from "../../solver/findings.ts";
import { boundOfRelaxation } from "../../solver/judge.ts";
import type { Task } from "../../solver/method.ts";
import type { MethodName } from "../plan.ts";
import { forgoRestarts } from "../restarts.ts";
import type { Workspaces } from "../workspaces.ts";
import type { Box, Lattice } from "./lattice.ts";
import { type LinearRows, linearRowsOf, roundLimits } from "./linear-rows.ts";
import type { Purpose, Relaxation, Relaxed } from "./relaxation.ts";
import { createSubsolve, Subsolve, type SubsolveState } from "./subsolve.ts";

/** The most iterations of a solve. A warm one that takes longer has lost its way, and is better begun again. */
const MOST_ITERATIONS = { probe: 40, node: 150, point: 150, retry: 1000, root: 20_000 };
/** A solve's effort is its iterations, and this many more for beginning it. */
const BEGINNING_EFFORT = 3;

export interface NonlinearRelaxationState {
  solve: { purpose: Purpose | "retry"; effort: number; state: SubsolveState } | null;
  /** Where the next solve starts. */
  warm: Start;
  mark: Start | null;
  scale: number;
}

export const createNonlinearRelaxation = (x: Float64Array): NonlinearRelaxationState => ({
  solve: null,
  warm: { x },
  mark: null,
  scale: 0,
});

export class NonlinearRelaxation implements Relaxation<NonlinearRelaxationState> {
  readonly reliability = 1;
  readonly isLinear = false;
  readonly step = 0;
  readonly isGlobal: boolean;
  readonly box: Box;
  readonly rows: LinearRows;
  private readonly task: Task;
  private readonly workspaces: Workspaces;
  private readonly lattice: Lattice;
  private readonly methods: MethodName[];
  private readonly state: NonlinearRelaxationState;
  private opened: Subsolve | undefined;

  constructor(
    task: Task,
    model: Model,
    workspaces: Workspaces,
    lattice: Lattice,
    state: NonlinearRelaxationState,
  ) {
    this.task = task;
    this.workspaces = workspaces;
    this.lattice = lattice;
    this.isGlobal = workspaces.isConvex();
    this.box = { lower: model.lower, upper: model.upper };
    this.rows = linearRowsOf(model, workspaces.meter);
    roundLimits(this.rows, lattice, task.settings.feasibilityTolerance);
    // The others solve a relaxation of the kinks, and going to and fro would prepare each method anew at every node.
    this.methods = workspaces.plan.methods.filter((name) => name === "sqp" || name === "interior");
    this.state = state;
  }

  get scale(): number {
    return this.state.scale;
  }

  begin({ lower, upper }: Box, cutoff: number, purpose: Purpose): void {
    const box = { lower: this.box.lower.slice(), upper: this.box.upper.slice() };
    for (const j of this.lattice.variables) {
      box.lower[j] = lower[j];
      box.upper[j] = upper[j];
    }
    this.open(box, this.state.warm, cutoff, purpose, 0);
  }

  advance(): Relaxed | undefined {
    const { state, workspaces, task } = this;
    const solve = state.solve as NonNullable<typeof state.solve>;
    this.opened ??= new Subsolve(workspaces, task, solve.state);
    const { attempts } = this.opened;
    const findings = this.opened.step();
    const { outcome, best, counts, certificate } = findings;
    if (!outcome) return undefined;
    const { box, settings } = solve.state;
    const effort = solve.effort + BEGINNING_EFFORT + counts.iterations;
    const bound = boundOfRelaxation(attempts.task, this.isGlobal);
    const status = statusOf(findings, bound, settings.cutoff ?? Infinity);
    if (status === "stalled" && (solve.purpose === "node" || solve.purpose === "point") && !outcome.ray) {
      this.open(box, { x: task.origin }, settings.cutoff ?? Infinity, "retry", effort);
      return undefined;
    }
    if (outcome.status === "optimal") {
      state.warm = structuredClone({ ...attempts.solution(), optimum: undefined });
      state.scale ||= Math.min(1, certificate?.objectiveScale ?? 1);
    }
    state.solve = null;
    this.opened = undefined;
    const isDoubtful = outcome.status === "infeasible" && !outcome.global;
    const value = best.hasObjective ? best.value : NaN;
    return { status, bound, value, x: best.x, effort, isDoubtful, ray: outcome.ray };
  }

  mark(): void {
    this.state.mark = this.state.warm;
  }

  backToMark(): void {
    this.state.warm = this.state.mark ?? this.state.warm;
  }

  reducedCosts(): undefined {
    return undefined;
  }

  roundUp(bound: number): number {
    return bound;
  }

  save(): NonlinearRelaxationState {
    const { state, opened } = this;
    return opened && state.solve ? { ...state, solve: { ...state.solve, state: opened.save() } } : state;
  }

  private open(box: Box, start: Start, cutoff: number, purpose: Purpose | "retry", effort: number): void {
    const settings = {
      maxIterations: MOST_ITERATIONS[purpose],
      cutoff: cutoff < Infinity ? cutoff : undefined,
      isVerdictEnough: true,
    };
    const state = createSubsolve(this.task, this.methods, box, start, settings);
    if (purpose !== "root" && purpose !== "retry") forgoRestarts(state.attempts.restarts);
    // The questions serve to prove what a local solve can only suspect.
    if (!this.isGlobal && purpose !== "root") state.inquiry = null;
    this.workspaces.meter.work += 1e4 + 100 * (box.lower.length + this.task.instance.rowLower.length);
    this.state.solve = { purpose, effort, state };
    this.opened = undefined;
  }
}

function statusOf({ outcome }: Findings, bound: number, cutoff: number): Relaxed["status"] {
  if (outcome?.status === "optimal" && bound > -Infinity) return "solved";
  return bound >= cutoff ? "pruned" : "stalled";
}
