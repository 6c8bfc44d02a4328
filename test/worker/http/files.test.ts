import { evictDurableObject } from "cloudflare:test";
import { expect, test } from "vitest";
import { answerSchema } from "../../../src/worker/schemas.ts";
import { BANANA, nl, toBinary, WORKSHOP, WORKSHOP_LP } from "../../support/files.ts";
import { FROM_PYTHON } from "../../support/problems.ts";
import { essence } from "../support/api.ts";
import { DISPATCH } from "../support/problems.ts";
import { api, stubOf } from "../support/workerd.ts";

test("an MPS file is checked and solved, in any encoding", async () => {
  const legacy = Uint8Array.from(WORKSHOP.replaceAll("CHAIRS", "STÜHLE"), (letter) => letter.charCodeAt(0));
  expect((await api.post("/v1/check", WORKSHOP)).body.sizes).toMatchObject({ variables: 2, inequalities: 2 });
  expect(answerSchema.strict().parse(await api.solve(legacy))).toMatchObject({
    objective: expect.closeTo(40, 9),
    variableNames: ["STÜHLE", "TABLES"],
  });
});

test("an LP file is solved, in the sense that the query gives", async () => {
  expect((await api.solve(WORKSHOP_LP)).objective).toBeCloseTo(40, 9);
  expect((await api.post("/v1/solve?maximize=false", WORKSHOP_LP)).body.objective).toBeCloseTo(4, 9);
});

test("a binary file is stored with its query's options, and ends as an undisturbed run does", async () => {
  const whole = await api.post("/v1/solve?trace", BANANA);
  const first = await api.post("/v1/solve?trace=true&slice_iterations=5", toBinary(BANANA));
  expect([whole.status, whole.body.trace.length > 5, first.status]).toEqual([200, true, 202]);
  expect(essence((await api.resumeAll(first.body)).at(-1))).toEqual(essence(whole.body));
});

test("Python's Infinity is a bound, in a stored run too, and its NaN is refused by place", async () => {
  const evict = ({ runId }) => evictDurableObject(stubOf(runId));
  const answers = await api.resumeAll(await api.pause(FROM_PYTHON), evict);
  expect(answerSchema.strict().parse(answers.at(-1))).toMatchObject({
    status: "optimal",
    values: { rise: expect.closeTo(0, 5) },
  });
  const { errors } = await api.must(400, api.post("/v1/solve", FROM_PYTHON.replace("-5.0", "NaN")));
  expect(errors).toEqual([
    { pointer: "/variables/x/lower", message: expect.stringContaining("missing number") },
  ]);
});

test("plain lines are solved across an eviction, with their query's options", async () => {
  const lines = "variables a, b\nminimize 100 * (b - a**2)**2 + (1 - a)**2\n";
  const first = await api.must(202, api.post("/v1/solve?sliceIterations=5", lines));
  const answers = await api.resumeAll(first, ({ runId }) => evictDurableObject(stubOf(runId)));
  expect(answers.at(-1)).toMatchObject({ status: "optimal", variables: { a: expect.closeTo(1, 3) } });
});

test.each([
  ["variables x\nminimize x +\n  y", 422, { pointer: "/minimize", line: 3, column: 3 }],
  ['variables x\ndata a = csv("package.json")\nminimize x', 400, { line: 2, column: 10 }],
])("the plain lines %j are refused by line and column", async (lines, status, place) => {
  expect((await api.must(status, api.post("/v1/solve", lines))).errors).toMatchObject([place]);
});

test("the query counts toward an idempotency key, and does not touch a JSON problem", async () => {
  const post = async (query) =>
    (await api.post(`/v1/runs?${query}`, BANANA, { "Idempotency-Key": "k" })).status;
  expect([await post("seed=1"), await post("seed=1"), await post("seed=2")]).toEqual([202, 202, 422]);
  expect((await api.post("/v1/solve?maxIterations=1&campaign=x", DISPATCH)).body.status).toBe("optimal");
});

test.each([
  ["", WORKSHOP.replace("18.0", "1x"), 400, "At line 13"],
  ["", toBinary(BANANA).slice(0, -3), 400, "At byte"],
  ["", nl([2e9, 0, 0], "b; 3"), 400, "promises"],
  ["", nl([1, 0, 0], "b; 3", { 3: " 0 0 1" }), 422, "Complementarity"],
  ["?tolerence=1", WORKSHOP, 422, "Did you mean `tolerance`"],
  ["?objective=2", BANANA, 422, "no objective 2"],
])("case %# is refused with its cause", async (query, body, status, words) => {
  expect(await api.post(`/v1/solve${query}`, body)).toMatchObject({
    status,
    text: expect.stringContaining(words),
  });
});

test("a fit has its standard errors, from the query, across evictions and with spread starts", async () => {
  const fit = "variables m\ndefine f(t) = exp(m) * t\nminimize sum(([1, 2, 6] - f([0, 1, 2]))**2)";
  const whole = await api.must(200, api.post("/v1/solve?standardErrors", fit));
  // The slope 2.8 leaves 1.8 for two degrees of freedom.
  const wanted = { m: expect.closeTo(Math.sqrt(0.9 / 5) / 2.8, 7) };
  expect(answerSchema.strict().parse(whole).standardErrors).toEqual(wanted);
  const first = await api.must(202, api.post("/v1/solve?standard_errors=true&sliceIterations=1", fit));
  const answers = await api.resumeAll(first, ({ runId }) => evictDurableObject(stubOf(runId)));
  expect(essence(answers.at(-1))).toEqual(essence(whole));
  const { runId } = await api.start(`${fit}\noptions\nstandardErrors = true\nstarts = 3`);
  expect((await api.result(runId)).standardErrors).toEqual(wanted);
  const refused = await api.must(422, api.post("/v1/solve?standardErrors", WORKSHOP));
  expect(refused.errors[0].pointer).toBe("/options/standardErrors");
  await api.must(200, api.post("/v1/solve?standardErrors=likelihood", fit));
});

test("a sensitivity report is asked for in the query, and is the same from a run in the background", async () => {
  const file = "Maximize\n obj: 3 x + 5 y\nSubject To\n a: x <= 4\n b: 2 y <= 12\n c: 3 x + 2 y <= 18\nEnd\n";
  const whole = answerSchema
    .strict()
    .parse(await api.must(200, api.post("/v1/solve?sensitivity=cost", file)));
  expect(whole.sensitivity.cost).toMatchObject({
    allowableIncrease: [4.5, null],
    variables: {
      x: [
        [0, 0],
        [0, 0],
      ],
    },
  });
  expect(whole.constraints[2]).toMatchObject({
    shadowPrice: 1,
    allowableDecrease: expect.closeTo(6, 9),
    ranges: "exact",
  });
  const { runId } = await api.must(202, api.post("/v1/runs?sensitivity=cost&budgetMs=0.01", file));
  await expect
    .poll(async () => (await api.must(200, api.get(`/v1/runs/${runId}`))).sensitivity, { timeout: 20_000 })
    .toEqual(whole.sensitivity);
});
