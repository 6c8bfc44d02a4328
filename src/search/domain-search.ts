/** Points drawn at random seldom make a matrix positive definite, so a start that does is solved for. */
import type { Meter } from "../linalg/meter.ts";
import { instanceOf } from "../problem/instance.ts";
import type { Model } from "../problem/model.ts";
import { createFindings, type Findings } from "../solver/findings.ts";
import { advance } from "../solver/loop.ts";
import type { Method, Task } from "../solver/method.ts";
import type { SqpState } from "../solver/sqp/method.ts";
import { TapeOracle } from "../solver/sqp/tape-oracle/tape-oracle.ts";
import { sqpWorkspace } from "../solver/sqp/workspace.ts";

/** The iterations that it takes: at least, to get clear of the domain's edge; and at most, to find it. */
const ITERATIONS = { least: 5, most: 100 };

export interface DomainSearchState {
  findings: Findings;
  method: SqpState;
}

export class DomainSearch {
  readonly method: Method<SqpState>;
  private readonly task: Task;

  /** `outer` is the solve that needs the start. Its counts and its best point are left alone. */
  constructor(model: Model, outer: Task, meter: Meter, saved?: DomainSearchState) {
    const own = { ...model, ...instanceOf(outer.instance), ...model.domainSearch };
    const findings = saved?.findings ?? createFindings(outer.origin, own.rowLower.length, false);
    const workspace = sqpWorkspace(new TapeOracle(own, true, meter), "metric");
    this.task = { ...outer, instance: own, findings, settings: { ...outer.settings, cutoff: undefined } };
    this.method = saved
      ? workspace.resume(this.task, saved.method)
      : workspace.begin(this.task, { x: outer.origin });
  }

  /** Takes a step. At the end it returns a point within the domain, or the origin if there is none. */
  step(): Float64Array | undefined {
    const { findings, origin } = this.task;
    const outcome = advance(() => this.method, this.task);
    const isInside = findings.best.hasObjective && findings.best.value < 0;
    if (!outcome && findings.counts.iterations < ITERATIONS[isInside ? "least" : "most"]) return undefined;
    return isInside ? findings.best.x : origin;
  }

  save(): DomainSearchState {
    return { findings: this.task.findings, method: this.method.save() };
  }
}
