import { readdirSync, readFileSync } from "node:fs";
import { validateWorkflow } from "@action-validator/core";
import { expect, test } from "vitest";
import { parse } from "yaml";

const read = (file) => readFileSync(`.github/workflows/${file}`, "utf8");

test.each(readdirSync(".github/workflows"))("%s fits the workflow schema", (file) => {
  expect(validateWorkflow(read(file)).errors).toEqual([]);
  expect(validateWorkflow(read(file).replace("runs-on", "run-on")).errors).not.toEqual([]);
});

test("the nightly workflow runs only npm scripts that exist", () => {
  const { scripts } = JSON.parse(readFileSync("package.json", "utf8"));
  const commands = parse(read("nightly.yml")).jobs.benchmark.steps.flatMap(({ run }) =>
    run && run !== "npm ci" ? [run] : [],
  );
  expect(commands.length).toBeGreaterThan(0);
  for (const command of commands)
    expect(scripts).toHaveProperty([/^npm run (?:--silent )?(\S+)/.exec(command)?.[1]]);
});
