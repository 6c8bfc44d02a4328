/**
 * Which Durable Object holds what. A run's object is named after its owner, and the seal in the run's
 * ID is the end of that object's ID, which only this deployment can compute. So an invented ID, or
 * another owner's, is turned away without waking an object.
 */
import { RANDOM_BYTES, RUN_ID, SEAL_DIGITS } from "./ids.ts";
import { noSuchRun } from "./refusal.ts";
import type { Runs } from "./run-object.ts";

export function newRunId(runs: Runs, owner: string): string {
  const random = hex(crypto.getRandomValues(new Uint8Array(RANDOM_BYTES)));
  return random + seal(named(runs, owner, random));
}

export function runObject(runs: Runs, owner: string, runId: string): DurableObjectId {
  if (!RUN_ID.test(runId)) throw noSuchRun();
  const id = named(runs, owner, runId.slice(0, -SEAL_DIGITS));
  if (!runId.endsWith(seal(id))) throw noSuchRun();
  return id;
}

/** The object that works on one start of a run. */
export function startObject(runs: Runs, run: DurableObjectId, start: number): DurableObjectId {
  return runs.idFromName(`start/${run}/${start}`);
}

/** Each route has idempotency keys of its own, since one's run waits to be resumed and the other's does not. */
const CLAIM_PREFIXES = { runs: "claim", solve: "solve-claim" };

export interface IdempotencyKey {
  route: keyof typeof CLAIM_PREFIXES;
  text: string;
}

/** The object that remembers which run an idempotency key made. */
export async function claimObject(
  runs: Runs,
  owner: string,
  key: string,
  route: IdempotencyKey["route"] = "runs",
): Promise<DurableObjectId> {
  return runs.idFromName(`${CLAIM_PREFIXES[route]}/${owner}/${hex(await sha256(key))}`);
}

/** The object that counts what an owner has stored and running. */
export const usageObject = (runs: Runs, owner: string): DurableObjectId => runs.idFromName(`usage/${owner}`);

const named = (runs: Runs, owner: string, random: string): DurableObjectId =>
  runs.idFromName(`run/${owner}/${random}`);

const seal = (id: DurableObjectId): string => id.toString().slice(-SEAL_DIGITS);

export function hex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export async function sha256(data: Uint8Array | string): Promise<Uint8Array> {
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
}
