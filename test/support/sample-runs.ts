/** The runs that fixtures/checkpoints holds the library's samples of. Stored samples fix these for ever. */
import { decode, encode } from "../../src/checkpoint/codec.ts";

export const WELLS = {
  variables: { x: { start: [2, 2], lower: -3, upper: 3 } },
  minimize: "(x[0]**2 - 1)**2 + 0.3 * x[0] + 50 * (x[1] - x[0]**2)**2",
  options: { starts: 3, sliceIterations: 1, trace: true },
};

export const BUDGETS = {
  variables: { x: { size: 3, lower: 0, start: 1 } },
  data: { worth: [1, 2, 3], budget: 3 },
  maximize: "worth @ log(1 + x)",
  subjectTo: { spent: "sum(x**2) <= budget" },
  scenarios: [1, 2, 4, 8, 16, 32].map((budget) => ({ budget })),
  options: { sliceIterations: 2 },
};

export const DIAMOND = {
  objective: ([a, b]) => ({
    value: Math.abs(a - 2) + (b - 2) ** 2,
    subgradient: [Math.sign(a - 2), 2 * (b - 2)],
  }),
  inequalities: ([a, b]) => ({ value: a * a + b * b - 2, gradient: [2 * a, 2 * b] }),
  start: [0, 0.5],
  options: { sliceIterations: 1 },
};

/** The checkpoint of a call that is stopped after so many slices. */
export async function pauseAfter(slices, call, problem) {
  const stopper = new AbortController();
  const onProgress = ({ counts }) => counts.slices === slices && stopper.abort();
  return (await call(problem, { signal: stopper.signal, onProgress })).checkpoint;
}

/** A checkpoint with only its record, which is all that a later revision reads. */
export function asOfAnotherRevision(checkpoint) {
  const saved = decode(checkpoint);
  return encode({ ...saved, state: { ...saved.state, working: { revision: 0 } } });
}
