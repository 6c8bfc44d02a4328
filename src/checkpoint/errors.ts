/** Why a checkpoint was refused: its bytes are not what was saved, or a later release saved it. */
export type CheckpointErrorKind = "damaged" | "newer";

/**
 * Thrown for a checkpoint that cannot be resumed.
 *
 * @example
 * try {
 *   await resume(bytes);
 * } catch (error) {
 *   if (error instanceof CheckpointError && error.kind === "newer") console.log("Upgrade sgrg.");
 * }
 */
export class CheckpointError extends Error {
  override readonly name = "CheckpointError";
  readonly kind: CheckpointErrorKind;

  constructor(kind: CheckpointErrorKind, message: string, options?: ErrorOptions) {
    super(message, options);
    this.kind = kind;
  }
}

/** The error for a checkpoint whose fault is `cause`, a clause such as "it is cut short". */
export function damaged(cause: string, options?: ErrorOptions): CheckpointError {
  return new CheckpointError("damaged", `The checkpoint is damaged: ${cause}.`, options);
}
