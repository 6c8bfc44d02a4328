/** What each route does. A request goes: read, compile, work until the budget is spent, report or save. */

import { checkProblem } from "../../result/check.ts";
import { claimObject, hex, newRunId, runObject, sha256, usageObject } from "../addresses.ts";
import { termsOf } from "../durable/terms.ts";
import { pack, wrap } from "../handover.ts";
import { Job } from "../isolate/job.ts";
import { admit, loadLarge, loadSmall } from "../loading.ts";
import { noSuchRun, Refusal } from "../refusal.ts";
import { type Arguments, callObject, type Returned } from "../rpc.ts";
import type { Calls, Order, RunIdentity } from "../run-object.ts";
import type { Answer } from "../schemas.ts";
import { admissionOf, settingsOf } from "../settings.ts";
import { firstSlice, isOver, type LiveRun } from "../slice.ts";
import { type AppContext, mountPath, note } from "./context.ts";
import { checkpointOf, idOf, readHeader, readSliceOptions, readSource } from "./request.ts";
import { answer, respond } from "./respond.ts";

const ACCEPTED = () => 202 as const;

export function solve(c: AppContext): Promise<Response> {
  return Job.run(async (job) => {
    const source = await readSource(c, job);
    const solved = await solveIfSmall(c, job, source);
    if (solved) return eraseUnlessSent(c, solved.runId, () => answer(c, () => solved));
    job.holdBodyOfLarge(source.length);
    const identity = newIdentity(c);
    const order = { identity, phase: "paused", small: false } as const;
    return eraseUnlessSent(c, identity.runId, () => answer(c, () => begin(c, order, source)));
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
  const key = readHeader(c, "Idempotency-Key");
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
    return key === undefined ? start(newIdentity(c)) : withClaim(c, key, source, start);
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
async function solveIfSmall(c: AppContext, job: Job, source: Uint8Array): Promise<Answer | undefined> {
  const live = await admitSmall(c, job, source);
  if (!live) return undefined;
  const slice = await job.pace(firstSlice(live, settingsOf(c.env)));
  note(c, { workMs: slice.figures?.workMs });
  if (isOver(slice.report)) return slice.report.result;
  const terms = termsOf(newIdentity(c), live, slice.report, false);
  return ask(c, terms.runId, "create", [terms, "paused", source, pack(slice)]);
}

function begin(
  c: AppContext,
  order: Omit<Order, "source" | "settings">,
  source: Uint8Array,
): Promise<Answer> {
  const settings = admissionOf(c.env);
  return ask(c, order.identity.runId, "begin", () => [{ ...order, source: wrap(source), settings }]);
}

/** A new run whose answer finds no room could never be reached, since only that answer has its ID. */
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

function newIdentity(c: AppContext, keyed = false): RunIdentity {
  const owner = c.get("sgrgOwner");
  return {
    runId: newRunId(c.env.RUNS, owner),
    expiresAt: Date.now() + settingsOf(c.env).retentionMs,
    usage: usageObject(c.env.RUNS, owner).toString(),
    keyed,
  };
}

/** Begins the run that this key stands for. The key only leads to the ID, which is as random as any. */
async function withClaim(
  c: AppContext,
  key: string,
  source: Uint8Array,
  start: (identity: RunIdentity) => Promise<Response>,
): Promise<Response> {
  const wanted = { ...newIdentity(c, true), fingerprint: hex(await sha256(source)) };
  const id = await claimObject(c.env.RUNS, c.get("sgrgOwner"), key);
  const { fingerprint, runId, expiresAt } = await callObject(c.env.RUNS, id, "claim", [wanted]);
  if (fingerprint !== wanted.fingerprint) {
    throw new Refusal(
      "idempotency-key-reused",
      "This `Idempotency-Key` came with a different body before. Use a new key.",
    );
  }
  try {
    return await start({ runId, expiresAt, usage: wanted.usage, keyed: true });
  } catch (error) {
    // A large problem's faults show only now, and must not spend the key.
    if (error instanceof Refusal && error.facts.errors) await callObject(c.env.RUNS, id, "erase", []);
    throw error;
  }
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
