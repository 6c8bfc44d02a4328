import { defineConfig } from "vitest/config";

/** Apart from `npm test`, since installing the package needs the registry. */
export default defineConfig({
  test: { include: ["test/package/*.check.ts"], testTimeout: 120_000, hookTimeout: 600_000 },
});
