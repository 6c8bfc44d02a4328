import { cloudflareTest } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";

process.loadEnvFile(new URL(".ci/wrangler.env", import.meta.url));

/** Tests under test/worker run inside workerd, but for these, which start a real server from Node. */
const SERVER_TESTS = "test/worker/server/**";

/** Only so that a hang ends: no test measures time. */
const timeouts = { testTimeout: 240_000, hookTimeout: 240_000 };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...timeouts,
          name: "node",
          include: ["test/**/*.test.ts"],
          // The browser and package tests have their own scripts.
          exclude: ["test/worker/**", "test/browser/**", "test/package/**"],
        },
      },
      { test: { ...timeouts, name: "server", include: [`${SERVER_TESTS}/*.test.ts`] } },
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
          ...timeouts,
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
