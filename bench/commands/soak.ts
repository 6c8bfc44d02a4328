/** `npm run bench:soak`: many crashes of the server, and very many damaged inputs. */
import { Command } from "commander";
import { bundleWorker } from "../../test/support/bundle.ts";
import { markdownTable, publish } from "../output.ts";
import { soakKills } from "../soak/kills.ts";
import { soakReaders } from "../soak/mutations.ts";

const { kills, mutations, seed, reader } = new Command("npm run bench:soak --")
  .option("--kills <count>", "how often the server gets SIGKILL", Number, 200)
  .option("--mutations <count>", "shared among the readers", Number, 1_000_000)
  .option("--seed <number>", "of the first mutation, and of the kills' moments", Number, 0)
  .option("--reader <name>", "only the readers with this in their name")
  .parse()
  .opts<{ kills: number; mutations: number; seed: number; reader?: string }>();

const bundle = await bundleWorker();
const [killed, read] = await Promise.all([
  kills > 0 ? soakKills(bundle, kills, seed) : undefined,
  soakReaders(bundle, mutations, seed, reader),
]);
for (const fault of read.faults) console.error(fault);
const fed = read.rows.reduce((sum, row) => sum + Number(row[1]), 0);
publish("soak", [
  ...(killed ? [markdownTable(killed), `In ${kills} SIGKILLs, no acknowledged checkpoint was lost.`] : []),
  markdownTable(read),
  `${fed.toLocaleString("en")} mutations from seed ${seed} gave ${read.faults.length} faults.`,
]);
process.exitCode = read.faults.length > 0 ? 1 : 0;
