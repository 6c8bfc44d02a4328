/** What each route does. A request goes: read, compile, work until the budget is spent, report or save. */
import { totalLength } from "../../checkpoint/bytes.ts";
import { checkProblem } from "../../model/check.ts";
import type { CompiledProblem } from "../../model/compiled.ts";
import type { SliceOptions } from "../../model/options.ts";
import { claimObject, newRunId, runObject } from "../addresses.ts";
import { admit } from "../admission.ts";
import { hex, sha256 } from "../digest.ts";
import type { RunTerms } from "../durable/store.ts";
import { pack } from "../handover.ts";
import { noSuchRun, Refusal } from "../refusal.ts";
import { callObject } from "../rpc.ts";
import type { Reply, RunObject } from "../run-object.ts";
import type { Answer, RunView } from "../schemas.ts";
import { settingsOf } from "../settings.ts";
import { allowance, isOver, loadingMs, reportOn, type Slice, takeSlice, withinRunLimit } from "../slice.ts";
import { inTransit, roomForSlice } from "../transit.ts";
import { type AppContext, mountPath, note } from "./context.ts";
import { checkpointOf, idOf, readHeader, readSliceOptions, readSource } from "./request.ts";

export async function solve(c: AppContext): Promise<Response> {
  const source = await readSource(c);
  await roomForSlice();
  const { slice, options } = firstSlice(c, source);
  if (isOver(slice.report)) return answer(c, slice.report.result);
  return answer(c, await save(c, { ...newIdentity(c), options }, "paused", source, slice));
}

export async function resume(c: AppContext): Promise<Response> {
  const { runId, serial } = checkpointOf(c);
  const asked = await readSliceOptions(c);
  return answer(c, await ask(c, runId, (run) => run.resume(serial, asked)));
}

export async function inspect(c: AppContext): Promise<Response> {
  const { runId, serial } = checkpointOf(c);
  return c.json(await ask(c, runId, (run) => run.inspect(serial)));
}

export async function check(c: AppContext): Promise<Response> {
  const source = await readSource(c);
  await roomForSlice();
  return c.json(checkProblem(admit(source, settingsOf(c.env).limits).problem));
}

export async function createRun(c: AppContext): Promise<Response> {
  const key = readHeader(c, "Idempotency-Key");
  const source = await readSource(c);
  await roomForSlice();
  const { slice, ...terms } = beforeFirstSlice(c, source);
  const identity = key === undefined ? newIdentity(c) : await claimedIdentity(c, key, source);
  const view = await save(c, { ...identity, ...terms }, "running", source, slice);
  return c.json(view, 202, { Location: `${mountPath(c, "/v1/runs")}/v1/runs/${view.runId}` });
}

export async function viewRun(c: AppContext): Promise<Response> {
  return c.json(await ask(c, idOf(c), (run) => run.view()));
}

export async function followRun(c: AppContext): Promise<Response> {
  const lastId = readHeader(c, "Last-Event-ID");
  const events = await ask(c, idOf(c), (run) => run.events(lastId ? Number(lastId) : undefined));
  return events ? c.body(events, 200, { "Content-Type": "text/event-stream" }) : c.body(null, 204);
}

export async function pauseRun(c: AppContext): Promise<Response> {
  return c.json(await ask(c, idOf(c), (run) => run.setPhase("paused")));
}

export async function continueRun(c: AppContext): Promise<Response> {
  return answer(c, await ask(c, idOf(c), (run) => run.setPhase("running")));
}

export async function deleteRun(c: AppContext): Promise<Response> {
  if (!(await ask(c, idOf(c), (run) => run.erase()))) throw noSuchRun();
  return c.body(null, 204);
}

/** This and the next are apart from their handlers so that the solver is not held across an `await`. */
function firstSlice(c: AppContext, source: Uint8Array): { slice: Slice; options: SliceOptions } {
  const settings = settingsOf(c.env);
  const { problem, run } = admit(source, settings.limits);
  const options = sliceOptionsOf(problem);
  const slice = takeSlice(
    { problem, run },
    allowance(options, settings, 0),
    loadingMs(problem, source.length),
  );
  note(c, { workMs: Math.round(slice.workMs) });
  return { slice: withinRunLimit(slice, settings, 0), options };
}

function beforeFirstSlice(
  c: AppContext,
  source: Uint8Array,
): { slice: Slice } & Pick<RunTerms, "options" | "spread"> {
  const { problem, run } = admit(source, settingsOf(c.env).limits);
  const { starts } = problem.options;
  return {
    slice: { report: reportOn(run), workMs: 0 },
    options: sliceOptionsOf(problem),
    spread: starts > 1 ? { starts, maximize: problem.maximize } : undefined,
  };
}

function save(
  c: AppContext,
  terms: RunTerms,
  phase: "paused" | "running",
  source: Uint8Array,
  slice: Slice,
): Promise<RunView> {
  return inTransit(source.length + totalLength(slice.state ?? []), () =>
    ask(c, terms.runId, (run) => run.create(terms, phase, source, pack(slice))),
  );
}

function newIdentity(c: AppContext): Pick<RunTerms, "runId" | "expiresAt"> {
  return {
    runId: newRunId(c.env.RUNS, c.get("sgrgOwner")),
    expiresAt: Date.now() + settingsOf(c.env).retentionMs,
  };
}

/** The run that this key stands for. The key only leads to the ID, which is as random as any. */
async function claimedIdentity(
  c: AppContext,
  key: string,
  source: Uint8Array,
): Promise<Pick<RunTerms, "runId" | "expiresAt">> {
  const wanted = { ...newIdentity(c), fingerprint: hex(await sha256(source)) };
  const id = await claimObject(c.env.RUNS, c.get("sgrgOwner"), key);
  const { fingerprint, ...identity } = await callObject(c.env.RUNS, id, (object) => object.claim(wanted));
  if (fingerprint === wanted.fingerprint) return identity;
  throw new Refusal(
    "idempotency-key-reused",
    "This `Idempotency-Key` came with a different body before. Use a new key.",
  );
}

function ask<T>(c: AppContext, runId: string, call: (run: RunObject) => Promise<Reply<T>>): Promise<T> {
  const id = runObject(c.env.RUNS, c.get("sgrgOwner"), runId);
  note(c, { object: id.toString() });
  return callObject(c.env.RUNS, id, call);
}

function answer(c: AppContext, body: Answer): Response {
  note(c, { outcome: body.status });
  return c.json(body, body.status === "paused" || body.status === "running" ? 202 : 200);
}

function sliceOptionsOf({ options: { budgetMs, sliceIterations } }: CompiledProblem): SliceOptions {
  return { budgetMs, sliceIterations };
}
