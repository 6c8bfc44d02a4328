import { join } from "node:path";
import { build } from "esbuild";
import { ROOT } from "./process.ts";

/** A Worker as one module, for `startServer({ bundle })`. By default it is this project's. */
export async function bundleWorker(
  entry = 'export { default, SolverRun } from "./src/worker/index.ts";',
): Promise<string> {
  const { outputFiles } = await build({
    stdin: { contents: entry, resolveDir: ROOT },
    bundle: true,
    format: "esm",
    conditions: ["workerd", "worker"],
    external: ["cloudflare:*"],
    nodePaths: [join(ROOT, "node_modules")],
    write: false,
  });
  return outputFiles[0].text;
}
