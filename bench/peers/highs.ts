/** HiGHS, compiled to WebAssembly: the peer for linear programmes. */
import loadHighs from "highs";
import type { Programme } from "../medium/programme.ts";
import { medianMs, milliseconds } from "../output.ts";

type Method = "choose" | "ipm" | "simplex";

export interface HighsRun {
  optimal: boolean;
  /** HiGHS's name for it, such as "infeasible". */
  status: string;
  cost: number;
  solution: ArrayLike<number>;
  /** Of `run()` alone. */
  ms: number;
}

let loading: ReturnType<typeof loadHighs> | undefined;

function modelOf({ cost, lower, upper, rowLower, rowUpper, starts, indices, values }: Programme) {
  const size = { numCols: cost.length, numRows: rowLower.length };
  const matrix = { format: "csr" as const, ...size, starts, indices, values };
  return { ...size, colCost: cost, colLower: lower, colUpper: upper, rowLower, rowUpper, matrix };
}

/** A model that keeps its basis. `solve` changes its costs and its rows' limits, runs it, and gives the optimum or NaN. */
export async function keepWithHighs(
  first: Programme,
): Promise<{ solve(programme: Programme): number; dispose(): void }> {
  loading ??= loadHighs();
  const highs = await loading;
  const model = highs.createModel(modelOf(first));
  model.options.set({ output_flag: false });
  const all = ({ length }: number[]) => ({ kind: "range", from: 0, to: length - 1 }) as const;
  return {
    solve({ cost, rowLower, rowUpper }) {
      model.changeColsCost(all(cost), cost);
      model.changeRowsBounds(all(rowLower), rowLower, rowUpper);
      model.run();
      return model.getModelStatus() === highs.constants.modelStatus.optimal ? model.getObjectiveValue() : NaN;
    },
    dispose: () => model.dispose(),
  };
}

/** Solves a programme by HiGHS's own choice of method, or by the one named. */
export async function solveWithHighs(
  programme: Programme,
  solver: Method,
  mostMs = 600_000,
  options: Record<string, string | number> = {},
): Promise<HighsRun> {
  loading ??= loadHighs();
  const highs = await loading;
  return highs.withModel(modelOf(programme), (model) => {
    model.options.set({ output_flag: false, solver, time_limit: mostMs / 1000, ...options });
    const ms = milliseconds(() => model.run());
    const statuses = Object.entries(highs.constants.modelStatus);
    const status = statuses.find(([, code]) => code === model.getModelStatus())?.[0] ?? "unknown";
    const { colValue: solution } = model.getSolution();
    return { optimal: status === "optimal", status, cost: model.getObjectiveValue(), solution, ms };
  });
}

/** The ends of the ranges of an optimal basis's costs and rows' limits. */
export async function rangingByHighs(programme: Programme) {
  loading ??= loadHighs();
  return (await loading).withModel(modelOf(programme), (model) => {
    model.options.set({ output_flag: false, solver: "simplex" });
    model.run();
    return model.getRanging();
  });
}

/** The warm time of the faster method. The default is cut off once it has clearly lost, which can save minutes. */
export async function timeHighs(programme: Programme): Promise<number> {
  const time = (method: Method, mostMs?: number): Promise<number> =>
    medianMs(async () => {
      const { optimal, ms } = await solveWithHighs(programme, method, mostMs);
      return optimal ? ms : Infinity;
    }, 3);
  const interior = await time("ipm");
  return Math.min(interior, await time("choose", 2 * interior));
}

/** Whether a programme with no costs can be met. Each of HiGHS's ways is tried until one can tell. */
export async function feasibilityByHighs(programme: Programme): Promise<boolean | undefined> {
  loading ??= loadHighs();
  const highs = await loading;
  const { optimal, infeasible } = highs.constants.modelStatus;
  for (const options of [{}, { presolve: "off" }, { solver: "ipm" }]) {
    const isMet = highs.withModel(modelOf(programme), (model) => {
      model.options.set({ output_flag: false, ...options });
      model.run();
      const status = model.getModelStatus();
      return status === optimal ? true : status === infeasible ? false : undefined;
    });
    if (isMet !== undefined) return isMet;
  }
  return undefined;
}
