/** Takes a compiled problem from one set of its parameters' data to another. */
import { clamp } from "../linalg/vector.ts";
import type { CompiledProblem } from "../problem/compiled.ts";
import { invalid, isObject, mention, suggest } from "../problem/errors.ts";
import type { Data, Parameters, Variation } from "../problem/parameters.ts";
import { ParameterEntries } from "./entries.ts";
import type { Formulas } from "./expand/formulas.ts";
import type { Following } from "./variables.ts";

/** To tell whether an assumption holds only at these very numbers, each is moved by up to this fraction. */
const NUDGE = 1e-9;
/** Nominal nanoseconds to read an entry, or to bring a start within its bounds. */
const ENTRY_WORK = 8;

/** The entries of the named data. Throws if the problem has no data of such a name. */
export function entriesOf(data: unknown, names: readonly string[]): ParameterEntries {
  const given = isObject(data) ? data : {};
  const unknown = names.find((name) => !Object.hasOwn(given, name));
  if (unknown === undefined)
    return new ParameterEntries(Object.fromEntries(names.map((name) => [name, given[name]])));
  const advice = suggest(unknown, Object.keys(given)) || " Give it a first value there.";
  throw invalid("/data", `The parameter ${mention(unknown)} is not an entry of \`data\`.${advice}`);
}

/** What a number does through the expressions and through the bounds together. */
const joined = (one: Variation, other: Variation): Variation => ({
  isLinear: one.isLinear && other.isLinear,
  isSmooth: one.isSmooth && other.isSmooth,
  get work() {
    return one.work + other.work;
  },
  moves: (side) => [...one.moves(side), ...other.moves(side)],
  reach: (side, limit) => other.reach(side, one.reach(side, limit)),
});

/** Gives a problem its `parameters`. `formulas` are those of its expressions, which are bound already. */
export function withParameters(
  problem: CompiledProblem,
  entries: ParameterEntries,
  formulas: Formulas,
  following: Following,
  willChange: boolean,
): CompiledProblem {
  const { lower, upper, start } = problem;
  const wanted = Float64Array.from(following.wanted);
  const box = following.formulas;
  box.bind(lower, following.lower);
  box.bind(upper, following.upper);
  box.bind(wanted, following.start);
  const all = [formulas, box];
  const [bindings, sizes] = [all.flatMap((each) => each.bindings), all.map((each) => each.finish())];
  const { values } = entries;
  const next = values.slice();
  const boundsAreInOrder = (): boolean => {
    for (const [j, ref] of following.lower)
      if (box.valueOf(ref) > boundAt(following.upper, upper, j)) return false;
    for (const [j, ref] of following.upper)
      if (box.valueOf(ref) < boundAt(following.lower, lower, j)) return false;
    return true;
  };
  const boundAt = (sources: Map<number, number>, bounds: Float64Array, j: number): number => {
    const source = sources.get(j);
    return source === undefined ? bounds[j] : box.valueOf(source);
  };

  const parameters: Parameters = {
    data: entries.data,
    willChange,
    bytes: sizes.reduce((sum, { bytes }) => sum + bytes, 4 * values.byteLength),
    work: sizes.reduce(
      (sum, { updateWork }) => sum + updateWork,
      ENTRY_WORK * (values.length + start.length),
    ),
    update(data: Data) {
      if (!(entries.read(data, next) && formulas.evaluate(next) && box.evaluate(next) && boundsAreInOrder()))
        return undefined;
      const changed = new Set<Float64Array>();
      values.set(next);
      for (const each of all) each.write(changed);
      for (let j = 0; j < start.length; j++) start[j] = clamp(wanted[j], lower[j], upper[j]);
      return changed;
    },
    placesIn: (numbers) => bindings.find(({ target }) => target === numbers)?.places ?? new Int32Array(0),
    pullBack(slopes) {
      const out = values.map((value) => 0 * value);
      // Unequal moves part the numbers that happen to be equal.
      const nearby = [1, -1].map((side) =>
        values.map((value, k) => value + side * NUDGE * (Math.abs(value) || 1) * (1 + Math.sin(k) / 2)),
      );
      for (const each of all) each.pullBack(slopes, values, nearby, out);
      return Object.fromEntries([...entries.spans].map(([name, [from, to]]) => [name, out.slice(from, to)]));
    },
    variations() {
      const sweeps = all.map((each) => each.variations(values));
      return (name, k) => {
        const entry = (entries.spans.get(name) as number[])[0] + k;
        const [one, other] = Number.isNaN(values[entry]) ? [] : sweeps.map((each) => each.of(entry));
        return one && other && joined(one, other);
      };
    },
    valuesOf: (name) => values.subarray(...(entries.spans.get(name) as number[])),
  };
  return { ...problem, parameters, work: sizes.reduce((sum, { work }) => sum + work, problem.work) };
}
