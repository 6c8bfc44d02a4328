export type StepKind = "start" | "feasibility" | "serious" | "maximal" | "null";

export interface TraceRecord {
  iteration: number;
  evaluations: number;
  /** NaN until a feasible point is found. */
  objective: number;
  violation: number;
  epsilon: number;
  step: StepKind;
}

/** Every `stride`-th iteration, and the latest. */
export interface Trace {
  stride: number;
  records: TraceRecord[];
}

/** At this length a trace is thinned to half, which bounds a checkpoint however long the run. */
const LONGEST = 1000;

export function createTrace(): Trace {
  return { stride: 1, records: [] };
}

export function record(trace: Trace, entry: TraceRecord): void {
  const last = trace.records.at(-1);
  if (last && (last.iteration % trace.stride !== 0 || last.iteration === entry.iteration))
    trace.records.pop();
  if (trace.records.length >= LONGEST) {
    trace.stride *= 2;
    trace.records = trace.records.filter(({ iteration }) => iteration % trace.stride === 0);
  }
  trace.records.push(entry);
}
