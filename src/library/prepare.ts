import { withSettings } from "../input/file.ts";
import { type FileSettings, SETTING_KEYS, settingsIn } from "../input/settings.ts";
import { startOf } from "../language/compile.ts";
import { copyOf } from "../language/entries.ts";
import type { Problem } from "../language/schema.ts";
import type { CompiledProblem } from "../problem/compiled.ts";
import { invalid, isObject, mention, pointerTo, suggest } from "../problem/errors.ts";
import type { Limits } from "../problem/limits.ts";
import type { Data } from "../problem/parameters.ts";
import { problemText } from "../problem/text.ts";
import { Run } from "../run/run.ts";
import { type Carried, Prepared } from "../search/prepared.ts";
import { type Control, checkControl, drive, type Solution } from "./drive.ts";
import { type Bounded, limitsOf } from "./limits.ts";
import { type Opened, open, solveOpened } from "./open.ts";
import type { Declarations, Declaring, SettingsInput, Source, Typed, VariablesOf } from "./typing.ts";

/** What `prepare` takes beside the settings of `solve`. */
export interface Parameterised {
  /** The names of the entries of `data` that will change. */
  parameters?: readonly string[] | undefined;
}

/** A problem that is ready to be solved again and again. */
export interface PreparedModel<Variables = Solution["variables"]> {
  /**
   * As `solve` with the prepared problem and these settings, but from the last solution unless there is a `start`.
   * The settings hold for this solve only. Solves that overlap take their turns.
   */
  solve(control?: Control & SettingsInput): Promise<Typed<Variables>>;
}

/**
 * Compiles and analyses a problem once, for solves that differ in their data. Throws a `ProblemError` for what
 * `solve` would refuse.
 *
 * @example
 * const model = prepare(problem, { parameters: ["price", "load"] });
 * for await (const data of forecasts) act((await model.solve({ data })).variables);
 */
export function prepare<const Declared extends Declarations, Variables = VariablesOf<Declared>>(
  problem: Declaring<Declared>,
  given?: Parameterised & SettingsInput & Bounded,
): PreparedModel<Variables>;
export function prepare<Variables = Solution["variables"]>(
  problem: Source,
  given?: Parameterised & SettingsInput & Bounded,
): PreparedModel<Variables>;
export function prepare(
  problem: Problem | string | Uint8Array,
  given?: Parameterised & FileSettings & Bounded,
): PreparedModel;
export function prepare(problem: Source, given: Parameterised & SettingsInput & Bounded = {}): PreparedModel {
  const known = ["parameters", "limits", ...SETTING_KEYS];
  const unknown = Object.keys(given).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw new TypeError(
      `Unknown key \`${unknown}\` in the second argument, which takes ${known.join(", ")}.`,
    );
  const { parameters = [] } = given;
  if (!Array.isArray(parameters) || parameters.some((name) => typeof name !== "string"))
    throw new TypeError('`parameters` is a list of names from `data`, such as ["price", "load"].');
  // The caller may go on to change what was given.
  const kept = problem instanceof Uint8Array ? new Uint8Array(problem) : copyOf(problem);
  const limits = limitsOf(given);
  const model = new Model(open(kept, limits, copyOf(settingsIn(given as FileSettings))), limits, parameters);
  return { solve: (control = {}) => model.solve(control as Control & FileSettings) };
}

/** The problem as it is compiled for some settings other than data and a start. */
interface Variant {
  key: string;
  parameters: string[];
  prepared: Prepared;
}

class Model {
  private readonly opened: Opened;
  private readonly limits: Limits;
  private variant: Variant;
  /** The problem as it was stated, before any solve's settings. An .nl, MPS or LP file has none. */
  private readonly stated: Record<string, unknown> | undefined;
  private last: Carried | undefined;
  /** Settles when the solves that have been asked for have ended. */
  private queue: Promise<unknown> | undefined;

  constructor(opened: Opened, limits: Limits, parameters: string[]) {
    this.opened = opened;
    this.limits = limits;
    this.variant = this.compile(keyOf({}, []), {}, [...new Set(parameters)]);
    this.stated = opened.stated();
    // Planning refuses what would not fit in memory.
    const { workspaces } = this.variant.prepared;
    workspaces.get(workspaces.plan.methods[0]);
  }

  async solve(control: Control & FileSettings): Promise<Solution> {
    checkControl(control, ...SETTING_KEYS);
    const { signal, onProgress } = control;
    const settings = settingsIn(control) ?? {};
    const waiting = this.queue && copyOf(settings);
    const begin = (): Promise<Solution> => this.run(waiting ?? settings, { signal, onProgress });
    const turn = this.queue ? this.queue.then(begin, begin) : begin();
    this.queue = turn;
    try {
      return await turn;
    } finally {
      if (this.queue === turn) this.queue = undefined;
    }
  }

  private async run(settings: FileSettings, control: Control): Promise<Solution> {
    // Scenarios prepare the problem for themselves.
    if (settings.scenarios ?? this.stated?.scenarios) return solveOpened(this.opened, control, settings);
    const { prepared, parameters } = this.load(settings);
    const { workspaces } = prepared;
    const problem = this.withStart(prepared.problem, settings);
    const start = settings.start === undefined && this.last ? prepared.startFrom(this.last) : undefined;
    const run = Run.start(problem, undefined, workspaces, start);
    const kept = (control.signal ?? control.onProgress) && copyOf(settings);
    const subject = () => this.opened.subject(kept);
    const result = await drive(run, { origin: "solve", subject, parameters }, problem.options, control);
    // Where a solve has failed or run away, the last solution is the better start.
    const isUnfinished = result.feasible && (result.status === "limit" || result.status === "paused");
    if (result.status === "optimal" || isUnfinished)
      this.last = prepared.carry(
        problem.options.starts === 1
          ? run.solution()
          : {
              x: Float64Array.from(problem.variables.flatMap(({ name }) => [result.variables[name]].flat(2))),
            },
        this.last,
      );
    return result;
  }

  private withStart(problem: CompiledProblem, { data, start }: FileSettings): CompiledProblem {
    const { stated, limits } = this;
    if (!stated || start === undefined) return problem;
    return { ...problem, ...startOf(withSettings(stated, { data, start }) as typeof stated, limits) };
  }

  /** Brings the compiled problem to these settings, or throws and leaves it as it was. */
  private load({ data = {}, start, ...others }: FileSettings): Variant {
    const { stated } = this;
    if (!isObject(data)) throw invalid("/data", `Expected an object, but found ${mention(data)}.`);
    const names = Object.keys(data);
    const { labels } = stated ?? {};
    // Data that is replaced loses its labels.
    const unlabelled = isObject(labels) ? names.filter((name) => Object.hasOwn(labels, name)) : [];
    const fixed = stated || start === undefined ? others : { ...others, start };
    const key = keyOf(fixed, unlabelled);
    const added = names.filter((name) => !this.variant.parameters.includes(name));
    const own = isObject(stated?.data) ? stated.data : {};
    for (const name of stated ? added : [])
      if (!Object.hasOwn(own, name))
        throw invalid(
          pointerTo("/data", name),
          `The problem has no such data.${suggest(name, Object.keys(own))}`,
        );
    const variant =
      key === this.variant.key && added.length === 0
        ? this.variant
        : this.compile(key, { ...copyOf(fixed), data }, [...this.variant.parameters, ...added]);
    variant.prepared.load(data);
    this.variant = variant;
    return variant;
  }

  /** The settings' data is that of the first compile only. */
  private compile(key: string, settings: FileSettings, parameters: string[]): Variant {
    const own = (this.stated?.data ?? {}) as Data;
    const { data: first, ...others } = settings;
    const compile = (data: Data) => {
      const given = Object.keys(data).length > 0 ? { data } : {};
      return this.opened.compile({ ...others, ...given } as FileSettings, parameters);
    };
    const defaults = this.stated && Object.fromEntries(parameters.map((name) => [name, own[name]]));
    return { key, parameters, prepared: new Prepared(compile, { first, defaults }) };
  }
}

const keyOf = (settings: FileSettings, unlabelled: string[]): string =>
  unlabelled.length + Object.keys(settings).length === 0
    ? ""
    : problemText([settings, unlabelled.toSorted()]);
