/** Numbers as people read them. */

import type { Result } from "../result/result.ts";

/** A number to so many significant digits, with no trailing zeros. Exponents are kept for the extremes. */
export function formatNumber(value: number | undefined, digits = 6): string {
  if (value === undefined) return "–";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-4 || size >= 1e10) ? rounded.toExponential() : String(rounded);
}

/** @example counted(1200, "row"); // "1,200 rows" */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export const effortOf = ({ iterations, evaluations, nodes }: Result["counts"]): string =>
  nodes === undefined
    ? `${counted(iterations, "iteration")}, ${counted(evaluations, "evaluation")}`
    : `${counted(nodes, "node")}, ${counted(iterations, "iteration")}`;

/** @example formatGap(0.00123); // "0.12%" */
export const formatGap = (gap: number): string => `${formatNumber(100 * gap, 2)}%`;
