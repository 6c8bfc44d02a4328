/**
 * A run whose starts are each solved by an object of their own. The run's object drives them in rounds,
 * so pausing, limits and retries work as for any run: one round is its slice.
 */
import { mergeStarts } from "../../run/multistart.ts";
import { startObject } from "../addresses.ts";
import { callObject } from "../rpc.ts";
import type { Runs, StartProgress } from "../run-object.ts";
import { type Allowance, isOver, type Report, type Slice } from "../slice.ts";
import type { RunTerms, Store } from "./store.ts";

/** How many starts advance at once: as many connections as the platform lets one invocation open. */
export const STARTS_AT_ONCE = 6;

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
    { runId, expiresAt, options }: RunTerms,
    spread: NonNullable<RunTerms["spread"]>,
    allowed: Allowance,
  ): Promise<Slice & { starts: Map<number, Report> }> {
    const stored = this.store.starts();
    const reports = Array.from({ length: spread.starts }, (_, start) => stored.get(start));
    const due = [...reports.keys()].filter((start) => isOpen(reports[start])).slice(0, STARTS_AT_ONCE);
    let source: Uint8Array | undefined;
    // A copy, since a view would be sent with all of its buffer.
    const readSource = (): Uint8Array => (source ??= this.store.source().slice());
    const moves = await settleAll(
      due.map((only) =>
        this.advance({ runId, expiresAt, options, only }, allowed, stored.has(only), readSource),
      ),
    );
    const starts = new Map(due.map((start, k) => [start, moves[k].report]));
    for (const [start, report] of starts) reports[start] = report;
    return {
      report: merge(spread.maximize, reports),
      workMs: moves.reduce((sum, { workMs }) => sum + workMs, 0),
      starts,
    };
  }

  /** Erases the starts' objects. Any that this misses expire when the run would have. */
  async erase(starts: number): Promise<void> {
    for (let first = 0; first < starts; first += STARTS_AT_ONCE) {
      const ids = Array.from({ length: Math.min(STARTS_AT_ONCE, starts - first) }, (_, k) =>
        startObject(this.runs, this.id, first + k),
      );
      await settleAll(ids.map((id) => callObject(this.runs, id, (object) => object.erase())));
    }
  }

  private async advance(
    terms: RunTerms & { only: number },
    allowed: Allowance,
    begun: boolean,
    readSource: () => Uint8Array,
  ): Promise<StartProgress> {
    const id = startObject(this.runs, this.id, terms.only);
    if (!begun) await callObject(this.runs, id, (object) => object.createStart(terms, readSource()));
    return callObject(this.runs, id, (object) => object.advanceStart(allowed));
  }
}

const isOpen = (report?: Report): boolean => !report || !isOver(report);

function merge(maximize: boolean, reports: (Report | undefined)[]): Report {
  const firstUnbegun = reports.indexOf(undefined);
  const begun = (firstUnbegun < 0 ? reports : reports.slice(0, firstUnbegun)) as Report[];
  const result = mergeStarts(
    { maximize },
    begun.map(({ result }) => result),
  );
  const open = reports.filter(isOpen).length;
  if (open > 0) {
    result.status = "paused";
    result.message = `${open} of the ${reports.length} starts have not finished. This is the best point so far.`;
  }
  const { inspection } = begun.find(isOpen) ?? begun[begun.length - 1];
  return { result, inspection: { ...inspection, iteration: result.counts.iterations } };
}

/** As `Promise.all`, but no call is left running when one fails. */
async function settleAll<T>(calls: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(calls);
  return Promise.all(calls);
}
