import { type CompiledProblem, sizeOf } from "../problem/compiled.ts";
import { discreteOf, optionsFor } from "../problem/discrete.ts";
import { invalid, isObject, mention, ProblemError, pointerTo, suggest } from "../problem/errors.ts";
import { type Limits, LOCAL_LIMITS } from "../problem/limits.ts";
import { readOptions } from "../problem/options.ts";
import { readSettings } from "../problem/setting.ts";
import { addConstraint, type Rows } from "./constraints.ts";
import { DataExpressions } from "./data.ts";
import { bringsLabels, readDatum } from "./datum.ts";
import { imposeDomains } from "./domains.ts";
import { Builder } from "./expand/builder.ts";
import { FoldedTerms } from "./expand/folded-terms.ts";
import type { Entries } from "./expand/formulas.ts";
import { describeShape, tabulate } from "./expand/tensor.ts";
import { TreeExpander } from "./expand/tree-expander.ts";
import { Faults } from "./faults.ts";
import { Labeller } from "./labels/labeller.ts";
import { Recompile } from "./labels/look-up.ts";
import type { Compute } from "./numbers.ts";
import { entriesOf, withParameters } from "./parameters.ts";
import { addReported } from "./reported.ts";
import { compileScenarios } from "./scenarios.ts";
import { PROBLEM_KEYS } from "./schema.ts";
import { Scope } from "./scope.ts";
import { studiedData } from "./studied.ts";
import { definedName, readSignature } from "./syntax/signature.ts";
import { ExpressionError } from "./syntax/tree.ts";
import { addVariable, assumeBounds, type Variables } from "./variables.ts";

/** Nominal nanoseconds that any problem takes to compile. */
const FIXED_WORK = 5e4;

/**
 * Checks a problem and compiles its expressions to a tape, or throws a `ProblemError` with every fault found.
 * The data that is named in `parameters` can be changed afterwards.
 *
 * @example
 * const { tape, start } = compile({ variables: { x: {} }, minimize: "abs(x - 1)" });
 */
export function compile(
  problem: unknown,
  limits: Limits = LOCAL_LIMITS,
  parameters?: readonly string[],
): CompiledProblem {
  if (isObject(problem) && problem.scenarios !== undefined) return compileScenarios(problem, limits, compile);
  try {
    return compileOnce(problem, limits, parameters);
  } catch (error) {
    if (error instanceof Recompile) return compileOnce(problem, limits, parameters, error);
    throw error;
  }
}

function compileOnce(
  problem: unknown,
  limits: Limits,
  parameters?: readonly string[],
  earlier?: Recompile,
): CompiledProblem {
  if (!isObject(problem)) throw invalid("", `A problem is a JSON object, not ${mention(problem)}.`);
  const faults = new Faults();
  const head = faults.collect(() => readSettings(PROBLEM_KEYS, problem));
  const options = faults.collect(() => readOptions(problem.options));
  const studied = options && faults.collect(() => studiedData(problem.data, options, faults));
  const moving = studied?.length
    ? [...new Set([...(parameters ?? []), ...studied.map(({ name }) => name)])]
    : parameters;
  const entries = moving && entriesOf(problem.data, moving);
  const { variables, work } = readVariables(problem, limits, faults, entries);
  if (head && (head.minimize === undefined) === (head.maximize === undefined)) {
    const pointer = head.minimize === undefined ? "" : "/maximize";
    faults.add({ pointer, message: "Give exactly one of `minimize` and `maximize`." });
  }
  if (!head || !options || faults.issues.length > 0) throw new ProblemError(faults.issues);

  const builder = new Builder(variables.start.length, limits, entries);
  builder.isNonnegative = (ref) => {
    assumeBounds(variables, ref);
    return variables.lower[ref] >= 0;
  };
  builder.work = work + (earlier?.work ?? 0);
  if (options.standardErrors === true) builder.folded = new FoldedTerms(builder.record, builder.variables);
  const data = faults.table(problem.data, "/data");
  const isLabelled = problem.labels !== undefined || data.some(([, given]) => bringsLabels(given));
  const labeller = isLabelled ? new Labeller(builder, faults, earlier?.labels) : undefined;
  const scope = new Scope(labeller?.follower ?? new TreeExpander(builder), faults);
  for (const { name, shape, offset } of variables.blocks) {
    scope.declare("/variables", name, () => tabulate(builder, shape, (k) => offset + k));
  }
  for (const [name, given] of data) {
    scope.declare("/data", name, (pointer) => readDatum(builder, given, name, pointer));
  }
  labeller?.begin(problem.labels, variables.blocks);
  scope.expander.cautions.survey([problem.define, head.minimize, head.maximize, problem.subjectTo]);
  const definitions = faults.table(problem.define, "/define");
  for (const [key] of definitions) scope.expander.upcoming.add(definedName(key));
  for (const [key, text] of definitions) {
    scope.declare("/define", key, (pointer) => scope.definition(key, text, pointer));
  }
  const maximize = head.maximize !== undefined;
  const objective = scope.attempt(maximize ? "/maximize" : "/minimize", (pointer) => {
    const node = scope.parse(head.maximize ?? head.minimize, pointer);
    const goal = scope.expander.expand(node);
    builder.site = { source: scope.expander.source, span: node };
    if (sizeOf(goal.shape) === 1) {
      builder.gaps.refuse(goal.refs[0]);
      return builder.scale(goal.refs[0], maximize ? -1 : 1);
    }
    throw new ExpressionError(
      `The objective must be a scalar, not ${describeShape(goal.shape)}. Did you mean its \`sum\`?`,
      0,
    );
  });
  const sources = { lower: new Map(), upper: new Map() };
  const rows: Rows = { blocks: [], refs: [], lower: [], upper: [], shown: [], sources };
  const { subjectTo } = problem;
  const listed = Array.isArray(subjectTo);
  const stated = listed
    ? subjectTo.entries()
    : faults.table(subjectTo, "/subjectTo", "a list of constraints, or ");
  for (const [key, text] of stated) {
    scope.attempt(pointerTo("/subjectTo", key), (pointer) => {
      const node = scope.parse(text, pointer);
      const add = () => addConstraint(rows, listed ? text : key, node, scope.expander);
      return labeller ? labeller.constraint(node, add) : add();
    });
  }
  const defined = definitions.map(([key]) => readSignature(key).name);
  const reported = faults.collect(() => addReported(rows.shown, options, defined, scope));
  labeller?.finish(
    scope,
    problem.variables,
    variables.blocks,
    [...(reported ?? []), ...(studied ?? [])],
    options.starts,
  );
  const domainSearch =
    objective === undefined
      ? undefined
      : scope.attempt("", () => imposeDomains(builder, objective, rows, variables));
  if (objective === undefined || faults.issues.length > 0) throw new ProblemError(faults.issues);

  // The named arrays make room for the tape.
  scope.expander.names.clear();
  const { tape, readout, locate, foldedTerms } = builder.finish(objective, rows.refs, rows.shown);
  const discrete = discreteOf(variables.integers);
  const compiled: CompiledProblem = {
    name: head.name,
    maximize,
    options: optionsFor(discrete, options, problem.options),
    discrete,
    variables: variables.blocks,
    constraints: rows.blocks,
    lower: Float64Array.from(variables.lower),
    upper: Float64Array.from(variables.upper),
    start: Float64Array.from(variables.start),
    unstarted: Uint8Array.from(variables.unstarted),
    rowLower: Float64Array.from(rows.lower),
    rowUpper: Float64Array.from(rows.upper),
    tape,
    readout,
    reported,
    studied,
    locate,
    foldedTerms,
    domainSearch,
    warnings: faults.warnings,
    work: FIXED_WORK + builder.work,
    memoryBytes: limits.memoryBytes,
  };
  const { formulas } = builder;
  if (!entries || !formulas || !variables.following) return compiled;
  formulas.bind(compiled.rowLower, sources.lower);
  formulas.bind(compiled.rowUpper, sources.upper);
  return withParameters(compiled, entries, formulas, variables.following, parameters !== undefined);
}

/** The start of a problem whose variables are known to be sound. Throws a `ProblemError` for a faulty `start`. */
export function startOf(
  problem: Record<string, unknown>,
  limits: Limits,
): Pick<CompiledProblem, "start" | "unstarted"> {
  const faults = new Faults();
  const { variables } = readVariables(problem, limits, faults);
  if (faults.issues.length > 0) throw new ProblemError(faults.issues);
  return { start: Float64Array.from(variables.start), unstarted: Uint8Array.from(variables.unstarted) };
}

function readVariables(
  problem: Record<string, unknown>,
  limits: Limits,
  faults: Faults,
  entries?: Entries,
): { variables: Variables; work: number } {
  const expressions = new DataExpressions(problem, limits, faults, entries);
  const compute: Compute = (text, pointer, none) => expressions.compute(text, pointer, none);
  const { formulas } = expressions.builder;
  const following: Variables["following"] = formulas && {
    formulas,
    compute: (text, pointer, none) => expressions.compute(text, pointer, none, true),
    lower: new Map(),
    upper: new Map(),
    start: new Map(),
    wanted: [],
  };
  const variables: Variables = {
    blocks: [],
    lower: [],
    upper: [],
    start: [],
    unstarted: [],
    integers: [],
    following,
  };
  const declared = new Map(faults.table(problem.variables, "/variables"));
  const warm = new Map(faults.table(problem.start, "/start"));
  if (declared.size === 0 && faults.issues.length === 0) {
    faults.add({
      pointer: "/variables",
      message:
        'A problem needs at least one variable, under `variables`. In JSON: `"variables": { "x": {} }`.',
    });
  }
  for (const [name, declaration] of declared)
    faults.collect(() => addVariable(variables, name, declaration, warm.get(name), limits, compute));
  if (variables.start.length === 0 && faults.issues.length === 0)
    faults.add({
      pointer: "/variables",
      message: "Every variable is empty. A problem needs at least one entry to solve for.",
    });
  for (const name of warm.keys()) {
    if (declared.has(name)) continue;
    const message = `There is no such variable.${suggest(name, declared.keys())}`;
    faults.add({ pointer: pointerTo("/start", name), message });
  }
  return { variables, work: expressions.builder.work };
}
