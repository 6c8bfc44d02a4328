/** A run's progress as server-sent events, read from its checkpoints as fast as the client takes them. */

import { byteStream } from "../byte-stream.ts";
import { outgoing } from "../isolate/outgoing.ts";
import type { RunView } from "../schemas.ts";
import { withStoredScenarios } from "./scenarios.ts";
import type { Store, StoredRun } from "./store.ts";
import { runView, viewAt } from "./views.ts";

/** Often enough that proxies keep a quiet stream open, and that a client that has left is noticed. */
const HEARTBEAT_MS = 15_000;

/** An open stream keeps its object awake and billed, so one on a paused run ends after this long. */
const PAUSED_MS = 30_000;

/** How soon an `EventSource` should connect again: after a broken stream, and after one that ended on a paused run. */
const RECONNECT_MS = 2000;
const PAUSED_RECONNECT_MS = 300_000;

/** A progress event's ID is its checkpoint's serial, and the result's is the next number. */
const resultId = ({ latest }: StoredRun): number => latest + 1;

const hasEnded = ({ phase }: StoredRun): boolean => phase === "finished" || phase === "failed";

export class Events {
  private readonly store: Store;
  private readonly waiting = new Set<() => void>();

  constructor(store: Store) {
    this.store = store;
  }

  /** Tells every stream that the run has changed. */
  notify(): void {
    for (const wake of this.waiting) wake();
  }

  /** The events after `lastId`, or null for a client that has had them all. */
  open(record: StoredRun, lastId = -1): ReadableStream<Uint8Array> | null {
    if (hasEnded(record) && lastId === resultId(record)) return null;
    return byteStream(this.follow(Math.min(lastId, record.latest)));
  }

  private async *follow(lastId: number): AsyncGenerator<Uint8Array> {
    yield frame(`retry: ${RECONNECT_MS}`);
    let sent = lastId;
    let quietMs = 0;
    for (;;) {
      const record = this.store.record();
      if (!record) return;
      const serial = this.nextProgress(record, sent);
      if (serial !== undefined) {
        sent = serial;
        quietMs = 0;
        yield* paced(() => this.progress(record, serial));
      } else if (hasEnded(record)) {
        yield* paced(async () =>
          event(
            "result",
            resultId(record),
            await withStoredScenarios(this.store, runView(this.store, record)),
          ),
        );
        return;
      } else if (record.phase === "paused" && quietMs >= PAUSED_MS) {
        yield frame(`retry: ${PAUSED_RECONNECT_MS}`);
        return;
      } else if (!(await this.changeWithin(HEARTBEAT_MS))) {
        quietMs += HEARTBEAT_MS;
        yield frame(":");
      }
    }
  }

  private nextProgress({ phase, latest }: StoredRun, sent: number): number | undefined {
    const last = phase === "finished" ? latest - 1 : latest;
    return this.store.serials().findLast((serial) => serial > sent && serial <= last);
  }

  /** Nothing, for a checkpoint whose report is damaged. */
  private progress(record: StoredRun, serial: number): string {
    const checkpoint = this.store.checkpoint(serial);
    if (!checkpoint) return "";
    const { trace: _sentWithTheResult, ...view } = viewAt(record, serial, checkpoint);
    return event("progress", serial, { ...view, status: record.phase === "paused" ? "paused" : "running" });
  }

  private changeWithin(ms: number): Promise<boolean> {
    return new Promise((resolve) => {
      const settle = (changed: boolean): void => {
        clearTimeout(timer);
        this.waiting.delete(wake);
        resolve(changed);
      };
      const wake = (): void => settle(true);
      const timer = setTimeout(() => settle(false), ms);
      this.waiting.add(wake);
    });
  }
}

/** JSON has no line break in it, so no name or message can end the event early. */
function event(name: string, id: number, view: RunView): string {
  return `event: ${name}\nid: ${id}\ndata: ${JSON.stringify(view)}\n\n`;
}

async function* paced(write: () => string | Promise<string>): AsyncGenerator<Uint8Array> {
  const text = await outgoing(write, Infinity);
  if (typeof text !== "string") yield* text;
  else if (text) yield utf8.encode(text);
}

const utf8 = new TextEncoder();
const frame = (lines: string): Uint8Array => utf8.encode(`${lines}\n\n`);
