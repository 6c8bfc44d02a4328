/** Small problems with known answers, for tests of the interfaces. */

export const PLANTS = {
  name: "three plants, one load",
  variables: { p: { size: 3, lower: 0, upper: [80, 120, null], start: 50 } },
  data: { base: [20, 25, 32], peak: [45, 38, 40], knee: [60, 70, 50], loss: [4e-4, 2e-4, 1e-4] },
  define: { cost: "max(base * p, base * knee + peak * (p - knee))" },
  minimize: "sum(cost)",
  subjectTo: { balance: "sum(p) - loss @ p**2 == 210" },
};

export const PLANTS_COST = 5836.17965;

/** As Python's `json.dumps` writes it. Its minimum is 0, at x = [1, 1]. */
export const FROM_PYTHON =
  '{"variables": {"x": {"lower": [-Infinity, -5.0], "upper": Infinity, "start": [-1.2, 1]}}, "define": {"rise": "x[1] - x[0]**2"}, "minimize": "100 * rise**2 + (1 - x[0])**2", "options": {"sliceIterations": 4, "report": true}}';

/** Its minimum, 0, lies along a curved valley, so no method gets there in a few iterations. */
export const VALLEY = {
  variables: { x: { start: [-1.2, 1] } },
  minimize: "100 * (x[1] - x[0]**2)**2 + (1 - x[0])**2",
};

/** Of fixtures/tables/diet.sgrg, as SciPy's `linprog` finds it. */
export const DIET_COST = 3.74652926;
