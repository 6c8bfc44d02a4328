/** How an idempotency key leads to one run. The key only leads to the ID, which is as random as any. */
import { hex, sha256 } from "./addresses.ts";
import { Refusal } from "./refusal.ts";
import { callObject } from "./rpc.ts";
import type { RunIdentity, Runs } from "./run-object.ts";

/** Claims a key's object for the `wanted` run, and starts whichever run the key stands for. */
export async function withClaim<T>(
  runs: Runs,
  claim: DurableObjectId,
  wanted: RunIdentity,
  source: Uint8Array,
  start: (identity: RunIdentity) => Promise<T>,
): Promise<T> {
  const fingerprint = hex(await sha256(source));
  const standing = await callObject(runs, claim, "claim", [{ ...wanted, fingerprint }]);
  if (standing.fingerprint !== fingerprint) {
    throw new Refusal(
      "idempotency-key-reused",
      "This `Idempotency-Key` came with a different body before. Use a new key.",
    );
  }
  try {
    return await start({ ...wanted, runId: standing.runId, expiresAt: standing.expiresAt });
  } catch (error) {
    // A run that is refused for good must neither spend the key nor leave its claim in the owner's usage.
    if (error instanceof Refusal && (error.facts.errors || error.code === "storage-full"))
      await callObject(runs, claim, "erase", []);
    throw error;
  }
}
