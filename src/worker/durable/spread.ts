/**
 * A run whose starts are each solved by an object of their own. The run's object drives them in rounds,
 * so pausing, limits and retries work as for any run: one round is its slice. It keeps a summary of each
 * start, and asks the best for its whole result.
 *
 * Scenarios are spread in the same way, with a batch of them in the place of each start. The run also keeps
 * the results that each round adds.
 */

import type { Result } from "../../result/result.ts";
import { type Page, withProgress } from "../../result/scenarios.ts";
import { bestOf, mergeStarts, type Summary, summarise } from "../../search/multistart.ts";
import { batchesOf, RESULT_COPIES } from "../../search/scenarios.ts";
import { startObject } from "../addresses.ts";
import type { Job } from "../isolate/job.ts";
import { busy } from "../isolate/wait.ts";
import { Refusal } from "../refusal.ts";
import { callObject } from "../rpc.ts";
import type { Runs, RunTerms } from "../run-object.ts";
import { type Allowance, isOver, type Report, type SliceEnd } from "../slice.ts";
import type { StartReport, Store } from "./store.ts";

/** How many starts advance at once: as many connections as the platform lets one invocation open. */
export const STARTS_AT_ONCE = 6;

/** Merging holds the summaries, the result that lists them, and that result's bytes. */
const MERGE_COPIES = 4;

type SpreadTerms = NonNullable<RunTerms["spread"]>;

interface Move {
  start: number;
  report: StartReport;
  workMs: number;
}

export class Spread {
  private readonly runs: Runs;
  private readonly id: DurableObjectId;
  private readonly store: Store;

  constructor(runs: Runs, id: DurableObjectId, store: Store) {
    this.runs = runs;
    this.id = id;
    this.store = store;
  }

  /** One slice of each of the first few unfinished starts. Repeating a round only moves them further. */
  async nextRound(
    job: Job,
    terms: RunTerms,
    spread: SpreadTerms,
    allowed: Allowance,
  ): Promise<SliceEnd & { starts: Map<number, StartReport> }> {
    // By start: whether it has ended, or undefined if it is not known to have begun.
    const ended = new Array<boolean | undefined>(spread.starts).fill(undefined);
    const stored = new Map<number, number | undefined>();
    for (const [start, report] of this.store.starts()) {
      ended[start] = isOver(report);
      stored.set(start, report.done);
    }
    const due = [...ended.keys()].filter((start) => !ended[start]).slice(0, STARTS_AT_ONCE);
    const unbegun = due.filter((start) => ended[start] === undefined);
    if (unbegun.length > 0) await this.create(job, terms, unbegun);
    const moves = (await settleAll(due.map((start) => this.advance(start, allowed)))).flat();
    const starts = new Map(moves.map(({ start, report }) => [start, report]));
    // Results are merged in the order of the starts, so there is none until the first has begun.
    if (due.length > 0 && (starts.size === 0 || !(starts.has(0) || ended[0] !== undefined))) throw busy();
    const grown = moves
      .map(({ start, report: { done = 0 } }) => ({ batch: start, had: stored.get(start) ?? 0, done }))
      .filter(({ had, done }) => done > had);
    const added = grown.reduce((sum, { had, done }) => sum + done - had, 0);
    const pageBytes = added * (spread.scenarios?.resultBytes ?? 0);
    await job.holdWork(MERGE_COPIES * this.store.mergeBytes() + RESULT_COPIES * pageBytes);
    const pages = await settleAll(grown.map(({ batch, had }) => this.pagesOf(spread, batch, had)));
    return {
      report: { ...(await this.merge(spread, starts)), ...(added > 0 && { pages: pages.flat() }) },
      workMs: moves.reduce((sum, { workMs }) => sum + workMs, 0),
      starts,
    };
  }

  /** Erases the starts' objects. Any that this misses expire when the run would have. */
  async erase(starts: number): Promise<void> {
    for (let first = 0; first < starts; first += STARTS_AT_ONCE) {
      const length = Math.min(STARTS_AT_ONCE, starts - first);
      const ids = Array.from({ length }, (_, k) => this.objectOf(first + k));
      await settleAll(ids.map((id) => callObject(this.runs, id, "erase", [])));
    }
  }

  /** One at a time, so that only one copy of the problem is on its way. */
  private async create(job: Job, run: RunTerms, starts: number[]): Promise<void> {
    const { runId, expiresAt, options, small } = run;
    await job.holdWork(2 * this.store.sourceBytes());
    // A copy, since a view would be sent with all of its buffer.
    const source = this.store.source().slice();
    for (const only of starts) {
      const terms = { runId, expiresAt, options, small, keyed: false, only };
      await callObject(this.runs, this.objectOf(only), "createStart", [terms, source]);
    }
    job.endWork();
  }

  /** Nothing, if the start's isolate had no turn for it. */
  private async advance(start: number, allowed: Allowance): Promise<Move[]> {
    try {
      const { report, workMs } = await callObject(this.runs, this.objectOf(start), "advanceStart", [allowed]);
      return [{ start, report: shortened({ ...report, done: report.result.scenarioCounts?.done }), workMs }];
    } catch (error) {
      if (error instanceof Refusal && error.code === "busy") return [];
      throw error;
    }
  }

  private async merge(spread: SpreadTerms, moved: Map<number, StartReport>): Promise<Report> {
    const known = new Map<number, StartReport>();
    for (const [start, report] of this.store.starts()) known.set(start, shortened(report));
    const reports = Array.from({ length: spread.starts }, (_, start) => moved.get(start) ?? known.get(start));
    const firstUnbegun = reports.indexOf(undefined);
    const begun = (firstUnbegun < 0 ? reports : reports.slice(0, firstUnbegun)) as StartReport[];
    const results = begun.map(({ result }) => result);
    const open = reports.filter((report) => !report || !isOver(report)).length;
    const done = reports.reduce((sum, report) => sum + (report?.done ?? 0), 0);
    const result = spread.scenarios
      ? await this.mergeBatches(results, open, done, spread.scenarios.count)
      : await this.mergeStarts(spread, results, open);
    const { inspection } = begun.find((report) => !isOver(report)) ?? begun[begun.length - 1];
    return { result, inspection: { ...inspection, iteration: result.counts.iterations } };
  }

  private async mergeStarts(spread: SpreadTerms, results: Summary[], open: number): Promise<Result> {
    const best = results.indexOf(bestOf(spread, results));
    const { warning } = results[best];
    const whole = { ...(await this.wholeResult(best)), ...(warning && { warning }) };
    const result = mergeStarts(spread, results.with(best, whole));
    if (open === 0) return result;
    const message = `${open} of the ${spread.starts} starts have not finished. This is the best point so far.`;
    return { ...result, status: "paused", message };
  }

  /** The first batch has the result of the problem as stated. */
  private async mergeBatches(results: Summary[], open: number, done: number, total: number): Promise<Result> {
    const stated = await this.wholeResult(0);
    const warning = results.find((result) => result.warning)?.warning;
    const slices = results.reduce((sum, { counts }) => sum + counts.slices, 0);
    const merged = { ...stated, ...(warning && { warning }), counts: { ...stated.counts, slices } };
    const result = withProgress(merged, done, total, done === total);
    // A batch ends early only at the deployment's limit on work.
    return open === 0 && done < total ? { ...result, status: "limit" } : result;
  }

  /** A batch's results, but for those that the run has had. */
  private pagesOf({ scenarios }: SpreadTerms, batch: number, had: number): Promise<Page[]> {
    const from = batch * batchesOf(scenarios?.count ?? 0).size + had;
    return callObject(this.runs, this.objectOf(batch), "pages", [from]);
  }

  private async wholeResult(start: number): Promise<Result> {
    const view = await callObject(this.runs, this.objectOf(start), "view", []);
    const { runId: _run, checkpointId: _id, expiresAt: _expiry, warning: _ofASlice, ...result } = view;
    return result;
  }

  private objectOf(start: number): DurableObjectId {
    return startObject(this.runs, this.id, start);
  }
}

const shortened = ({ result, inspection, done }: StartReport): StartReport => ({
  result: summarise(result),
  inspection,
  ...(done !== undefined && { done }),
});

/** As `Promise.all`, but no call is left running when one fails. */
async function settleAll<T>(calls: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(calls);
  return Promise.all(calls);
}
