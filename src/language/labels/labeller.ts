/** Takes a problem's `labels` to the variables, the reported values and the constraints that they belong to. */
import type { Block } from "../../problem/compiled.ts";
import { invalid, isObject, pointerTo, suggest } from "../../problem/errors.ts";
import { isExpression } from "../../problem/text.ts";
import type { Builder } from "../expand/builder.ts";
import { isShapeless, type Keyed } from "../expand/records.ts";
import type { Faults } from "../faults.ts";
import type { Scope } from "../scope.ts";
import { canonicalName } from "../syntax/lexer.ts";
import type { Node } from "../syntax/tree.ts";
import { type Axis, labelsOf } from "./axes.ts";
import { AxisFollower } from "./follow.ts";
import { fromAxes, readLabels } from "./labels.ts";
import { Recompile, type SettledLabels } from "./look-up.ts";

/** A result repeats its labels for each array and each start. They may take this many characters for each step allowed. */
export const CHARACTERS_PER_STEP = 2;
/** The quotes and the comma around a label. */
const PUNCTUATION = 3;

type Named = Pick<Block, "name" | "labels">;

export class Labeller {
  readonly follower: AxisFollower;
  private readonly faults: Faults;
  private readonly constraints: [Block, Axis[]][] = [];

  constructor(builder: Builder, faults: Faults, settled?: SettledLabels) {
    this.follower = new AxisFollower(builder, settled);
    this.faults = faults;
  }

  /** Once the variables and the data are declared, and before any expression. */
  begin(given: unknown, variables: Block[]): void {
    const { follower, faults } = this;
    const varying = new Set(variables.map(({ name }) => canonicalName(name)));
    const lists = new Map<string, (string[] | undefined)[]>();
    for (const [name, tensor] of follower.names) {
      const own = (tensor as Keyed | null)?.labels;
      if (own) lists.set(name, own);
    }
    for (const [name, labels] of faults.table(given, "/labels")) {
      faults.collect(() => {
        const pointer = pointerTo("/labels", name);
        const tensor = follower.names.get(canonicalName(name));
        if (tensor === undefined)
          throw invalid(
            pointer,
            `This is neither data nor a variable.${suggest(name, follower.names.keys())}`,
          );
        if (tensor && !isShapeless(tensor))
          lists.set(canonicalName(name), readLabels(labels, tensor.shape, pointer, lists));
      });
    }
    for (const [name, tensor] of follower.names) {
      const varies = varying.has(name);
      if (tensor && (varies || lists.has(name))) follower.label(tensor, lists.get(name), varies);
    }
  }

  /** `add` expands the constraint, and returns its block. */
  constraint(node: Node, add: () => Block): void {
    this.constraints.push(this.follower.constraint(node, add));
  }

  /** Sets the `labels` of these blocks and of the constraints, or throws `Recompile`. */
  finish(scope: Scope, declarations: unknown, variables: Block[], reported: Named[], starts: number): void {
    const { follower, faults } = this;
    if (faults.issues.length > 0 && !follower.finder.isWaiting) return;
    const axesOf = ({ name }: Named): Axis[] =>
      follower.axesOf(follower.names.get(canonicalName(name)) ?? undefined);
    for (const block of variables)
      if (isObject(declarations))
        this.linkDeclaration(scope, block.name, declarations[block.name], axesOf(block));
    follower.graph.spread();
    if (follower.finder.isWaiting) throw new Recompile(follower.finder.found, follower.b.work);
    for (const warning of follower.graph.misaligned()) faults.warn(warning);
    let room = (CHARACTERS_PER_STEP * follower.b.limits.labelSteps) / starts;
    const named = (blocks: Named[]) => blocks.map((block) => [block, axesOf(block)] as const);
    for (const [block, axes] of [...named(variables), ...this.constraints, ...named(reported)]) {
      const lists = axes.map(labelsOf);
      for (const list of lists) for (const label of list ?? []) room -= label.length + PUNCTUATION;
      if (room < 0) break;
      const labels = fromAxes(lists);
      if (labels) block.labels = labels;
    }
    if (room < 0 || follower.graph.isFull)
      faults.warn({
        pointer: "/labels",
        message: "Some arrays go without labels, which are past their limit.",
      });
  }

  /** A variable runs over what its size, its bounds or its start are taken from. */
  private linkDeclaration(scope: Scope, name: string, declaration: unknown, axes: Axis[]): void {
    const { follower } = this;
    if (!isObject(declaration) || axes.length === 0) return;
    const pointer = pointerTo("/variables", name);
    const expand = (text: unknown, ...path: PropertyKey[]) =>
      isExpression(text)
        ? scope.attempt(pointerTo(pointer, ...path), (place) => scope.expand(text, place))
        : undefined;
    const { size } = declaration;
    const lengths = Array.isArray(size)
      ? size.map((length, k) => follower.lengthsIn(expand(length, "size", k))[0])
      : follower.lengthsIn(expand(size, "size"));
    const others = ["lower", "upper", "start"].map((key) => follower.axesOf(expand(declaration[key], key)));
    for (const [k, axis] of axes.entries()) {
      const sources = [lengths[k], ...others.map((each) => each.at(k - axes.length))];
      axis.sources.push(follower.graph.pair(axis.length, sources, { pointer }));
    }
  }
}
