import { CheckpointError } from "../checkpoint/errors.ts";
import { ProblemError, type ProblemIssue } from "../model/errors.ts";

/** Every way in which a request can fail, with its HTTP status and its title. */
export const REFUSALS = {
  unreadable: [400, "The body cannot be read"],
  "bad-header": [400, "A header is not valid"],
  unauthorized: [401, "An API key is needed"],
  "access-not-configured": [403, "This deployment admits nobody yet"],
  "not-found": [404, "Not found"],
  "method-not-allowed": [405, "Method not allowed"],
  "checkpoint-damaged": [409, "The stored run is damaged"],
  "checkpoint-newer": [409, "The run was stored by a newer release"],
  "checkpoint-gone": [410, "The checkpoint is no longer kept"],
  "body-too-large": [413, "The body is too large"],
  "unsupported-encoding": [415, "The body is compressed"],
  invalid: [422, "The body is not valid"],
  limit: [422, "The problem is past a limit"],
  "idempotency-key-reused": [422, "The idempotency key belongs to another problem"],
  "rate-limited": [429, "Too many requests"],
  misconfigured: [500, "The deployment has a bad setting"],
  internal: [500, "Internal error"],
  unavailable: [503, "The run cannot be reached for now"],
} as const;

export type RefusalCode = keyof typeof REFUSALS;

/** What a refusal may add to its detail. */
export interface RefusalFacts {
  errors?: ProblemIssue[];
  runId?: string;
  latestCheckpointId?: string;
}

/** A failure that the caller is told about in so many words. */
export class Refusal extends Error {
  override readonly name = "Refusal";
  readonly code: RefusalCode;
  readonly facts: RefusalFacts;

  constructor(code: RefusalCode, detail: string, facts: RefusalFacts = {}) {
    super(detail);
    this.code = code;
    this.facts = facts;
  }
}

/** The refusal that an error stands for. There is none for a bug or a fault of the platform. */
export function refusalFor(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  if (error instanceof ProblemError) return new Refusal(error.kind, error.message, { errors: error.errors });
  if (error instanceof CheckpointError) return new Refusal(`checkpoint-${error.kind}`, error.message);
  return undefined;
}

/** One answer for a run that never was, is gone, or is someone else's, so that none can be told apart. */
export function noSuchRun(): Refusal {
  return new Refusal(
    "not-found",
    "No run or checkpoint has this ID. It may have expired, been deleted, or been made with another API key.",
  );
}
