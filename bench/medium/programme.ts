import type { Values } from "../../src/result/result.ts";
import { tabulate } from "../arrays.ts";

export type Term = [column: number, coefficient: number];
type PerColumn = number | number[];

/** A linear programme to minimise, with its matrix in compressed rows. */
export class Programme {
  readonly cost: number[] = [];
  readonly lower: number[] = [];
  readonly upper: number[] = [];
  readonly rowLower: number[] = [];
  readonly rowUpper: number[] = [];
  readonly starts = [0];
  readonly indices: number[] = [];
  readonly values: number[] = [];

  /** Adds columns, which are nonnegative unless told otherwise, and returns their indices. */
  columns(
    count: number,
    {
      cost = 0,
      lower = 0,
      upper = Infinity,
    }: { cost?: PerColumn; lower?: PerColumn; upper?: PerColumn } = {},
  ): number[] {
    return tabulate(count, (j) => {
      const own = (given: PerColumn): number => (typeof given === "number" ? given : given[j]);
      this.lower.push(own(lower));
      this.upper.push(own(upper));
      return this.cost.push(own(cost)) - 1;
    });
  }

  row(terms: Term[], lower: number, upper = lower): void {
    for (const [column, coefficient] of terms) {
      if (coefficient === 0) continue;
      this.indices.push(column);
      this.values.push(coefficient);
    }
    this.starts.push(this.indices.length);
    this.rowLower.push(lower);
    this.rowUpper.push(upper);
  }
}

/** The terms of a dot product; one coefficient stands for all. */
export function terms(columns: number[], coefficients: PerColumn = 1): Term[] {
  return columns.map((column, j) => [
    column,
    typeof coefficients === "number" ? coefficients : coefficients[j],
  ]);
}

/** A piecewise-linear problem restated. For `maximize`, the programme minimises the negative. */
export interface Restatement {
  programme: Programme;
  /** The problem's own variables, from a solution of the programme. */
  variables(solution: ArrayLike<number>): Record<string, Values>;
}
