/**
 * Runs stay in memory between their slices, so that a slice neither compiles nor decodes again. Storage
 * remains the truth: losing a cached run costs only time. An isolate's memory is shared by its requests
 * and objects, so there is one cache for them all, and every slice first makes room for itself in it.
 */

import type { CompiledProblem } from "../model/compiled.ts";
import { ProblemError } from "../model/errors.ts";
import { type Limits, WORKER_LIMITS } from "../model/limits.ts";
import type { Run } from "../run/run.ts";
import { type LiveRun, loadProblem } from "./slice.ts";

/** The cached runs and the one at work may together take what one problem may. */
const ROOM_BYTES = WORKER_LIMITS.memoryBytes;

/** More than the objects of a run of any size, so that the number of tiny runs is bounded too. */
const FIXED_BYTES = 200_000;

/** The limits that bound the memory for reading and compiling a problem. */
const LOADING_LIMITS = ["bodyBytes", "tokens", "slots", "edges"] as const;

/** A sixteenth of those limits holds any small problem, which is then compiled only once. */
const LEAST_LOADING_BYTES = ROOM_BYTES / 16;

/** Opening a run analyses its problem, before its estimate is known. Up to 70 were measured for each value and operand. */
const ANALYSIS_BYTES = 100;

/** By object, with the least recently used first. */
const cached = new Map<string, { owner: CacheSlot; live: LiveRun; serial: number; bytes: number }>();

/** An object's place in the cache. What an earlier instance left there is not trusted: its writes may have been lost. */
export class CacheSlot {
  private readonly objectId: string;

  constructor(objectId: string) {
    this.objectId = objectId;
  }

  /** The run, if it stands at this checkpoint. It leaves the cache, so a slice that fails leaves nothing there. */
  take(serial: number): LiveRun | undefined {
    const entry = cached.get(this.objectId);
    this.clear();
    if (entry?.owner !== this || entry.serial !== serial) return undefined;
    makeRoom(entry.bytes);
    return entry.live;
  }

  /** Only once the checkpoint is committed. */
  keep(serial: number, live: LiveRun): void {
    const bytes = bytesFor(live.run);
    makeRoom(bytes);
    cached.set(this.objectId, { owner: this, live, serial, bytes });
  }

  clear(): void {
    cached.delete(this.objectId);
  }
}

/**
 * Loads a problem, and leaves room to open a run of it. Its size is known only once it is compiled, so it is
 * tried within the share of the limits that is free, and again with twice the room if that is too little.
 */
export function loadWithRoom(source: Uint8Array, limits: Limits): CompiledProblem {
  for (let room = LEAST_LOADING_BYTES; ; room *= 2) {
    makeRoom(room);
    room = ROOM_BYTES - cachedBytes();
    const reduced = { ...limits };
    for (const key of LOADING_LIMITS)
      reduced[key] = Math.min(limits[key], Math.floor((room / ROOM_BYTES) * WORKER_LIMITS[key]));
    try {
      const problem = loadProblem(source, reduced);
      makeRoom(ANALYSIS_BYTES * (problem.tape.value.length + problem.tape.operand.length));
      return problem;
    } catch (error) {
      const wasReduced = LOADING_LIMITS.some((key) => reduced[key] < limits[key]);
      if (!(wasReduced && error instanceof ProblemError && error.kind === "limit")) throw error;
    }
  }
}

/** Makes room for a run that has yet to take a step, and so to allocate its factors. */
export function withRoom(run: Run): Run {
  makeRoom(bytesFor(run));
  return run;
}

const bytesFor = (run: Run): number => FIXED_BYTES + run.bytes;

export const cachedBytes = (): number => [...cached.values()].reduce((sum, { bytes }) => sum + bytes, 0);

function makeRoom(needed: number): void {
  let excess = cachedBytes() + needed - ROOM_BYTES;
  for (const [objectId, { bytes }] of cached) {
    if (excess <= 0) return;
    cached.delete(objectId);
    excess -= bytes;
  }
}
