/** What a run keeps. Every blob is in the checkpoint format, so each has a version and a checksum. */
import { totalLength } from "../../checkpoint/bytes.ts";
import { CheckpointError, decodeInPlace, encodeParts } from "../../checkpoint/codec.ts";
import type { SliceOptions } from "../../model/options.ts";
import type { Report } from "../slice.ts";
import { Blobs } from "./blobs.ts";

/** How many checkpoints can still be inspected, or resumed again for the answer they gave. */
export const KEPT_CHECKPOINTS = 64;

/** Fewer are kept when their reports are so large that they would take more than this together. */
export const KEPT_REPORT_BYTES = 8_000_000;

/** What is fixed when a run is made. */
export interface RunTerms {
  runId: string;
  expiresAt: number;
  options: SliceOptions;
  /** For a run that hands its starts to other objects. */
  spread?: { starts: number; maximize: boolean };
  /** For one of those objects: its start. */
  only?: number;
}

export interface RunRecord extends RunTerms {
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

/** Which run an idempotency key made, and from what. */
export interface Claim {
  runId: string;
  fingerprint: string;
  expiresAt: number;
}

/** What one slice adds to a run. */
export interface Changes {
  report: Report;
  state?: Uint8Array[];
  /** The checkpoint whose state the slice began with, which is kept to fall back on. */
  restoredFrom?: number;
  /** For a spread run: the starts that moved. */
  starts?: Map<number, Report>;
}

type Kind = "record" | "problem" | "report" | "state" | "start" | "claim";

export class Store {
  private readonly blobs: Blobs<Kind>;

  constructor(storage: DurableObjectStorage) {
    this.blobs = new Blobs(storage);
  }

  get isEmpty(): boolean {
    return !this.blobs.exist;
  }

  record(): RunRecord | undefined {
    return this.isEmpty ? undefined : this.read("record", 0);
  }

  /** An object holds a claim or a run, never both. */
  claim(): Claim | undefined {
    return !this.isEmpty && this.blobs.list("claim").length > 0 ? this.read("claim", 0) : undefined;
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

  /** By start: its latest report, unless it has not begun or that is damaged. */
  starts(): Map<number, Report> {
    const reports = new Map<number, Report>();
    for (const { serial } of this.blobs.list("start")) {
      const report = unlessDamaged(() => this.read<Report>("start", serial));
      if (report) reports.set(serial, report);
    }
    return reports;
  }

  saveClaim(claim: Claim): void {
    this.blobs.transaction(() => this.write("claim", 0, claim));
  }

  saveRecord(record: RunRecord): void {
    this.blobs.transaction(() => this.write("record", 0, record));
  }

  /** Saves a new run and, if it has one yet, its first checkpoint. */
  create(record: RunRecord, source: Uint8Array, first?: Changes): void {
    this.blobs.transaction(() => {
      this.write("record", 0, record);
      this.write("problem", 0, source);
      if (first) this.addCheckpoint(record.latest, first);
    });
  }

  /** Saves the checkpoint `record.latest`, and drops what it makes needless. */
  commit(record: RunRecord, changes: Changes): void {
    this.blobs.transaction(() => {
      this.write("record", 0, record);
      for (const { serial } of this.states()) {
        if (serial !== changes.restoredFrom) this.blobs.remove("state", serial, serial);
      }
      this.addCheckpoint(record.latest, changes);
      this.pruneReports();
      if (record.phase !== "finished") return;
      for (const kind of ["problem", "state", "start"] as const) this.blobs.remove(kind);
    });
  }

  private addCheckpoint(serial: number, { report, state = [], starts }: Changes): void {
    this.write("report", serial, { report, stateBytes: totalLength(state) });
    this.blobs.put("state", serial, state);
    for (const [start, startReport] of starts ?? []) this.write("start", start, startReport);
  }

  private pruneReports(): void {
    let bytes = 0;
    const firstDropped = this.blobs.list("report").find(({ size }, age) => {
      bytes += size;
      // The latest two stay whatever their size: a retry of the last resume needs them.
      return age >= KEPT_CHECKPOINTS || (age >= 2 && bytes > KEPT_REPORT_BYTES);
    });
    if (firstDropped) this.blobs.remove("report", 0, firstDropped.serial);
  }

  private read<T>(kind: Kind, serial: number): T {
    return decodeInPlace(this.blobs.get(kind, serial)) as T;
  }

  private write(kind: Kind, serial: number, tree: unknown): void {
    this.blobs.put(kind, serial, encodeParts(tree));
  }
}

const isDamage = (error: unknown): boolean => error instanceof CheckpointError && error.kind === "damaged";

export function unlessDamaged<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (isDamage(error)) return undefined;
    throw error;
  }
}
