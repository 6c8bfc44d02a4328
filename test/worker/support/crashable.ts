import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { startServer } from "../../support/server.ts";
import { apiOver } from "./api.ts";

/** A real server for one test, which can be killed and started again on the same storage. */
export async function crashableServer() {
  const persistTo = mkdtempSync(join(tmpdir(), "sgrg-crash-"));
  let server = await startServer({ persistTo });
  onTestFinished(async () => {
    await server.stop();
    rmSync(persistTo, { recursive: true, force: true });
  });
  return {
    api: apiOver((path, init) => fetch(server.url + path, init)),
    kill: () => server.kill(),
    async restart() {
      server = await startServer({ persistTo });
    },
  };
}
