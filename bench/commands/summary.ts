/** `npm run bench:summary`: prints every summary in bench/out. */
import { readdirSync, readFileSync } from "node:fs";
import { OUT } from "../output.ts";

for (const file of readdirSync(OUT)
  .filter((name) => name.endsWith(".md"))
  .sort()
  .reverse()) {
  console.log(`## ${file.slice(0, -3)}\n\n${readFileSync(new URL(file, OUT), "utf8")}`);
}
