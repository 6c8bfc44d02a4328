import { concat } from "../checkpoint/bytes.ts";
import { decode } from "../checkpoint/codec.ts";
import { compileFile } from "../input/file.ts";
import { WORKER_LIMITS } from "../problem/limits.ts";
import { Run } from "../run/run.ts";
import { takeSlice } from "./slice.ts";

/** One of each kind of expression and constraint. Its answer is of no interest. */
const EXERCISE = {
  variables: { x: { size: 6, lower: -3, upper: 3, start: [1, 0, -1, 2, 0.5, 1] }, t: {} },
  data: {
    A: [
      [1, 2, 0, -1, 1, 3],
      [0, 1, 1, 2, -2, 1],
    ],
    b: [1, 2],
  },
  define: { r: "A @ x - b", bend: "sum(x[i]**3 / (i + 9) for i in range(len(x)) if i != 1)" },
  minimize:
    "norm(r, 1) + max(x) + norm(x[:3] - 1) + bend + lambda_max(diag(r)) + where(t > 0, t**2, -sin(t)) - min(t, 1) / 9",
  subjectTo: {
    curve: "x @ x + exp(t) == 5",
    range: "-1 <= x[0] * x[1] <= 1",
    kink: "sum(abs(diff(x))) <= 4",
  },
};
/** Enough to compile the code, and few enough to stay far inside the second that starting may take. */
const SLICES = 6;

/**
 * Runs the solver once. JavaScript is compiled when first run, which takes longer than the Free plan
 * gives a request. Cloudflare counts an isolate's start against a separate limit, so it is done then.
 */
export function warmUp(): void {
  for (const structure of [true, false]) {
    const source = new TextEncoder().encode(JSON.stringify({ ...EXERCISE, options: { structure } }));
    let problem = compileFile(source, WORKER_LIMITS);
    let run = Run.start(problem);
    for (let slice = 0; slice < SLICES; slice++) {
      const { state } = takeSlice({ problem, run, sourceBytes: source.length }, { budgetMs: 1 }, 0);
      problem = compileFile(source, WORKER_LIMITS);
      run = state ? Run.restore(problem, decode(concat(state))) : Run.start(problem);
    }
  }
}
