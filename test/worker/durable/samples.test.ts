import { expect, test } from "vitest";
import version1 from "../../../fixtures/checkpoints/runs-v1.json" with { type: "json" };
import version2 from "../../../fixtures/checkpoints/runs-v2.json" with { type: "json" };
import { DISPATCH_OPTIMUM, valley } from "../support/problems.ts";
import { api, changeRecord, inStorage } from "../support/workerd.ts";

const samples = [version1, version2].flatMap((runs, k) =>
  Object.entries(runs).map(([kind, rows]) => [kind, k + 1, rows]),
);

test.each(samples)(
  "a %s run stored in format %i opens whole, and goes on from its state or its best point",
  async (_, version, rows) => {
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
    // Format 2 goes on from its working state for as long as the solver's revision is the sample's.
    for (const { warning } of answers.slice(1))
      if (version === 1 || warning) expect(warning).toContain("another version of the solver");
    expect(answers.at(-1).objective).toBeCloseTo(DISPATCH_OPTIMUM, 2);
  },
);
