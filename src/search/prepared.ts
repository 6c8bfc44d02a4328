/** One problem for any number of sets of data: from the data to a model, and from a solution to the next start. */
import type { Meter } from "../linalg/meter.ts";
import { type CompiledProblem, sizeOf } from "../problem/compiled.ts";
import type { Start } from "../problem/instance.ts";
import type { Data } from "../problem/parameters.ts";
import { listOf, partsOf, withList } from "./hints.ts";
import type { MethodName } from "./plan.ts";
import { findRolls, type Part, type Roll, rolled } from "./rolling.ts";
import { Workspaces } from "./workspaces.ts";

/** A solution that can start a solve for other data, even if that changes the structure. It is plain data. */
export interface Carried {
  start: Start;
  /** How many entries each variable has, and each constraint. */
  sizes: Record<"variables" | "constraints", number[]>;
  /** What the start's hint is good for. */
  structure: number;
  /** How the solutions have moved from each tick to the next, if they are a sequence. */
  rolls?: Rolls | undefined;
}

type Rolls = Record<"variables" | "constraints" | "hint", Roll[]>;

interface Beginning {
  /** The data of the first compile. */
  first?: Data | undefined;
  /** What `compile` takes for the parameters that it is not given. Needed only with `first`. */
  defaults?: Data | undefined;
  meter?: Meter;
}

/**
 * After `load`, the problem and its workspaces are those of that data alone. So a solve's bits depend on its data
 * and its start, and not on what was loaded before, nor on whether it took a new compile.
 *
 * @example
 * const prepared = new Prepared((data) => compile(withSettings(problem, { data }), limits, ["price"]));
 * prepared.load({ price });
 * const run = Run.start(prepared.problem, undefined, prepared.workspaces, prepared.startFrom(last));
 * run.advance();
 * last = prepared.carry(run.solution());
 */
export class Prepared {
  problem: CompiledProblem;
  workspaces: Workspaces;
  /** How many times the problem has been compiled. */
  compiles = 1;
  /** Loading adds its work here, as solving does. */
  readonly meter: Meter;
  private readonly compile: (data: Data) => CompiledProblem;
  private readonly defaults: Data;
  private hinted: { method: string; structure: number; parts: Part[] } | undefined;

  /** `compile` states the problem with some entries of its data replaced, and always with the same parameters. */
  constructor(
    compile: (data: Data) => CompiledProblem,
    { first = {}, defaults, meter = { work: 0 } }: Beginning = {},
  ) {
    this.compile = compile;
    this.meter = meter;
    this.problem = compile(first);
    this.workspaces = new Workspaces(this.problem, meter);
    this.defaults = { ...this.problem.parameters?.data, ...defaults };
  }

  /**
   * Takes data for some parameters. The others get their defaults. A run of the problem must have ended, and its
   * result been taken. Bad data throws a `ProblemError`, and changes nothing.
   */
  load(data: Data): void {
    if (!this.update(data)) this.replace(this.compile(data));
  }

  /** As `load`, if the data needs no new compile. Otherwise it changes nothing, and returns false. */
  update(data: Data): boolean {
    const { parameters } = this.problem;
    const changed = parameters?.update({ ...this.defaults, ...data });
    this.meter.work += parameters?.work ?? 0;
    if (changed) this.workspaces.refresh(changed);
    return changed !== undefined;
  }

  /** Takes the problem as it has been compiled again. */
  replace(problem: CompiledProblem): void {
    this.problem = problem;
    this.workspaces = new Workspaces(this.problem, this.meter);
    this.hinted = undefined;
    this.meter.work += this.problem.work;
    this.compiles++;
  }

  /** Call with a solution of the data that is loaded. In a loop, give the one before it too. */
  carry(start: Start, before?: Carried): Carried {
    const { problem } = this;
    const sizes = sizesOf(problem);
    const structure = this.structureFor(start);
    if (
      !before ||
      !hasSizes(before, sizes) ||
      before.start.activeSet?.rows.length !== problem.rowLower.length
    )
      return { start, sizes, structure };
    const { start: last, rolls: known } = before;
    const isAlike = structure === before.structure && start.hint?.method === last.hint?.method;
    const parts = isAlike ? this.partsOfHint(start, structure) : [];
    const rolls = {
      variables: findRolls(problem.variables, last.x, start.x, known?.variables),
      constraints: findRolls(problem.constraints, last.multipliers, start.multipliers, known?.constraints),
      hint: findRolls(parts, listOf(last.hint), listOf(start.hint), known?.hint),
    };
    return { start, sizes, structure, rolls };
  }

  /** As much of a solution as fits the data that is loaded. A variable whose size has changed has its own start. */
  startFrom(carried: Carried): Start {
    const { problem } = this;
    const { start, sizes, structure, rolls } = carried;
    const own = sizesOf(problem);
    if (hasSizes(carried, own) && start.activeSet?.rows.length === problem.rowLower.length) {
      const fitting = this.structureFor(start) === structure ? start : { ...start, hint: undefined };
      const moved = rolls ? this.roll(fitting, rolls, structure) : fitting;
      const isDense = (moved.hint?.method ?? "sqp") === "sqp";
      return isDense && this.workspaces.resolvesSparsely()
        ? { ...moved, hint: { method: "interior", state: undefined } }
        : moved;
    }
    const x = problem.start.slice();
    for (let k = 0, from = 0; k < sizes.variables.length; from += sizes.variables[k++])
      if (sizes.variables[k] === own.variables[k])
        x.set(start.x.subarray(from, from + own.variables[k]), problem.variables[k].offset);
    return { x };
  }

  private roll(start: Start, rolls: Rolls, structure: number): Start {
    const { variables, constraints } = this.problem;
    const { x, multipliers, activeSet, hint, optimum } = start;
    const list = listOf(hint);
    return {
      x: rolled(variables, x, rolls.variables),
      multipliers: multipliers && rolled(constraints, multipliers, rolls.constraints),
      activeSet: activeSet && {
        variables: rolled(variables, activeSet.variables, rolls.variables),
        rows: rolled(constraints, activeSet.rows, rolls.constraints),
      },
      optimum,
      hint:
        hint && list ? withList(hint, rolled(this.partsOfHint(start, structure), list, rolls.hint)) : hint,
    };
  }

  private partsOfHint({ hint }: Start, structure: number): Part[] {
    if (!hint || !listOf(hint)) return [];
    const { method } = hint;
    if (this.hinted?.structure !== structure || this.hinted.method !== method) {
      const program = this.workspaces.programOf(method as MethodName);
      this.hinted = { method, structure, parts: program ? partsOf(hint, program, this.problem) : [] };
    }
    return this.hinted.parts;
  }

  private structureFor({ hint }: Start): number {
    const { workspaces } = this;
    const method = hint?.method as MethodName;
    const isPlanned = workspaces.plan.methods.some((name) => name === method || name === `${method}-trial`);
    return isPlanned ? workspaces.structureOf(method) : 0;
  }
}

const sizesOf = ({ variables, constraints }: CompiledProblem): Carried["sizes"] => ({
  variables: variables.map(({ shape }) => sizeOf(shape)),
  constraints: constraints.map(({ shape }) => sizeOf(shape)),
});

const areSame = (one: number[], other: number[]): boolean =>
  one.length === other.length && one.every((size, k) => size === other[k]);

const hasSizes = ({ sizes }: Carried, { variables, constraints }: Carried["sizes"]): boolean =>
  areSame(sizes.variables, variables) && areSame(sizes.constraints, constraints);
