/** `npm run bench:docs`: puts the latest summaries of bench/out between their markers in docs/benchmarks.md. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { OUT, withSummaries } from "../output.ts";

const PAGE = new URL("../../docs/benchmarks.md", import.meta.url);

const page = withSummaries(readFileSync(PAGE, "utf8"), (name) => {
  const summary = new URL(`${name}.md`, OUT);
  return existsSync(summary) ? readFileSync(summary, "utf8") : undefined;
});
writeFileSync(PAGE, page);
