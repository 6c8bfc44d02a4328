import { Refusal } from "../refusal.ts";
import { LEASE_ROUNDS, nextRound } from "./lease.ts";

/** How long work waits for memory or a turn before it is put off. Calls to its object wait behind it meanwhile. */
export const PATIENCE_MS = 10_000;

/** One request may not wait on another's promise, so waiting is by polling. */
const POLL_MS = 10;

/** Resolves once `attempt` succeeds, or throws if that takes longer than `patienceMs`. */
export async function waitFor(attempt: () => boolean, patienceMs: number): Promise<void> {
  const began = Date.now();
  while (!attempt()) {
    if (Date.now() - began >= patienceMs) throw busy();
    await nextRound(POLL_MS);
  }
}

/** Waits for as many rounds as it takes to tell a lost lease from a live one. */
export async function outwaitLostLeases(): Promise<void> {
  for (let round = 0; round <= LEASE_ROUNDS; round++) await nextRound(POLL_MS);
}

export function busy(): Refusal {
  return new Refusal(
    "busy",
    "Other large problems are using this server's memory. Nothing is lost: try again shortly.",
  );
}
