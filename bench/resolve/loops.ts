/** Problems that are solved again and again: control loops with a rolling horizon, and a frontier. */
import type { Problem, Result } from "../../src/index.ts";
import { tabulate } from "../arrays.ts";
import { Programme } from "../medium/programme.ts";
import { Random } from "../random.ts";

export type Data = NonNullable<Problem["data"]>;

export interface Loop {
  name: string;
  problem: Problem;
  /** The data of a tick, given the result of the one before, whose first step has been acted on. */
  dataAt(tick: number, last?: Result): Data;
  /** For a linear problem: the same as a programme, of which only the costs and the rows' limits change. */
  programme?(data: Data): Programme;
}

/** A series that repeats only after this many ticks, which no horizon divides. */
const PERIOD = 10_007;

/** The window of a series at each tick: a daily shape and noise, for a day of `steps`. */
function forecast(steps: number, seed: number, shape: (day: number, noise: number) => number) {
  const random = new Random(seed);
  const series = tabulate(PERIOD, (t) => shape((2 * Math.PI * t) / steps, random.between(-1, 1)));
  return (tick: number): number[] => tabulate(steps, (t) => series[(tick + t) % PERIOD]);
}

const entry = (last: Result | undefined, name: string, k: number, first: number): number =>
  last ? (last.variables[name] as number[])[k] : first;

const BATTERY = { capacity: 10, rate: 3, efficiency: 0.95 };

/** A battery that buys when power is cheap: with a variable for each quantity, or with kinks and a running sum. */
function battery(steps: number, isKinked: boolean): Loop {
  const { capacity, rate, efficiency } = BATTERY;
  const hours = 24 / steps;
  const [gain, loss] = [hours * efficiency, hours / efficiency];
  const price = forecast(
    steps,
    1,
    (day, noise) => 0.25 + 0.1 * Math.sin(day) + 0.06 * Math.sin(2 * day) + 0.02 * noise,
  );
  const load = forecast(steps, 2, (day, noise) => 1 + 1.5 * Math.cos(day - 1) + 0.3 * noise);
  const flow = { size: steps, lower: 0, upper: rate };
  const stated: Problem = isKinked
    ? {
        variables: { charge: flow, discharge: flow },
        define: { level: "stored + cumsum(gain * charge - loss * discharge)" },
        minimize: "price @ pos(load + charge - discharge)",
        subjectTo: [`0 <= level <= ${capacity}`],
      }
    : {
        variables: {
          charge: flow,
          discharge: flow,
          level: { size: steps, lower: 0, upper: capacity },
          buy: { size: steps, lower: 0 },
        },
        minimize: "price @ buy",
        subjectTo: [
          "level == concat(stored, level[:-1]) + gain * charge - loss * discharge",
          "buy - charge + discharge >= load",
        ],
      };
  let stored = capacity / 2;
  return {
    name: `linear${isKinked ? ", with kinks" : ""}, ${steps} steps`,
    problem: { ...stated, data: { gain, loss } },
    dataAt(tick, last) {
      const change = gain * entry(last, "charge", 0, 0) - loss * entry(last, "discharge", 0, 0);
      stored = last ? Math.min(capacity, Math.max(0, stored + change)) : capacity / 2;
      return { price: price(tick), load: load(tick), stored };
    },
    programme(data) {
      const lp = new Programme();
      const [charge, discharge, level] = [rate, rate, capacity].map((upper) => lp.columns(steps, { upper }));
      const buy = lp.columns(steps, { cost: data.price as number[] });
      for (let t = 0; t < steps; t++) {
        const before: [number, number] = [level[t - 1], t > 0 ? -1 : 0];
        lp.row(
          [[level[t], 1], before, [charge[t], -gain], [discharge[t], loss]],
          t > 0 ? 0 : (data.stored as number),
        );
        lp.row(
          [
            [buy[t], 1],
            [charge[t], -1],
            [discharge[t], 1],
          ],
          (data.load as number[])[t],
          Infinity,
        );
      }
      return lp;
    },
  };
}

/** A cart that follows a path with a limited force, and a limit on its speed. */
function cart(steps: number): Loop {
  const path = forecast(
    steps,
    3,
    (day, noise) => Math.sign(Math.sin(1.3 * day)) + 0.5 * Math.sin(3.1 * day) + 0.05 * noise,
  );
  return {
    name: `quadratic, ${steps} steps`,
    problem: {
      variables: {
        force: { size: steps, lower: -2, upper: 2 },
        speed: { size: steps, lower: -1.2, upper: 1.2 },
        place: { size: steps },
      },
      data: { dt: 12 / steps },
      minimize: "dt * (sum((place - path)**2) + 0.05 * sum(force**2))",
      subjectTo: [
        "speed == concat(v0, speed[:-1]) + dt * force",
        "place == concat(p0, place[:-1]) + dt * speed",
      ],
    },
    dataAt: (tick, last) => ({
      path: path(tick),
      // A gust moves the cart off its plan.
      p0: entry(last, "place", 0, 0) + (0.1 / steps) * Math.sin(tick * tick),
      v0: entry(last, "speed", 0, 0),
    }),
  };
}

/** Two tanks that drain through holes, one into the other. A pump keeps the lower one's level against a varying draw. */
function tanks(steps: number): Loop {
  const goal = forecast(steps, 4, (day) => 1.2 + 0.4 * Math.tanh(4 * Math.sin(1.3 * day)));
  const draw = forecast(steps, 5, (day, noise) => 0.15 + 0.1 * Math.sin(2.2 * day) + 0.02 * noise);
  const level = { size: steps, lower: 0.05, upper: 3, start: 1 };
  return {
    name: `nonlinear, ${steps} steps`,
    problem: {
      variables: { pump: { size: steps, lower: 0, upper: 1.3, start: 0.5 }, high: level, low: level },
      data: { dt: 24 / steps },
      minimize: "dt * (sum((low - goal)**2) + 0.02 * sum(pump**3))",
      subjectTo: [
        "high == concat(high0, high[:-1]) + dt * (pump - 0.6 * sqrt(high))",
        "low == concat(low0, low[:-1]) + dt * (0.6 * sqrt(high) - 0.5 * sqrt(low) - draw)",
      ],
    },
    dataAt: (tick, last) => ({
      goal: goal(tick),
      draw: draw(tick),
      high0: entry(last, "high", 0, 1),
      low0: entry(last, "low", 0, 1) + (0.1 / steps) * Math.sin(tick * tick),
    }),
  };
}

export const FRONTIER_POINTS = 60;

/** The least risk for each of a range of returns, net of the cost of trading from the holdings. */
export function frontier(assets = 150): Loop {
  const random = new Random(6);
  const loadings = tabulate(assets, () => tabulate(8, () => 0.06 * random.normal()));
  const own = random.vector(assets, 0.01, 0.06);
  const covariance = loadings.map((a, i) =>
    loadings.map((b, j) => a.reduce((sum, loading, k) => sum + loading * b[k], i === j ? own[i] : 0)),
  );
  return {
    name: `frontier, ${assets} assets`,
    problem: {
      variables: { w: { size: assets, lower: 0, upper: 0.1 } },
      data: { covariance, mean: random.vector(assets, 0.02, 0.13), held: 1 / assets },
      minimize: "w @ covariance @ w",
      subjectTo: ["sum(w) == 1", "mean @ w - 0.005 * norm(w - held, 1) >= goal"],
    },
    // There and back again.
    dataAt: (tick) => ({
      goal: 0.11 - (0.04 * Math.abs((tick % (2 * FRONTIER_POINTS)) - FRONTIER_POINTS)) / FRONTIER_POINTS,
    }),
  };
}

export const loops = (): Loop[] => [
  ...[48, 288].flatMap((steps) => [battery(steps, false), battery(steps, true), cart(steps), tanks(steps)]),
  frontier(),
];
