import { type ConstraintBlock, type Shape, sizeOf } from "../problem/compiled.ts";
import { subtract } from "./expand/arithmetic.ts";
import { type Builder, isConstant, type Ref } from "./expand/builder.ts";
import { largestEigenvalue } from "./expand/composites.ts";
import { orderOf } from "./expand/functions/arguments.ts";
import { NoRows } from "./expand/matrix-product.ts";
import { minus } from "./expand/operators.ts";
import { commonShape, entryOf, Stack, scalar, type Tensor } from "./expand/tensor.ts";
import type { TreeExpander } from "./expand/tree-expander.ts";
import { at, type Chain, type Clause, ExpressionError, type Node } from "./syntax/tree.ts";

export interface Rows {
  blocks: ConstraintBlock[];
  refs: Ref[];
  lower: number[];
  upper: number[];
  /** The sides that a result shows, where those are not the rows themselves. */
  shown: Ref[];
  /** By row: the constant that its limit is, where that follows a parameter. */
  sources: Record<"lower" | "upper", Map<number, Ref>>;
}

/** Nominal nanoseconds to record a row and its limits. */
const ROW_WORK = 40;

/** Appends the rows of one constraint. Adding to what is written on the right raises a row's limit. */
export function addConstraint(rows: Rows, name: string, node: Node, expander: TreeExpander): ConstraintBlock {
  const { b } = expander;
  const comparison = (node.kind === "comprehension" ? node.item : node) as Chain;
  const relation = relationOf(comparison);
  const sides =
    node.kind === "comprehension"
      ? sidesOfLoop(node.clauses, comparison, expander)
      : sidesOf(comparison, expander);
  const shape = at(comparison.operators[0], () => commonShape(sides));
  if (sides.some((side) => side instanceof NoRows) && sides.some((side) => side.shape.length === 0))
    expander.warn("An empty list before `@` is a matrix with no rows, so this constrains nothing.", node.at);
  const block: ConstraintBlock = { name, shape, offset: rows.refs.length };
  b.site = { source: expander.source, span: node };
  const show = (side: Tensor): void => {
    block.valueOffset = rows.shown.length;
    for (let k = 0; k < sizeOf(shape); k++) rows.shown.push(entryOf(side, shape, k));
  };
  if (sides.length === 2) {
    const [body, limit] = sides;
    const least = relation === "<=" ? undefined : limit;
    addRows(rows, b, shape, body, least, relation === ">=" ? undefined : limit);
    // Of `10 <= sum(x)`, it is the sum that is worth knowing.
    if (!limit.refs.every(isConstant)) show(body.refs.every(isConstant) ? limit : body);
  } else {
    const [least, body, most] = relation === "<=" ? sides : sides.reverse();
    if (least.refs.every(isConstant) && most.refs.every(isConstant))
      addRows(rows, b, shape, body, least, most);
    else {
      addRows(rows, b, shape, body, least, undefined);
      block.secondOffset = rows.refs.length;
      addRows(rows, b, shape, body, undefined, most);
      show(body);
    }
  }
  rows.blocks.push(block);
  return block;
}

/** `A >> B` holds where the smallest eigenvalue of A − B is at least 0. */
function sidesOf(node: Chain, expander: TreeExpander): Tensor[] {
  const { b } = expander;
  const { kind, operands, operators } = node;
  const sides = operands.map((side) => expander.expand(side));
  expander.cautions.afterEntrywise(sides);
  if (kind === "compare") return sides;
  const [greater, lesser] = operators[0].text === ">>" ? sides : sides.reverse();
  b.site = { source: expander.source, span: node };
  return at(operators[0], () => {
    const difference = minus(b, greater, lesser);
    orderOf(difference);
    return [scalar(largestEigenvalue(b, difference, -1)), scalar(b.constant(0))];
  });
}

/** The sides of `a <= b for …`, each a list with an item for each turn of the loop. */
function sidesOfLoop(clauses: Clause[], comparison: Chain, expander: TreeExpander): Tensor[] {
  const { operands, operators } = comparison;
  const lists = operands.map(() => new Stack(expander.b));
  expander.iterate(clauses, 0, () => {
    const sides = sidesOf(comparison, expander);
    const shape = at(operators[0], () => commonShape(sides));
    for (let i = 0; i < sides.length; i++) lists[i].push(sides[i], shape);
  });
  return lists.map((list) => list.tensor);
}

function relationOf(node: Node): string {
  if (node.kind === "shift" && node.operators.length === 1) return ">=";
  if (node.kind !== "compare") {
    const hint = ["logic", "bitwise", "shift", "list"].includes(node.kind)
      ? " State each part as a constraint of its own."
      : node.kind === "choice" || node.kind === "default"
        ? " Put a choice in brackets, as in `x <= (open ? cap : 0)`."
        : "";
    throw new ExpressionError(
      `A constraint is one comparison, with \`==\`, \`<=\` or \`>=\`.${hint}`,
      node.at,
    );
  }
  for (const { text, at: place } of node.operators) {
    if (text === "!=") throw new ExpressionError("A constraint cannot use `!=`.", place);
    if (text === "<" || text === ">") {
      throw new ExpressionError(
        `A strict \`${text}\` leaves no best point on its edge. Write \`${text}=\`.`,
        place,
      );
    }
  }
  const [first, second, third] = node.operators;
  if (second && (third || second.text !== first.text || first.text.startsWith("="))) {
    throw new ExpressionError("A range is written `a <= b <= c`, or `a >= b >= c`.", (third ?? second).at);
  }
  return first.text;
}

/** Rows for least ≤ body ≤ most. If both are given, they are constant or the same. */
export function addRows(
  rows: Rows,
  b: Builder,
  shape: Shape,
  body: Tensor,
  least?: Tensor,
  most?: Tensor,
): void {
  if (rows.refs.length + sizeOf(shape) > b.limits.rows) {
    throw new ExpressionError(`The problem is past the limit of ${b.limits.rows} constraint rows.`, 0, true);
  }
  b.spend(ROW_WORK * sizeOf(shape));
  for (let k = 0; k < sizeOf(shape); k++) {
    let ref = entryOf(body, shape, k);
    const low = least && entryOf(least, shape, k);
    const high = most && entryOf(most, shape, k);
    let lower = limitOf(b, low, -Infinity, least === most);
    let upper = limitOf(b, high, Infinity, least === most);
    const other = low ?? high;
    // In `most >= x`, it is the left side that may say that there is no limit.
    if (other !== undefined && !(least && most) && isOpen(b, ref, least ? Infinity : -Infinity))
      [ref, lower, upper] = [b.gaps.has(other) ? b.constant(0) : other, -Infinity, Infinity];
    else if (other !== undefined && !isConstant(other)) ref = subtract(b, ref, other);
    else if (b.formulas) followLimits(rows, b, low, high);
    b.gaps.refuse(ref);
    if (!(lower < Infinity && upper > -Infinity))
      throw faultAt(shape, k, "a limit that is not a finite number");
    if (lower > upper) throw faultAt(shape, k, `its lower end, ${lower}, above its upper end, ${upper}`);
    rows.refs.push(ref);
    rows.lower.push(lower);
    rows.upper.push(upper);
  }
}

/** What one side makes of a row's limit. That is 0 if it varies, since the row is then a difference. */
function limitOf(b: Builder, side: Ref | undefined, none: number, isEquality: boolean): number {
  if (side !== undefined && b.formulas?.has(side)) return b.formulas.valueOf(side);
  if (side === undefined || (!isEquality && isOpen(b, side, none))) return none;
  return isConstant(side) ? b.valueOf(side) : 0;
}

/** Whether it is `null`, or the infinity that limits nothing. */
const isOpen = (b: Builder, ref: Ref, none: number): boolean =>
  isConstant(ref) && b.assume(() => b.gaps.valueOr(ref, none) === none);

/** Makes the next row's limits follow these constants, where those follow parameters. */
function followLimits({ sources, refs }: Rows, b: Builder, low?: Ref, high?: Ref): void {
  if (low && b.isParametric(low)) sources.lower.set(refs.length, low);
  if (high && b.isParametric(high)) sources.upper.set(refs.length, high);
  // A range whose ends meet is an equality.
  if (low && high && low !== high)
    b.assume(() => Math.sign(b.gaps.valueOr(high, Infinity) - b.gaps.valueOr(low, -Infinity)));
}

function faultAt(shape: Shape, k: number, fault: string): ExpressionError {
  return new ExpressionError(`${shape.length > 0 ? `Entry ${k}` : "This constraint"} has ${fault}.`, 0);
}
