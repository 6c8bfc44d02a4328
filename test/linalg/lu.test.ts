import { expect, test } from "vitest";
import { SparseLu } from "../../src/linalg/sparse/lu.ts";
import { SparseVector } from "../../src/linalg/sparse/sparse-vector.ts";
import { CapacityError, SparseRows } from "../../src/linalg/sparse-rows.ts";
import { dataFrom } from "../run/support.ts";

/** Column j has a large entry in row j % size, and others at random. The first `long` are full. */
function columnsOf(size, count, density, long = 0) {
  const { unit } = dataFrom(size);
  const matrix = new SparseRows();
  for (let j = 0; j < count; j++) {
    for (let i = 0; i < size; i++)
      if (i === j % size) matrix.push(i, 2 + unit());
      else if (j < long || unit() < density) matrix.push(i, unit() - 0.5);
    matrix.closeRow();
  }
  return matrix;
}

function vectorOf(size, fill) {
  const v = new SparseVector(size);
  fill(v);
  return v;
}

const first = (count) => Int32Array.from({ length: count }, (_, j) => j);

test.each([
  ["nearly triangular", 200, 0.004, 0],
  ["sparse", 150, 0.02, 0],
  ["sparse but for a few columns", 300, 0.008, 4],
  ["dense", 45, 0.9, 0],
])("a %s matrix is solved with, both ways, through updates", (_, size, density, long) => {
  const matrix = columnsOf(size, 2 * size, density, long);
  const chosen = first(size);
  const lu = new SparseLu(size, { work: 0 });
  expect(lu.factorise(matrix, chosen).count).toBe(size);
  let worst = 0;
  for (let k = 0; k < 60; k++) {
    const p = (7 * k) % size;
    const j = chosen[p] === p ? p + size : p;
    const x = vectorOf(size, (v) => {
      for (let e = matrix.start[j]; e < matrix.start[j + 1]; e++) v.add(matrix.index[e], matrix.value[e]);
    });
    const y = vectorOf(size, (v) => v.add(p, 1));
    const residual = x.value.slice();
    lu.solve(x, true);
    lu.solveTransposed(y, true);
    for (const [q, column] of chosen.entries()) {
      matrix.addTo(column, -x.value[q], residual);
      worst = Math.max(worst, Math.abs(matrix.dot(column, y.value) - Number(q === p)));
    }
    worst = Math.max(worst, ...residual.map(Math.abs));
    expect(x.count).toBe(x.value.filter((entry) => entry !== 0).length);
    lu.update(p, x.value[p]);
    chosen[p] = j;
  }
  expect(worst).toBeLessThan(1e-9);
});

test.each([0.03, 0.9])(
  "a largest independent set is found among repeated columns of density %f",
  (density) => {
    const matrix = columnsOf(60, 60, density);
    const chosen = Int32Array.from({ length: 90 }, (_, k) => k % 40);
    const { count, column } = new SparseLu(60, { work: 0 }).factorise(matrix, chosen);
    expect(count).toBe(40);
    expect(new Set([...column.subarray(0, count)].map((k) => chosen[k])).size).toBe(40);
  },
);

test("factors that outgrow their memory are refused", () => {
  const lu = new SparseLu(80, { work: 0 }, 500);
  expect(() => lu.factorise(columnsOf(80, 80, 0.1), first(80))).toThrow(CapacityError);
});
