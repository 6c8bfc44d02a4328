/**
 * Runs stay in memory between their slices, so that a slice neither compiles nor decodes again. Storage
 * remains the truth: a cached run makes way for any work, and losing it costs only time.
 */
import { type LiveRun, memoryOf } from "../slice.ts";
import type { Job } from "./job.ts";
import { Hold } from "./memory.ts";

/** An object's place in the cache. A later instance has its own, since an earlier one's writes may have been lost. */
export class CacheSlot {
  private entry?: { serial: number; live: LiveRun };
  private readonly hold = new Hold("cache", { evict: () => this.clear() });

  /**
   * The run, if it stands at this checkpoint and the job can hold it at once. It leaves the cache either way,
   * so a slice that fails leaves nothing there.
   */
  take(serial: number, job: Job): LiveRun | undefined {
    const { entry } = this;
    this.clear();
    return entry?.serial === serial && job.tryHoldWork(memoryOf(entry.live)) ? entry.live : undefined;
  }

  /** Only once the checkpoint is committed. */
  keep(serial: number, live: LiveRun): void {
    this.clear();
    if (this.hold.resize(memoryOf(live))) this.entry = { serial, live };
  }

  clear(): void {
    this.entry = undefined;
    this.hold.release();
  }
}
