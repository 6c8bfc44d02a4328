import { Client } from "../client/client.ts";
import { reportingAll } from "../result/reporting-all.ts";
import type { Answer } from "../worker/schemas.ts";
import type { Ready } from "./check-draft.ts";
import { apiKey } from "./page/api-key.ts";
import type { Point } from "./results/landscape.ts";

/** Short slices keep the plots moving and make Pause prompt. */
const SLICE_MS = 150;

export interface Asked {
  /** `afresh` begins a new run, with no pauses to draw its path, and the last answer stands until that has one. */
  pace: "to the end" | "one slice" | "afresh";
  sensitivity: boolean;
}

/** One run on the server: begun, stepped, paused and taken up again. */
export class Session {
  answer?: Answer;
  /** For two variables: the point after each slice. */
  path: Point[] = [];
  busy = false;
  private stopping = false;
  private onChange: () => void;

  constructor(onChange: () => void) {
    this.onChange = onChange;
  }

  get paused(): boolean {
    return this.answer?.status === "paused" || this.answer?.status === "running";
  }

  async open(runId: string): Promise<void> {
    this.take(await this.client().getRun(runId));
  }

  /** Goes on from the latest checkpoint, or else starts. */
  async run({ problem, source, settings, compiled }: Ready, { pace, sensitivity }: Asked): Promise<void> {
    const once = pace === "one slice";
    const checkpointId = this.paused && pace !== "afresh" ? this.answer?.checkpointId : undefined;
    if (!checkpointId) this.path = [];
    const stop = new AbortController();
    const control = {
      signal: stop.signal,
      onProgress: (answer: Answer): void => {
        this.take(answer);
        if (this.stopping) stop.abort();
      },
    };
    const everyIteration =
      once || (pace === "to the end" && compiled.start.length === 2 && !compiled.scenarios);
    const options = {
      budgetMs: SLICE_MS,
      ...(everyIteration && { sliceIterations: 1 }),
      ...(sensitivity && !compiled.scenarios && { sensitivity }),
      ...(problem?.options as object),
      ...(!compiled.scenarios && { trace: true }),
    };
    this.stopping = once;
    this.busy = true;
    this.onChange();
    try {
      if (checkpointId) await this.client().resume(checkpointId, control);
      else
        await reportingAll(problem ?? {}, (added) =>
          this.client().solve(source, { ...control, ...settings, options: { ...options, ...added } }),
        );
    } finally {
      this.busy = false;
      this.onChange();
    }
  }

  /** Takes effect when the slice under way has answered, so that its checkpoint is known. */
  pause(): void {
    this.stopping = true;
  }

  abandon(): void {
    this.stopping = true;
    this.onChange = () => {};
  }

  private client(): Client {
    return new Client({ url: location.origin, apiKey: apiKey() });
  }

  private take(answer: Answer): void {
    const point = Object.values(answer.variables).flat(2);
    this.answer = answer;
    if (point.length === 2) this.path.push([point[0], point[1]]);
    this.onChange();
  }
}
