import { type Eigen, symmetricEigen } from "../linalg/dense/eigen.ts";
import { type Singular, singular } from "../linalg/dense/singular.ts";
import type { Tape } from "./tape.ts";

export function eigenOf({ edgeStart, operand, value }: Tape, slot: number): Eigen {
  const first = edgeStart[slot];
  return symmetricEigen(Math.round(Math.sqrt(edgeStart[slot + 1] - first)), (k) => value[operand[first + k]]);
}

export function singularOf({ edgeStart, operand, value }: Tape, slot: number, columns: number): Singular {
  const first = edgeStart[slot];
  return singular((edgeStart[slot + 1] - first) / columns, columns, (k) => value[operand[first + k]]);
}
