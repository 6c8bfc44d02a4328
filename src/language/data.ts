/** The sizes, bounds and starts that are written in terms of a problem's data. */

import { isObject, ProblemError, pointerTo } from "../problem/errors.ts";
import type { Limits } from "../problem/limits.ts";
import { bringsLabels, readDatum } from "./datum.ts";
import { Builder, type Ref } from "./expand/builder.ts";
import type { Entries } from "./expand/formulas.ts";
import { isShapeless } from "./expand/records.ts";
import type { Tensor } from "./expand/tensor.ts";
import { TreeExpander } from "./expand/tree-expander.ts";
import type { Faults } from "./faults.ts";
import { AxisFollower } from "./labels/follow.ts";
import { readLabels, withSharedList } from "./labels/labels.ts";
import type { Numbers } from "./numbers.ts";
import { Scope } from "./scope.ts";
import { canonicalName, wordsIn } from "./syntax/lexer.ts";
import { definedName } from "./syntax/signature.ts";
import { ExpressionError } from "./syntax/tree.ts";

interface Declaration {
  table: "variables" | "data" | "define";
  written: string;
  given: unknown;
  /** Its place among all the problem's names. */
  rank: number;
}

/**
 * Works out expressions in the data and the definitions, before the variables are known. It reads only the
 * names that they use, and apart from the tape, which is then that of the same problem with the numbers written out.
 */
export class DataExpressions {
  readonly builder: Builder;
  private readonly scope: Scope;
  private readonly follower: AxisFollower | undefined;
  private readonly problem: Record<string, unknown>;
  private unread: Map<string, Declaration> | undefined;

  constructor(problem: Record<string, unknown>, limits: Limits, faults: Faults, entries?: Entries) {
    this.problem = problem;
    this.builder = new Builder(0, limits, entries);
    const mayHaveLabels =
      problem.labels !== undefined ||
      (isObject(problem.data) && Object.values(problem.data).some(bringsLabels));
    this.follower = mayHaveLabels ? new AxisFollower(this.builder) : undefined;
    this.scope = new Scope(this.follower ?? new TreeExpander(this.builder), faults);
  }

  /** A fault is added to the others, and what is then thrown has no errors of its own. What `follows` the parameters has `sources`. */
  compute(text: string, pointer: string, none?: number, follows = false): Numbers {
    const { scope, builder } = this;
    for (const declaration of this.takeUsedBy(text)) this.read(declaration);
    const numbers = scope.attempt(pointer, () => {
      const { shape, refs } = scope.expand(text, pointer);
      const formulas = follows ? builder.formulas : undefined;
      const read = (ref: Ref): number => {
        if (formulas?.has(ref)) return formulas.valueOf(ref);
        return none === undefined ? builder.valueOf(ref) : builder.gaps.valueOr(ref, none);
      };
      return { shape, values: Float64Array.from(refs, read), sources: formulas && refs };
    });
    if (!numbers) throw new ProblemError([]);
    return numbers;
  }

  /** The names not yet read that a text uses, itself or through definitions, in the problem's order. */
  private takeUsedBy(text: string): Declaration[] {
    this.unread ??= this.listNames();
    const used: Declaration[] = [];
    const texts = [text];
    for (const each of texts) {
      for (const name of wordsIn(each)) {
        const declaration = this.unread.get(name);
        if (!declaration) continue;
        this.unread.delete(name);
        used.push(declaration);
        if (declaration.table === "define" && typeof declaration.given === "string")
          texts.push(declaration.given);
      }
    }
    return used.sort((a, b) => a.rank - b.rank);
  }

  private listNames(): Map<string, Declaration> {
    const names = new Map<string, Declaration>();
    for (const table of ["variables", "data", "define"] as const) {
      const entries = this.problem[table];
      for (const [written, given] of isObject(entries) ? Object.entries(entries) : []) {
        const name = table === "define" ? definedName(written) : canonicalName(written);
        if (names.has(name)) continue;
        names.set(name, { table, written, given, rank: names.size });
        if (table === "define") this.scope.expander.upcoming.add(name);
      }
    }
    this.scope.expander.elsewhere = [...names.keys()];
    return names;
  }

  /** Gives data its labels, to be used as indices. */
  private labelled(tensor: Tensor, name: string): Tensor {
    const given = withSharedList(this.problem.labels, name);
    if (given === undefined || isShapeless(tensor)) return tensor;
    this.follower?.label(tensor, readLabels(given, tensor.shape, pointerTo("/labels", name), new Map()));
    return tensor;
  }

  private read({ table, written, given }: Declaration): void {
    const { scope, builder } = this;
    scope.declare(`/${table}`, written, (pointer) => {
      if (table === "data") return this.labelled(readDatum(builder, given, written, pointer), written);
      if (table === "variables") return outOfReach(`\`${written}\` is a variable`);
      try {
        return scope.definition(written, given, pointer);
      } catch (error) {
        if (!(error instanceof NotData)) throw error;
        builder.recover();
        return outOfReach(`\`${written}\` depends on the variables`);
      }
    });
  }
}

class NotData extends ExpressionError {}

/** Stands for what is not constant, and refuses to be looked at. */
function outOfReach(why: string): Tensor {
  const refuse = (): never => {
    throw new NotData(
      `${why}, but a size, a bound or a start can use only the data. To bound one variable by another, write a constraint.`,
    );
  };
  return {
    get shape() {
      return refuse();
    },
    get refs() {
      return refuse();
    },
  };
}
