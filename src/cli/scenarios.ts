/** The flags `--vary` and `--scenarios`. */
import { cut } from "../input/lines/statements.ts";
import { checkCount, crossed, readValues, type Scenario, SweepError } from "../input/lines/sweep.ts";
import { columnName } from "../input/table/columns.ts";
import { plainLabel, withSharedList } from "../language/labels/labels.ts";
import { keysOf, wordsUsedBy } from "../language/words.ts";
import { mention, suggest } from "../problem/errors.ts";
import { splitSource } from "./data.ts";
import { Failure } from "./failure.ts";
import { nameOf } from "./files.ts";
import type { TableReader } from "./tables.ts";
import { tell } from "./terminal.ts";

export interface ScenarioFlags {
  vary?: string[];
  scenarios?: string;
}

interface Listed {
  scenarios: Scenario[];
  /** What the table calls each one. */
  names?: string[] | undefined;
}

type Stated = Record<string, unknown>;

/** A header or a flag that names one entry of a vector, as `price[2]` and `price[Oats]` do. */
const ENTRY = /^(.+?)\s*\[\s*["']?(.+?)["']?\s*\]$/;

/** The scenarios that the flags give: each row of the table with every combination of the values that vary. */
export async function loadScenarios(
  { vary = [], scenarios: source }: ScenarioFlags,
  read: TableReader,
  problem: Stated,
): Promise<Listed | undefined> {
  if (source === undefined && vary.length === 0) return undefined;
  const taken = new Set<string>();
  let listed: Listed =
    source === undefined ? { scenarios: [{}] } : await readRows(source, read, problem, taken);
  for (const argument of vary)
    listed = blaming(`--vary ${argument}`, () => varied(listed, argument, problem, taken));
  return listed;
}

/** Each scenario with each value of one `--vary`. `taken` has the data and the entries that were given so far. */
function varied({ scenarios, names }: Listed, argument: string, problem: Stated, taken: Set<string>): Listed {
  const [, target, text] = /^\s*([^=]*[^=\s])\s*=(.*)$/s.exec(argument) ?? [];
  if (target === undefined) throw new SweepError("Write NAME=FROM:TO:COUNT, or NAME=1,2,5.");
  const values = readValues(cut({ text, from: 0 }, ",").pieces.map((piece) => piece.text));
  const [, name, subscript] = ENTRY.exec(target) ?? [];
  if (name === undefined) {
    taken.add(target);
    return {
      scenarios: crossed(scenarios, target, values),
      names: names?.flatMap((each) => values.map(() => each)),
    };
  }
  const own = Object(problem.data)[name];
  if (!Array.isArray(own)) throw new SweepError(`The problem's data has no vector ${mention(name)}.`);
  const index = entryOf(problem, name, subscript);
  if (index === -1) throw new SweepError(`\`${name}\` has no entry ${mention(subscript)}.`);
  const place = `${name}[${index}]`;
  if (taken.has(name) || taken.has(place)) throw new SweepError(`\`${place}\` is given twice.`);
  taken.add(place);
  checkCount(scenarios.length * values.length);
  return {
    scenarios: scenarios.flatMap((scenario) => {
      const entries = scenario[name];
      const vector = Array.isArray(entries) ? entries : own;
      return values.map((value) => ({ ...scenario, [name]: vector.with(index, value) }));
    }),
    // A result repeats only the single numbers that vary, so the row's name says what the entry is.
    names: scenarios.flatMap((_, k) =>
      values.map((value) => [names?.[k], `${target}=${value}`].filter(Boolean).join(", ")),
    ),
  };
}

function blaming<Value>(flag: string, act: () => Value): Value {
  try {
    return act();
  } catch (error) {
    throw error instanceof SweepError ? new Failure(`${flag}: ${error.message}`) : error;
  }
}

/** A scenario for each row. The header names the data, in any case. */
async function readRows(
  source: string,
  read: TableReader,
  problem: Stated,
  taken: Set<string>,
): Promise<Listed> {
  const flag = `--scenarios ${source}`;
  const { path, ...options } = splitSource(source);
  const table = await read(path, options, "flag");
  const { numbers, columns, rows } = table;
  if (!columns || table.byRows)
    throw new Failure(`${flag}: The table needs a header that names the data, and a row for each scenario.`);
  blaming(flag, () => checkCount(numbers.length));
  const declared = new Set([...keysOf(problem.variables), ...keysOf(problem.define)]);
  const known = [...keysOf(problem.data), ...wordsUsedBy(problem)].filter((name) => !declared.has(name));
  const scenarios = numbers.map(() => new Map<string, unknown>());
  for (const [column, header] of columns.entries()) {
    const [, vector, subscript] = ENTRY.exec(header) ?? [];
    const written = columnName(vector ?? header);
    const name =
      known.find((each) => each === written) ??
      known.find((each) => plainLabel(each) === plainLabel(written));
    if (name === undefined) {
      const advice = suggest(written, known);
      tell(
        `Warning: ${nameOf(path)}: The column ${mention(header)} is no data of the problem, and is left out.${advice}`,
      );
      continue;
    }
    const own = Object(problem.data)[name];
    // After a single number, what is in brackets is a unit.
    const index =
      subscript !== undefined && Array.isArray(own) ? entryOf(problem, name, subscript) : undefined;
    if (index === -1) throw new Failure(`${flag}: \`${name}\` has no entry ${mention(subscript)}.`);
    const place = index === undefined ? name : `${name}[${index}]`;
    if (taken.has(place)) throw new Failure(`${flag}: Two columns give \`${place}\`.`);
    taken.add(place);
    for (const [row, scenario] of scenarios.entries()) {
      const value = numbers[row][column];
      const entries = scenario.get(name);
      scenario.set(
        name,
        index === undefined ? value : (Array.isArray(entries) ? entries : own).with(index, value),
      );
    }
  }
  if (taken.size === 0) throw new Failure(`${flag}: No column names any data of the problem.`);
  return { scenarios: scenarios.map((scenario) => Object.fromEntries(scenario)), names: rows };
}

/** The index in a vector of the data that a label or a number stands for, or −1. */
function entryOf({ data, labels }: Stated, name: string, subscript: string): number {
  const list = withSharedList(labels, name);
  const labelled = Array.isArray(list)
    ? list.findIndex((label) => plainLabel(String(label)) === plainLabel(subscript))
    : -1;
  const index = labelled < 0 && /^\d+$/.test(subscript) ? Number(subscript) : labelled;
  return index < Object(data)[name].length ? index : -1;
}
