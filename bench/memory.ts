/** A solve's live memory, measured in a process of its own so that the memory is its own. */
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { totalLength } from "../src/checkpoint/bytes.ts";
import { encodeParts } from "../src/checkpoint/codec.ts";
import type { Run } from "../src/run/run.ts";

export interface MemoryUse {
  peakMb: number;
  /** Of the largest checkpoint. */
  checkpointBytes: number;
}

/** Short, so that memory is sampled in every phase. */
const SAMPLE_MS = 100;

export function liveMb(): number {
  const { gc } = globalThis;
  if (!gc) throw new Error("Live memory can be measured only with --expose-gc.");
  // The second collection finishes freeing what the first found.
  gc();
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 1e6;
}

/** Advances a run to its end, or for `mostMs` of counted work, and samples memory with a checkpoint in hand. */
export function advanceSampling(run: Run, mostMs = Infinity): MemoryUse {
  const use = { peakMb: 0, checkpointBytes: 0 };
  while (!run.finished && run.totalMs < mostMs) {
    run.advance({ budgetMs: SAMPLE_MS });
    const parts = encodeParts(run.state);
    use.peakMb = Math.max(use.peakMb, liveMb());
    use.checkpointBytes = Math.max(use.checkpointBytes, totalLength(parts));
  }
  return use;
}

/** Runs a script with a capped heap, and gives the JSON that it prints. Throws if it fails or outgrows the cap. */
export function runApart<T>(script: URL, heapMb: number, args: string[], input?: string): T {
  const flags = ["--expose-gc", `--max-old-space-size=${heapMb}`];
  const { status, stdout, stderr } = spawnSync(process.execPath, [...flags, fileURLToPath(script), ...args], {
    encoding: "utf8",
    input,
    maxBuffer: Infinity,
  });
  if (status === 0) return JSON.parse(stdout);
  throw new Error(/^.*(?:Error|ERROR):.*$/m.exec(stderr)?.[0] ?? `The process failed. ${stderr}`);
}
