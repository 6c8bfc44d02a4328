/** Follows the axes of arrays through each expression, while it is expanded. */
import type { Block, Shape } from "../../problem/compiled.ts";
import type { Builder } from "../expand/builder.ts";
import { FUNCTIONS, findFunction, SECTIONS } from "../expand/functions.ts";
import { labelsAsked } from "../expand/indexing.ts";
import { Items, Word } from "../expand/items.ts";
import { type Pick, pickList, pickPositions, pickSlice } from "../expand/pick.ts";
import { isShapeless, type Keyed } from "../expand/records.ts";
import { integerOf, scalar, type Tensor, vector } from "../expand/tensor.ts";
import { TreeExpander } from "../expand/tree-expander.ts";
import type { Chain, Index, Node, NodeOf } from "../syntax/tree.ts";
import { Axes, type Axis, type Place, plainAxis, runOf } from "./axes.ts";
import { LabelFinder, type SettledLabels } from "./look-up.ts";

/** Nominal nanoseconds to follow a node. */
const NODE_WORK = 300;

const words = (text: string): Set<string> => new Set(text.split(" "));

/** Entry i of these belongs to entry i of their arguments. A function that is in no list here gives no labels. */
const ENTRYWISE = new Set([
  ...Object.entries(SECTIONS["Entry by entry"]).flatMap(([key, call]) =>
    /^(interp|polyval)/.test(key) ? [] : [call],
  ),
  ...[...words("max min cumsum cumprod cummax cummin array .astype flatten zeros_like ones_like")].map(
    (name) => FUNCTIONS.get(name)?.call,
  ),
]);
/** These make an array of the lengths that they are given. */
const SIZED = words("zeros ones eye range arange");

/** The latest value of each part of an expression. */
type Parts = Map<Node, Tensor>;

/** An expression that is being expanded. */
interface Frame {
  node?: Node;
  parts: Parts;
  /** In a loop: the position that each index took on each turn. */
  turns?: Map<Index, { axis: Axis; positions: number[] }>;
  /** In a loop over `zip` or `enumerate`: the axis that it goes along. */
  along?: Axis;
  /** In `parts["mass"]`: the field that the label turned out to be. */
  field?: string;
}

const frameFor = (node: Node): Frame => ({
  node,
  parts: new Map(),
  turns: node.kind === "comprehension" ? new Map() : undefined,
});

/** An expander that notes the axes of each array that it makes. */
export class AxisFollower extends TreeExpander {
  readonly graph = new Axes(this.b.limits.labelSteps);
  readonly axes = new WeakMap<Tensor, Axis[]>();
  /** For `len(v)`, `A.shape` and lists of such: the axes that the numbers are the lengths of. */
  private readonly lengths = new WeakMap<Tensor, (Axis | undefined)[]>();
  /** What each index has picked so far, and the axes made of that. */
  private readonly picks = new WeakMap<Index, { key: string; made: Axis[] }>();
  private readonly frames: Frame[] = [{ parts: new Map() }];
  readonly finder: LabelFinder;

  constructor(builder: Builder, settled?: SettledLabels) {
    super(builder);
    this.finder = new LabelFinder(builder, settled);
  }

  /** Gives a named array axes of its own, with these labels. */
  label(tensor: Tensor, lists: (string[] | undefined)[] | undefined, varies = false): void {
    const axisOf = (length: number, k: number): Axis =>
      this.graph.add({ length, sources: [], varies, labels: runOf(lists?.[k]) });
    this.axes.set(tensor, tensor.shape.map(axisOf));
  }

  protected override fieldByLabel(whole: Keyed, label: string): Tensor | undefined {
    const field = super.fieldByLabel(whole, label);
    if (field) this.frames[this.frames.length - 1].field = label;
    return field;
  }

  protected override byPosition(index: Tensor, whole: Tensor, axis: number, node: Node): Tensor {
    const labels = labelsAsked(index);
    const axes = labels ? this.axesOf(whole) : [];
    if (!labels || axis >= axes.length) return super.byPosition(index, whole, axis, node);
    this.graph.labelConstants();
    this.b.spend(NODE_WORK * labels.length);
    const place = [...this.calls, { pointer: this.source.pointer, at: node.at }]
      .map(({ pointer, at }) => `${pointer} ${at}`)
      .join();
    const refs = labels.map((label) => this.b.constant(this.finder.positionOf(label, axes, axis, place)));
    const positions = index instanceof Word ? scalar(refs[0]) : vector(refs);
    this.frames[this.frames.length - 1].parts.set(node, positions);
    return positions;
  }

  axesOf(tensor: Tensor | undefined): Axis[] {
    if (!tensor || isShapeless(tensor) || tensor.shape.length === 0) return [];
    const axes = this.axes.get(tensor) ?? this.ownAxes(tensor);
    this.axes.set(tensor, axes);
    return axes;
  }

  /** Those of an array that is made from no other. An object or a list of records brings its own labels. */
  private ownAxes({ shape, labels }: Keyed): Axis[] {
    return shape.map((length, k) =>
      labels?.[k]
        ? this.graph.add({ length, sources: [], varies: false, labels: runOf(labels[k]) })
        : plainAxis(length),
    );
  }

  lengthsIn(tensor: Tensor | undefined): (Axis | undefined)[] {
    return (tensor && this.lengths.get(tensor)) ?? [];
  }

  override expand(node: Node): Tensor {
    const { frames } = this;
    const frame = frameFor(node);
    this.b.spend(NODE_WORK);
    let value: Tensor;
    frames.push(frame);
    try {
      value = super.expand(node);
    } finally {
      frames.pop();
    }
    const outer = frames[frames.length - 1];
    if (node.kind === "call" && ["zip", "enumerate"].includes(node.name) && value instanceof Items) {
      const along = [...frame.parts.values()].map((part) => this.axesOf(part)[0]);
      if (outer.turns) outer.along = this.graph.pair(value.count, along, this.placeOf(node));
    }
    if (isShapeless(value) || value instanceof Word) return value;
    // A name, or a value remembered from an earlier turn of a loop, has no parts and has its axes already.
    if (frame.parts.size > 0 || frame.turns) {
      const axes = this.follow(node, frame, value);
      const fits =
        axes?.length === value.shape.length && axes.every(({ length }, k) => length === value.shape[k]);
      if (fits && !this.axes.has(value) && !(value as Keyed).labels?.[0]) this.axes.set(value, axes);
    }
    if (value.shape.length > 0 || outer.node?.kind !== "sum") outer.parts.set(node, value);
    return value;
  }

  /** Runs `add`, which expands the sides of a constraint, and gives its block with its axes. */
  constraint(node: Node, add: () => Block): [Block, Axis[]] {
    const frame = frameFor(node);
    this.frames[0] = frame;
    const block = add();
    const { shape } = block;
    const { operands } = (node.kind === "comprehension" ? node.item : node) as Chain;
    const sides = operands.map((side) => this.axesOf(frame.parts.get(side)));
    if (node.kind !== "comprehension") return [block, this.broadcast(shape, sides, node)];
    return [block, [this.loopAxis(frame, shape[0], node), ...this.broadcast(shape.slice(1), sides, node)]];
  }

  private follow(node: Node, frame: Frame, value: Tensor): Axis[] | undefined {
    const { parts } = frame;
    const { shape } = value;
    const all = (): Axis[][] => [...parts.values()].map((part) => this.axesOf(part));
    const lengthOf = (item: Node): Axis | undefined => this.lengthsIn(parts.get(item))[0];
    switch (node.kind) {
      case "member":
        return this.ofMember(node.name, parts.get(node.of), value);
      case "product":
        return this.ofProduct(node, parts);
      case "index":
        return frame.field === undefined
          ? this.ofIndex(node, parts, value)
          : this.ofMember(frame.field, parts.get(node.of), value);
      case "call":
        // What a function of the problem's own returns has its axes already.
        return this.ownFunction(node) ? undefined : this.ofCall(node, parts, value);
      case "list":
        if (shape.length === 1 && shape[0] <= 2) this.lengths.set(value, node.items.map(lengthOf));
        return [plainAxis(shape[0]), ...this.broadcast(shape.slice(1), all(), node)];
      case "comprehension":
        return [this.loopAxis(frame, shape[0], node), ...this.axesOf(parts.get(node.item))];
      default:
        return this.broadcast(shape, all(), node);
    }
  }

  private placeOf({ at }: { at: number }): Place {
    return { pointer: this.source.pointer, column: at + 1 };
  }

  private broadcast(shape: Shape, operands: Axis[][], where: { at: number }): Axis[] {
    const facing = (k: number) => operands.map((axes) => axes.at(k - shape.length));
    return shape.map((length, k) => this.graph.pair(length, facing(k), this.placeOf(where)));
  }

  private ofMember(name: string, of: Keyed | undefined, value: Tensor): Axis[] | undefined {
    const axes = this.axesOf(of);
    if (!of?.fields?.member(name)) {
      if (name === "T") return axes.toReversed();
      if (name !== "size" || axes.length === 1) this.lengths.set(value, axes);
      return undefined;
    }
    // A field of each record runs over the records.
    const isColumn = of.fields.names.includes(name) && of instanceof Items;
    return isColumn ? [axes[0], ...value.shape.slice(1).map(plainAxis)] : undefined;
  }

  private ofProduct({ operands, operators }: Chain, parts: Parts): Axis[] {
    let left = this.axesOf(parts.get(operands[0]));
    for (const [i, operator] of operators.entries()) {
      const right = this.axesOf(parts.get(operands[i + 1]));
      const lengthAt = (k: number): number => Math.max(left.at(k)?.length ?? 0, right.at(k)?.length ?? 0);
      const shape = [-2, -1].slice(2 - Math.max(left.length, right.length)).map(lengthAt);
      if (operator.text === "@") left = this.contract(left, right, operator);
      else left = this.broadcast(shape, [left, right], operator);
    }
    return left;
  }

  private contract(left: Axis[], right: Axis[], where: { at: number }): Axis[] {
    if (left.length === 0 || right.length === 0) return [...left, ...right];
    const { varies } = this.graph.pair(right[0].length, [left.at(-1), right[0]], this.placeOf(where));
    // `A @ x` may take labels from its uses, though A may not.
    return [...left.slice(0, -1), ...right.slice(1)].map((axis) =>
      varies && !axis.varies ? this.graph.add({ length: axis.length, sources: [axis], varies }) : axis,
    );
  }

  private ofIndex({ of, indices }: NodeOf<"index">, parts: Parts, value: Tensor): Axis[] | undefined {
    const { b, graph } = this;
    const whole = parts.get(of);
    const left = [...this.axesOf(whole)];
    const kept: Axis[] = [];
    let lists = 0;
    for (const index of indices) {
      const axis = index.kind === "new" ? plainAxis(1) : left.shift();
      if (!axis) return undefined;
      if (index.kind === "new") kept.push(axis);
      else if (index.kind === "slice") {
        const [from, to, step] = [index.from, index.to, index.step].map((end) => {
          const given = end && parts.get(end);
          return given && integerOf(b, given, "An end");
        });
        kept.push(this.pick(index, axis, pickSlice(axis.length, from, to, step)));
      } else {
        const given = parts.get(index.value);
        if (!given || given.shape.length > 1) return undefined;
        const pick = pickPositions(b, given, axis.length);
        if (pick.kind === "one") {
          this.noteTurn(index, axis, pick.first);
          const measured = this.lengthsIn(whole)[pick.first];
          if (measured) this.lengths.set(value, [measured]);
        } else if (lists++ > 0) return this.axesOf(given);
        else kept.push(graph.pair(pick.count, [this.axesOf(given)[0], this.pick(index, axis, pick)]));
      }
    }
    return [...kept, ...left];
  }

  private ofCall(call: NodeOf<"call">, parts: Parts, value: Tensor): Axis[] | undefined {
    const { name, positional, named } = call;
    const { shape } = value;
    const given = positional.map((node) => parts.get(node));
    const [first = [], second = []] = given.map((tensor) => this.axesOf(tensor));
    const builtin = findFunction(name, call.prefix);
    const { keywords = [], signature } = builtin ?? {};
    const place = signature?.order.findIndex((parameter) => keywords[parameter][0] === "axis") ?? -1;
    const reduces = keywords.some(([key]) => key === "keepdims");
    const axisNode = reduces && (named.find(([key]) => key === "axis")?.[1] ?? positional[place]);
    const axis = axisNode ? parts.get(axisNode) : undefined;
    if (axis?.shape.length === 0 && first.length === 2 && shape.length === 1)
      return [first[Math.abs(this.b.valueOf(axis.refs[0])) === 1 ? 0 : 1]];
    if (ENTRYWISE.has(builtin?.call)) {
      const operands = [...parts.values()].map((part) => this.axesOf(part));
      return operands.every((axes) => axes.length <= shape.length)
        ? this.broadcast(shape, operands, call)
        : undefined;
    }
    if (SIZED.has(name) && given.length === 1) {
      const lengths = this.lengthsIn(given[0]);
      return shape.map((length, k) => this.graph.pair(length, [lengths[name === "eye" ? 0 : k]]));
    }
    if (name === "len" || name === "shape" || (name === "size" && first.length === 1))
      this.lengths.set(value, first);
    if (name === "dot" || name === "matmul") return this.contract(first, second, call);
    if (name === "quad_form") return this.contract(first, this.contract(second, first, call), call);
    if (name.toLowerCase() === "sumproduct")
      this.broadcast(
        given[0]?.shape ?? [],
        given.map((tensor) => this.axesOf(tensor)),
        call,
      );
    if (name === "outer") return [...first, ...second];
    if (name === "transpose" && parts.size === 1) return first.toReversed();
    if ((name === "diag" || name === "diagonal") && parts.size === 1)
      return shape.map((length) => this.graph.pair(length, first));
    const hasEnds = named.some(([key]) => key.endsWith("pend")) || given.length > 3;
    if (name !== "diff" || first.length !== shape.length || hasEnds) return undefined;
    // A difference goes by the later of its two entries, as in pandas.
    return first.map((along, k) =>
      this.graph.pick(along, pickSlice(along.length, along.length - shape[k], undefined)),
    );
  }

  /** A window that moves from turn to turn of a loop has no one set of labels. */
  private pick(index: Index, axis: Axis, pick: Pick): Axis {
    const key = pick.listed?.join() ?? `${pick.first}:${pick.count}:${pick.step}`;
    const known = this.picks.get(index) ?? { key, made: [] };
    this.picks.set(index, known);
    if (known.key === key) {
      const part = this.graph.pick(axis, pick);
      if (part !== axis) known.made.push(part);
      return part;
    }
    for (const part of known.made.splice(0)) [part.sources.length, part.labels] = [0, undefined];
    known.key = "moving";
    return plainAxis(pick.count);
  }

  private noteTurn(index: Index, axis: Axis, position: number): void {
    const turns = this.frames.findLast((frame) => frame.turns)?.turns;
    if (!turns || !this.graph.spend(1)) return;
    const known = turns.get(index);
    if (known?.axis === axis) known.positions.push(position);
    else turns.set(index, { axis, positions: [position] });
  }

  /** A loop runs over whatever it takes one entry of on each turn. Axes that it goes through in step are paired. */
  private loopAxis({ turns, parts, along }: Frame, length: number, node: NodeOf<"comprehension">): Axis {
    const { graph } = this;
    const picked: Axis[] = [];
    const inStep = new Map<string, Axis[]>();
    for (const [index, { axis, positions }] of turns ?? []) {
      const distinct = new Set(positions).size;
      if (distinct === 1 && turns !== this.frames[0].turns) this.noteTurn(index, axis, positions[0]);
      if (positions.length === length && distinct === length) {
        const part = this.pick(index, axis, pickList(positions));
        picked[part === axis ? "unshift" : "push"](part);
      } else if (distinct === axis.length && distinct > 1) {
        const key = positions.join();
        inStep.set(key, [...(inStep.get(key) ?? []), axis]);
      }
    }
    for (const axes of inStep.values()) graph.pair(axes[0].length, axes, this.placeOf(node));
    const [clause, other] = node.clauses;
    const over =
      clause.kind === "for" && !other ? (along ?? this.axesOf(parts.get(clause.over))[0]) : undefined;
    return graph.pair(length, [...picked, over], this.placeOf(node));
  }
}
