/**
 * `npm run samples`: writes the current format's samples to fixtures/checkpoints. Those of a released
 * version stay as they are for ever, so run this only after raising FORMAT_VERSION.
 */
import { globSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { FORMAT_VERSION } from "../../src/checkpoint/format.ts";
import { minimize, solve } from "../../src/index.ts";
import { DISPATCH, withOptions } from "../worker/support/problems.ts";
import { asOfAnotherRevision, BUDGETS, DIAMOND, pauseAfter, WELLS } from "./sample-runs.ts";
import { startServer } from "./server.ts";

const KINDS = {
  metric: { sliceIterations: 1 },
  blackBox: { structure: false, sliceIterations: 2 },
  classic: { method: "classic", maxIterations: 300 },
  starts: { starts: 3 },
};

const persistTo = mkdtempSync(join(tmpdir(), "sgrg-samples-"));
const samples = {};
for (const [kind, options] of Object.entries(KINDS)) {
  const server = await startServer({ persistTo: join(persistTo, kind), vars: { RETENTION_DAYS: "36500" } });
  const post = async (path, body) => (await fetch(server.url + path, { method: "POST", body })).json();
  const first = await post(
    "/v1/solve",
    JSON.stringify(withOptions(DISPATCH, { sliceIterations: 3, ...options })),
  );
  await post(`/v1/checkpoints/${first.checkpointId}/resume`, "");
  await server.stop();
  const databases = globSync(join(persistTo, kind, "**/*SolverRun/*.sqlite")).map(
    (file) => new DatabaseSync(file),
  );
  const database = databases.find((one) =>
    one.prepare("SELECT 1 FROM sqlite_master WHERE name = 'blobs'").get(),
  );
  const rows = database.prepare("SELECT kind, serial, part, bytes FROM blobs").all();
  samples[kind] = rows.map((row) => ({ ...row, bytes: Buffer.from(row.bytes).toString("base64") }));
  for (const one of databases) one.close();
}
rmSync(persistTo, { recursive: true });
writeFileSync(`fixtures/checkpoints/runs-v${FORMAT_VERSION}.json`, `${JSON.stringify(samples, null, 1)}\n`);
writeFileSync(
  `fixtures/checkpoints/starts-v${FORMAT_VERSION}.checkpoint`,
  await pauseAfter(25, solve, WELLS),
);
writeFileSync(
  `fixtures/checkpoints/minimize-v${FORMAT_VERSION}.checkpoint`,
  await pauseAfter(3, minimize, DIAMOND),
);
writeFileSync(
  `fixtures/checkpoints/scenarios-v${FORMAT_VERSION}.checkpoint`,
  asOfAnotherRevision(await pauseAfter(7, solve, BUDGETS)),
);
