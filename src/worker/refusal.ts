import { CheckpointError } from "../checkpoint/errors.ts";
import { ProblemError, type ProblemIssue } from "../problem/errors.ts";

/** Every way in which a request can fail, with its HTTP status and its title. */
export const REFUSALS = {
  unreadable: [400, "The body cannot be read"],
  "bad-header": [400, "A header is not valid"],
  "bad-query": [400, "The query is not valid"],
  unauthorized: [401, "An API key is needed"],
  "access-not-configured": [403, "This deployment admits nobody yet"],
  "storage-full": [403, "The key has stored all that it may"],
  "not-found": [404, "Not found"],
  "method-not-allowed": [405, "Method not allowed"],
  "checkpoint-damaged": [409, "The stored run is damaged"],
  "checkpoint-newer": [409, "The run was stored by a newer release"],
  "checkpoint-gone": [410, "The checkpoint is no longer kept"],
  "run-deleted": [410, "The idempotency key's run was deleted"],
  "body-too-large": [413, "The body is too large"],
  "unsupported-encoding": [415, "The body is compressed"],
  invalid: [422, "The body is not valid"],
  limit: [422, "The problem is past a limit"],
  "idempotency-key-reused": [422, "The idempotency key belongs to another problem"],
  "rate-limited": [429, "Too many requests"],
  "too-many-runs": [429, "The key has too many runs going on"],
  misconfigured: [500, "The deployment has a bad setting"],
  internal: [500, "Internal error"],
  unavailable: [503, "The run cannot be reached for now"],
  busy: [503, "The server has no room for now"],
  deploying: [503, "A deploy is under way"],
  "resources-exceeded": [503, "The run took too much memory or CPU time"],
  "daily-quota-spent": [503, "The Free plan's quota for the day is spent"],
} as const;

export type RefusalCode = keyof typeof REFUSALS;

export const isRefusalCode = (code = ""): code is RefusalCode => Object.hasOwn(REFUSALS, code);

/** Whether the same request may succeed later. */
export const isPassing = (code: RefusalCode): boolean => REFUSALS[code][0] === 503;

/** For each code that the first release lacks, the nearest that it has. That of any passing one is `unavailable`. */
const OLDER_CODES: Partial<Record<RefusalCode, RefusalCode>> = {
  "storage-full": "limit",
  "run-deleted": "checkpoint-gone",
  "too-many-runs": "rate-limited",
};

export const olderCode = (code: RefusalCode): RefusalCode =>
  OLDER_CODES[code] ?? (isPassing(code) ? "unavailable" : code);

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

/** The refusal that an error stands for. There is none for a bug or a passing fault of the platform. */
export function refusalFor(error: unknown): Refusal | undefined {
  if (error instanceof Refusal) return error;
  if (error instanceof ProblemError) return new Refusal(error.kind, error.message, { errors: error.errors });
  if (error instanceof CheckpointError) return new Refusal(`checkpoint-${error.kind}`, error.message);
  const quota =
    error instanceof Error && /Exceeded allowed ([\w ]+) in Durable Objects free tier/.exec(error.message);
  return quota ? quotaSpent(quota[1]) : undefined;
}

function quotaSpent(what: string): Refusal {
  const size = what === "rows written" ? " (100,000)" : "";
  return new Refusal(
    "daily-quota-spent",
    `This Cloudflare account has spent the Free plan's daily quota of Durable Object ${what}${size}. It is renewed at 00:00 UTC. Stored runs are safe, and a small problem that finishes in one slice is still solved.`,
  );
}

/** One answer for a run that never was, is gone, or is someone else's, so that none can be told apart. */
export function noSuchRun(): Refusal {
  return new Refusal(
    "not-found",
    "No run or checkpoint has this ID. It may have expired, been deleted, or been made with another API key.",
  );
}
