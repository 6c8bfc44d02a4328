/** What the app, and a spread run, may ask of a run's Durable Object. Each call is safe to repeat. */
import type { SliceOptions } from "../model/options.ts";
import type { Claim, RunTerms } from "./durable/store.ts";
import type { Handover } from "./handover.ts";
import type { RefusalCode, RefusalFacts } from "./refusal.ts";
import type { Answer, CheckpointView, RunView } from "./schemas.ts";
import type { Slice } from "./slice.ts";

/** A thrown error would lose its class on the way, so a refusal travels as a value. */
export type Reply<T> = { value: T } | { refusal: [RefusalCode, string, RefusalFacts] };

/** What the object of one start answers with. */
export type StartProgress = Pick<Slice, "report" | "workMs">;

export interface RunObject extends Rpc.DurableObjectBranded {
  create(
    terms: RunTerms,
    phase: "paused" | "running",
    source: Uint8Array,
    slice: Handover,
  ): Promise<Reply<RunView>>;
  /** Only the latest checkpoint moves the run. An earlier one gets the answer it had. */
  resume(serial: number, asked: SliceOptions): Promise<Reply<Answer>>;
  inspect(serial: number): Promise<Reply<CheckpointView>>;
  view(): Promise<Reply<RunView>>;
  events(lastId?: number): Promise<Reply<ReadableStream<Uint8Array> | null>>;
  setPhase(phase: "paused" | "running"): Promise<Reply<RunView>>;
  /** False if there was nothing to erase. */
  erase(): Promise<Reply<boolean>>;
  /** Makes this the object of one start of a spread run. */
  createStart(terms: RunTerms, source: Uint8Array): Promise<Reply<void>>;
  advanceStart(asked: SliceOptions): Promise<Reply<StartProgress>>;
  /** Makes this the object of an idempotency key. The first claim stands until it expires. */
  claim(wanted: Claim): Promise<Reply<Claim>>;
}

export type Runs = DurableObjectNamespace<RunObject>;
