/**
 * What the app, and one object, may ask of a Durable Object. Each call is safe to repeat. For some minutes
 * after a deploy the two ends may be of different releases, so a call never changes its arguments or its
 * meaning: a new one gets a new name.
 */

import { FORMAT_VERSION } from "../checkpoint/format.ts";
import type { SliceOptions } from "../problem/options.ts";
import type { Page } from "../result/scenarios.ts";
import { REVISION } from "../run/revision.ts";
import type { Handover, Parcel } from "./handover.ts";
import type { LogFields } from "./log.ts";
import type { RefusalCode, RefusalFacts } from "./refusal.ts";
import type { Answer, CheckpointView, RunSummary, RunView } from "./schemas.ts";
import type { Admission, EnvVariables } from "./settings.ts";
import type { SliceEnd } from "./slice.ts";

/** Raise this with any addition to the calls, or to what a problem may say. */
const CALLS_REVISION = 3;

/** Rises whenever an earlier release could not take over a new run. The first release's calls had none. */
export const VERSION = CALLS_REVISION + FORMAT_VERSION + REVISION;

/** Whose run it is, and for how long. The first release left out the optional keys, here and below. */
export interface RunIdentity {
  runId: string;
  expiresAt: number;
  /** The ID of the object that counts its API key's usage. */
  usage?: string;
  /** Whether an idempotency key leads to it. */
  keyed?: boolean;
}

/** What is fixed when a run is made. */
export interface RunTerms extends RunIdentity {
  options: SliceOptions;
  /** Whether its problem is small, so that its slices do not wait behind large ones. */
  small?: boolean;
  /** What it counts for in its key's usage, until it has finished. */
  mostBytes?: number;
  /** For a run that hands its starts to other objects. With `scenarios`, each of the `starts` is a batch of those. */
  spread?: { starts: number; maximize: boolean; scenarios?: { count: number; resultBytes: number } };
  /** For one of those objects: its start or its batch. */
  only?: number;
}

/** Which run an idempotency key made, and from what. */
export interface Claim extends RunIdentity {
  fingerprint: string;
}

export interface UsageEntry {
  runId: string;
  /** With 0, the entry is removed. */
  bytes: number;
  /** Whether it goes on in the background. That lapses after `RUNNING_MS`, unless it is entered again. */
  running: boolean;
  expiresAt: number;
}

/** A place in the list of a key's runs, which are ordered by expiry, latest first. */
export type ListPlace = Pick<UsageEntry, "expiresAt" | "runId">;

/** A problem for an object to compile. */
export interface Order {
  identity: RunIdentity;
  phase: "paused" | "running";
  source: Parcel;
  /** Whether the app found it small. */
  small: boolean;
  /** The app's, which its host may have given other variables than the object has. */
  settings: Admission;
}

export interface Calls {
  /** Compiles a problem. A `paused` run gets its first slice, and is not stored if that ends it. */
  begin(order: Order): Promise<Answer>;
  /**
   * As `begin`, but the run is stored only once it has claimed the idempotency key whose object has this ID.
   * Null if that key leads to another run.
   */
  beginAndClaim(order: Order, claim: string): Promise<Answer | null>;
  /** Takes over a run whose first slice the Worker did. */
  create(terms: RunTerms, phase: "paused" | "running", source: Uint8Array, slice: Handover): Promise<RunView>;
  /** Only the latest checkpoint moves the run. An earlier one gets the answer it had. */
  resume(serial: number, asked: SliceOptions): Promise<Answer>;
  inspect(serial: number): Promise<CheckpointView>;
  view(): Promise<RunView>;
  summary(): Promise<Pick<RunSummary, "status" | "objective" | "checkpointId">>;
  events(lastId?: number): Promise<ReadableStream<Uint8Array> | null>;
  setPhase(phase: "paused" | "running"): Promise<RunView>;
  /** False if there was nothing to erase. */
  erase(): Promise<boolean>;
  /** Makes this the object of one start of a spread run. */
  createStart(terms: RunTerms, source: Uint8Array): Promise<void>;
  advanceStart(asked: SliceOptions): Promise<Pick<SliceEnd, "report" | "workMs">>;
  /** The results that this batch has of its scenarios, from about this one on. */
  pages(from: number): Promise<Page[]>;
  /** Makes this the object of an idempotency key. The first claim stands until it expires. */
  claim(wanted: Claim): Promise<Claim>;
  /** Makes this the object of an API key's usage, and enters a run in it. */
  account(entry: UsageEntry): Promise<void>;
  /** The runs that are entered in this usage object, from after a place in their list. */
  list(limit: number, after?: ListPlace): Promise<Omit<UsageEntry, "running">[]>;
}

/** These hand over a problem, which an object of an earlier release may not understand. */
export const OPENING_CALLS: readonly (keyof Calls)[] = ["begin", "beginAndClaim", "create", "createStart"];

/** The calls of the first release, which makes and takes them as methods, with no version. */
export const UNVERSIONED_CALLS = [
  ...["create", "resume", "inspect", "view", "events", "setPhase", "erase"],
  ...["createStart", "advanceStart", "claim"],
] as readonly (keyof Calls)[];

/** What the platform may find that an object has used too much of. */
export type Resource = "memory" | "CPU time";

export interface Caller {
  version: number;
  /** Set when the call is repeated because the platform reset the object during it. */
  resetFor?: Resource;
}

/** A thrown error would lose its class on the way, so a refusal travels as a value, which `code` refines. `slice` is for the log. */
export type Reply<T> =
  { value: T; slice?: LogFields } | { refusal: [RefusalCode, string, RefusalFacts]; code?: string };

export interface RunObject extends Rpc.DurableObjectBranded {
  call(caller: Caller, name: keyof Calls, args: unknown[]): Promise<Reply<unknown>>;
}

export type Runs = DurableObjectNamespace<RunObject>;

/** The Worker's bindings and variables. Only `RUNS` must be there. */
export interface Env extends EnvVariables {
  RUNS: Runs;
  /** Without it, nothing is rate limited. */
  RATE_LIMITER?: RateLimit;
}
