/** The answer while the method is under way. Its iterates need not be feasible, so now and then one is projected. */
import type { Certifier } from "./certifier.ts";
import type { Functions } from "./functions.ts";
import type { Iterate } from "./iterate.ts";
import type { Kkt } from "./kkt.ts";
import type { MonitorState } from "./monitor.ts";
import { createProjection, type ProjectionState, SparseProjection } from "./projection.ts";

/** The first projection waits for this many iterations and this much work; each later one for this many times as long. */
const SCHEDULE = { first: 8, firstWork: 5e7, spacing: 2.5 };
/** A quadratic programme's iterations are so cheap that evaluating the tape at each would show. */
const OFFER_EVERY = 3;

export interface AnswersState {
  /** The violation at the last iterate that was offered as it was, and the iteration at which the next is projected. */
  offered: number;
  projectAt: number;
  /** The variables on their way to the constraints. */
  projection: (ProjectionState & { x: Float64Array }) | null;
}

/** A short run needs no answer on the way, and a long one only a few. */
export function createAnswers(iterationWork: number): AnswersState {
  return {
    offered: Infinity,
    projectAt: Math.max(SCHEDULE.first, SCHEDULE.firstWork / iterationWork),
    projection: null,
  };
}

export class Answers {
  private readonly functions: Functions;
  private readonly kkt: Kkt;
  private readonly certifier: Certifier;
  private readonly iterate: Iterate;
  private readonly state: AnswersState;
  private projection: SparseProjection | undefined;

  constructor(functions: Functions, kkt: Kkt, certifier: Certifier, iterate: Iterate, state: AnswersState) {
    this.functions = functions;
    this.kkt = kkt;
    this.certifier = certifier;
    this.iterate = iterate;
    this.state = state;
  }

  /** Offers the iterate as it is, if its violation has halved or is within the tolerance. */
  offer(violation: number, tolerance: number, { iterations }: MonitorState): void {
    const { state } = this;
    if (this.functions.program.quadratic && iterations % OFFER_EVERY !== 0) return;
    if (!(violation <= Math.max(state.offered / 2, tolerance))) return;
    state.offered = violation;
    this.certifier.offer(this.iterate.z);
  }

  isProjectionDue({ iterations, near }: MonitorState): boolean {
    if (iterations < this.state.projectAt || near) return false;
    this.state.projectAt = SCHEDULE.spacing * iterations;
    return true;
  }

  /** Does a share of projecting the iterate, and returns whether that is over. The `last` may use all of the tolerance. */
  project(last: boolean): boolean {
    const { state, functions, certifier, iterate } = this;
    const { variables, columns, rowCount } = functions.program;
    state.projection ??= { ...createProjection(), x: iterate.z.slice(0, variables) };
    const { x, factors } = state.projection;
    this.projection ??= new SparseProjection(functions, this.kkt, iterate.scales, state.projection, () =>
      certifier.offer(x),
    );
    const found = this.projection.advance({ ...certifier.point, x });
    if (factors.done === 0) functions.meter.work += 120 * (columns + rowCount);
    if (found === "unfinished") return false;
    if (found === "failed") certifier.offer(x, last ? "tolerated" : "close");
    this.projection = undefined;
    state.projection = null;
    return true;
  }
}
