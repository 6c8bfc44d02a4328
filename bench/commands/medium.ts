/** `npm run bench:medium`: answers, time beside HiGHS, growth and memory on problems of up to tens of thousands of variables. */
import { Command, Option } from "commander";
import { FAMILIES, parseName } from "../medium/families.ts";
import { type Measurement, measure } from "../medium/measure.ts";
import { summarise } from "../medium/summary.ts";
import { progress, publish } from "../output.ts";

const program = new Command("npm run bench:medium --")
  .addOption(new Option("--families <names...>", "only these families").choices(Object.keys(FAMILIES)))
  .option("--problems <names...>", "only these problems, of any size, such as trend-3000 or image-50x50")
  .option("--no-timing", "only the answers and the memory")
  .parse();
const { families, problems, timing } = program.opts<{
  families?: string[];
  problems?: string[];
  timing: boolean;
}>();

const chosen = families ?? (problems ? [] : Object.keys(FAMILIES));
const names = new Set([
  ...chosen.flatMap((family) => FAMILIES[family].sizes.map((size) => `${family}-${size}`)),
  ...(problems ?? []),
]);
try {
  for (const name of names) parseName(name);
} catch (error) {
  program.error((error as Error).message);
}

const measured: Measurement[] = [];
for (const name of names) {
  progress(measured.length, names.size, name);
  measured.push(await measure(name, timing));
}
publish("medium", summarise(measured));
process.exitCode = measured.some(({ faults }) => faults.length > 0) ? 1 : 0;
