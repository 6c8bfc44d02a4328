/** Problems whose data changes, for the tests of parameters. */

const N = 6;
const x = { size: N, lower: -3, upper: 3 };
const positive = ({ vector, unit }, length = N) => vector(length, () => 0.5 + unit());

/** `draw` gives data that keeps the structure. Where a kink may be concave, the program is lowered again. */
export const CHANGING = {
  "costs, a matrix and limits": {
    problem: { variables: { x }, minimize: "c @ x", subjectTo: ["A @ x <= b", "sum(x) == total / 2"] },
    draw: (r) => ({ c: r.vector(N), A: r.matrix(4, N), b: positive(r, 4), total: r.unit() }),
  },
  "a battery": {
    problem: {
      variables: { u: { size: N, lower: "-rate", upper: "rate" } },
      define: { level: "start + cumsum(u)", grid: "load + u" },
      minimize: "price @ pos(grid) / eta + 0.01 * sum(abs(u))",
      subjectTo: ["0 <= level <= capacity"],
    },
    draw: (r) => ({
      price: positive(r),
      load: r.vector(N),
      start: r.unit(),
      rate: 0.5 + r.unit(),
      capacity: 2 + r.unit(),
      eta: 0.8 + 0.1 * r.unit(),
    }),
  },
  "a tariff written with where": {
    problem: {
      variables: { x },
      minimize: "sum(where(x + load > 0, buy, sell) * (x + load)) + sum((x - 1)**2) / 4",
    },
    draw: (r) => ({ load: r.vector(N), buy: 1 + r.unit(), sell: 0.5 * r.unit() }),
  },
  "a portfolio": {
    problem: {
      variables: { x: { size: N, lower: 0 } },
      maximize: "mu @ x - risk * quad_form(x, F.T @ F) - fee * norm(x - held, 1)",
      subjectTo: ["sum(x) == 1"],
    },
    draw: (r) => ({
      mu: r.vector(N),
      F: r.matrix(8, N),
      risk: 1 + r.unit(),
      fee: 0.3 + r.unit(),
      held: positive(r).map((v) => v / N),
    }),
  },
  "a fit": {
    problem: { variables: { a: { start: 1 }, k: { start: 0.1 } }, minimize: "w @ (a * exp(-k * t) - y)**2" },
    draw: (r) => ({
      t: r.vector(N, (i) => i + r.unit()),
      y: r.vector(N, (i) => 3 / (1 + i) + 0.1 * r.unit()),
      w: positive(r),
    }),
  },
  "a sparse matrix": {
    problem: { variables: { x }, minimize: "sum_squares(S @ x - b) + norm(x - b) + max(x - b)" },
    draw: (r) => ({
      S: {
        shape: [N, N],
        row: [0, 1, 2, 3, 4, 5, 0, 0],
        col: [0, 1, 2, 3, 4, 5, 5, 5],
        data: positive(r, 8),
      },
      b: r.vector(N),
    }),
  },
  "an exponent, a root and a threshold": {
    problem: {
      variables: { x: { size: N, lower: ["least", 0.1, 0.1, "2 * least", 0.1, 0.1], start: "1 + least" } },
      minimize:
        "sum(x**p) - sum(sqrt(x + least)) + sum(huber(x - 3, delta)) + sum(maximum(x, least)) + sum(p / x)",
    },
    draw: (r) => ({ p: 2.1 + r.unit(), least: 0.5 + r.unit(), delta: 0.5 + r.unit() }),
  },
  "a sum that is used often": {
    problem: {
      variables: { x },
      define: { s: "w @ x + shift" },
      minimize: "exp(s) + gain * s + sum((x - gain * s)**2) + gain * abs(s - 1)",
      subjectTo: ["gain * s >= -5"],
    },
    draw: (r) => ({ w: r.vector(N), shift: r.unit(), gain: 0.2 + r.unit() }),
  },
  "linear algebra on the data": {
    problem: {
      variables: { x },
      define: { M: "diag(9 * d) + 1" },
      minimize:
        "sum_squares(np.linalg.cholesky(M) @ x - solve(M, b)) + sum(sqrt(x**2 + d**2)) + sum(solve(M, x))",
    },
    draw: (r) => ({ d: positive(r), b: r.vector(N) }),
  },
  "a tiered price": {
    problem: { variables: { x }, minimize: "sum(minimum(x, tier) + peak * pos(x - tier)) + sum((x - 2)**2)" },
    draw: (r) => ({ tier: positive(r), peak: 2 + r.unit() }),
    relowers: true,
  },
};

const bowl = (more, rest = {}) => ({
  variables: { x },
  minimize: `sum((x - arange(${N}))**2) + ${more}`,
  ...rest,
});
const each = (name, ...values) => values.map((value) => ({ [name]: value }));
const sparse = (row, data) => ({ shape: [N, N], row, col: [0, 1], data });

/** Ticks that change the structure, or that come near to it, with the number of compiles that they take. */
export const RESTRUCTURING = {
  length: {
    problem: {
      variables: { x: { size: "len(p)" }, y: {} },
      minimize: "sum(abs(x - y - p)) + sum(x**2) + y**2",
    },
    ticks: each("p", [1, 2], [2, 3], [1, 2, 3], [4]),
    compiles: 3,
  },
  size: {
    problem: { variables: { x: { size: "n" } }, minimize: "sum((x - 1)**2) + n" },
    ticks: each("n", 2, 2, 3),
    compiles: 2,
  },
  index: { problem: bowl("x[k]"), ticks: each("k", 0, 0, 4), compiles: 2 },
  mask: {
    problem: bowl("sum(x[p > 1]) + p @ x"),
    ticks: each("p", [0, 2, 0, 2, 0, 0], [0.5, 3, 1, 4, 0, 0], [2, 2, 0, 0, 0, 0]),
    compiles: 2,
  },
  "the sign of a kink": {
    problem: bowl("w * sum(abs(x + 1))"),
    ticks: each("w", 1, -0.1, 0, 2),
    compiles: 1,
  },
  "a coefficient through 0 and 1": { problem: bowl("w * x[1]"), ticks: each("w", 1, 0, 3, -1), compiles: 1 },
  "a weight of 0 on what is undefined": {
    problem: bowl("w * -log(2 - x[5])"),
    ticks: each("w", 1, 2, 0, 0),
    compiles: 2,
  },
  "an exponent": { problem: bowl("abs(x[2])**p"), ticks: each("p", 2, 3, 3.5, 1), compiles: 3 },
  "a range to an equality": {
    problem: bowl("0", { subjectTo: ["1 <= sum(x) <= most"] }),
    ticks: each("most", 2, 3, 1, 4),
    compiles: 3,
  },
  "bounds that meet": {
    problem: bowl("y * x[0]", { variables: { x, y: { lower: 1, upper: "most" } } }),
    ticks: each("most", 1, 3, 1),
    compiles: 1,
  },
  "a bound that settles a kink": {
    problem: { variables: { y: { lower: "least", upper: 9 } }, minimize: "abs(y) + 0.5 * y" },
    ticks: each("least", 1, -4, 2),
    compiles: 1,
  },
  "a bound that a domain tightens": {
    problem: { variables: { y: { lower: "least", upper: 9 } }, minimize: "cp.power(y, 3) + y" },
    ticks: each("least", -1, 2, 2),
    compiles: 2,
  },
  "a sparse pattern": {
    problem: bowl("sum(S @ x)"),
    ticks: each("S", sparse([0, 1], [1, 0]), sparse([0, 1], [0, 2]), sparse([1, 1], [1, 2])),
    compiles: 2,
  },
  "a record's numbers": {
    problem: bowl("parts.cost @ x[:2] + parts[1].mass * x[2] + car.speed * x[3]"),
    ticks: [1, 2, 3].map((k) => ({
      parts: [
        { name: "a", cost: k, mass: 2 },
        { mass: 3 * k, name: k < 3 ? "b" : "c", cost: -k },
      ],
      car: { time: 100 * k, speed: k },
    })),
    compiles: 2,
  },
  "a limit to none": {
    problem: bowl("0", {
      variables: { x: { size: N, upper: "2 * cap" } },
      subjectTo: ["cap >= x - 1", "x <= scale * cap"],
    }),
    ticks: [
      [1, 1],
      [2, 1],
      [null, 1],
      [null, 1],
      ["inf", 2],
      [0.5, 2],
    ].map(([first, scale], k) => ({ cap: [1, 1, 1, 1, k, first], scale })),
    compiles: 4,
  },
  "truth values": {
    problem: bowl("sum(x[on])"),
    ticks: [true, true, false].map((first) => ({ on: [first, true, false, true, false, true] })),
    compiles: 2,
  },
  "sides that meet": {
    problem: bowl("where(x[1] > 0, a, 1) * x[1]"),
    ticks: each("a", 2, 3, 0.5),
    compiles: 2,
  },
  "a definite matrix's limit": {
    problem: {
      variables: { X: { size: [2, 2] } },
      maximize: "cp.log_det(X)",
      subjectTo: ["trace(X) <= t", "X == X.T"],
    },
    ticks: each("t", 2, 4),
    compiles: 2,
  },
};
