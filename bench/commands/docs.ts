/** `npm run bench:docs`: puts the latest summaries of bench/out between their markers in docs/benchmarks.md. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { OUT } from "../output.ts";

const PAGE = new URL("../../docs/benchmarks.md", import.meta.url);

const page = readFileSync(PAGE, "utf8").replace(/<!-- (\w+) -->\n[\s\S]*?<!-- end -->/g, (section, name) => {
  const summary = new URL(`${name}.md`, OUT);
  return existsSync(summary) ? `<!-- ${name} -->\n${readFileSync(summary, "utf8")}<!-- end -->` : section;
});
writeFileSync(PAGE, page);
