/** Reads a least-squares problem as observations and a model, and traces the model between them. */
import { compile } from "../../language/compile.ts";
import { canonicalName, wordsIn } from "../../language/syntax/lexer.ts";
import { parse } from "../../language/syntax/parser.ts";
import { definedName } from "../../language/syntax/signature.ts";
import type { Chain, Node } from "../../language/syntax/tree.ts";
import { unlessRefused } from "../../problem/errors.ts";
import { LOCAL_LIMITS } from "../../problem/limits.ts";
import type { Result } from "../../result/result.ts";
import { readOut } from "../../tape/readout.ts";
import type { ProblemBody } from "../draft.ts";

/** How many points a curve has between the observations. */
const GRID = 200;
/** A model is differenced over this share of a standard error. */
const STEP = 1e-3;
/** The band takes a pass over the model for each variable, and the covariance for each point: past this much work it is left out. */
const MOST_BAND_WORK = 2e7;
/** Two values of a model are the same if they agree to this share. */
const SAME = 1e-9;
/** The name under which an expression is evaluated. */
const PROBE = "_fitted_curve";

export interface FittedCurve {
  /** What is observed, and what against: undefined if that is the fitted values. */
  names: { x: string | undefined; y: string };
  /** In order of x. Points between the observations have none, and an error is undefined where it is not known. */
  points: { x: number; observed: number | undefined; fitted: number; error: number | undefined }[];
}

/** An expression's values as a function of the variables. */
type Formula = (x: Float64Array) => number[];

const nodesIn = (part: unknown): Node[] =>
  Object.values(part as object).flatMap((child) =>
    typeof child !== "object" || child === null
      ? []
      : "kind" in child && "at" in child
        ? [child]
        : nodesIn(child),
  );

class Fit {
  private readonly problem: ProblemBody;
  private readonly result: Result;
  private readonly x: Float64Array;
  private readonly definitions: Map<string, [key: string, text: string]>;

  constructor(problem: ProblemBody, result: Result) {
    this.problem = problem;
    this.result = result;
    this.x = Float64Array.from(Object.values(result.variables).flat(2));
    const entries = Object.entries<string>(Object(problem.define));
    this.definitions = new Map(entries.map((entry) => [definedName(entry[0]), entry]));
  }

  trace(): FittedCurve | undefined {
    const residual = this.findResidual(String(this.problem.minimize ?? this.problem.maximize), new Set());
    const sides = residual && this.split(...residual);
    const observed = sides && this.vector(sides.observed);
    const fitted = sides && this.vector(sides.model);
    if (!sides || !observed || fitted?.length !== observed.length) return undefined;
    const abscissa = this.abscissaOf(sides.model, observed.length);
    const xs = abscissa?.values ?? fitted;
    const [least, most] = [xs.reduce((a, b) => Math.min(a, b)), xs.reduce((a, b) => Math.max(a, b))];
    const grid = [
      ...xs,
      ...Array.from({ length: GRID }, (_, i) => least + ((i + 0.5) * (most - least)) / GRID),
    ];
    const finer = abscissa && this.formula(sides.model, { [abscissa.name]: grid });
    // A model that looks at other points than its own, as `cumsum` does, has no values between them.
    const onGrid = finer?.(this.x);
    const isPointwise =
      onGrid?.length === grid.length &&
      fitted.every((value, i) => Math.abs(onGrid[i] - value) <= SAME * Math.abs(value));
    const model = (isPointwise ? finer : this.formula(sides.model)) as Formula;
    const errors = this.errorsOf(model);
    const points = model(this.x).map((value, i) => ({
      x: grid[i],
      observed: observed.at(i),
      fitted: value,
      error: errors?.[i],
    }));
    return {
      names: { x: abscissa?.name, y: sides.observed },
      points: points.filter(({ fitted }) => Number.isFinite(fitted)).sort((a, b) => a.x - b.x),
    };
  }

  /** The outermost sum or difference that is a vector and depends on the variables, with the text that it is in. */
  private findResidual(text: string, seen: Set<string>): [Chain, string] | undefined {
    const pending = [parse(text, LOCAL_LIMITS, () => {})];
    for (let node = pending.pop(); node; node = pending.pop()) {
      const own = text.slice(node.at, node.end);
      if (node.kind === "sum" && this.varies(own) && this.vector(own)) return [node, text];
      const definition =
        node.kind === "name" &&
        !seen.has(node.name) &&
        seen.add(node.name) &&
        this.definitions.get(node.name);
      const found = definition && this.findResidual(definition[1], seen);
      if (found) return found;
      for (const child of nodesIn(node).reverse()) pending.push(child);
    }
    return undefined;
  }

  /** The residual's first term that is a vector of data, and what its other terms make of that. */
  private split(
    { operands, operators }: Chain,
    text: string,
  ): { observed: string; model: string } | undefined {
    const terms = operands.map(({ at, end }) => text.slice(at, end));
    const k = terms.findIndex((term) => !this.varies(term) && this.vector(term));
    if (k < 0) return undefined;
    const isSubtracted = (i: number): boolean => operators[i - 1]?.text === "-";
    const others = terms.map((term, i) =>
      i === k ? "" : ` ${isSubtracted(i) === isSubtracted(k) ? "-" : "+"} (${term})`,
    );
    return { observed: terms[k], model: `0${others.join("")}` };
  }

  /** The one vector of data, with an entry for each observation, that a model is a function of. */
  private abscissaOf(model: string, length: number): { name: string; values: number[] } | undefined {
    const vectors = [...this.namesUnder(model)].flatMap((name) => {
      const values = this.varies(name) ? undefined : this.vector(name);
      return values?.length === length ? [{ name, values }] : [];
    });
    const isDerived = (name: string): boolean =>
      vectors.some((other) => other.name !== name && this.namesUnder(name).has(other.name));
    const independent = vectors.filter(({ name }) => !isDerived(name));
    return independent.length === 1 ? independent[0] : undefined;
  }

  /** The standard error of each of a model's values: √(gᵀ C g), with g its gradient and C the covariance. */
  private errorsOf(model: Formula): (number | undefined)[] | undefined {
    const { x } = this;
    const covariance = this.result.covariance ?? [];
    const values = model(x);
    if (values.length * x.length ** 2 > MOST_BAND_WORK) return undefined;
    const slopes = covariance.map((row, j) => {
      const step = STEP * (Math.sqrt(row[j] ?? 0) || Math.abs(x[j]) || 1);
      return model(x.with(j, x[j] + step)).map((moved, i) => (moved - values[i]) / step);
    });
    return values.map((_, i) => {
      let variance = 0;
      for (const [j, row] of covariance.entries())
        for (const [k, entry] of row.entries())
          if (entry !== 0 && slopes[j][i] !== 0 && slopes[k][i] !== 0)
            variance += slopes[j][i] * (entry ?? NaN) * slopes[k][i];
      return variance >= 0 ? Math.sqrt(variance) : undefined;
    });
  }

  /** The names in a text, and in the definitions that it uses but for a function's own arguments. */
  private namesUnder(text: string): Set<string> {
    const names = new Set(wordsIn(text));
    for (const name of names) {
      const [key = "", body = ""] = this.definitions.get(name) ?? [];
      const own = new Set(wordsIn(key));
      for (const word of wordsIn(body)) if (!own.has(word)) names.add(word);
    }
    return names;
  }

  private varies(text: string): boolean {
    const names = this.namesUnder(text);
    return Object.keys(this.result.variables).some((name) => names.has(canonicalName(name)));
  }

  /** An expression's values at the solution, if it has several. */
  private vector(text: string): number[] | undefined {
    const values = this.formula(text)?.(this.x);
    return values && values.length > 1 ? values : undefined;
  }

  /** Undefined unless the text is a vector on its own. `replaced` stands in for data or definitions. */
  private formula(text: string, replaced: Record<string, number[]> = {}): Formula | undefined {
    const names = this.namesUnder(text);
    const isKept = (name: string): boolean => names.has(name) && !Object.hasOwn(replaced, name);
    const data = Object.entries(Object(this.problem.data)).filter(([name]) => isKept(canonicalName(name)));
    const define = [...this.definitions].filter(([name]) => isKept(name)).map(([, entry]) => entry);
    const probe = unlessRefused(() =>
      compile({
        variables: Object.fromEntries(
          Object.entries(this.result.variables).map(([name, start]) => [name, { start }]),
        ),
        data: { ...Object.fromEntries(data), ...replaced },
        define: { ...Object.fromEntries(define), [PROBE]: text },
        minimize: "0",
        options: { report: [PROBE] },
      }),
    );
    const { tape, readout, reported: [block] = [] } = probe ?? {};
    if (!tape || !readout || block.shape.length !== 1) return undefined;
    return (x) => Array.from(readOut(tape, readout, x).subarray(block.offset, block.offset + block.shape[0]));
  }
}

/** Undefined unless the problem asked for the standard errors of a sum of squares, whose residuals are data less a model. */
export function fittedCurve(problem: ProblemBody, result: Result): FittedCurve | undefined {
  return result.covariance && Object(problem.options).standardErrors === true
    ? new Fit(problem, result).trace()
    : undefined;
}
