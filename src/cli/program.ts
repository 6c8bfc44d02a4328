/** The command's grammar. */

import { createRequire } from "node:module";
import { Command, CommanderError, Option } from "commander";
import { DURATION_UNITS } from "../input/table/options.ts";
import { AMPL_FLAG, amplCommand } from "./ampl/command.ts";
import { checkCommand, resumeCommand, solveCommand } from "./commands.ts";
import { Exit, Failure } from "./failure.ts";
import { numberFor, optionFlags, SECONDS, SIZE, WHOLE_NUMBER } from "./flags.ts";
import { deleteCommand, runsCommand } from "./runs.ts";
import { print, printJson, tell } from "./terminal.ts";

const AS_A_SOLVER = `
As a solver for AMPL, Pyomo and JuMP:
  sgrg STUB ${AMPL_FLAG} [key=value …]  reads STUB.nl and $sgrg_options, and writes STUB.sol
  sgrg -v                        prints the name and version`;

const EXIT_CODES = `
Exit codes:
  ${Exit.Optimal}  optimal; for check, a valid problem; for runs and delete, success
  ${Exit.OtherStatus}  any other status, paused included
  ${Exit.BadInput}  bad input, or a request that the server refused
  ${Exit.NoAnswer}  no answer: the server is unreachable or failing, or sgrg has a bug`;

function withProblem(command: Command): Command {
  const collect = (value: string, earlier: string[] = []) => [...earlier, value];
  return command
    .argument(
      "[file]",
      "The problem, as plain lines, JSON, .nl, MPS, QPS or LP. Without it, or with -, standard input.",
    )
    .optionsGroup("Input:")
    .option(
      "--data <name=file.csv>",
      "Sets an entry of data; may be repeated. The file is CSV or .xlsx. FILE:a,b takes only those " +
        "columns or rows, FILE#SHEET a sheet, FILE@B8:D10 a range, NAME=NUMBER sets a number, and a file with no NAME sets an entry for each column.",
      collect,
    )
    .option(
      "--vary <name=values>",
      "Solves for each value of an entry of data: NAME=FROM:TO:COUNT, or NAME=1,2,5. NAME may be one entry, as price[Oats] is. If repeated, for every combination.",
      collect,
    )
    .option("--scenarios <file.csv>", "Solves for each row of a table, whose header names entries of data.")
    .option("--sheet <name>", "The workbooks' sheet, by name or by position from 1.")
    .option("--header", "The tables' first row names their columns, though it holds numbers.")
    .option("--no-header", "Their first row is data.")
    .addOption(
      new Option("--duration <unit>", "The unit in which to read their times, such as 1:30.").choices(
        DURATION_UNITS,
      ),
    )
    .option("--encoding <label>", "Their code page, such as windows-1251.")
    .addOption(
      new Option("--decimal <mark>", "Their decimal mark, where it is in doubt.").choices([".", ","]),
    )
    .option(
      "--empty <number>",
      "What their empty cells stand for, or `skip` to leave out the rows that have one.",
      (text) => (text === "skip" ? text : numberFor({ type: "number" })(text)),
    )
    .option("--start <result.json>", "Starts from the variables of an earlier result.")
    .option("--maximize", "Maximises the objective of an MPS, LP or .nl file, whatever the file says.")
    .option("--no-maximize", "Minimises it.")
    .option(
      "--objective <number>",
      "Which objective of an .nl file, from 1. With 0, none.",
      numberFor(WHOLE_NUMBER),
    )
    .option(
      "--max-text <MiB>",
      "The largest problem, or unpacked workbook, to read. Default: 64.",
      numberFor(SIZE),
    );
}

function withRun(command: Command): Command {
  return command
    .optionsGroup("Output:")
    .addOption(new Option("--csv", "Prints the answer as a table for a spreadsheet.").conflicts("json"))
    .optionsGroup("Pausing (Ctrl-C also pauses and saves):")
    .option("--checkpoint <file>", "Keeps the run's latest state in this file.")
    .option("--time-limit <seconds>", "Pauses after this long.", numberFor(SECONDS));
}

function withAccess(command: Command): Command {
  return command
    .option("--key <key>", "Its API key. SGRG_API_KEY does the same, and stays out of the shell's history.")
    .option("--retries <count>", "How often to try a failed request again.", numberFor(WHOLE_NUMBER));
}

function withOutputAndServer(command: Command): Command {
  command
    .optionsGroup("Output:")
    .option("--json", "Prints JSON, as the HTTP API gives it.")
    .option("--full", "Prints every entry of long arrays.")
    .optionsGroup("Where it works:")
    .option(
      "--max-memory <MB>",
      "The most that solving in this process may take. Default: 1000.",
      numberFor(SIZE),
    )
    .option("--url <url>", "Works on this server instead of in this process.");
  return withAccess(command);
}

/** Does a command's work, and turns what it throws into a message and an exit code. */
async function perform(work: () => Promise<number>, json = false): Promise<number> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Failure)) {
      tell(`This is a bug in sgrg: ${error instanceof Error ? error.stack : error}`);
      return Exit.NoAnswer;
    }
    if (json) printJson({ detail: error.message, errors: error.errors });
    tell(error.message);
    return error.exit;
  }
}

/** Carries out a command line, and returns the exit code. */
export async function main(words: string[]): Promise<number> {
  const { version, description } = createRequire(import.meta.url)("sgrg/package.json");
  if (words.includes(AMPL_FLAG)) return perform(() => amplCommand(words, version));
  if (words[0] === "-v") {
    print(`sgrg ${version}`);
    return Exit.Optimal;
  }
  const program = new Command("sgrg").description(description).version(version).exitOverride();
  program.addHelpText("after", AS_A_SOLVER);
  program.addHelpText("afterAll", EXIT_CODES);

  let exit: number = Exit.Optimal;
  const add = (name: string, summary: string, action: typeof solveCommand) =>
    program
      .command(name)
      .description(summary)
      .action(async (argument, flags) => {
        exit = await perform(() => action(argument, flags), flags.json);
      });
  const solve = withOutputAndServer(withRun(withProblem(add("solve", "Solves a problem.", solveCommand))));
  solve.optionsGroup("Solver options, which override the problem's own:");
  for (const flag of optionFlags()) solve.addOption(flag);
  withOutputAndServer(withRun(add("resume", "Finishes a paused run.", resumeCommand))).argument(
    "[checkpoint]",
    "A checkpoint file, or with --url a checkpoint's ID. Without it, the folder's latest .checkpoint file.",
  );
  const check = add("check", "Validates a problem, and shows it at its start.", checkCommand);
  withOutputAndServer(withProblem(check));
  const onServer = (name: string, summary: string) =>
    withAccess(program.command(name).description(summary).requiredOption("--url <url>", "The server."));
  onServer("runs", "Lists the runs that a server stores for an API key, newest first.")
    .option("--limit <count>", "The most runs to list.", numberFor(WHOLE_NUMBER))
    .option("--cursor <cursor>", "Goes on from an earlier list.")
    .option("--json", "Prints JSON, as the HTTP API gives it.")
    .action(async (flags) => {
      exit = await perform(() => runsCommand(flags), flags.json);
    });
  onServer("delete", "Erases runs from a server.")
    .argument("<runs...>", "Their IDs.")
    .action(async (runIds, flags) => {
      exit = await perform(() => deleteCommand(runIds, flags));
    });

  try {
    await program.parseAsync(words, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? Exit.Optimal : Exit.BadInput;
  }
  return exit;
}
