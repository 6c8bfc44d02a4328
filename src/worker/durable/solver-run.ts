import { DurableObject } from "cloudflare:workers";
import type { Result } from "../../result/result.ts";
import { unpack } from "../handover.ts";
import type { LogFields } from "../log.ts";
import { midDeploy, reply } from "../rpc.ts";
import {
  type Caller,
  type Calls,
  type Claim,
  type Env,
  OPENING_CALLS,
  type Reply,
  type RunObject,
  UNVERSIONED_CALLS,
  VERSION,
} from "../run-object.ts";
import { settingsOf } from "../settings.ts";
import { Background } from "./background.ts";
import { Events } from "./events.ts";
import { type Request, Runner } from "./runner.ts";
import { withStoredScenarios } from "./scenarios.ts";
import { Store, type StoredRun, unlessDamaged } from "./store.ts";
import { enterUsage, NO_RUN_BYTES, Usage } from "./usage.ts";
import { answerAt, checkpointView, keptCheckpoint, latestCheckpoint, runView, viewAt } from "./views.ts";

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
  readonly #background = new Background(this.ctx.storage, this.#store, this.#runner);
  readonly #events = new Events(this.#store);
  readonly #usage = new Usage(this.ctx.storage);
  #queue: Promise<unknown> = Promise.resolve();

  async call({ version, resetFor }: Caller, name: keyof Calls, args: unknown[]): Promise<Reply<unknown>> {
    let slice: LogFields | undefined;
    const onSlice = (figures?: LogFields): void => {
      slice = figures;
    };
    const answer = await reply(() => {
      const calls = this.#calls({ resetFor, onSlice: version > 0 ? onSlice : undefined });
      if (!Object.hasOwn(calls, name) || (version > VERSION && OPENING_CALLS.includes(name)))
        throw midDeploy();
      return (calls[name] as (...args: unknown[]) => Promise<unknown>)(...args);
    });
    return slice ? { ...answer, slice } : answer;
  }

  override alarm(): Promise<void> {
    return this.#inTurn(() => {
      if (this.#usage.exists) return this.#usage.onAlarm();
      const deletion = unlessDamaged(() => this.#store.unenteredDeletion());
      if (deletion && deletion.expiresAt > Date.now()) return this.#runner.settle(deletion);
      const keptUntil =
        this.#standingClaim()?.expiresAt ?? unlessDamaged(() => this.#store.deletedUntil()) ?? 0;
      return keptUntil > Date.now() ? this.ctx.storage.setAlarm(keptUntil) : this.#background.onAlarm();
    });
  }

  #calls(request: Request): Calls {
    const [store, runner] = [this.#store, this.#runner];
    const whole = <Own extends Result>(result: Own) => withStoredScenarios(store, result);
    // Whoever looks at a run that is paused is shown the scenarios so far.
    const viewOf = (record: StoredRun) => withStoredScenarios(store, runView(store, record), ["running"]);
    return {
      begin: (order) =>
        this.#inTurn(
          async () => (await runner.begin(order, request)) ?? whole(runView(store, runner.current())),
        ),
      beginAndClaim: (order, claim) =>
        this.#inTurn(async () => {
          const result = await runner.begin(order, request, this.env.RUNS.idFromString(claim));
          return result ?? (store.isEmpty ? null : whole(runView(store, runner.current())));
        }),
      create: (terms, phase, source, slice) =>
        this.#inTurn(async () => {
          const first = await unpack(slice);
          const isNew = await runner.create(terms, { phase, source, first, workMs: first.workMs });
          return isNew && phase === "paused"
            ? viewAt(terms, 0, first.report)
            : whole(runView(store, runner.current()));
        }),
      resume: (serial, asked) =>
        this.#inTurn(async () => {
          const record = runner.current();
          if (serial !== record.latest)
            return whole(answerAt(record, keptCheckpoint(store, record, serial + 1)));
          if (record.phase === "finished") return whole(answerAt(record, latestCheckpoint(store, record)));
          const { report } = await runner.advance(record, { ...request, asked });
          return whole(answerAt(record, { ...report, serial: serial + 1 }));
        }),
      inspect: async (serial) => {
        const view = checkpointView(store, runner.current(), serial);
        return { ...view, result: await whole(view.result) };
      },
      view: async () => {
        await this.#background.keepAwake();
        return viewOf(runner.current());
      },
      summary: async () => {
        const { status, objective, checkpointId } = runView(store, runner.current());
        return { status, objective, checkpointId };
      },
      events: async (lastId) => {
        await this.#background.keepAwake();
        return this.#events.open(runner.current(), lastId);
      },
      setPhase: (phase) => this.#inTurn(async () => viewOf(await runner.setPhase(phase))),
      erase: () => this.#inTurn(() => runner.erase()),
      createStart: (terms, source) =>
        this.#inTurn(async () => {
          await runner.create(terms, { phase: "paused", source, workMs: 0 });
        }),
      advanceStart: (asked) =>
        this.#inTurn(async () => {
          const before = runner.current();
          const { record, report } =
            before.phase === "finished"
              ? { record: before, report: latestCheckpoint(store, before) }
              : await runner.advance(before, { asked, background: true, resetFor: request.resetFor });
          const { result, inspection } = report;
          return { report: { result, inspection }, workMs: record.workMs - before.workMs };
        }),
      pages: async (from) => {
        runner.current();
        return [...store.pages(from)];
      },
      claim: (wanted) => this.#inTurn(() => this.#claim(wanted)),
      account: (entry) => this.#usage.enter(entry, settingsOf(this.env)),
      list: async (limit, after) => this.#usage.list(limit, after),
    };
  }

  async #claim(wanted: Claim): Promise<Claim> {
    const standing = this.#standingClaim();
    if (standing) return standing;
    await enterUsage(this.env.RUNS, wanted, NO_RUN_BYTES.claimed);
    this.#store.saveClaim(wanted);
    await this.ctx.storage.setAlarm(wanted.expiresAt);
    return wanted;
  }

  #standingClaim(): Claim | undefined {
    const claim = unlessDamaged(() => this.#store.claim());
    return claim && claim.expiresAt > Date.now() ? claim : undefined;
  }

  /** Changes wait their turn, since other calls get in whenever one awaits anything but storage. */
  #inTurn<T>(task: () => Promise<T>): Promise<T> {
    const done = this.#queue.then(task).finally(() => this.#events.notify());
    this.#queue = done.catch(() => {});
    return done;
  }
}

for (const name of UNVERSIONED_CALLS) {
  Object.defineProperty(SolverRun.prototype, name, {
    value(this: SolverRun, ...args: unknown[]) {
      return this.call({ version: 0 }, name, args);
    },
  });
}
