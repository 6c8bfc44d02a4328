/** Trying a Worker of one's own that mounts `sgrg/worker`. */
import { expect } from "vitest";
import { VALLEY } from "./problems.ts";
import { startServer } from "./server.ts";

export const mountingConfig = (main: string): string => `
name = "mine"
main = "${main}"
compatibility_date = "2026-11-01"

[[durable_objects.bindings]]
name = "RUNS"
class_name = "SolverRun"

[exports.SolverRun]
type = "durable-object"
storage = "sqlite"
`;

/** Serves the Worker in `cwd`, and has it pause a run and resume it to the end. */
export async function expectPauseAndResume(cwd: string, mount: string): Promise<void> {
  const server = await startServer({ cwd });
  const post = async (path: string, body: unknown) => {
    const response = await fetch(`${server.url}${mount}/v1${path}`, {
      method: "POST",
      body: JSON.stringify(body),
    });
    return { code: response.status, answer: await response.json() };
  };
  try {
    const paused = await post("/solve", { ...VALLEY, options: { sliceIterations: 1 } });
    expect(paused).toMatchObject({ code: 202, answer: { status: "paused" } });
    const path = `/checkpoints/${paused.answer.checkpointId}/resume`;
    const ended = await post(path, { options: { sliceIterations: 1e6 } });
    expect(ended).toMatchObject({
      code: 200,
      answer: { status: "optimal", objective: expect.closeTo(0, 6) },
    });
  } finally {
    await server.stop();
  }
}
