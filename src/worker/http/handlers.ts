/** What each route does. A request goes: read, compile, work until the budget is spent, report or save. */

import { checkProblem } from "../../result/check.ts";
import { claimObject, type IdempotencyKey, newRunId, runObject, usageObject } from "../addresses.ts";
import { withClaim } from "../claim.ts";
import { termsOf } from "../durable/terms.ts";
import { pack, wrap } from "../handover.ts";
import { Job } from "../isolate/job.ts";
import { admit, loadLarge, loadSmall } from "../loading.ts";
import { noSuchRun, Refusal } from "../refusal.ts";
import { type Arguments, callObject, type Returned } from "../rpc.ts";
import type { Calls, Order, RunIdentity } from "../run-object.ts";
import type { Answer } from "../schemas.ts";
import { admissionOf, settingsOf } from "../settings.ts";
import { firstSlice, isOver, type LiveRun, memoryOf, resultOf } from "../slice.ts";
import { type AppContext, mountPath, note } from "./context.ts";
import { checkpointOf, idOf, readHeader, readSliceOptions, readSource } from "./request.ts";
import { answer, respond } from "./respond.ts";

const ACCEPTED = () => 202 as const;

/** An idempotency key is claimed only by a run that must be stored, so that a solve that finishes at once stores nothing. */
export function solve(c: AppContext): Promise<Response> {
  const key = readKey(c, "solve");
  return Job.run(async (job) => {
    const source = await readSource(c, job);
    const solved = await solveIfSmall(c, job, source, key);
    if (solved) return eraseUnlessSent(c, key ? undefined : solved.runId, () => answer(c, () => solved));
    job.holdBodyOfLarge(source.length);
    const identity = newIdentity(c, key);
    const send = () => answer(c, () => solveLarge(c, identity, source, key));
    return eraseUnlessSent(c, key ? undefined : identity.runId, send);
  });
}

export async function resume(c: AppContext): Promise<Response> {
  const { runId, serial } = checkpointOf(c);
  const asked = await readSliceOptions(c);
  return answer(c, () => ask(c, runId, "resume", [serial, asked]));
}

export function inspect(c: AppContext): Promise<Response> {
  const { runId, serial } = checkpointOf(c);
  return respond(c, () => ask(c, runId, "inspect", [serial]));
}

export function check(c: AppContext): Promise<Response> {
  return Job.run(async (job) => {
    const source = await readSource(c, job);
    let live = await admitSmall(c, job, source);
    if (!live) {
      job.holdBodyOfLarge(source.length);
      live = await loadLarge(job, source, settingsOf(c.env).limits, admit);
    }
    const report = checkProblem(live.problem);
    return respond(c, () => report);
  });
}

export function createRun(c: AppContext): Promise<Response> {
  const key = readKey(c, "runs");
  return Job.run(async (job) => {
    const source = await readSource(c, job);
    // A small problem's faults are found without waking an object.
    const small = (await admitSmall(c, job, source)) !== undefined;
    if (small) job.endWork();
    else job.holdBodyOfLarge(source.length);
    const start = async (identity: RunIdentity): Promise<Response> => {
      const send = () => respond(c, () => begin(c, { identity, phase: "running", small }, source), ACCEPTED);
      const response = await (identity.keyed ? send() : eraseUnlessSent(c, identity.runId, send));
      response.headers.set("Location", `${mountPath(c, "/v1/runs")}/v1/runs/${identity.runId}`);
      return response;
    };
    return withIdentity(c, key, source, start);
  });
}

export function viewRun(c: AppContext): Promise<Response> {
  return respond(c, () => ask(c, idOf(c), "view", []));
}

export async function followRun(c: AppContext): Promise<Response> {
  const lastId = readHeader(c, "Last-Event-ID");
  const events = await ask(c, idOf(c), "events", [lastId ? Number(lastId) : undefined]);
  return events ? c.body(events, 200, { "Content-Type": "text/event-stream" }) : c.body(null, 204);
}

export function pauseRun(c: AppContext): Promise<Response> {
  return respond(c, () => ask(c, idOf(c), "setPhase", ["paused"]));
}

export function continueRun(c: AppContext): Promise<Response> {
  return answer(c, () => ask(c, idOf(c), "setPhase", ["running"]));
}

export async function deleteRun(c: AppContext): Promise<Response> {
  if (!(await ask(c, idOf(c), "erase", []))) throw noSuchRun();
  return c.body(null, 204);
}

const admitSmall = (c: AppContext, job: Job, source: Uint8Array): Promise<LiveRun | undefined> =>
  loadSmall(job, source, settingsOf(c.env).limits, admit);

/** A small problem's first slice is done here, so that one that it finishes needs no object. */
async function solveIfSmall(
  c: AppContext,
  job: Job,
  source: Uint8Array,
  key?: IdempotencyKey,
): Promise<Answer | undefined> {
  const live = await admitSmall(c, job, source);
  if (!live) return undefined;
  const slice = await job.pace(firstSlice(live, settingsOf(c.env)), () => memoryOf(live));
  note(c, { workMs: slice.figures?.workMs });
  if (isOver(slice.report)) return resultOf(slice.report);
  return withIdentity(c, key, source, (identity) => {
    const terms = termsOf(identity, live, slice.report, false);
    return ask(c, terms.runId, "create", [terms, "paused", source, pack(slice)]);
  });
}

/** A large problem's first slice is its object's, which alone learns whether the key must be claimed. */
async function solveLarge(
  c: AppContext,
  identity: RunIdentity,
  source: Uint8Array,
  key?: IdempotencyKey,
): Promise<Answer> {
  const order = { identity, phase: "paused", small: false } as const;
  if (!key) return begin(c, order, source);
  const claim = (await claimOf(c, key)).toString();
  const answered = await ask(c, identity.runId, "beginAndClaim", () => [orderOf(c, order, source), claim]);
  return (
    answered ?? withIdentity(c, key, source, (earlier) => begin(c, { ...order, identity: earlier }, source))
  );
}

type OrderHead = Omit<Order, "source" | "settings">;

function orderOf(c: AppContext, head: OrderHead, source: Uint8Array): Order {
  return { ...head, source: wrap(source), settings: admissionOf(c.env) };
}

function begin(c: AppContext, head: OrderHead, source: Uint8Array): Promise<Answer> {
  return ask(c, head.identity.runId, "begin", () => [orderOf(c, head, source)]);
}

/** A new run whose answer finds no room is erased, since the next try makes another. With an idempotency key, it does not. */
async function eraseUnlessSent(
  c: AppContext,
  runId: string | undefined,
  send: () => Promise<Response>,
): Promise<Response> {
  try {
    return await send();
  } catch (error) {
    if (runId && error instanceof Refusal && error.code === "busy") await ask(c, runId, "erase", []);
    throw error;
  }
}

function newIdentity(c: AppContext, key?: IdempotencyKey): RunIdentity {
  const owner = c.get("sgrgOwner");
  return {
    runId: newRunId(c.env.RUNS, owner),
    expiresAt: Date.now() + settingsOf(c.env).retentionMs,
    usage: usageObject(c.env.RUNS, owner).toString(),
    keyed: key !== undefined,
  };
}

function readKey(c: AppContext, route: IdempotencyKey["route"]): IdempotencyKey | undefined {
  const text = readHeader(c, "Idempotency-Key");
  return text === undefined ? undefined : { route, text };
}

const claimOf = (c: AppContext, key: IdempotencyKey): Promise<DurableObjectId> =>
  claimObject(c.env.RUNS, c.get("sgrgOwner"), key.text, key.route);

/** Starts a new run, or the one that an idempotency key already stands for. */
async function withIdentity<T>(
  c: AppContext,
  key: IdempotencyKey | undefined,
  source: Uint8Array,
  start: (identity: RunIdentity) => Promise<T>,
): Promise<T> {
  const identity = newIdentity(c, key);
  return key ? withClaim(c.env.RUNS, await claimOf(c, key), identity, source, start) : start(identity);
}

function ask<Name extends keyof Calls>(
  c: AppContext,
  runId: string,
  name: Name,
  args: Arguments<Name>,
): Promise<Returned<Name>> {
  const id = runObject(c.env.RUNS, c.get("sgrgOwner"), runId);
  note(c, { object: id.toString() });
  return callObject(c.env.RUNS, id, name, args, (slice) => note(c, slice));
}
