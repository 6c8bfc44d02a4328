/** `npm run bench`: accuracy, counts and time beside the peers, and the gate. */
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { Command, Option } from "commander";
import { type Baseline, baselineOf, regressions } from "../accuracy/gate.ts";
import { isOurs, METHODS, type Measurement, type Method, measure } from "../accuracy/measure.ts";
import { summarise, type Totals, totalsOf } from "../accuracy/summary.ts";
import { compileFixture, type Fixture, loadFixtures, WHOLE_NUMBERS } from "../fixtures.ts";
import { hardware, markdownTable, progress, publish, writeOut } from "../output.ts";
import { reportPage } from "../report/page.ts";

/** The Lukšan–Vlček problems that `classic` is run on have at most this many variables. */
const SMALL = 5;

const flags = new Command("npm run bench --")
  .option("--sets <names...>", "folders of fixtures/problems")
  .option("--problems <names...>")
  .addOption(
    new Option(
      "--methods <names...>",
      "by default all, with classic on reduced/ and small problems only",
    ).choices(METHODS),
  )
  .option("--no-timing", "run each solver once")
  .option("--baseline <file>", "what the gate compares with", "bench/baseline.json")
  .option("--rewrite", "make these results the baseline")
  .option("--history <file>", "add this run's totals to a file of earlier ones, and draw the trend")
  .parse()
  .opts<{
    sets?: string[];
    problems?: string[];
    methods?: Method[];
    timing: boolean;
    baseline: string;
    rewrite?: true;
    history?: string;
  }>();

const read = <T>(file: string, otherwise: T): T =>
  existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : otherwise;
const isSmall = (fixture: Fixture): boolean => compileFixture(fixture).start.length <= SMALL;

function methodsFor(fixture: Fixture): Method[] {
  if (fixture.set === WHOLE_NUMBERS) return flags.methods?.filter(isOurs) ?? ["metric"];
  const classic = fixture.set === "reduced" || (fixture.set === "luksan-vlcek" && isSmall(fixture));
  // Among the reports, NLopt uses up its Wasm memory, which fails every later run, or never returns.
  const peers = fixture.set !== "reports";
  return (
    flags.methods ?? METHODS.filter((method) => (method === "classic" ? classic : isOurs(method) || peers))
  );
}

const fixtures = loadFixtures({ ...flags, withWhole: true });
// Both sides' code is hot before anything is timed.
for (const fixture of flags.timing ? fixtures.filter(isSmall) : []) {
  for (const method of methodsFor(fixture))
    if (method === "metric" || method === "slsqp") measure(fixture, method, true);
}
const runs: Measurement[] = fixtures.flatMap((fixture, i) => {
  progress(i, fixtures.length, fixture.name);
  return methodsFor(fixture).map((method) => measure(fixture, method, flags.timing));
});
progress(fixtures.length, fixtures.length, "");

const date = new Date().toISOString().slice(0, 10);
const history = [...(flags.history ? read<Totals[]>(flags.history, []) : []), totalsOf(runs, date)];
if (flags.history) {
  mkdirSync(dirname(flags.history), { recursive: true });
  writeFileSync(flags.history, JSON.stringify(history));
}
if (flags.rewrite) {
  const entries = Object.entries({ ...read<Baseline>(flags.baseline, {}), ...baselineOf(runs) });
  writeFileSync(
    flags.baseline,
    `{\n${entries.map(([key, value]) => `"${key}": ${JSON.stringify(value)}`).join(",\n")}\n}\n`,
  );
}
const failures = regressions(JSON.parse(readFileSync(flags.baseline, "utf8")), runs);
writeOut("results.json", JSON.stringify({ date, hardware: hardware(), runs }));
writeOut("report.html", reportPage(runs, history));
publish("summary", [
  ...(failures.length > 0
    ? ["### Worse than the baseline", failures.map((line) => `- ${line}`).join("\n")]
    : []),
  ...summarise(runs).flatMap(({ title, table }) => [`### ${title}`, markdownTable(table)]),
]);
process.exitCode = failures.length > 0 ? 1 : 0;
