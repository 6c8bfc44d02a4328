import fc from "fast-check";
import { afterAll, beforeAll, expect, inject, test, vi } from "vitest";
import { answerSchema, problemDetailsSchema } from "../../../src/worker/schemas.ts";
import { fuzzParameters } from "../../support/fuzz.ts";
import { DISPATCH, FAR_FROM_FEASIBLE, manyOptima, valley } from "../support/problems.ts";
import { api, apiWith } from "../support/workerd.ts";

/** One that pauses is stored, so a small limit on a run's work keeps the cases both short and out of storage. */
const brief = apiWith({ MAX_RUN_MS: "1" });

const KEYS = [
  "variables",
  "data",
  "define",
  "minimize",
  "maximize",
  "subjectTo",
  "options",
  "size",
  "lower",
  "upper",
]
  .concat([
    "start",
    "method",
    "starts",
    "seed",
    "trace",
    "budgetMs",
    "sliceIterations",
    "tolerance",
    "maxIterations",
  ])
  .concat(["x", "p", "", "__proto__", "constructor", "toString", "a/b~c", "θ"]);
const TEXTS = [
  "inf",
  "-inf",
  "nan",
  "3",
  "classic",
  "x",
  "p",
  "x[9]",
  "sum(x) == 1",
  "log(-x[0])",
  "1 / 0",
  "p @ p <= -1",
];
const NUMBERS = [0, -0, -1, 1, 2, 0.5, 1e-320, 1e-9, 1e9, 2 ** 31, 2 ** 53, 1e154, 1e308, -1e308];

const key = fc.constantFrom(...KEYS);
const leaf = fc.oneof(fc.constantFrom(...NUMBERS), fc.constantFrom(...TEXTS, null, true, false), fc.string());
const value = fc.oneof(
  { weight: 3, arbitrary: leaf },
  fc.array(fc.oneof(leaf, fc.array(leaf, { maxLength: 3 })), { maxLength: 4 }),
  fc.dictionary(key, leaf, { maxKeys: 3 }),
  fc.jsonValue({ maxDepth: 3 }),
);
const change = fc.record({
  place: fc.nat(),
  kind: fc.constantFrom("set", "set", "add", "remove"),
  key,
  value,
});

function places(node) {
  if (typeof node !== "object" || node === null) return [];
  return Object.keys(node).flatMap((name) => [[node, name], ...places(node[name])]);
}

function changed(original, changes) {
  const tree = structuredClone(original);
  for (const { place, kind, key, value } of changes) {
    const all = places(tree);
    const [parent, name] = all[place % all.length] ?? [tree, key];
    const property = { value: structuredClone(value), enumerable: true, writable: true, configurable: true };
    if (kind === "remove") delete parent[name];
    else Object.defineProperty(parent, kind === "add" ? key : name, property);
  }
  return JSON.stringify(tree);
}

const variants = (...originals) =>
  fc
    .tuple(fc.constantFrom(...originals), fc.array(change, { minLength: 1, maxLength: 2 }))
    .map(([original, changes]) => changed(original, changes));

const garbled = (texts) =>
  fc.tuple(texts, fc.nat(), fc.nat(3), fc.uint8Array({ maxLength: 3 })).map(([text, place, cut, put]) => {
    const bytes = [...new TextEncoder().encode(text)];
    return Uint8Array.from(bytes.toSpliced(place % bytes.length, cut, ...put));
  });

const bodies = (texts) =>
  fc.oneof({ weight: 6, arbitrary: texts }, garbled(texts), fc.oneof(fc.json(), fc.uint8Array()));

function expectExplained({ status, body, text }) {
  expect(status, text).toBeLessThan(500);
  if (status >= 400) expect(problemDetailsSchema.parse(body).detail).not.toBe("");
  if (status === 400 || status === 422) expect(body.errors.length).toBeGreaterThan(0);
}

beforeAll(() => void vi.spyOn(console, "info").mockImplementation(() => {}));
afterAll(() => vi.restoreAllMocks());

test("a changed problem is solved, or refused with its cause", { timeout: 0 }, async () => {
  const statuses = new Set();
  const problems = variants(
    DISPATCH,
    FAR_FROM_FEASIBLE,
    valley(3, { trace: true }),
    manyOptima({ starts: 2, seed: 1 }),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom("/v1/solve", "/v1/solve", "/v1/check"),
      bodies(problems),
      async (path, body) => {
        const answer = await brief.post(path, body);
        statuses.add(answer.status);
        expectExplained(answer);
        // The schema has no null, which is what JSON makes of a number that is not finite.
        if (path === "/v1/solve" && answer.status < 400) answerSchema.parse(answer.body);
      },
    ),
    fuzzParameters(inject("fuzzCases"), 1000),
  );
  expect([...statuses].sort()).toEqual([200, 400, 422]);
});

test("so are changed IDs, headers and options of a resume", { timeout: 0 }, async () => {
  const first = await api.pause(valley(4, { sliceIterations: 1 }));
  const path = fc
    .tuple(
      fc.constantFrom("checkpoints", "runs"),
      fc.oneof(fc.constantFrom(first.runId, first.checkpointId), fc.string().map(encodeURIComponent)),
      fc.constantFrom("", "", "9", "%", "%00", "-1", "e99"),
      fc.constantFrom("", "/resume", "/pause", "/"),
    )
    .map(([kind, id, tail, action]) => `/v1/${kind}/${id}${tail}${action}`);
  const headers = fc.dictionary(
    fc.constantFrom("Authorization", "Content-Type", "Content-Encoding", "Origin"),
    fc.string(),
  );
  const options = bodies(variants({ options: { budgetMs: 1, sliceIterations: 1 } }));
  const statuses = new Set();
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom("GET", "POST", "PUT"),
      path,
      headers,
      options,
      async (method, path, headers, body) => {
        const answers = [
          await api.call(method, path, undefined, headers),
          await api.resume(first.checkpointId, body),
        ];
        for (const answer of answers) {
          statuses.add(answer.status);
          expectExplained(answer);
        }
      },
    ),
    fuzzParameters(inject("fuzzCases"), 300),
  );
  expect([...statuses]).toEqual(expect.arrayContaining([202, 400, 404, 405, 422]));
});
