import { attach, type FileSettings, settingsIn } from "../input/settings.ts";
import type { Source } from "../library/typing.ts";
import { problemText } from "../problem/text.ts";
import type { CheckReport } from "../result/check-report.ts";
import type { Answer, CheckpointView, RunList, RunView } from "../worker/schemas.ts";
import { ApiError } from "./errors.ts";
import { follow } from "./events.ts";
import { type ClientOptions, Transport } from "./transport.ts";

const GONE = 410;

interface Abortable {
  signal?: AbortSignal | undefined;
}

interface Idempotent {
  /** Calls with the same key and problem share one run. Without it, only the retries of one call do. */
  idempotencyKey?: string | undefined;
}

interface Page {
  /** The most runs on the page. */
  limit?: number | undefined;
  /** That of the page before. */
  cursor?: string | null | undefined;
}

/** How to watch a run on the server, and how to stop following it. */
export interface ClientControl<Progress = Answer> {
  /** Aborting resolves with the latest answer. Before there is one, it rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Called with each answer, the last included. The client waits for a promise that it returns. */
  onProgress?: ((progress: Progress) => unknown) | undefined;
}

function bodyOf(problem: Source, given: FileSettings): string | Uint8Array {
  const file = typeof problem === "string" || problem instanceof Uint8Array ? problem : problemText(problem);
  const settings = settingsIn(given);
  return settings ? attach(file, settings) : file;
}

const runPath = (runId: string): string => `/v1/runs/${encodeURIComponent(runId)}`;
const checkpointPath = (checkpointId: string): string =>
  `/v1/checkpoints/${encodeURIComponent(checkpointId)}`;

/** Not `crypto.randomUUID`, which a page served without TLS lacks. */
const randomKey = (): string => crypto.getRandomValues(new Uint32Array(4)).join("-");

const keyHeader = ({ idempotencyKey = randomKey() }: Idempotent) => ({ "Idempotency-Key": idempotencyKey });

/**
 * Calls an sgrg server. Every method retries with backoff, and rejects with an `ApiError`.
 *
 * @example
 * const client = new Client({ url: "http://127.0.0.1:8787" });
 * const { status, variables } = await client.solve({ variables: { x: {} }, minimize: "abs(x - 1)" });
 */
export class Client {
  readonly #transport: Transport;

  constructor(options: ClientOptions | string | URL) {
    const isAddress = typeof options === "string" || options instanceof URL;
    this.#transport = new Transport(isAddress ? { url: options } : options);
  }

  /** Solves a problem, resuming it for as long as the server pauses. Retries never store a second run. */
  async solve(problem: Source, control: ClientControl & FileSettings & Idempotent = {}): Promise<Answer> {
    const body = bodyOf(problem, control);
    const call = {
      method: "POST",
      path: "/v1/solve",
      headers: keyHeader(control),
      body,
      signal: control.signal,
    } as const;
    return this.#finish(await this.#transport.json<Answer>(call, "counts"), control);
  }

  /** Goes on to the end from a checkpoint, or from the run's latest if that one is no longer kept. */
  async resume(checkpointId: string, control: ClientControl = {}): Promise<Answer> {
    return this.#finish(await this.#slice(checkpointId, control.signal), control);
  }

  /** Validates a problem without solving it. */
  check(problem: Source, { signal, ...settings }: Abortable & FileSettings = {}): Promise<CheckReport> {
    const body = bodyOf(problem, settings);
    return this.#transport.json({ method: "POST", path: "/v1/check", body, signal }, "constraints");
  }

  /** What a checkpoint holds. */
  getCheckpoint(checkpointId: string, { signal }: Abortable = {}): Promise<CheckpointView> {
    return this.#transport.json({ method: "GET", path: checkpointPath(checkpointId), signal }, "result");
  }

  /**
   * Starts a run that the server takes to its end by itself. Retries never start a second one; give
   * an `idempotencyKey` for that to hold across calls too.
   *
   * @example
   * const { runId } = await client.startRun(problem);
   * const result = await client.waitForRun(runId);
   */
  startRun(problem: Source, options: Abortable & FileSettings & Idempotent = {}): Promise<RunView> {
    const { signal } = options;
    const headers = keyHeader(options);
    const body = bodyOf(problem, options);
    return this.#transport.json({ method: "POST", path: "/v1/runs", headers, body, signal }, "runId");
  }

  /**
   * A page of the API key's runs, newest first. A server that has no keys lists none.
   *
   * @example
   * const { runs, cursor } = await client.listRuns({ limit: 50 });
   * if (cursor) await client.listRuns({ limit: 50, cursor });
   */
  listRuns({ limit, cursor, signal }: Abortable & Page = {}): Promise<RunList> {
    const query = new URLSearchParams({ limit: String(limit ?? ""), cursor: cursor ?? "" });
    return this.#transport.json({ method: "GET", path: `/v1/runs?${query}`, signal }, "runs");
  }

  /** A run's result so far. */
  getRun(runId: string, { signal }: Abortable = {}): Promise<RunView> {
    return this.#transport.json({ method: "GET", path: runPath(runId), signal }, "runId");
  }

  /** Stops a run's background work. */
  pauseRun(runId: string, { signal }: Abortable = {}): Promise<RunView> {
    return this.#transport.json({ method: "POST", path: `${runPath(runId)}/pause`, signal }, "runId");
  }

  /** Starts background work on a paused run, also one that `solve` began. */
  continueRun(runId: string, { signal }: Abortable = {}): Promise<RunView> {
    return this.#transport.json({ method: "POST", path: `${runPath(runId)}/continue`, signal }, "runId");
  }

  /** Erases a run and its checkpoints. */
  async deleteRun(runId: string, { signal }: Abortable = {}): Promise<void> {
    const path = runPath(runId);
    await this.#transport.send({ method: "DELETE", path, signal }, (response) => response.text());
  }

  /**
   * A run's progress, then its result, reconnecting as needed. A paused run keeps it waiting.
   * Aborting rejects with the signal's reason.
   *
   * @example
   * for await (const { status, objective } of client.events(runId)) console.log(status, objective);
   */
  events(runId: string, { signal }: Abortable = {}): AsyncGenerator<RunView> {
    return follow(this.#transport, runPath(runId), signal);
  }

  /** The result of a background run, once it ends. Aborting leaves the run going. */
  async waitForRun(runId: string, { signal, onProgress }: ClientControl<RunView> = {}): Promise<RunView> {
    let latest: RunView | undefined;
    try {
      for await (latest of this.events(runId, { signal })) await onProgress?.(latest);
    } catch (error) {
      if (!latest || !signal?.aborted) throw error;
    }
    return latest as RunView;
  }

  async #slice(checkpointId: string, signal: AbortSignal | undefined): Promise<Answer> {
    try {
      const path = `${checkpointPath(checkpointId)}/resume`;
      return await this.#transport.json<Answer>({ method: "POST", path, signal }, "counts");
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      error.checkpointId ??= checkpointId;
      if (error.status !== GONE || error.checkpointId === checkpointId) throw error;
      return this.#slice(error.checkpointId, signal);
    }
  }

  async #finish(first: Answer, { signal, onProgress }: ClientControl): Promise<Answer> {
    for (let answer = first; ; ) {
      await onProgress?.(answer);
      const unfinished = answer.status === "paused" || answer.status === "running";
      if (!unfinished || !answer.checkpointId || signal?.aborted) return answer;
      try {
        answer = await this.#slice(answer.checkpointId, signal);
      } catch (error) {
        if (signal?.aborted) return answer;
        throw error;
      }
    }
  }
}
