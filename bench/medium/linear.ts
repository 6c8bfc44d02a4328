/** Piecewise-linear problems as a user writes them, each with the linear programme that one would derive by hand. */
import { coo, round, sum, tabulate } from "../arrays.ts";
import { Random } from "../random.ts";
import type { Linear } from "./generated.ts";
import { lattice } from "./lattice.ts";
import { Programme, type Term, terms } from "./programme.ts";

const FREE = { lower: -Infinity };

const pick = (x: ArrayLike<number>, columns: number[]): number[] => columns.map((column) => x[column]);
const bump = (hour: number, at: number, width: number): number =>
  Math.exp(-((((hour % 24) - at) / width) ** 2));

/** Daily returns: a market factor, and each asset's own drift and noise. */
function returns(random: Random, days: number, assets: number): number[][] {
  const beta = random.vector(assets, 0.3, 1.4);
  const drift = random.vector(assets, 1e-4, 8e-4);
  const noise = random.vector(assets, 0.006, 0.025);
  return tabulate(days, () => {
    const market = 0.008 * random.normal() * (random.chance(0.05) ? 3 : 1);
    return beta.map((own, j) => round(drift[j] + own * market + noise[j] * random.normal(), 4));
  });
}

/** A house with solar panels, a tariff by time of day, and a charge on its peak. */
export function battery(hours: number): Linear {
  const random = new Random(hours);
  const sun = random.vector(Math.ceil(hours / 24), 1, 5);
  const load = tabulate(hours, (t) => {
    const use = 0.6 + 1.2 * bump(t, 7.5, 1.5) + 2.8 * bump(t, 19, 2.5);
    return round(use * random.between(0.6, 1.4) - sun[Math.floor(t / 24)] * bump(t, 12.5, 3), 2);
  });
  const buy = tabulate(hours, (t) => round(0.12 + 0.25 * bump(t, 18.5, 3) + random.between(0, 0.05), 3));
  return {
    problem: {
      variables: { p: { size: hours, lower: -5, upper: 5 }, e: { size: hours + 1, lower: 0, upper: 13.5 } },
      data: { load, buy },
      define: { net: "load + p" },
      minimize: "sum(max(buy * net, 0.05 * net)) + 0.01 * sum(abs(p)) + 8 * max(net)",
      subjectTo: ["e[1:] == e[:-1] + min(0.95 * p, p / 0.95)", "e[0] == 5", "e[-1] >= 5"],
    },
    // Charging while discharging would waste energy that can be sold, so splitting p loses nothing.
    restate() {
      const programme = new Programme();
      const [charge, release] = [0, 1].map(() => programme.columns(hours, { cost: 0.01, upper: 5 }));
      const e = programme.columns(hours + 1, { upper: 13.5 });
      const bought = programme.columns(hours, { cost: buy });
      const sold = programme.columns(hours, { cost: -0.05 });
      const [peak] = programme.columns(1, { cost: 8, ...FREE });
      programme.lower[e[0]] = programme.upper[e[0]] = programme.lower[e[hours]] = 5;
      for (let t = 0; t < hours; t++) {
        programme.row(terms([e[t + 1], e[t], charge[t], release[t]], [1, -1, -0.95, 1 / 0.95]), 0);
        programme.row(terms([bought[t], sold[t], charge[t], release[t]], [1, -1, -1, 1]), load[t]);
        programme.row(terms([peak, charge[t], release[t]], [1, -1, 1]), load[t], Infinity);
      }
      return {
        programme,
        variables: (x) => ({ p: charge.map((j, t) => x[j] - x[release[t]]), e: pick(x, e) }),
      };
    },
  };
}

/** A broken line through noise and outliers. */
export function trend(n: number): Linear {
  const random = new Random(n);
  let [level, slope] = [20, 0];
  const y = tabulate(n, () => {
    if (random.chance(0.01)) slope = random.between(-0.1, 0.1);
    level += slope;
    return round(level + random.normal() * (random.chance(0.05) ? 5 : 0.5), 3);
  });
  return {
    problem: {
      variables: { x: { size: n } },
      data: { y },
      minimize: "norm(x - y, 1) + 30 * norm(diff(diff(x)), 1)",
    },
    restate() {
      const programme = new Programme();
      const line = programme.columns(n, FREE);
      for (let i = 0; i < n; i++)
        programme.row(terms([line[i], ...programme.columns(2, { cost: 1 })], [1, -1, 1]), y[i]);
      for (let i = 2; i < n; i++)
        programme.row(
          terms([...line.slice(i - 2, i + 1), ...programme.columns(2, { cost: 30 })], [1, -2, 1, -1, 1]),
          0,
        );
      return { programme, variables: (x) => ({ x: pick(x, line) }) };
    },
  };
}

/** Freight by distance, a surcharge past 60 units a route, and a penalty on demand that is not met. */
export function transport(plants: number, markets: number): Linear {
  const random = new Random(plants * markets);
  const [from, to] = [plants, markets].map((count) => tabulate(count, () => random.vector(2, 0, 50)));
  const C = from.map(([x, y]) => to.map(([u, v]) => round(2 + Math.hypot(x - u, y - v), 2)));
  const demand = random.vector(markets, 20, 180).map(Math.round);
  const supply = random.vector(plants, 0.5, 1.5).map((share) => Math.round((share * sum(demand)) / plants));
  return {
    problem: {
      variables: { X: { size: [plants, markets], lower: 0 } },
      data: { C, demand, supply },
      minimize: "sum(C * X + 5 * pos(X - 60)) + 50 * sum(pos(demand - sum(X, axis=0)))",
      subjectTo: ["sum(X, axis=1) <= supply"],
    },
    restate() {
      const programme = new Programme();
      const routes = C.map((costs) =>
        costs.map((cost) => programme.columns(2, { cost: [cost, cost + 5], upper: [60, Infinity] })),
      );
      const unmet = programme.columns(markets, { cost: 50 });
      for (const [i, own] of routes.entries()) programme.row(terms(own.flat()), -Infinity, supply[i]);
      for (const [j, wanted] of demand.entries())
        programme.row(terms([...routes.flatMap((own) => own[j]), unmet[j]]), wanted, Infinity);
      return {
        programme,
        variables: (x) => ({ X: routes.map((own) => own.map((route) => sum(pick(x, route)))) }),
      };
    },
  };
}

/** The mean loss on the worst 5% of days, plus the cost of trading away from equal weights. */
export function cvar(days: number, n: number): Linear {
  const R = returns(new Random(days), days, n).map((day) => day.map((value) => round(100 * value, 2)));
  const k = Math.ceil(days / 20);
  return {
    problem: {
      variables: { w: { size: n, lower: 0, upper: 0.2 } },
      data: { R, k, n },
      minimize: "sum_largest(-R @ w, k) / k + 0.2 * norm(w - 1 / n, 1)",
      subjectTo: ["sum(w) == 1"],
    },
    restate() {
      const programme = new Programme();
      const w = programme.columns(n, { upper: 0.2 });
      const threshold = programme.columns(1, { cost: 1, ...FREE });
      for (const day of R)
        programme.row(
          [...terms(w, day), ...terms([...threshold, ...programme.columns(1, { cost: 1 / k })])],
          0,
          Infinity,
        );
      for (const j of w) programme.row(terms([j, ...programme.columns(2, { cost: 0.2 })], [1, -1, 1]), 1 / n);
      programme.row(terms(w), 1);
      return { programme, variables: (x) => ({ w: pick(x, w) }) };
    },
  };
}

/** The 90th percentile, from uncentred columns whose units run from hundredths to thousands. */
export function quantile(rows: number, n: number): Linear {
  const random = new Random(rows);
  const exponent = tabulate(n, (j) => (j % 6) - 2);
  const centre = random.vector(n, 1, 8);
  const effect = random.vector(n, -2, 2);
  const standard = tabulate(rows, () => centre.map((mean) => mean + random.normal()));
  const A = standard.map((row) => row.map((value, j) => round(value * 10 ** exponent[j], 3 - exponent[j])));
  const y = standard.map((row) =>
    round(50 + sum(row.map((value, j) => value * effect[j])) + row[0] * Math.exp(0.6 * random.normal()), 3),
  );
  return {
    problem: {
      variables: { w: { size: n }, b: {} },
      data: { A, y },
      define: { r: "y - A @ w - b" },
      minimize: "sum(max(0.9 * r, -0.1 * r))",
    },
    restate() {
      const programme = new Programme();
      const w = programme.columns(n, FREE);
      const [b] = programme.columns(1, FREE);
      for (const [i, row] of A.entries())
        programme.row(
          terms([...w, b, ...programme.columns(2, { cost: [0.9, 0.1] })], [...row, 1, 1, -1]),
          y[i],
        );
      return { programme, variables: (x) => ({ w: pick(x, w), b: x[b] }) };
    },
  };
}

/** A pumped reservoir trades on hourly prices. Its level is a running sum, with no variable of its own. */
export function reservoir(hours: number): Linear {
  const random = new Random(hours);
  let weather = 0;
  const price = tabulate(hours, (t) => {
    weather = 0.97 * weather + 3 * random.normal();
    return round(45 + 20 * bump(t, 8, 2) + 35 * bump(t, 19, 2.5) + weather + 4 * random.normal(), 2);
  });
  const inflow = tabulate(hours, (t) => round(6 + 4 * Math.sin(t / 700) + random.between(-1, 1), 1));
  return {
    problem: {
      variables: {
        pump: { size: hours, lower: 0, upper: 40 },
        release: { size: hours, lower: 0, upper: 60 },
      },
      data: { price, inflow },
      define: { level: "400 + cumsum(inflow + 0.8 * pump - release)" },
      maximize: "price @ (release - pump)",
      subjectTo: ["100 <= level <= 900", "level[-1] >= 400"],
    },
    restate() {
      const programme = new Programme();
      const pump = programme.columns(hours, { cost: price, upper: 40 });
      const release = programme.columns(hours, { cost: price.map((value) => -value), upper: 60 });
      const level = programme.columns(hours + 1, { lower: 100, upper: 900 });
      programme.lower[level[0]] = programme.upper[level[0]] = programme.lower[level[hours]] = 400;
      for (let t = 0; t < hours; t++)
        programme.row(terms([level[t + 1], level[t], pump[t], release[t]], [1, -1, -0.8, 1]), inflow[t]);
      return { programme, variables: (x) => ({ pump: pick(x, pump), release: pick(x, release) }) };
    },
  };
}

/** The mix of funds whose worst fall from a running maximum is least. */
export function drawdown(days: number, funds: number): Linear {
  const R = returns(new Random(days), days, funds);
  return {
    problem: {
      variables: { w: { size: funds, lower: 0 } },
      data: { R, n: days },
      define: { c: "cumsum(R @ w)", peak: "[max(c[:i+1]) for i in range(n)]" },
      minimize: "max(peak - c)",
      subjectTo: ["sum(w) == 1"],
    },
    restate() {
      const programme = new Programme();
      const w = programme.columns(funds);
      const fall = programme.columns(days);
      const [worst] = programme.columns(1, { cost: 1 });
      for (let t = 1; t < days; t++) {
        programme.row(terms([fall[t], fall[t - 1], ...w], [1, -1, ...R[t]]), 0, Infinity);
        programme.row(terms([worst, fall[t]], [1, -1]), 0, Infinity);
      }
      programme.row(terms(w), 1);
      return { programme, variables: (x) => ({ w: pick(x, w) }) };
    },
  };
}

/** Flow either way along the streets of a lattice, dearer past a capacity. The balance has a redundant row. */
export function network(rows: number, columns: number): Linear {
  const random = new Random(rows * columns);
  const nodes = rows * columns;
  const arcs = lattice(rows, columns);
  const cost = arcs.map(() => round(random.between(1, 5), 2));
  const capacity = arcs.map(() => Math.round(random.between(5, 30)));
  const demand = tabulate(nodes, () => Math.round(random.between(0, 6)));
  const depots = random.permutation(nodes).slice(0, Math.ceil(nodes / 25));
  const total = sum(demand);
  for (const [k, node] of depots.entries()) demand[node] -= Math.floor((total + k) / depots.length);
  const B = coo(
    [nodes, arcs.length],
    arcs.flatMap(([from, to], k): [number, number, number][] => [
      [from, k, -1],
      [to, k, 1],
    ]),
  );
  return {
    problem: {
      variables: { f: { size: arcs.length } },
      data: { B, cost, capacity, demand },
      minimize: "cost @ (abs(f) + 3 * pos(abs(f) - capacity))",
      subjectTo: ["B @ f == demand"],
    },
    restate() {
      const programme = new Programme();
      const directions = [1, 1, -1, -1];
      const parts = cost.map((own, k) =>
        programme.columns(4, {
          cost: [own, 4 * own, own, 4 * own],
          upper: [capacity[k], Infinity, capacity[k], Infinity],
        }),
      );
      const balances = tabulate(nodes, (): Term[] => []);
      for (const [k, sign] of B.data.entries())
        balances[B.row[k]].push(
          ...terms(
            parts[B.col[k]],
            directions.map((way) => sign * way),
          ),
        );
      for (const [node, balance] of balances.entries()) programme.row(balance, demand[node]);
      return {
        programme,
        variables: (x) => ({ f: parts.map((own) => sum(own.map((j, k) => directions[k] * x[j]))) }),
      };
    },
  };
}
