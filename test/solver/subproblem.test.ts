import { describe, expect, test } from "vitest";
import { Position } from "../../src/solver/sqp/direction/subproblem/position.ts";
import { addMember, createSubproblemState, Hold } from "../../src/solver/sqp/direction/subproblem/state.ts";
import { Subproblem } from "../../src/solver/sqp/direction/subproblem/subproblem.ts";
import { LocalModel } from "../../src/solver/sqp/local-model.ts";
import { dataFrom, sum } from "../run/support.ts";

const N = 6;
const dot = (a, b) => sum(a.map((value, j) => value * b[j]));

/**
 * Minimises g·d + Σ weight · kink + ½ Σ h d² within ±1, with each row's a·d + Σ uses · kink ≤ most.
 * A kink is the sum of its `rank` largest pieces, value + a·d + Σ uses · earlier kink.
 */
function solve({ g, h, kinks, rows }, guess = []) {
  const size = {
    variables: N,
    rows: rows.length,
    kinks: kinks.length,
    pieces: sum(kinks.map(({ pieces }) => pieces.length)),
  };
  const model = new LocalModel(size);
  const form = ({ a, uses = [] }) => {
    for (const [kink, weight] of uses.entries()) if (weight) model.nested.push(kink, weight);
    return model.denseForm(Float64Array.from(a), 0, N);
  };
  for (const { pieces, rank } of kinks) {
    for (const piece of pieces) model.addPiece(form(piece), 1, piece.value);
    model.closeKink(rank);
  }
  model.rows = rows.length;
  model.rowForm.set(rows.map(form));
  model.objective = form({ a: g, uses: kinks.map(({ weight }) => weight) });
  const subproblem = new Subproblem(new Position(model, { work: 0 }));
  const state = createSubproblemState(size);
  const { scale, least, most } = subproblem.position;
  scale.fill(1);
  least.fill(-Infinity).fill(-1, 0, N);
  most.set([...Array(N).fill(1), ...rows.map((row) => row.most)]);
  state.factors.size = N;
  for (let j = 0; j < N; j++) state.factors.vectors[j * N + j] = 1 / Math.sqrt(h[j]);
  state.working.active.set(model.sides.active);
  state.working.above.set(model.sides.above);
  for (const member of guess) addMember(state.working, member, Hold.Upper);
  subproblem.position.measure();
  subproblem.index();
  subproblem.begin(state, false);
  while (state.stage !== "solved") subproblem.advance(state);
  subproblem.read(state);
  return { d: [...state.d], multipliers: [...subproblem.duals.value] };
}

function expectKkt(problem, guess?) {
  const { g, h, kinks, rows } = problem;
  const { d, multipliers } = solve(problem, guess);
  const top = (values, rank = 1) => sum(values.toSorted((a, b) => b - a).slice(0, rank));
  const changes = [];
  const change = ({ a, uses = [] }) => dot(a, d) + dot(uses, changes);
  for (const { pieces, rank } of kinks) {
    changes.push(
      top(
        pieces.map((piece) => piece.value + change(piece)),
        rank,
      ) -
        top(
          pieces.map(({ value }) => value),
          rank,
        ),
    );
  }
  const residual = g.map((value, j) => value + h[j] * d[j] + multipliers[j]);
  const weights = kinks.map(({ weight }) => weight);
  const add = ({ a, uses = [] }, share) => {
    for (const [j, value] of a.entries()) residual[j] += share * value;
    for (const [kink, value] of uses.entries()) weights[kink] += share * value;
  };
  let gap = sum(d.map((value, j) => Math.abs(multipliers[j] * (Math.sign(multipliers[j]) - value))));
  expect(Math.max(...d.map(Math.abs))).toBeLessThan(1 + 1e-9);
  for (const [r, row] of rows.entries()) {
    expect(change(row)).toBeLessThan(row.most + 1e-9);
    expect(multipliers[N + r]).toBeGreaterThanOrEqual(0);
    gap += Math.abs(multipliers[N + r] * (row.most - change(row)));
    add(row, multipliers[N + r]);
  }
  const fractions = multipliers.slice(N + rows.length);
  for (let j = kinks.length - 1; j >= 0; j--) {
    const { pieces, rank = 1 } = kinks[j];
    const own = fractions.splice(-pieces.length);
    const values = pieces.map((piece) => piece.value + change(piece));
    expect(own.every((fraction) => fraction >= 0 && fraction <= 1)).toBe(true);
    expect(sum(own)).toBeCloseTo(rank, 12);
    gap += weights[j] * (top(values, rank) - dot(own, values));
    for (const [i, piece] of pieces.entries()) add(piece, weights[j] * own[i]);
  }
  expect(gap).toBeLessThan(1e-8);
  expect(Math.max(...residual.map(Math.abs))).toBeLessThan(1e-8);
}

const minus = (a) => a.map((value) => -value);
const abs = (a, value, weight = 1) => ({
  weight,
  pieces: [
    { a, value },
    { a: minus(a), value: -value },
  ],
});
const axis = (j) => Array.from({ length: N }, (_, k) => (k === j ? 1 : 0));
const ZERO = Array(N).fill(0);

const KINDS = {
  "a bundle": ({ vector, unit }) => ({
    kinks: [{ weight: 1, pieces: vector(20, () => ({ a: vector(N), value: -unit() })) }],
  }),
  "repeated and nearly dependent cuts, all through 0": ({ vector, matrix, normal }) => {
    const cuts = matrix(4, N);
    return {
      kinks: [
        {
          weight: 1,
          pieces: vector(24, (i) => ({
            a: cuts[i % 4].map((value) => value + (i > 8 ? 1e-9 * normal() : 0)),
            value: 0,
          })),
        },
      ],
    };
  },
  "200 kinks through one point": ({ vector, unit }) => {
    const point = vector(N, () => unit() - 0.5);
    return { kinks: vector(200, () => vector(N)).map((a) => abs(a, -dot(a, point))) };
  },
  "a degenerate vertex of whole numbers, with repeated rows": ({ vector, normal }) => {
    const rows = vector(15, () => ({ a: vector(N, () => Math.round(normal())), most: 0 }));
    return { rows: [...rows, ...rows].map((row) => ({ ...row, a: row.a.with(0, 1) })) };
  },
  "the sum of the largest of tied absolute values": ({ vector, normal }) => {
    const inner = vector(12, () =>
      abs(
        vector(N, () => Math.round(normal())),
        Math.round(normal()),
        0,
      ),
    );
    return {
      kinks: [
        ...inner,
        {
          weight: 1,
          rank: 4,
          pieces: inner.map((_, i) => ({
            a: ZERO,
            value: Math.abs(inner[i].pieces[0].value),
            uses: [...Array(i).fill(0), 1],
          })),
        },
      ],
    };
  },
  "kinks in rows": ({ vector, unit }) => ({
    kinks: vector(N, (j) => abs(axis(j), j % 2 ? 0 : unit(), 0)),
    rows: [
      { a: ZERO, uses: Array(N).fill(1), most: 0.3 },
      { a: vector(N), uses: vector(N, unit), most: 0 },
    ],
  }),
};

describe.each(Object.keys(KINDS))("the KKT conditions hold with %s", (kind) => {
  test.each([1, 1e-6])("and curvature %d", (curvature) => {
    for (let seed = 0; seed < 25; seed++) {
      const data = dataFrom(seed);
      const problem = {
        g: data.vector(N),
        h: data.vector(N, () => curvature * (0.1 + data.unit())),
        kinks: [],
        rows: [],
        ...KINDS[kind](data),
      };
      expectKkt(problem);
      expectKkt(problem, [0, 3]);
    }
  });
});
