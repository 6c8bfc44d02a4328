/** A run's ID is 128 random bits and a seal, in hexadecimal. A checkpoint's is its run's and a serial. */
export const RANDOM_BYTES = 16;
export const SEAL_DIGITS = 8;

const RUN = `[0-9a-f]{${2 * RANDOM_BYTES + SEAL_DIGITS}}`;

export const RUN_ID = new RegExp(`^${RUN}$`);
export const CHECKPOINT_ID = new RegExp(`^(${RUN})-(0|[1-9][0-9]{0,11})$`);

export const checkpointId = (runId: string, serial: number): string => `${runId}-${serial}`;

export function parseCheckpointId(id: string): { runId: string; serial: number } | undefined {
  const match = CHECKPOINT_ID.exec(id);
  return match ? { runId: match[1], serial: Number(match[2]) } : undefined;
}
