/** Both ends of a call to a Durable Object. */

import { errorFields, log } from "./log.ts";
import { Refusal, refusalFor } from "./refusal.ts";
import type { Reply, RunObject, Runs } from "./run-object.ts";

/** What the platform adds to an error from a stub. */
interface StubError {
  retryable?: boolean;
  overloaded?: boolean;
  durableObjectReset?: boolean;
}

/** Together these ride out an object's restart, about a second, before the caller is asked to wait. */
const TRIES = 5;
const FIRST_BACKOFF_MS = 100;

export async function reply<T>(task: () => T | Promise<T>): Promise<Reply<T>> {
  try {
    return { value: await task() };
  } catch (error) {
    const refusal = refusalFor(error);
    if (!refusal) throw error;
    return { refusal: [refusal.code, refusal.message, refusal.facts] };
  }
}

/**
 * Calls an object, by a method that is safe to repeat. A transient fault is retried after a jittered,
 * growing wait, on a new stub since the old one may stay broken. An overloaded object is left alone.
 */
export async function callObject<T>(
  runs: Runs,
  id: DurableObjectId,
  call: (object: RunObject) => Promise<Reply<T>>,
): Promise<T> {
  for (let tried = 1; ; tried++) {
    let answer: Reply<T>;
    try {
      // Every public method is async and takes plain data, so the stub has the object's own types.
      answer = await call(runs.get(id) as unknown as RunObject);
    } catch (error) {
      const { retryable, overloaded, durableObjectReset } = Object(error) as StubError;
      if (!(retryable || overloaded || durableObjectReset)) throw error;
      if (overloaded || !retryable || tried === TRIES) {
        log("warn", "object-unavailable", { object: id.toString(), tried, ...errorFields(error) });
        throw unavailable(overloaded);
      }
      await scheduler.wait(Math.random() * FIRST_BACKOFF_MS * 2 ** (tried - 1));
      continue;
    }
    if ("refusal" in answer) throw new Refusal(...answer.refusal);
    return answer.value;
  }
}

function unavailable(overloaded?: boolean): Refusal {
  return new Refusal(
    "unavailable",
    overloaded
      ? "The run has too many requests waiting. Nothing is lost: try again shortly."
      : "The run was interrupted. Nothing is lost: try again, with a smaller `budgetMs` if this keeps happening.",
  );
}
