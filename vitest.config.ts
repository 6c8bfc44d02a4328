import { fileURLToPath } from "node:url";
import { cloudflareTest } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";

process.loadEnvFile(new URL(".ci/wrangler.env", import.meta.url));
// The tests start the command and wrangler many times, and most of each start is compiling.
process.env.NODE_COMPILE_CACHE ??= fileURLToPath(new URL("node_modules/.cache/node", import.meta.url));

/** Tests under test/worker run inside workerd, but for these, which start a real server from Node. */
const SERVER_TESTS = "test/worker/server/**";

const shared = {
  // Only so that a hang ends: no test measures time.
  testTimeout: 240_000,
  hookTimeout: 240_000,
  tags: [{ name: "long", description: "Left out of `npm test`, and run by `npm run test:long`." }],
};

/** Node loads the source itself, once for all the files of a worker. Vite's loader slows every call between modules. */
const inNode = { ...shared, isolate: false, experimental: { viteModuleRunner: false, nodeLoader: false } };

export default defineConfig({
  test: {
    maxWorkers: "100%",
    projects: [
      {
        test: {
          ...inNode,
          name: "node",
          include: ["test/**/*.test.ts"],
          // The browser and package tests have their own scripts.
          exclude: ["test/worker/**", "test/browser/**", "test/package/**"],
        },
      },
      { test: { ...inNode, name: "server", include: [`${SERVER_TESTS}/*.test.ts`] } },
      {
        plugins: [
          cloudflareTest({
            main: "src/worker/index.ts",
            remoteBindings: false,
            // Only what the Worker cannot do without. The server tests cover wrangler.toml.
            miniflare: {
              compatibilityDate: "2026-11-01",
              durableObjects: { RUNS: { className: "SolverRun", useSQLite: true } },
              bindings: { ALLOW_ANONYMOUS: "true" },
            },
          }),
        ],
        test: {
          ...shared,
          name: "workerd",
          include: ["test/worker/**/*.test.ts"],
          exclude: [SERVER_TESTS],
          provide: { fuzzCases: process.env.FUZZ_CASES },
          silent: "passed-only",
        },
      },
    ],
  },
});
