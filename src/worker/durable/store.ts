/** What a run keeps. Every blob is in the checkpoint format, so each has a version and a checksum. */

import { totalLength } from "../../checkpoint/bytes.ts";
import { decodeInPlace, encodeParts } from "../../checkpoint/codec.ts";
import { CheckpointError } from "../../checkpoint/errors.ts";
import type { Page } from "../../result/scenarios.ts";
import type { Summary } from "../../search/multistart.ts";
import type { Claim, RunIdentity, RunTerms } from "../run-object.ts";
import type { Report } from "../slice.ts";
import { Blobs } from "./blobs.ts";

/** How many checkpoints can still be inspected, or resumed again for the answer they gave. */
export const KEPT_CHECKPOINTS = 64;

/** Fewer are kept when their reports are so large that they would take more than this together. */
export const KEPT_REPORT_BYTES = 8_000_000;

/** About what an object's database takes, beyond its blobs. */
export const OBJECT_BYTES = 16_000;

export interface StoredRun extends RunTerms {
  phase: "paused" | "running" | "failed" | "finished";
  /** Why background work gave up. */
  failure?: string;
  /** The serial of the latest checkpoint. */
  latest: number;
  workMs: number;
  /** How many background slices were begun since one last ended. */
  attempts: number;
  /** The part of its budget that a background slice gets: less than 1 after slices have died. */
  budgetShare: number;
}

export interface Checkpoint extends Report {
  serial: number;
  bytes: number;
}

/** What a spread run keeps of one start, or of one batch of scenarios. */
export interface StartReport extends Pick<Report, "inspection"> {
  result: Summary;
  /** How many of the batch's results the run has stored. */
  done?: number | undefined;
}

/** What one slice adds to a run. */
export interface Changes {
  report: Report;
  state?: Uint8Array[];
  /** The checkpoint whose state the slice began with, which is kept to fall back on. */
  restoredFrom?: number;
  /** For a spread run: the starts that moved. */
  starts?: Map<number, StartReport>;
}

/** What a key's usage must be told of a deleted run. */
export interface Deletion extends RunIdentity {
  deletedAt: number;
}

type Kind = "record" | "problem" | "report" | "state" | "start" | "page" | "claim" | "deleted" | "unentered";

export class Store {
  private readonly blobs: Blobs<Kind>;

  constructor(storage: DurableObjectStorage) {
    this.blobs = new Blobs(storage);
  }

  get isEmpty(): boolean {
    return !this.blobs.exist;
  }

  record(): StoredRun | undefined {
    if (this.isEmpty) return undefined;
    const bytes = this.blobs.get("record", 0);
    return bytes.length === 0 && this.isDeleted ? undefined : (decodeInPlace(bytes) as StoredRun);
  }

  /** Whether all that is left of a run is a mark that it was deleted. */
  get isDeleted(): boolean {
    return this.has("deleted");
  }

  /** When that mark may go. */
  deletedUntil(): number | undefined {
    return this.isDeleted ? this.read("deleted", 0) : undefined;
  }

  /** The deletion, if the run's key has yet to hear of it. */
  unenteredDeletion(): Deletion | undefined {
    return this.has("unentered") ? this.read("unentered", 0) : undefined;
  }

  /** About what the object stores. */
  bytes(): number {
    return OBJECT_BYTES + this.blobs.size();
  }

  sourceBytes(): number {
    return this.blobs.list("problem")[0]?.size ?? 0;
  }

  /** The size of what a spread run's next result is made from: its starts, and a result like the last. */
  mergeBytes(): number {
    const parts = [...this.blobs.list("start"), ...this.blobs.list("report").slice(0, 1)];
    return parts.reduce((sum, { size }) => sum + size, 0);
  }

  /** An object holds a claim or a run, never both. */
  claim(): Claim | undefined {
    return this.has("claim") ? this.read("claim", 0) : undefined;
  }

  /** The problem as it was sent. */
  source(): Uint8Array {
    return this.read("problem", 0);
  }

  /** The checkpoints that are kept, latest first. */
  serials(): number[] {
    return this.blobs.list("report").map(({ serial }) => serial);
  }

  /** Undefined if it is not kept or is damaged. */
  checkpoint(serial: number): Checkpoint | undefined {
    const bytes = this.blobs.get("report", serial);
    const saved = unlessDamaged(() => decodeInPlace(bytes) as { report: Report; stateBytes: number });
    return saved && { ...saved.report, serial, bytes: bytes.length + saved.stateBytes };
  }

  /** The checkpoints that have a state, latest first. */
  states(): { serial: number; size: number }[] {
    return this.blobs.list("state");
  }

  state(serial: number): unknown {
    return this.read("state", serial);
  }

  /** Each start that has begun, with its latest report unless that is damaged. They are read one at a time. */
  *starts(): Generator<[number, StartReport]> {
    for (const { serial } of this.blobs.list("start")) {
      const report = unlessDamaged(() => this.read<StartReport>("start", serial));
      if (report) yield [serial, report];
    }
  }

  /** The pages of scenarios' results, latest first, back to the one that has scenario `from`, unless they are damaged. */
  *pages(from = 0): Generator<Page> {
    for (const { serial } of this.blobs.list("page")) {
      const results = unlessDamaged(() => this.read<Page["results"]>("page", serial));
      if (results) yield { from: serial, results };
      if (serial <= from) return;
    }
  }

  pageBytes(): number {
    return this.blobs.list("page").reduce((sum, { size }) => sum + size, 0);
  }

  saveClaim(claim: Claim): void {
    this.blobs.transaction(() => this.write("claim", 0, claim), true);
  }

  saveRecord(record: StoredRun): void {
    this.blobs.transaction(() => this.write("record", 0, record));
  }

  /** Replaces the whole run with a mark. */
  markDeleted(until: number, unentered?: Deletion): void {
    this.blobs.transaction(() => {
      for (const kind of ["record", "problem", "report", "state", "start", "page", "unentered"] as const)
        this.blobs.remove(kind);
      this.write("deleted", 0, until);
      if (unentered) this.write("unentered", 0, unentered);
    });
  }

  /** Saves a new run and, if it has one yet, its first checkpoint. */
  create(record: StoredRun, source: Uint8Array, first?: Changes): void {
    this.blobs.transaction(() => {
      this.write("record", 0, record);
      this.write("problem", 0, source);
      if (first) this.addCheckpoint(record, first);
    }, record.small);
  }

  /** Saves the checkpoint `record.latest`, and drops what it makes needless. */
  commit(record: StoredRun, changes: Changes): void {
    this.blobs.transaction(() => {
      this.write("record", 0, record);
      this.addCheckpoint(record, changes);
      if (record.phase !== "finished") return;
      for (const kind of ["problem", "state", "start"] as const) this.blobs.remove(kind);
    });
  }

  private addCheckpoint({ latest, only, spread }: StoredRun, changes: Changes): void {
    const { state = [], restoredFrom, starts } = changes;
    const { pages = [], ...report } = changes.report;
    for (const { from, results } of pages) {
      // A run that fell back to an earlier state may cut its pages elsewhere.
      if (!spread) this.blobs.remove("page", from);
      if (results.length > 0) this.write("page", from, results);
    }
    const encoded = encodeParts({ report, stateBytes: totalLength(state) });
    // Only its run looks at a start's results, and only at the latest.
    const reports = this.needlessReports(totalLength(encoded), only === undefined ? KEPT_CHECKPOINTS : 2);
    const states = this.states().flatMap(({ serial }) => (serial === restoredFrom ? [] : serial));
    this.replace("report", reports, latest, encoded);
    this.replace("state", states, latest, state);
    for (const [start, startReport] of starts ?? []) this.write("start", start, startReport);
  }

  private needlessReports(newBytes: number, most: number): number[] {
    let bytes = newBytes;
    return this.blobs.list("report").flatMap(({ serial, size }, age) => {
      bytes += size;
      // The one before the new one stays whatever its size: a retry of the last resume needs it.
      return age + 1 >= most || (age > 0 && bytes > KEPT_REPORT_BYTES) ? serial : [];
    });
  }

  private replace(kind: Kind, [spare, ...others]: number[], serial: number, parts: Uint8Array[]): void {
    for (const other of others) this.blobs.remove(kind, other, other);
    this.blobs.put(kind, serial, parts, spare);
  }

  private has(kind: Kind): boolean {
    return !this.isEmpty && this.blobs.list(kind).length > 0;
  }

  private read<T>(kind: Kind, serial: number): T {
    return decodeInPlace(this.blobs.get(kind, serial)) as T;
  }

  private write(kind: Kind, serial: number, tree: unknown): void {
    this.blobs.put(kind, serial, encodeParts(tree));
  }
}

export function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof CheckpointError && error.kind === "damaged") return undefined;
    throw error;
  }
}
