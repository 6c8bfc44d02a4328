import { expect, test } from "vitest";
import { minimize, ProblemError, resume } from "../../src/index.ts";

const near = (...values) => values.map((value) => expect.closeTo(value, 5));

const taxicab = ([a, b]) => ({
  value: Math.abs(a - 2) + Math.abs(b - 2),
  subgradient: [Math.sign(a - 2), Math.sign(b - 2)],
});
const disc = ([a, b]) => ({ value: a * a + b * b - 2, gradient: [2 * a, 2 * b] });
const IN_DISC = { objective: taxicab, inequalities: disc, start: [-3, 0.5] };

test("takes one function for a list, and `gradient` for `subgradient`", async () => {
  const result = await minimize(IN_DISC);
  expect(result).toMatchObject({ status: "optimal", objective: expect.closeTo(2, 6) });
  expect(result.constraints[0].shadowPrice).toEqual([expect.closeTo(-0.5, 3)]);
});

test("takes pairs, typed arrays, scalar bounds and null, and stays within the bounds", async () => {
  const points = [];
  const result = await minimize({
    objective(x) {
      points.push(x);
      return taxicab(x);
    },
    equalities: [([a, b]) => [a - 2 * b, Float32Array.of(1, -2)]],
    lower: 0,
    upper: [1, null],
    start: -5,
  });
  expect(result).toMatchObject({ status: "optimal", variables: { x: near(1, 0.5) } });
  expect(points.filter(([a, b]) => a < 0 || a > 1 || b < 0)).toEqual([]);
});

test("steps back from where the objective is undefined", async () => {
  const objective = ([x]) =>
    x > 0 ? { value: 50 * x - Math.log(x), gradient: [50 - 1 / x] } : { value: NaN };
  expect((await minimize({ objective, start: 1 })).variables.x).toEqual(near(0.02));
});

test("resumes with the same problem to the same answer, and with no other", async () => {
  const stopper = new AbortController();
  const { status, checkpoint } = await minimize(IN_DISC, {
    signal: stopper.signal,
    onProgress: () => stopper.abort(),
  });
  expect(status).toBe("paused");
  const [resumed, whole] = [await minimize(IN_DISC, { checkpoint }), await minimize(IN_DISC)];
  expect([resumed.variables, resumed.counts.evaluations]).toEqual([
    whole.variables,
    whole.counts.evaluations,
  ]);
  await expect(minimize({ ...IN_DISC, upper: 0.9 }, { checkpoint })).rejects.toThrow(
    "/upper: This is not as it was",
  );
  await expect(resume(checkpoint)).rejects.toThrow("Call `minimize` again");
});

test("passes on a function's own error", async () => {
  const error = new RangeError("The simulation diverged.");
  const objective = () => {
    throw error;
  };
  await expect(minimize({ objective, start: [0] })).rejects.toBe(error);
});

test.each([
  [{ objective: "abs(x)" }, "/objective: Expected a function, but found a string."],
  [{ inequalities: [disc, null] }, "/inequalities/1: Expected a function"],
  [{ equalites: disc }, "Did you mean `equalities`?"],
  [{ signal: AbortSignal.abort() }, "goes in the second argument"],
  [{ start: undefined }, "how many variables"],
  [{ start: [] }, "/start:"],
  [{ start: [0, NaN] }, "/start/1: Expected a finite number"],
  [{ lower: [0, 0, 0] }, "/lower:"],
  [{ lower: 1, upper: 0 }, "is above the upper bound"],
  [{ options: { tolerence: 1 } }, "Did you mean `tolerance`?"],
  [{ objective: () => "1" }, "returned a string, but it must return a number or { value, subgradient }"],
  [{ objective: async (x) => taxicab(x) }, "must be synchronous"],
  [{ objective: () => ({ f: 1 }) }, "nothing as its `value`"],
  [
    { objective: () => ({ value: 1, subgradient: [1] }) },
    "a list of 1 as its `subgradient`, which must be a list of 2",
  ],
  [
    { inequalities: () => ({ value: 1, gradient: [1, "2"] }) },
    "/inequalities: At x = [-3, 0.5] the function returned a string",
  ],
])("names the mistake in %o", async (change, message) => {
  const error = await minimize({ ...IN_DISC, ...change }).catch((error) => error);
  expect(error).toBeInstanceOf(ProblemError);
  expect(error.message).toContain(message);
});
