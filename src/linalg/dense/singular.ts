/** The singular value decomposition, by one-sided Jacobi rotations (Hestenes, J. SIAM 6(1), 1958). */
import { dot } from "../vector.ts";

/** A = Σ values[k] · left[k] right[k]ᵀ, largest first. A left vector is 0 where its value is. */
export interface Singular {
  values: number[];
  left: Float64Array[];
  right: Float64Array[];
}

/** The rotations converge quadratically, in under ten sweeps as a rule. */
const MOST_SWEEPS = 30;

/** Of a matrix with no more columns than rows, whose entries `at` gives by columns. */
export function singular(rows: number, columns: number, at: (k: number) => number): Singular {
  const parts = Array.from({ length: columns }, (_, j) => ({
    left: new Float64Array(rows).map((_, i) => at(j * rows + i)),
    right: new Float64Array(columns).fill(1, j, j + 1),
    value: 0,
  }));
  for (let sweep = 0, turned = true; turned && sweep < MOST_SWEEPS; sweep++) {
    turned = false;
    for (let j = 1; j < columns; j++) {
      for (let i = 0; i < j; i++) {
        const [p, q] = [parts[i], parts[j]];
        const [first, second, across] = [dot(p.left, p.left), dot(q.left, q.left), dot(p.left, q.left)];
        if (!(Math.abs(across) > 2 * Number.EPSILON * Math.sqrt(first) * Math.sqrt(second))) continue;
        const angle = Math.atan((2 * across) / (second - first)) / 2;
        rotate(p.left, q.left, angle);
        rotate(p.right, q.right, angle);
        turned = true;
      }
    }
  }
  for (const part of parts) part.value = Math.sqrt(dot(part.left, part.left));
  parts.sort((p, q) => q.value - p.value);
  return {
    values: parts.map(({ value }) => value),
    left: parts.map(({ left, value }) => left.map((entry) => entry / (value || 1))),
    right: parts.map(({ right }) => right),
  };
}

function rotate(p: Float64Array, q: Float64Array, angle: number): void {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  for (let i = 0; i < p.length; i++) {
    const first = p[i];
    p[i] = cos * first - sin * q[i];
    q[i] = sin * first + cos * q[i];
  }
}

/** The nominal nanoseconds of one decomposition. */
export function singularWork(rows: number, columns: number): number {
  return columns * columns * (30 * rows + 400) + 3000;
}
