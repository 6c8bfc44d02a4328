/** Problems built backwards: choose the optimum and its multipliers, then the data that make it stationary. */
import { clamp } from "../../src/linalg/vector.ts";
import { coo, dot, round, sum, tabulate, times } from "../arrays.ts";
import { Random } from "../random.ts";
import type { Planted } from "./generated.ts";
import { lattice } from "./lattice.ts";

const squaredDistance = (a: number[], b: number[]): number => sum(a.map((value, i) => (value - b[i]) ** 2));

/** Denoising by isotropic total variation. The optimum is flat discs on a background that is partly shaded. */
export function image(rows: number, columns: number): Planted {
  const random = new Random(rows * columns);
  const weight = 0.1;
  const discs = tabulate(8, () => random.vector(4, 0, 1));
  const X = tabulate(rows, (i) =>
    tabulate(columns, (j) => {
      const [y, x] = [i / rows, j / columns];
      const disc = discs.find(([u, v, radius]) => Math.hypot(x - u, y - v) < 0.08 + 0.15 * radius);
      return disc ? disc[3] : 0.3 + Math.max(0, 0.4 * x + 0.5 * y * y - 0.35);
    }),
  );
  const exact = X.map((row) => [...row]);
  let variation = 0;
  for (let i = 0; i + 1 < rows; i++) {
    for (let j = 0; j + 1 < columns; j++) {
      const [down, across] = [X[i + 1][j] - X[i][j], X[i][j + 1] - X[i][j]];
      const length = Math.hypot(down, across);
      // The subgradient is the gradient's direction, or any point of the unit disc where the image is flat.
      const angle = length > 0 ? Math.atan2(down, across) : random.between(0, 2 * Math.PI);
      const radius = weight * (length > 0 ? 1 : Math.sqrt(random.between(0, 1)));
      exact[i + 1][j] += radius * Math.sin(angle);
      exact[i][j + 1] += radius * Math.cos(angle);
      exact[i][j] -= radius * (Math.sin(angle) + Math.cos(angle));
      variation += length;
    }
  }
  const Y = exact.map((row) => row.map((value) => round(value, 5)));
  return {
    problem: {
      variables: { X: { size: [rows, columns] } },
      data: { Y, weight },
      define: { down: "X[1:, :-1] - X[:-1, :-1]", across: "X[:-1, 1:] - X[:-1, :-1]" },
      minimize: "sum((X - Y)**2) / 2 + weight * sum(hypot(down, across))",
    },
    objective: squaredDistance(X.flat(), Y.flat()) / 2 + weight * variation,
    variables: { X },
  };
}

/**
 * A pendulum tracks a target for 20 s on little fuel: it coasts, thrusts partly, and thrusts fully,
 * by turns. With 150 steps or more it stays under the top. With fewer, Euler's method can swing it over,
 * and each count of turns has a local optimum of its own.
 * The tracking term outweighs the curvature of `sin` in the Lagrangian, so the optimum is global.
 */
export function pendulum(steps: number): Planted {
  const h = 20 / steps;
  const [fuel, most] = [0.2, 0.2];
  // A signal that dies away at the last step, where the multipliers must. Thrust begins at 0.5 and is full at 0.9.
  const signal = (k: number): number =>
    1.2 * Math.sin(0.7 * h * k + 2) * Math.tanh((0.5 * h * (steps - 1 - k)) ** 2);
  const u = tabulate(
    steps,
    (k) => most * Math.sign(signal(k)) * clamp((Math.abs(signal(k)) - 0.5) / 0.4, 0, 1),
  );
  // The multipliers of the equations for v and for a.
  const mu = (k: number): number => {
    const size = Math.abs(signal(k));
    return (
      fuel *
      Math.sign(signal(k)) *
      (Math.sin(Math.PI * Math.min(size, 0.5)) + 4 * Math.max(size - 0.9, 0) ** 2)
    );
  };
  const lambda = (k: number): number => (k < steps ? (mu(k - 1) - mu(k)) / h : 0);
  const [a, v] = [[1], [0]];
  for (let k = 0; k < steps; k++) {
    a.push(a[k] + h * v[k]);
    v.push(v[k] + h * (u[k] - Math.sin(a[k])));
  }
  const target = a.map((angle, k) => {
    const pull = (lambda(k - 1) - lambda(k)) / h + (k < steps ? mu(k) * Math.cos(angle) : 0);
    return round(angle + pull / 2, 6);
  });
  return {
    problem: {
      variables: {
        a: { size: steps + 1 },
        v: { size: steps + 1 },
        u: { size: steps, lower: -most, upper: most },
      },
      data: { h, fuel, target },
      minimize: "h * (fuel * sum(abs(u)) + sum((a - target)**2))",
      subjectTo: ["diff(a) == h * v[:-1]", "diff(v) == h * (u - sin(a[:-1]))", "a[0] == 1", "v[0] == 0"],
    },
    objective: h * (fuel * sum(u.map(Math.abs)) + squaredDistance(a, target)),
    variables: { a, v, u },
  };
}

/** A lasso on sparse data: each of n sources is heard by five of the n / 2 sensors near it. */
export function lasso(n: number): Planted {
  const random = new Random(n);
  const [sensors, reach, weight] = [Math.ceil(n / 2), 20, 0.2];
  const residuals = tabulate(sensors, () => 0.1 * random.normal());
  const x = tabulate(n, () => 0);
  const entries = x.flatMap((_, j) => {
    const first = Math.floor((j / n) * (sensors - reach + 1));
    const heard = random
      .permutation(reach)
      .slice(0, 5)
      .map((offset) => first + offset);
    const gains = random.vector(heard.length, -1, 1);
    const correlation = dot(
      gains,
      heard.map((i) => residuals[i]),
    );
    // A column that correlates with the residuals by more than the weight is scaled down to it, and is in use.
    const scale = Math.min(1, weight / Math.abs(correlation));
    if (scale < 1) x[j] = Math.sign(correlation) * random.between(0.1, 2);
    return heard.map((i, k): [number, number, number] => [i, j, round(scale * gains[k], 6)]);
  });
  const A = coo([sensors, n], entries);
  const fitted = times(A, x);
  const b = fitted.map((value, i) => round(value + residuals[i], 6));
  return {
    problem: {
      variables: { x: { size: n } },
      data: { A, b, weight },
      minimize: "sum((A @ x - b)**2) / 2 + weight * norm(x, 1)",
    },
    objective: squaredDistance(fitted, b) / 2 + weight * sum(x.map(Math.abs)),
    variables: { x },
  };
}

/** A loaded membrane over an obstacle, with the five-point Laplacian as sparse data. */
export function obstacle(rows: number, columns: number): Planted {
  const n = rows * columns;
  const K = coo(
    [n, n],
    [
      ...tabulate(n, (i): [number, number, number] => [i, i, 4]),
      ...lattice(rows, columns).flatMap(([i, j]): [number, number, number][] => [
        [i, j, -1],
        [j, i, -1],
      ]),
    ],
  );
  const places = tabulate(n, (i) => [
    ((i % columns) + 1) / (columns + 1),
    (Math.floor(i / columns) + 1) / (rows + 1),
  ]);
  // The membrane touches where this is positive.
  const contact = places.map(([x, y]) => Math.sin(9 * x) * Math.sin(7 * y + 1) - 0.3);
  const u = places.map(([x, y]) => round(Math.sin(Math.PI * x) * Math.sin(Math.PI * y) * (1 + x * y), 9));
  const floor = u.map((height, i) => round(height - 0.3 * Math.min(contact[i], 0) ** 2, 9));
  const tension = times(K, u);
  const load = tension.map((force, i) => round(force - (contact[i] > 0 ? 40 / n : 0), 8));
  return {
    problem: {
      variables: { u: { size: n, lower: floor } },
      data: { K, load },
      minimize: "quad_form(u, K) / 2 - load @ u",
    },
    objective: dot(u, tension) / 2 - dot(load, u),
    variables: { u },
  };
}
