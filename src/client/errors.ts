import type { ProblemIssue } from "../problem/errors.ts";
import type { ProblemDetails } from "../worker/schemas.ts";

/** An RFC 9457 body. A proxy's error may have none of its members. */
export type ErrorDetails = Partial<ProblemDetails>;

/**
 * Thrown when the server refuses a request, or gives no usable answer after every retry.
 *
 * @example
 * try {
 *   await client.solve(problem);
 * } catch (error) {
 *   if (error instanceof ApiError && error.status === 422) console.log(error.errors[0].message);
 * }
 */
export class ApiError extends Error {
  override readonly name = "ApiError";
  /** The HTTP status; 0 if there was no answer. */
  readonly status: number;
  /** For a bad problem: each place and cause. */
  readonly errors: ProblemIssue[];
  /** Finds the request in the server's logs. */
  readonly requestId: string | undefined;
  /** The latest checkpoint known, if the run had one: `resume` goes on from it. */
  checkpointId: string | undefined;

  constructor(status: number, message: string, details: ErrorDetails = {}, options?: ErrorOptions) {
    super(message, options);
    this.status = status;
    this.errors = Array.isArray(details.errors) ? details.errors : [];
    this.requestId = details.requestId;
    this.checkpointId = details.latestCheckpointId;
  }
}
