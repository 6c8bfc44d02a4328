/** Both ends of a call to a Durable Object. */

import { errorFields, type LogFields, log } from "./log.ts";
import { isRefusalCode, olderCode, Refusal, refusalFor } from "./refusal.ts";
import {
  type Caller,
  type Calls,
  OPENING_CALLS,
  type Reply,
  type Resource,
  type RunObject,
  type Runs,
  UNVERSIONED_CALLS,
  VERSION,
} from "./run-object.ts";

/** What the platform adds to an error from a stub. */
interface StubError {
  message?: string;
  retryable?: boolean;
  overloaded?: boolean;
  durableObjectReset?: boolean;
}

/** Together these ride out an object's restart, about a second, before the caller is asked to wait. */
const TRIES = 5;
const FIRST_BACKOFF_MS = 100;

/** How often a call is repeated after it cost its object too much. Each time the object works with less. */
const MOST_RESETS = 2;

export async function reply<T>(task: () => T | Promise<T>): Promise<Reply<T>> {
  try {
    return { value: await task() };
  } catch (error) {
    const refusal = refusalFor(error);
    if (!refusal) throw error;
    return { refusal: [olderCode(refusal.code), refusal.message, refusal.facts], code: refusal.code };
  }
}

export type Returned<Name extends keyof Calls> = Awaited<ReturnType<Calls[Name]>>;

/** Those that hold a stream are given by a function, so that each try has its own. */
export type Arguments<Name extends keyof Calls> = Parameters<Calls[Name]> | (() => Parameters<Calls[Name]>);

export async function callObject<Name extends keyof Calls>(
  runs: Runs,
  id: DurableObjectId,
  name: Name,
  args: Arguments<Name>,
  onSlice?: (fields: LogFields) => void,
): Promise<Returned<Name>> {
  const answer = await withRetries(id, (caller) =>
    // A new stub each time, since an old one may stay broken.
    send(runs.get(id) as unknown as RunObject, caller, name, typeof args === "function" ? args() : args),
  );
  if ("value" in answer) {
    if (answer.slice) onSlice?.(answer.slice);
    return answer.value as Returned<Name>;
  }
  const [code, detail, facts] = answer.refusal;
  throw new Refusal(isRefusalCode(answer.code) ? answer.code : code, detail, facts);
}

/** A transient fault is retried after a jittered, growing wait. An overloaded object is left alone. */
async function withRetries<T>(id: DurableObjectId, attempt: (caller: Caller) => Promise<T>): Promise<T> {
  let caller: Caller = { version: VERSION };
  for (let tried = 1, resets = 0; ; tried++) {
    try {
      return await attempt(caller);
    } catch (error) {
      const { message = "", retryable, overloaded, durableObjectReset } = Object(error) as StubError;
      // The platform marks these as overload too. Only the message tells them apart.
      const resetFor = /exceeded its (memory|CPU time) limit/.exec(message)?.[1] as Resource | undefined;
      if (resetFor) {
        log("warn", "object-reset", { object: id.toString(), resource: resetFor });
        if (resets++ === MOST_RESETS) throw exhausted(resetFor);
        caller = { ...caller, resetFor };
      } else if (!(retryable || overloaded || durableObjectReset)) throw error;
      else if (overloaded || !retryable || tried >= TRIES) {
        log("warn", "object-unavailable", { object: id.toString(), tried, ...errorFields(error) });
        throw unavailable(overloaded);
      }
      await scheduler.wait(Math.random() * FIRST_BACKOFF_MS * 2 ** (tried - 1));
    }
  }
}

/** An object of the first release has no `call`, but a method for each of the calls that it knows. */
type FirstRelease = Record<string, (...args: unknown[]) => Promise<Reply<unknown>>>;

async function send(
  stub: RunObject,
  caller: Caller,
  name: keyof Calls,
  args: unknown[],
): Promise<Reply<unknown>> {
  const lacks = (error: unknown): boolean =>
    error instanceof TypeError && error.message.includes("does not implement the method");
  try {
    return await stub.call(caller, name, args);
  } catch (error) {
    if (!lacks(error)) throw error;
  }
  if (OPENING_CALLS.includes(name) || !UNVERSIONED_CALLS.includes(name)) throw midDeploy();
  return (stub as unknown as FirstRelease)[name](...args);
}

export function midDeploy(): Refusal {
  return new Refusal(
    "deploying",
    "A deploy is under way, and part of the service still runs the release before. Nothing is lost: try again shortly.",
  );
}

function exhausted(resource: Resource): Refusal {
  return new Refusal(
    "resources-exceeded",
    `Cloudflare reset the run's object for using too much ${resource}, and again with smaller budgets. Nothing is lost. If trying again does not help, solve the problem on your own machine with \`sgrg solve\`.`,
  );
}

function unavailable(overloaded?: boolean): Refusal {
  return new Refusal(
    "unavailable",
    overloaded
      ? "The run has too many requests waiting. Nothing is lost: try again shortly."
      : "The run was interrupted. Nothing is lost: try again.",
  );
}
