import { instanceOf, placeWithin } from "../../problem/instance.ts";
import { needsNoProbes } from "../judge.ts";
import type { Task, Workspace } from "../method.ts";
import { type SqpHint, type SqpState, sqpMethod } from "./method.ts";
import type { Oracle } from "./oracle.ts";
import { projectionFrom } from "./projection.ts";

/** The feasible SQP method on an oracle, with the default direction or the paper's. */
export function sqpWorkspace(oracle: Oracle, rule: "metric" | "classic"): Workspace<SqpState> {
  const load = (task: Task): unknown =>
    Object.assign(oracle, instanceOf(task.instance), {
      counts: task.findings.counts,
      needsNoProbes: () => needsNoProbes(task),
    });
  return {
    begin(task, start) {
      load(task);
      const x = placeWithin(start, task.instance);
      const hint = start.hint?.state as SqpHint | undefined;
      return sqpMethod(oracle, rule, task, {
        phase: "start",
        start: x,
        warm: start.multipliers ? structuredClone({ rows: start.multipliers, gained: 0, ...hint }) : null,
        basic: new Uint8Array(x.length),
        stage: projectionFrom(oracle, x, false),
      });
    },
    resume(task, state) {
      load(task);
      return sqpMethod(oracle, rule, task, state);
    },
    refresh() {
      oracle.refresh();
      return true;
    },
    numberSlopes({ x, multipliers: rows, hint }) {
      const { kinks } = hint.state as SqpHint;
      return rows && kinks && oracle.numberSlopes(x, { objective: 1, rows, kinks });
    },
  };
}
