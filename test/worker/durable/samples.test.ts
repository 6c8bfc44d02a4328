import { expect, test } from "vitest";
import version1 from "../../../fixtures/checkpoints/runs-v1.json" with { type: "json" };
import { DISPATCH_OPTIMUM, valley } from "../support/problems.ts";
import { api, changeRecord, inStorage } from "../support/workerd.ts";

test.each(Object.entries(version1))(
  "a %s run stored in format 1 opens whole, and goes on from its best point",
  async (_, rows) => {
    const { runId } = await api.pause(valley(4, { sliceIterations: 1 }));
    await inStorage(runId, ({ sql }) => {
      sql.exec("DELETE FROM blobs");
      for (const { kind, serial, part, bytes } of rows) {
        sql.exec(
          "INSERT INTO blobs VALUES (?, ?, ?, ?)",
          kind,
          serial,
          part,
          Uint8Array.fromBase64(bytes).buffer,
        );
      }
    });
    await changeRecord(runId, { runId });
    const stored = await api.view(runId);
    expect(stored).toMatchObject({ status: "paused", counts: { slices: 2 } });
    const answers = await api.resumeAll(stored);
    expect(answers[1].counts.slices).toBe(3);
    expect(answers[1].counts.iterations).toBeGreaterThanOrEqual(stored.counts.iterations);
    if (stored.feasible) expect(answers[1].objective).toBeLessThanOrEqual(stored.objective);
    for (const { warning } of answers.slice(1)) expect(warning).toContain("another version of the solver");
    expect(answers.at(-1).objective).toBeCloseTo(DISPATCH_OPTIMUM, 2);
  },
);
