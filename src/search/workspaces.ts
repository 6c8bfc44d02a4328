/** A model's workspaces, by the name of the method that a run's working state records. */
import { hashOf } from "../linalg/hash.ts";
import type { Meter } from "../linalg/meter.ts";
import type { CompiledProblem } from "../problem/compiled.ts";
import { Outline } from "../problem/outline.ts";
import type { RunProblem } from "../problem/run-problem.ts";
import { type Analysis, analyse } from "../solver/interior/analysis.ts";
import { interiorWorkspace } from "../solver/interior/workspace.ts";
import type { ModelFacts, Workspace } from "../solver/method.ts";
import { lower, sidesOfKinks } from "../solver/program/lower.ts";
import { type Program, setInstance } from "../solver/program/program.ts";
import { isLinear } from "../solver/simplex/from-program.ts";
import { simplexWorkspace } from "../solver/simplex/workspace.ts";
import { callbackWorkspace } from "../solver/sqp/callbacks/callbacks.ts";
import { denseWork } from "../solver/sqp/footprint.ts";
import { mayHideKinks } from "../solver/sqp/tape-oracle/survey.ts";
import { TapeOracle } from "../solver/sqp/tape-oracle/tape-oracle.ts";
import { sqpWorkspace } from "../solver/sqp/workspace.ts";
import { isPiecewiseLinear } from "../tape/analysis.ts";
import { isConvex } from "../tape/convexity.ts";
import { isSpectral, Op } from "../tape/operations.ts";
import { singularityAt } from "../tape/singular.ts";
import type { Tape } from "../tape/tape.ts";
import { type MethodName, type Plan, plan, type Survey } from "./plan.ts";

/** With more variables than this, the bundle takes seconds to certify a kink. */
const MOST_BUNDLE_VARIABLES = 100;

/** With fewer variables, a warm start takes either method about as long. */
const FEWEST_SPARSE_VARIABLES = 12;
/** The interior method's warm start, with its certificate, is worth about this many of its iterations. */
const WARM_ITERATIONS = 5;

const isLowering = (name: MethodName): boolean => name !== "sqp" && name !== "bundle";

/** Each is prepared when it is first asked for. Only the latest is kept, to bound the memory. */
export class Workspaces implements ModelFacts, Survey {
  readonly problem: RunProblem;
  readonly tape: Tape | undefined;
  readonly meter: Meter;
  private planned?: Plan;
  private convex?: boolean;
  private largest?: number;
  private analysis?: Analysis;
  /** Of a piecewise-linear problem: its program, relaxed if need be, which the analysis and the simplex method share. */
  private lowered?: Program;
  private latest?: { name: MethodName; workspace: Workspace };
  /** For a problem with parameters: its outline, and what has been worked out from that. */
  private outlined: { outline: Outline; sides: string | undefined; convex?: boolean } | undefined;
  private readonly structures = new Map<MethodName, number>();

  constructor(problem: RunProblem, meter: Meter) {
    this.problem = problem;
    this.tape = "tape" in problem ? problem.tape : undefined;
    this.meter = meter;
    const outline =
      "tape" in problem && problem.parameters?.willChange && new Outline(problem, problem.parameters);
    if (outline) this.outlined = { outline, sides: sidesOfKinks(outline) };
  }

  /** Takes the numbers that the parameters have changed, in these of the problem's arrays. */
  refresh(changed: Set<Float64Array>): void {
    const { outlined: before, analysis, lowered } = this;
    if (!before || changed.size === 0) return;
    const { outline } = before;
    const hasCoefficients = changed.has((this.problem as CompiledProblem).tape.coefficient);
    if (hasCoefficients && outline.takeSigns()) this.outlined = { outline, sides: sidesOfKinks(outline) };
    this.convex = this.largest = undefined;
    if (before.sides === undefined || this.outlined?.sides !== before.sides) {
      this.planned = this.analysis = this.lowered = undefined;
      this.structures.clear();
      if (this.latest && isLowering(this.latest.name)) this.latest = undefined;
    } else {
      lowered?.dependence?.update();
      if (analysis?.functions.program !== lowered) analysis?.functions.program.dependence?.update();
      if (hasCoefficients) analysis?.functions.jacobian.refresh();
      if (hasCoefficients) analysis?.functions.hessian.refresh();
    }
    if (!this.latest?.workspace.refresh?.(hasCoefficients)) this.latest = undefined;
  }

  /** A number that two problems share if a hint of this method can pass from one to the other. */
  structureOf(name: MethodName): number {
    const known = this.structures.get(name);
    if (known !== undefined) return known;
    const { op, edgeStart } = (this.problem as CompiledProblem).tape;
    const program = this.programOf(name);
    const sizes = program ? [program.columns, program.rowCount, program.arguments.terms.rows] : [];
    const structure = hashOf([op, edgeStart, sizes, program?.nodes.op ?? []]);
    this.structures.set(name, structure);
    return structure;
  }

  /** What a method works on, if that is not the tape itself. */
  programOf(name: MethodName): Program | undefined {
    if (!isLowering(name)) return undefined;
    return name === "simplex" ? this.linearProgram() : this.analyse(name === "relaxation").functions.program;
  }

  /**
   * Whether the interior method should take warm starts from the dense one. That is chosen for small problems to spare
   * an analysis, but its work grows as the cube of the variables however good its start is. Only on a convex problem
   * whose kinks are all lifted are the two sure to agree.
   */
  resolvesSparsely(): boolean {
    const { problem, outline } = this;
    if (!outline || !("tape" in problem) || problem.start.length < FEWEST_SPARSE_VARIABLES) return false;
    if (!this.plan.methods.includes("interior") || this.plan.methods.includes("simplex") || !this.isConvex())
      return false;
    const isRound = problem.tape.entries.some(({ op }) => op === Op.Norm || isSpectral(op));
    return !isRound && WARM_ITERATIONS * this.analyse(false).iterationWork < denseWork(problem);
  }

  /** Present if one lowering serves for any parameters. */
  private get outline(): Outline | undefined {
    return this.outlined?.sides === undefined ? undefined : this.outlined.outline;
  }

  /** Throws a `ProblemError` if no method fits in memory. */
  get plan(): Plan {
    this.planned ??= plan(this.problem, this);
    return this.planned;
  }

  get(name: MethodName): Workspace {
    if (this.latest?.name !== name) {
      this.latest = undefined;
      this.latest = { name, workspace: this.prepare(name) };
    }
    return this.latest.workspace;
  }

  release(): void {
    this.latest = this.analysis = this.lowered = undefined;
  }

  isConvex(): boolean {
    const { outlined, problem, meter } = this;
    if (outlined) outlined.convex ??= isConvex(outlined.outline, meter);
    if (outlined?.convex || outlined?.outline.hasCurvedEquality) return outlined.convex === true;
    this.convex ??= "tape" in problem && isConvex(problem, meter);
    return this.convex;
  }

  largestDatum(): number {
    const { lower, upper, rowLower, rowUpper } = this.problem;
    const larger = (most: number, value: number): number =>
      Number.isFinite(value) ? Math.max(most, Math.abs(value)) : most;
    this.largest ??= [lower, upper, rowLower, rowUpper, this.tape?.constant, this.tape?.coefficient].reduce(
      (most: number, values) => values?.reduce(larger, most) ?? most,
      0,
    );
    return this.largest;
  }

  /**
   * Whether a descent from x may lead anywhere, since derivatives say too little there. An undefined x is no matter
   * once the constraints have `led` into the domain.
   */
  isPoorStart(x: Float64Array, led: boolean): boolean {
    const singularity = this.tape && singularityAt(this.tape, x, this.meter);
    return (singularity === "silenced" || (singularity === "undefined" && !led)) && !this.isConvex();
  }

  /** The method to try next, before the plan's, if `after` may have stalled at a kink that it cannot see. */
  forHiddenKinks(after: MethodName): MethodName[] {
    const { problem } = this;
    const { structure, method } = problem.options;
    const isModelled = structure && method === "metric" && after === "sqp" && "tape" in problem;
    return isModelled && problem.start.length <= MOST_BUNDLE_VARIABLES && mayHideKinks(problem)
      ? ["bundle"]
      : [];
  }

  private prepare(name: MethodName): Workspace {
    const { problem, meter } = this;
    const { method, structure } = problem.options;
    if (!("tape" in problem)) return callbackWorkspace(problem, meter);
    if (name === "relaxation" || name === "interior")
      return interiorWorkspace(problem, this.analyse(name === "relaxation"));
    this.analysis = undefined;
    if (name === "simplex" || name === "simplex-trial") {
      const patience = name === "simplex" ? Infinity : this.plan.patience;
      return simplexWorkspace(problem, this.linearProgram() as Program, meter, patience);
    }
    this.lowered = undefined;
    // `bundle` takes the objective as a black box, whose cuts find the kinks that the tape hides.
    return sqpWorkspace(
      new TapeOracle(problem, name === "sqp" && structure && method === "metric", meter),
      method,
    );
  }

  linearProgram(): Program | undefined {
    const { problem } = this;
    if (!("tape" in problem && isPiecewiseLinear(problem.tape))) return undefined;
    this.lowered ??= lower(problem, true, this.meter, this.outline);
    setInstance(this.lowered, problem);
    return isLinear(this.lowered) ? this.lowered : undefined;
  }

  analyse(relax: boolean): Analysis {
    // A relaxation that was asked for and did not apply left the problem's own analysis.
    if (this.analysis?.functions.program.relaxed !== (relax && !this.outline)) {
      this.analysis = undefined;
      if (this.lowered?.relaxed && !relax) this.lowered = undefined;
      if (this.lowered) setInstance(this.lowered, this.outline ?? this.problem);
      const problem = this.problem as CompiledProblem;
      this.analysis = analyse(
        problem,
        relax,
        this.meter,
        this.lowered ?? lower(problem, relax, this.meter, this.outline),
      );
    }
    return this.analysis;
  }
}
