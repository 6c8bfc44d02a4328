/** The Hessian of a local problem's Lagrangian. With a column for each slot, each operation adds one small block. */
import { isSpectral, type Kink, OPERATIONS, Op } from "../../tape/operations.ts";
import type { LocalProblem } from "./local-problem.ts";

/** A function of a matrix's spectrum gets its second derivatives from differences, over this share of its size. */
const DIFFERENCE = 1e-6;

/** `add` is given two slots and an amount. `multipliers` is by row. */
export function visitCurvature(
  local: LocalProblem,
  multipliers: Float64Array,
  add: (one: number, other: number, amount: number) => void,
): void {
  const { tape, definitionOf, tolerance } = local;
  const { edgeStart, operand, value, partial } = tape;
  for (const { op, from, to, parameter } of tape.entries) {
    const operation = OPERATIONS[op];
    for (let slot = from; operation.kind !== "sum" && slot < to; slot++) {
      const weight = multipliers[definitionOf[slot]];
      const [first, end] = [edgeStart[slot], edgeStart[slot + 1]];
      if (!weight) continue;
      if (operation.kind === "smooth") {
        const [a, b] = [operand[first], operand[end - 1]];
        const [aa, ab, bb] = [operation.daa, operation.dab, operation.dbb].map(
          (second) => weight * (second?.(value[a], value[b], value[slot]) ?? 0),
        );
        add(a, a, aa);
        add(a, b, ab);
        add(b, a, ab);
        add(b, b, bb);
      } else if (op === Op.Norm && value[slot] > local.errorOf([[slot, 1]])) {
        // The Hessian of v = ‖u‖ₚ is (p − 1) / v · (diag(|u / v|ᵖ⁻²) − g gᵀ), and g·du is v's own move.
        const order = parameter || 2;
        const factor = (weight * (order - 1)) / value[slot];
        for (const u of operand.subarray(first, end))
          add(u, u, factor * Math.max(Math.abs(value[u] / value[slot]), tolerance) ** (order - 2));
        add(slot, slot, -factor);
      } else if (isSpectral(op)) {
        const operands = operand.subarray(first, end);
        const step = DIFFERENCE * (operands.reduce((most, u) => Math.max(most, Math.abs(value[u])), 0) || 1);
        const slopesAt = (u: number, move: number): Float64Array => {
          const own = value[u];
          value[u] += move;
          (operation as Kink).differentiate(tape, slot, parameter);
          value[u] = own;
          return partial.slice(first, end);
        };
        for (const u of new Set(operands)) {
          const [above, below] = [slopesAt(u, step), slopesAt(u, -step)];
          for (const [i, v] of operands.entries()) add(u, v, (weight * (above[i] - below[i])) / (2 * step));
        }
        slopesAt(operands[0], 0);
      }
    }
  }
}
