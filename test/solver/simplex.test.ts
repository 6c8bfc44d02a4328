/** The engine by itself, against HiGHS. */
import { expect, test } from "vitest";
import { Programme, terms } from "../../bench/medium/programme.ts";
import { solveWithHighs } from "../../bench/peers/highs.ts";
import { decode, encode } from "../../src/checkpoint/codec.ts";
import { SparseRows } from "../../src/linalg/sparse-rows.ts";
import { Simplex } from "../../src/solver/simplex/simplex.ts";
import { dataFrom, sum } from "../run/support.ts";

const SEEDS = Array.from({ length: 12 }, (_, k) => k + 1);

/** Small whole numbers, so with many ties. It is feasible and bounded by construction, with every kind of bound. */
function programmeOf(seed, rows = 25, columns = 40, density = 0.2) {
  const { unit, vector, matrix } = dataFrom(seed);
  const whole = (range) => Math.floor(unit() * (2 * range + 1)) - range;
  const A = matrix(rows, columns, () => (unit() < density ? whole(3) : 0));
  const x = vector(columns, () => whole(2));
  const y = vector(rows, () => whole(1));
  const limits = (value, dual) => [
    dual > 0 || unit() < 0.5 ? value - Math.abs(whole(1)) : -Infinity,
    dual < 0 || unit() < 0.5 ? value + Math.abs(whole(1)) : Infinity,
  ];
  const programme = new Programme();
  const all = x.map((value, j) => {
    const d = whole(1);
    const [lower, upper] = limits(value, d);
    return programme.columns(1, { cost: d + sum(A.map((row, i) => row[j] * y[i])), lower, upper })[0];
  });
  for (const [i, row] of A.entries())
    programme.row(terms(all, row), ...limits(sum(row.map((entry, j) => entry * x[j])), y[i]));
  return programme;
}

function rowsOf({ starts, indices, values }, from = 0, to = starts.length - 1) {
  const matrix = new SparseRows();
  for (let i = from; i < to; i++) {
    for (let k = starts[i]; k < starts[i + 1]; k++) matrix.push(indices[k], values[k]);
    matrix.closeRow();
  }
  return matrix;
}

const engineOf = (p, rows = p.rowLower.length) =>
  new Simplex(
    {
      matrix: rowsOf(p, 0, rows),
      cost: Float64Array.from(p.cost),
      offset: 0,
      lower: Float64Array.from([...p.lower, ...p.rowLower.slice(0, rows)]),
      upper: Float64Array.from([...p.upper, ...p.rowUpper.slice(0, rows)]),
    },
    { work: 0 },
  );

async function expectAsHighs(engine, programme) {
  const { optimal, cost } = await solveWithHighs(programme, "choose");
  expect(engine.advance() === "optimal").toBe(optimal);
  if (optimal) expect(engine.objective).toBeCloseTo(cost, 8);
}

const valuesOf = (engine) => Array.from({ length: engine.columns + engine.rows }, (_, j) => engine.value(j));

test.each(SEEDS)("follows changes of bounds, costs and rows, with seed %i", async (seed) => {
  const programme = programmeOf(seed);
  const engine = engineOf(programme, 20);
  engine.advance();
  engine.addRows(rowsOf(programme, 20), programme.rowLower.slice(20), programme.rowUpper.slice(20));
  await expectAsHighs(engine, programme);
  for (let j = 0; j < 6; j++) {
    if (j % 2) engine.setCost(j, ++programme.cost[j]);
    else {
      programme.lower[j] = programme.upper[j] = Math.round(engine.value(j) / 2);
      engine.setBounds(j, programme.lower[j], programme.upper[j]);
    }
    await expectAsHighs(engine, programme);
  }
  engine.dropRows((row) => row % 8 === 0);
  for (const row of [0, 8, 16, 24])
    [programme.rowLower[row], programme.rowUpper[row]] = [-Infinity, Infinity];
  await expectAsHighs(engine, programme);
});

function expectSameBits(programme) {
  const whole = engineOf(programme);
  whole.advance();
  let sliced = engineOf(programme);
  while (!sliced.step()) {
    const saved = encode(sliced.save());
    sliced = engineOf(programme);
    sliced.restore(decode(saved));
  }
  expect(sliced.save()).toEqual(whole.save());
}

test.each(SEEDS)("has the same bits when it is saved at every step, with seed %i", (seed) =>
  expectSameBits(programmeOf(seed)),
);

test("takes no pivot from its own basis, and mends one that is singular", () => {
  const engine = engineOf(programmeOf(1));
  engine.advance();
  const { objective, pivots } = engine;
  expect(pivots).toBeGreaterThan(10);
  engine.setBasis(engine.getBasis());
  expect([engine.advance(), engine.pivots]).toEqual(["optimal", 0]);
  for (const basic of [0, 25, 65]) {
    engine.setBasis(new Uint8Array(65).fill(1, basic));
    expect([engine.advance(), engine.objective]).toEqual(["optimal", expect.closeTo(objective, 9)]);
  }
});

test("stops at a cutoff that it cannot beat, with a bound, and at no other", () => {
  const programme = programmeOf(2);
  const engine = engineOf(programme);
  engine.advance();
  const { objective, pivots } = engine;
  engine.setBasis();
  engine.cutoff = objective - 3;
  expect(engine.advance()).toBe("cutoff");
  expect(engine.pivots).toBeLessThan(pivots);
  expect(engine.bound).toBeGreaterThan(objective - 3);
  expect(engine.bound).toBeLessThanOrEqual(objective + 1e-9);
  engine.setBasis();
  engine.cutoff = objective + 1e-6;
  expect(engine.advance()).toBe("optimal");
});

test("the tableau's rows and columns agree, and give the basic values", () => {
  const engine = engineOf(programmeOf(3));
  engine.advance();
  const x = valuesOf(engine);
  const basics = [...x.keys()].filter((j) => engine.isBasic(j));
  expect(basics).toHaveLength(25);
  for (const basic of basics) {
    const row = new Map();
    engine.tableauRow(basic, (j, slope) => row.set(j, slope));
    expect(sum([...row].map(([j, slope]) => slope * x[j]))).toBeCloseTo(x[basic], 9);
    for (const [j, slope] of row) {
      const column = new Map();
      engine.tableauColumn(j, (i, own) => column.set(i, own));
      expect(column.get(basic) ?? 0).toBeCloseTo(slope, 9);
    }
  }
});

test("gives Farkas multipliers, and a ray", () => {
  const programme = new Programme();
  const x = programme.columns(2, { cost: [-1, 0] });
  programme.row(terms(x, [1, -2]), -Infinity, 1);
  programme.row(terms(x, [1000, -2000]), 3000, Infinity);
  const engine = engineOf(programme);
  expect(engine.advance()).toBe("infeasible");
  const [upper, lower] = engine.farkas();
  expect([upper > 0, upper / lower]).toEqual([true, expect.closeTo(-1000, 9)]);
  engine.setBounds(3, 0, Infinity);
  expect(engine.advance()).toBe("unbounded");
  const ray = engine.ray();
  expect([ray[0] > 0, ray[0] / ray[1]]).toEqual([true, 2]);
});

test.each(SEEDS)("crosses over from between two optima, with seed %i", (seed) => {
  const programme = programmeOf(seed);
  const engine = engineOf(programme);
  const [one, other] = [undefined, new Uint8Array(65).fill(2, 25)].map((basis) => {
    engine.setBasis(basis);
    engine.advance();
    const duals = new Float64Array(25).map((_, i) => engine.reducedCost(40 + i));
    return {
      x: Float64Array.from(valuesOf(engine)),
      duals,
      objective: engine.objective,
      pivots: engine.pivots,
    };
  });
  const between = (key) => one[key].map((value, j) => (value + other[key][j]) / 2);
  engine.crossOver(between("x"), between("duals"));
  expect([engine.advance(), engine.objective]).toEqual(["optimal", expect.closeTo(one.objective, 9)]);
  // The pushes alone reach an optimal basis.
  expect(engine.progress.passes).toBe(1);
});

test.each(SEEDS)("prices are the slopes found by solving again, with seed %i", (seed) => {
  const programme = programmeOf(seed, 12, 16);
  const [engine, again] = [engineOf(programme), engineOf(programme)];
  engine.advance();
  const { objective } = engine;
  const x = valuesOf(engine);
  engine.beginPrices(x.keys());
  expect(engine.advance()).toBe("priced");
  for (const [j, value] of x.entries()) {
    const [lower, upper] = [again.lower(j), again.upper(j)];
    const slopeFor = (step) => {
      again.setBounds(j, lower + (value === lower ? step : 0), upper + (value === upper ? step : 0));
      const slope = again.advance() === "optimal" ? (again.objective - objective) / step : undefined;
      again.setBounds(j, lower, upper);
      return slope;
    };
    const slope = slopeFor(1e-5) ?? slopeFor(-1e-5);
    if (slope !== undefined) expect(engine.price(j)).toBeCloseTo(slope, 5);
  }
});

/** Rows of one to four entries, so that presolve finds every kind of reduction. */
const sparseProgrammeOf = (seed) => programmeOf(seed, 150, 180, 0.014);

test.each(SEEDS)("postsolve gives an optimal basis, with seed %i", async (seed) => {
  const programme = sparseProgrammeOf(seed);
  const engine = engineOf(programme);
  engine.step();
  expect(engine.progress.stage).toBe("reduced");
  while (engine.progress.stage === "reduced") engine.step();
  const { pivots } = engine;
  await expectAsHighs(engine, programme);
  // Only a free column that is left at 0 has still to enter.
  const free = programme.lower.filter((lower, j) => lower === -Infinity && programme.upper[j] === Infinity);
  expect(engine.pivots - pivots).toBeLessThanOrEqual(free.length);
});

test.each(SEEDS)("presolve keeps an infeasible or unbounded ending, with seed %i", async (seed) => {
  const programme = sparseProgrammeOf(seed);
  for (let k = seed; k < 150; k += 40) {
    if (seed % 2) programme.cost[k] += 3;
    else [programme.rowLower[k], programme.rowUpper[k]] = [1, 1];
  }
  const { status } = await solveWithHighs(programme, "simplex", undefined, { presolve: "off" });
  expect(engineOf(programme).advance()).toBe(status);
});

test("presolve solves a chain of equalities with no pivot", () => {
  const programme = new Programme();
  const x = programme.columns(2001, { cost: 1, lower: 0, upper: Infinity });
  for (let k = 0; k < 2000; k++) programme.row(terms([x[k], x[k + 1]], [1, -1]), 1, 1);
  const engine = engineOf(programme);
  expect([engine.advance(), engine.pivots, engine.objective]).toEqual(["optimal", 0, 2001000]);
});

test.each([1, 2])("a presolved solve has the same bits when saved at every step, with seed %i", (seed) =>
  expectSameBits(programmeOf(seed, 150, 180, 0.02)),
);
