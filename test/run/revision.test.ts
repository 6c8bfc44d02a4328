/**
 * A working state is resumed only by the revision that saved it. So `REVISION` must rise whenever saved bits change,
 * and fixtures/checkpoints/revisions.json records a digest of many such states for each.
 */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compileFixture, loadFixtures } from "../../bench/fixtures.ts";
import { generate } from "../../bench/medium/families.ts";
import { encode } from "../../src/checkpoint/codec.ts";
import { REVISION } from "../../src/run/revision.ts";
import { Run } from "../../src/run/run.ts";
import { startInterior } from "./support.ts";

const DIGESTS = JSON.parse(
  readFileSync(new URL("../../fixtures/checkpoints/revisions.json", import.meta.url), "utf8"),
);

/** Adds the state after each of the first steps, and at the end. The work done is left out: it moves only the pauses. */
function digestRun(hash, run) {
  for (let slice = 0; slice <= 40 && !run.finished; slice++) {
    run.advance(slice < 40 ? { budgetMs: 1e-9 } : { sliceIterations: 150 });
    const { record, working } = run.state;
    hash.update(
      encode([record.best, record.certificate, record.counts, record.outcome, { ...working, revision: 0 }]),
    );
  }
}

// The last digits of exp, log and pow are those of one engine on one processor.
test.runIf(process.versions.node.startsWith("24.") && process.arch === "x64")(
  "saved bits change only with the revision",
  () => {
    const hash = createHash("sha256");
    const small = loadFixtures().filter((fixture) => JSON.stringify(fixture).length < 2500);
    for (const fixture of small) {
      const problem = compileFixture(fixture);
      if (problem.tape.slots > 300) continue;
      for (const start of [Run.start, startInterior]) digestRun(hash, start(problem));
    }
    for (const fixture of loadFixtures({ problems: ["hs071", "cb3-sphere"] }))
      for (const options of [{ structure: false }, { method: "classic" }, { starts: 2 }])
        digestRun(hash, Run.start(compileFixture(fixture, options)));
    for (const name of ["battery-168", "image-12x12"])
      digestRun(hash, startInterior(compileFixture(generate(name))));
    const digest = hash.digest("hex").slice(0, 16);
    expect(Object.entries(DIGESTS).at(-1), "Raise REVISION, and add its digest").toEqual([
      String(REVISION),
      digest,
    ]);
  },
);
