/**
 * An AC optimal power flow on a made-up grid, built backwards: solve a power flow, solve its adjoint for
 * the prices, then set the costs and limits that make that flow stationary. That the optimum is global is not proved.
 *
 * Bus i has angle and magnitude at 2i and 2i + 1 of the state, and its active and reactive balances likewise.
 */
import { coo, round, sum, tabulate } from "../arrays.ts";
import { Random } from "../random.ts";
import { Band } from "./band.ts";
import type { Planted } from "./generated.ts";
import { lattice } from "./lattice.ts";

interface Line {
  from: number;
  to: number;
  g: number;
  b: number;
}

interface Network {
  lines: Line[];
  /** The buses with a generator. The first is bus 0, the reference. */
  plants: number[];
  /** Active and reactive, by turns. */
  demand: number[];
  /** How far apart two entries of the state that share a line can be. */
  reach: number;
}

/** The power that enters a line at one end: its balance, its value, and its gradient in the state. */
interface Flow {
  balance: number;
  value: number;
  gradient: [entry: number, slope: number][];
}

const SET_POINT = 1.03;
const NEWTON_STEPS = 12;

/** Active then reactive, at the sending and then the receiving end. */
function flowsOf({ from, to, g, b }: Line, state: number[]): Flow[] {
  return [
    [2 * from, 2 * to],
    [2 * to, 2 * from],
  ].flatMap(([near, far]) => {
    const [u, w, d] = [state[near + 1], state[far + 1], state[near] - state[far]];
    return [
      [g, b],
      [-b, g],
    ].map(([p, q], kind): Flow => {
      const [along, turned] = [p * Math.cos(d) + q * Math.sin(d), p * Math.sin(d) - q * Math.cos(d)];
      return {
        balance: near + kind,
        value: p * u * u - u * w * along,
        gradient: [
          [near, u * w * turned],
          [far, -u * w * turned],
          [near + 1, 2 * p * u - w * along],
          [far + 1, -u * along],
        ],
      };
    });
  });
}

/** The reference angle and the plants' magnitudes are held. The balances with the same indices are left to the plants. */
const heldEntries = ({ plants }: Network): Set<number> => new Set([0, ...plants.map((bus) => 2 * bus + 1)]);

/** Solves with the Jacobian of the balances in the entries that are not held, or with its transpose. */
function solveJacobian(network: Network, flows: Flow[], given: number[], transposed = false): number[] {
  const held = heldEntries(network);
  const matrix = new Band(given.length, network.reach);
  for (const entry of held) matrix.add(entry, entry, 1);
  for (const { balance, gradient } of flows) {
    for (const [entry, slope] of gradient) {
      if (held.has(balance) || held.has(entry)) continue;
      if (transposed) matrix.add(entry, balance, slope);
      else matrix.add(balance, entry, slope);
    }
  }
  return matrix.solve(given.map((value, entry) => (held.has(entry) ? 0 : value)));
}

/** Newton's method, with the losses shared among the plants. Gives the state, and what each balance needs from a plant. */
function powerFlow(network: Network, shares: number[]): { state: number[]; needed: number[] } {
  const { lines, plants, demand } = network;
  let state = demand.map((_, entry) => (entry % 2) * SET_POINT);
  for (let step = 0; ; step++) {
    const flows = lines.flatMap((line) => flowsOf(line, state));
    const needed = [...demand];
    for (const { balance, value } of flows) needed[balance] += value;
    if (step === NEWTON_STEPS) return { state, needed };
    const perShare = sum(needed.filter((_, balance) => balance % 2 === 0)) / sum(shares);
    for (const [k, bus] of plants.entries()) needed[2 * bus] -= shares[k] * perShare;
    const change = solveJacobian(network, flows, needed);
    state = state.map((value, entry) => value - change[entry]);
  }
}

/** The Lagrangian's gradient in the state, given the multipliers of the balances and of each line's limit at its sending end. */
function lagrangianSlopes(flows: Flow[], prices: number[], congestion: number[]): number[] {
  const slopes = prices.map(() => 0);
  for (const [k, { balance, value, gradient }] of flows.entries()) {
    const weight = prices[balance] + (k % 4 < 2 ? 2 * congestion[Math.floor(k / 4)] * value : 0);
    for (const [entry, slope] of gradient) slopes[entry] += weight * slope;
  }
  return slopes;
}

/** A lattice with every row's lines and two in five of the others, and a plant at about one bus in five. */
function makeNetwork(random: Random, rows: number, columns: number): Network {
  const lines = lattice(rows, columns)
    .filter(([from, to]) => to === from + 1 || from % columns === 0 || random.chance(0.4))
    .map(([from, to]) => {
      const reactance = 0.01 * 10 ** random.between(0, 1);
      const resistance = reactance * random.between(0.05, 0.3);
      const square = reactance ** 2 + resistance ** 2;
      return { from, to, g: round(resistance / square, 3), b: round(-reactance / square, 3) };
    });
  const buses = tabulate(rows * columns, (bus) => bus);
  const plants = buses.filter((bus) => (2 * Math.floor(bus / columns) + (bus % columns)) % 5 === 0);
  const demand = buses.flatMap(() => {
    const active = random.chance(0.75) ? random.between(0.05, 0.6) : 0;
    return [round(active, 3), round(active * random.between(0.1, 0.4), 3)];
  });
  return { lines, plants, demand, reach: 2 * columns + 1 };
}

export function grid(rows: number, columns: number): Planted {
  const buses = rows * columns;
  const random = new Random(buses);
  const network = makeNetwork(random, rows, columns);
  const { lines, plants, demand } = network;
  const { state, needed } = powerFlow(network, random.vector(plants.length, 0.5, 1.5));
  const [va, vm] = [0, 1].map((kind) => tabulate(buses, (bus) => state[2 * bus + kind]));
  const [pd, qd] = [0, 1].map((kind) => tabulate(buses, (bus) => demand[2 * bus + kind]));
  const [pg, qg] = [0, 1].map((kind) => plants.map((bus) => needed[2 * bus + kind]));

  // Some heavy lines are at their limit. Only the end that carries more can be.
  const flows = lines.flatMap((line) => flowsOf(line, state));
  const [sent, received] = [0, 2].map((end) =>
    lines.map((_, k) => Math.hypot(flows[4 * k + end].value, flows[4 * k + end + 1].value)),
  );
  const congestion = sent.map((own, k) =>
    own > Math.max(0.4, 1.001 * received[k]) && random.chance(0.15) ? random.between(50, 300) : 0,
  );
  const rate = sent.map((own, k) =>
    congestion[k] > 0 ? own : round(0.2 + Math.max(own, received[k]) * random.between(1.2, 3), 2),
  );

  // Active power has a given price at the reference, and reactive power is free at every plant.
  const given = tabulate(2 * buses, (balance) => (balance === 0 ? 3000 : 0));
  const change = solveJacobian(network, flows, lagrangianSlopes(flows, given, congestion), true);
  const prices = given.map((price, balance) => price - change[balance]);
  // What is left of the gradient, in the plants' magnitudes, says which of their limits is the set point.
  const slopes = lagrangianSlopes(flows, prices, congestion);
  const [lower, upper] = [0.94, 1.06].map((limit) => tabulate(buses, () => limit));
  for (const bus of plants) (slopes[2 * bus + 1] > 0 ? lower : upper)[bus] = SET_POINT;

  // Three plants in ten are cheaper than the price at their bus, and run flat out.
  const cheap = plants.map((_, k) => k > 0 && random.chance(0.3));
  const c2 = plants.map(() => round(random.between(50, 400), 1));
  const c1 = plants.map((bus, k) =>
    round(prices[2 * bus] - 2 * c2[k] * pg[k] - (cheap[k] ? random.between(100, 1000) : 0), 3),
  );
  const [f, t] = [lines.map(({ from }) => from), lines.map(({ to }) => to)];
  const [Cg, Cf, Ct] = [plants, f, t].map((ends) =>
    coo(
      [buses, ends.length],
      ends.map((bus, k) => [bus, k, 1]),
    ),
  );
  const reactive = qg.map((own) => round(0.5 + 1.5 * Math.abs(own), 2));
  return {
    problem: {
      variables: {
        va: { size: buses },
        vm: { lower, upper, start: 1 },
        pg: {
          lower: 0,
          upper: pg.map((own, k) => (cheap[k] ? own : round(own * random.between(1.2, 2.5), 2))),
        },
        qg: { lower: reactive.map((limit) => -limit), upper: reactive },
      },
      data: {
        pd,
        qd,
        c2,
        c1,
        f,
        t,
        g: lines.map(({ g }) => g),
        b: lines.map(({ b }) => b),
        rate,
        Cg,
        Cf,
        Ct,
      },
      define: {
        c: "vm[f] * vm[t] * cos(va[f] - va[t])",
        s: "vm[f] * vm[t] * sin(va[f] - va[t])",
        pf: "g * vm[f]**2 - g * c - b * s",
        qf: "-b * vm[f]**2 + b * c - g * s",
        pt: "g * vm[t]**2 - g * c + b * s",
        qt: "-b * vm[t]**2 + b * c + g * s",
      },
      minimize: "sum(c2 * pg**2 + c1 * pg)",
      subjectTo: {
        reference: "va[0] == 0",
        active: "Cg @ pg - pd == Cf @ pf + Ct @ pt",
        reactive: "Cg @ qg - qd == Cf @ qf + Ct @ qt",
        sent: "pf**2 + qf**2 <= rate**2",
        received: "pt**2 + qt**2 <= rate**2",
      },
    },
    objective: sum(pg.map((own, k) => c2[k] * own ** 2 + c1[k] * own)),
    variables: { va, vm, pg, qg },
  };
}
