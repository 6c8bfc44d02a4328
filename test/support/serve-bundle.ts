/** The process behind `startServer({ bundle })`. It says its port as `wrangler dev` does. */
import { readFileSync } from "node:fs";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";

const { script, persistTo, settings } = JSON.parse(process.argv[2]);
const server = new Miniflare({
  ...convertV4MiniflareOptions({
    name: "sgrg",
    modules: true,
    script: readFileSync(script, "utf8"),
    compatibilityDate: "2026-11-01",
    durableObjects: { RUNS: { className: "SolverRun", useSQLite: true } },
    bindings: settings,
    cf: false,
    host: "127.0.0.1",
    inspectorPort: 0,
  }),
  resourcePersistencePath: persistTo,
});
const { port } = await server.ready;
const inspectorUrl = new URL("/core:user:sgrg", await server.getInspectorURL()).href;
process.send?.(JSON.stringify({ port, inspectorUrl }));
