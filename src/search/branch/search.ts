/**
 * A solve of a problem with discrete variables. It searches the tree, and then makes one ordinary solve: with the
 * incumbent's whole values fixed, for its certificate and prices; or, with no incumbent, of the relaxation, for the cause.
 */
import type { CompiledProblem } from "../../problem/compiled.ts";
import { type Discrete, fixedAt } from "../../problem/discrete.ts";
import type { InstanceSolution } from "../../problem/instance.ts";
import { type Findings, offerVertex, traceStep } from "../../solver/findings.ts";
import {
  boundOfSearch,
  judgeRay,
  judgeSearch,
  type SearchEnd,
  standsForIncumbent,
} from "../../solver/judge.ts";
import type { Inspection, SolverSettings, Task } from "../../solver/method.ts";
import { limited } from "../../solver/outcomes.ts";
import { solutionOf } from "../../solver/solution.ts";
import type { Solving } from "../solving.ts";
import type { Workspaces } from "../workspaces.ts";
import { searchFootprint } from "./footprint.ts";
import { Incumbent } from "./incumbent.ts";
import { copyBox, Lattice } from "./lattice.ts";
import { LinearRelaxation, type LinearRelaxationState } from "./linear-relaxation.ts";
import {
  createNonlinearRelaxation,
  NonlinearRelaxation,
  type NonlinearRelaxationState,
} from "./nonlinear-relaxation.ts";
import type { Relaxation } from "./relaxation.ts";
import { createSubsolve, Subsolve, type SubsolveState } from "./subsolve.ts";
import { createTree, Tree, type TreeState } from "./tree.ts";

/** The limits of the last solve, which are an ordinary run's. */
const LAST_SOLVE = { maxIterations: 20_000, maxEvaluations: 50_000 };

export type SearchState =
  | { stage: "start" | "done" }
  | { stage: "tree"; tree: TreeState; relaxation: unknown }
  | { stage: "last solve"; end: SearchEnd; solve: SubsolveState };

export class Search implements Solving {
  readonly findings: Findings;
  private readonly problem: CompiledProblem;
  private readonly workspaces: Workspaces;
  private readonly task: Task;
  private readonly lattice: Lattice;
  private readonly incumbent: Incumbent;
  private state: SearchState;
  private tree: Tree | undefined;
  private lastSolve: Subsolve | undefined;

  /** A new search begins at the findings' best point. */
  constructor(
    workspaces: Workspaces,
    settings: SolverSettings,
    findings: Findings,
    state: SearchState = { stage: "start" },
  ) {
    const problem = workspaces.problem as CompiledProblem;
    this.problem = problem;
    this.workspaces = workspaces;
    this.findings = findings;
    this.state = state;
    this.task = { instance: problem, settings, findings, facts: workspaces, origin: problem.start };
    this.lattice = new Lattice(problem.discrete as Discrete, problem.start.length);
    this.incumbent = new Incumbent(this.task, problem.tape, this.lattice);
    findings.counts.nodes ??= 0;
  }

  /** The algorithm. */
  step(): void {
    const { state } = this;
    if (state.stage === "start") this.start();
    else if (state.stage === "tree") {
      this.tree ??= this.openTree(state);
      if (this.tree.step() || this.reachedLimit(this.tree)) this.review(this.tree);
    } else if (state.stage === "last solve") {
      this.lastSolve ??= new Subsolve(this.workspaces, this.task, state.solve);
      const found = this.lastSolve.step();
      const isCauseKnown = !this.findings.best.hasObjective && found.best.hasObjective;
      if (found.outcome || isCauseKnown) this.finish(state.end, found);
    }
  }

  save(): { search: SearchState } {
    const { state, tree, lastSolve } = this;
    if (tree) return { search: { stage: "tree", tree: tree.save(), relaxation: tree.relaxation.save() } };
    return {
      search: lastSolve && state.stage === "last solve" ? { ...state, solve: lastSolve.save() } : state,
    };
  }

  solution(): InstanceSolution {
    const solution = solutionOf(this.task);
    // An integer does not follow a bound that moves a little.
    for (const j of this.problem.discrete?.integers ?? [])
      if (solution.activeSet) solution.activeSet.variables[j] = 0;
    return { ...solution, bound: this.findings.bound ?? -Infinity };
  }

  inspect(): Inspection {
    return {
      epsilon: this.findings.certificate?.gap ?? 0,
      basic: new Uint8Array(this.problem.start.length),
      bundleSize: 1,
    };
  }

  private start(): void {
    const { findings } = this;
    const start = findings.best.x.slice();
    this.incumbent.offer(start);
    if (findings.counts.iterations === 0) traceStep(findings, "start", 0);
    const tree = this.openTree(undefined, start);
    this.tree = tree;
    this.state = { stage: "tree", tree: tree.state, relaxation: undefined };
    tree.beginRoot();
    this.review(tree);
  }

  private openTree(saved?: { tree: TreeState; relaxation: unknown }, start = this.problem.start): Tree {
    const { problem, task, lattice, incumbent, workspaces } = this;
    const program = workspaces.plan.methods.includes("simplex") ? workspaces.linearProgram() : undefined;
    const relaxation: Relaxation =
      program && !program.relaxed
        ? new LinearRelaxation(task, problem, program, lattice, saved?.relaxation as LinearRelaxationState)
        : new NonlinearRelaxation(
            task,
            problem,
            workspaces,
            lattice,
            (saved?.relaxation as NonlinearRelaxationState) ?? createNonlinearRelaxation(start),
          );
    const { capacity } = searchFootprint(problem, workspaces.plan.bytes);
    const state = saved?.tree ?? createTree(relaxation.box, problem.start.length, capacity);
    return new Tree(task, problem.options.gap, { lattice, relaxation, incumbent }, state);
  }

  /** After each event in the tree: records the bound, and sees whether the search is over. */
  private review(tree: Tree): void {
    const { findings, task } = this;
    const { closed, ray } = tree.state;
    const { isGlobal, scale, step } = tree.relaxation;
    const grain = { scale, step };
    const open = tree.openBound;
    const least = Math.min(open, closed);
    const isOver = open >= tree.cutoff();
    const stop = isOver ? undefined : this.reachedLimit(tree);
    const unbounded = ray && judgeRay(task, ray);
    if (isGlobal) this.raiseBound(boundOfSearch(task, least, grain, false));
    if (!(unbounded || isOver || stop)) return;
    const end = { stop, isGlobal, least, grain, gap: this.problem.options.gap };
    if (unbounded || (stop && !findings.best.hasObjective)) {
      findings.outcome = unbounded || judgeSearch(task, end);
      this.enter({ stage: "done" });
    } else this.beginLastSolve(end);
  }

  private reachedLimit(tree: Tree): SearchEnd["stop"] {
    const { iterations, evaluations, nodes = 0 } = this.findings.counts;
    const { maxIterations, maxEvaluations } = this.task.settings;
    const { maxNodes, starts } = this.problem.options;
    if (iterations >= maxIterations) return limited("maxIterations", maxIterations);
    if (evaluations >= maxEvaluations) return limited("maxEvaluations", maxEvaluations);
    if (!tree.isBetweenNodes) return undefined;
    if (nodes >= Math.max(1, Math.floor(maxNodes / starts))) return limited("maxNodes", maxNodes);
    const message = "The nodes that wait have reached the limit on memory. This is the best point found.";
    return tree.queue.isFull ? { status: "limit", message } : undefined;
  }

  private raiseBound(bound: number): void {
    if (Number.isFinite(bound)) this.findings.bound = Math.max(this.findings.bound ?? -Infinity, bound);
  }

  private beginLastSolve(end: SearchEnd): void {
    const { problem, task, workspaces } = this;
    const { x, hasObjective } = this.findings.best;
    const box = hasObjective ? fixedAt(problem, x) : copyBox(problem);
    const solve = createSubsolve(
      task,
      workspaces.plan.methods,
      box,
      { x: hasObjective ? x : problem.start },
      LAST_SOLVE,
    );
    this.enter({ stage: "last solve", end, solve });
  }

  private finish(end: SearchEnd, last: Findings): void {
    const { findings, task } = this;
    const hasIncumbent = findings.best.hasObjective;
    if (!hasIncumbent && this.incumbent.offer(last.best.x) < Infinity) {
      // The tree missed this point, so its bounds are not to be believed.
      delete findings.bound;
      this.beginLastSolve({ ...end, least: -Infinity });
      return;
    }
    findings.certificate = null;
    if (hasIncumbent && standsForIncumbent(task, last, end.grain)) {
      offerVertex(findings, last.best, last.best);
      findings.certificate = last.certificate;
      traceStep(findings, "serious", last.certificate?.gap ?? 0);
    }
    if (end.isGlobal && findings.best.hasObjective)
      this.raiseBound(boundOfSearch(task, end.least, end.grain, true));
    findings.outcome = judgeSearch(task, end, last);
    if (findings.outcome.status === "infeasible" || findings.outcome.status === "unbounded")
      delete findings.bound;
    this.enter({ stage: "done" });
  }

  private enter(state: SearchState): void {
    this.state = state;
    this.tree = this.lastSolve = undefined;
  }
}
