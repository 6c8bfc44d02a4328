/** The memory of a search. The queue's share is fixed beforehand, however large the tree grows. */
import type { CompiledProblem } from "../../problem/compiled.ts";
import { CUT_TERMS } from "./cuts/rounds.ts";
import { NODE_BYTES } from "./node-queue.ts";

/** A node is held by the queue, by the queue's copy while that grows, and by a checkpoint. */
const BYTES_PER_NODE = 3 * NODE_BYTES;
/** Boxes, pseudocosts and starts; the linear rows, by row and by column; and the cuts, in the engine and while they are sought. */
const BYTES = { variable: 300, row: 100, edge: 40, cutTerm: 250 };
/** The queue may take this fraction of the limit on memory. Whatever that is, it has room for so many nodes. */
const QUEUE = { share: 0.1, leastNodes: 1000, leastPerVariable: 8 };

/** `solveBytes` is what a solve of the relaxation takes. The search takes `bytes` in all. */
export function searchFootprint(
  problem: CompiledProblem,
  solveBytes: number,
): { bytes: number; capacity: number } {
  const { tape, lower, upper, memoryBytes, options, discrete } = problem;
  const { integers = [], semicontinuous = [] } = discrete ?? {};
  const fixed =
    solveBytes +
    BYTES.variable * tape.variables +
    BYTES.row * tape.rows.length +
    BYTES.edge * tape.operand.length +
    BYTES.cutTerm * (CUT_TERMS.least + CUT_TERMS.share * tape.operand.length);
  const leaves = integers.reduce((count, j) => count * (upper[j] - lower[j] + 1), 2 ** semicontinuous.length);
  const room = Math.min(QUEUE.share * memoryBytes, memoryBytes - fixed) / BYTES_PER_NODE;
  const least = QUEUE.leastNodes + QUEUE.leastPerVariable * (integers.length + semicontinuous.length);
  const capacity = Math.floor(Math.max(least, Math.min(room, 4 * leaves, 4 * options.maxNodes)));
  return { bytes: Math.min(fixed + BYTES_PER_NODE * capacity, memoryBytes), capacity };
}
