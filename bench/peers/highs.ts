/** HiGHS, compiled to WebAssembly: the peer for linear programmes. */
import loadHighs from "highs";
import type { Programme } from "../medium/programme.ts";
import { milliseconds } from "../output.ts";

export interface HighsRun {
  cost: number;
  solution: ArrayLike<number>;
  /** Of `run()` alone. */
  ms: number;
}

let loading: ReturnType<typeof loadHighs> | undefined;

/** Solves a programme by HiGHS's own choice of method, or by its interior-point one. Throws unless it ends optimal. */
export async function solveWithHighs(programme: Programme, solver: "choose" | "ipm"): Promise<HighsRun> {
  loading ??= loadHighs();
  const highs = await loading;
  const { cost, lower, upper, rowLower, rowUpper, starts, indices, values } = programme;
  const size = { numCols: cost.length, numRows: rowLower.length };
  const matrix = { format: "csr" as const, ...size, starts, indices, values };
  return highs.withModel(
    { ...size, colCost: cost, colLower: lower, colUpper: upper, rowLower, rowUpper, matrix },
    (model) => {
      model.options.set({ output_flag: false, solver });
      const ms = milliseconds(() => model.run());
      const status = model.getModelStatus();
      if (status !== highs.constants.modelStatus.optimal)
        throw new Error(`HiGHS ended with status ${status}.`);
      return { cost: model.getObjectiveValue(), solution: model.getSolution().colValue, ms };
    },
  );
}
