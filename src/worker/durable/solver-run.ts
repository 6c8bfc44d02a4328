import { DurableObject } from "cloudflare:workers";
import type { SliceOptions } from "../../model/options.ts";
import type { Env } from "../env.ts";
import { type Handover, unpack } from "../handover.ts";
import { reply } from "../rpc.ts";
import type { Reply, RunObject, StartProgress } from "../run-object.ts";
import type { Answer, CheckpointView, RunView } from "../schemas.ts";
import { Events } from "./events.ts";
import { Runner } from "./runner.ts";
import { type Claim, type RunTerms, Store, unlessDamaged } from "./store.ts";
import { answerAt, checkpointView, keptCheckpoint, latestCheckpoint, runView } from "./views.ts";

/**
 * The Durable Object that keeps one run. Export it from your Worker and bind it as `RUNS`, with SQLite
 * storage. Its methods are for the app alone, and each is safe to repeat.
 *
 * @example
 * export { SolverRun } from "sgrg/worker";
 */
export class SolverRun extends DurableObject<Env> implements RunObject {
  // RPC exposes whatever is not private at run time, hence `#`.
  readonly #store = new Store(this.ctx.storage);
  readonly #runner = new Runner(this.ctx, this.env, this.#store);
  readonly #events = new Events(this.#store);
  #queue: Promise<unknown> = Promise.resolve();

  create(
    terms: RunTerms,
    phase: "paused" | "running",
    source: Uint8Array,
    slice: Handover,
  ): Promise<Reply<RunView>> {
    return this.#change(async () => {
      const first = await unpack(slice);
      await this.#runner.create(terms, { phase, source, first, workMs: first.workMs });
      return runView(this.#store, this.#runner.current());
    });
  }

  resume(serial: number, asked: SliceOptions): Promise<Reply<Answer>> {
    return this.#change(async () => {
      let record = this.#runner.current();
      if (serial === record.latest && record.phase === "finished") {
        return answerAt(record, latestCheckpoint(this.#store, record));
      }
      if (serial === record.latest) record = await this.#runner.advance(record, asked);
      return answerAt(record, keptCheckpoint(this.#store, record, serial + 1));
    });
  }

  inspect(serial: number): Promise<Reply<CheckpointView>> {
    return reply(() => checkpointView(this.#store, this.#runner.current(), serial));
  }

  view(): Promise<Reply<RunView>> {
    return reply(async () => {
      await this.#runner.keepAwake();
      return runView(this.#store, this.#runner.current());
    });
  }

  events(lastId?: number): Promise<Reply<ReadableStream<Uint8Array> | null>> {
    return reply(async () => {
      await this.#runner.keepAwake();
      return this.#events.open(this.#runner.current(), lastId);
    });
  }

  setPhase(phase: "paused" | "running"): Promise<Reply<RunView>> {
    return this.#change(async () => runView(this.#store, await this.#runner.setPhase(phase)));
  }

  erase(): Promise<Reply<boolean>> {
    return this.#change(() => this.#runner.erase());
  }

  createStart(terms: RunTerms, source: Uint8Array): Promise<Reply<void>> {
    return this.#change(() => this.#runner.create(terms, { phase: "paused", source, workMs: 0 }));
  }

  advanceStart(asked: SliceOptions): Promise<Reply<StartProgress>> {
    return this.#change(async () => {
      const before = this.#runner.current();
      const after = before.phase === "finished" ? before : await this.#runner.advance(before, asked);
      const { result, inspection } = latestCheckpoint(this.#store, after);
      return { report: { result, inspection }, workMs: after.workMs - before.workMs };
    });
  }

  claim(wanted: Claim): Promise<Reply<Claim>> {
    return this.#change(async () => {
      const standing = this.#standingClaim();
      if (standing) return standing;
      this.#store.saveClaim(wanted);
      await this.ctx.storage.setAlarm(wanted.expiresAt);
      return wanted;
    });
  }

  override alarm(): Promise<void> {
    return this.#inTurn(() => {
      const claim = this.#standingClaim();
      return claim ? this.ctx.storage.setAlarm(claim.expiresAt) : this.#runner.onAlarm();
    });
  }

  #standingClaim(): Claim | undefined {
    const claim = unlessDamaged(() => this.#store.claim());
    return claim && claim.expiresAt > Date.now() ? claim : undefined;
  }

  #change<T>(task: () => Promise<T>): Promise<Reply<T>> {
    return reply(() => this.#inTurn(task));
  }

  /** Changes wait their turn, since other calls get in whenever one awaits anything but storage. */
  #inTurn<T>(task: () => Promise<T>): Promise<T> {
    const done = this.#queue.then(task).finally(() => this.#events.notify());
    this.#queue = done.catch(() => {});
    return done;
  }
}
