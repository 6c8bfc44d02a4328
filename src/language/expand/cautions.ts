/** Warnings of what means one thing here, and another in the Python that it may have been pasted from. */

import { sizeOf } from "../../problem/compiled.ts";
import { type Chain, isList, type Node, type NodeOf, type Operator } from "../syntax/tree.ts";
import { type Builder, isConstant, type Site } from "./builder.ts";
import type { Builtin } from "./functions/declaration.ts";
import { Callable, Items } from "./items.ts";
import { isMask } from "./pick.ts";
import { Sparse } from "./sparse.ts";
import { commonShape, entryOf, type Tensor } from "./tensor.ts";

export type WarnAt = (message: string, at: number, source?: Site["source"]) => void;

/** A number that comes from a bare `sum` of a matrix, and that in Python would have an entry for each column. */
interface Total {
  columns: number;
  /** Where the `sum` stands. */
  source: Site["source"];
  at: number;
  /** Whether a function has been applied to it, so that adding it up no longer gives the same either way. */
  isBent: boolean;
}

const CVXPY_CALL = /(?<![\w.])(?:cp|cvx|cvxpy)\.\w+\s*\(/;
const AXIS = /\baxis\s*=/;

export class Cautions {
  /** Whether any expression of the problem calls a function of CVXPY's. */
  amongCvxpy = false;
  private readonly b: Builder;
  private readonly warn: WarnAt;
  /** Made with the first, since few problems have any. */
  private totals: WeakMap<Tensor, Total> | undefined;
  /** The latest argument of a `sum` over all entries. */
  private summed: Node | undefined;

  constructor(builder: Builder, warn: WarnAt) {
    this.b = builder;
    this.warn = warn;
  }

  /** Call with the problem's expressions, alone or in lists and objects, before any is expanded. */
  survey(parts: unknown[]): void {
    const calls = (text: unknown): boolean => typeof text === "string" && CVXPY_CALL.test(text);
    this.amongCvxpy = parts.some((part) =>
      typeof part === "object" && part ? Object.values(part).some(calls) : calls(part),
    );
  }

  /** Whether this is all that a `sum` was just given. */
  isSummed(node: Node): boolean {
    return node === this.summed;
  }

  beforeCall({ name, positional, named }: NodeOf<"call">): void {
    if (name === "sum" && positional.length === 1 && named.length === 0) [this.summed] = positional;
  }

  afterSum({ operands, operators }: Chain, terms: Tensor[], result: Tensor): void {
    const [first] = operators;
    if (first.text === "+" && isList(operands[0]) && isList(operands[1]))
      this.warn("This adds entry by entry. To join lists as Python does, write `hstack([a, b])`.", first.at);
    else if (this.masksOverlap(terms, operators))
      this.warn(
        "This counts the masks that hold, so it is 2 where both do. In NumPy a mask plus a mask is their `or`: for that, write `|`. To count, write `1 * a + b`.",
        first.at,
      );
    this.afterEntrywise(terms, result);
  }

  /** After operator i of a product. `isSummed` says that the product's entries are only added up. */
  afterProduct(chain: Chain, i: number, sides: Tensor[], result: Tensor, isSummed: boolean): void {
    const { operands, operators } = chain;
    const { text, at } = operators[i];
    const [left, right] = [sides[0], sides[1]];
    if (text === "*" && i === 0 && (this.repeats(operands[0], right) || this.repeats(operands[1], left)))
      this.warn("This multiplies each entry. To repeat a list as Python does, write `tile(list, n)`.", at);
    // The entries of A * v add up to what those of A @ v do, also after a division.
    const isSame =
      isSummed &&
      right.shape.length === 1 &&
      operators.length <= i + 2 &&
      (operators[i + 1]?.text ?? "/") === "/";
    if (text === "*" && this.amongCvxpy && !isSame && couldBeMatrixProduct(left, right))
      this.warn(
        "This multiplies entry by entry. In CVXPY, `*` of two arrays is a matrix product: for that, write `@`. For this, write `cp.multiply(a, b)`.",
        at,
      );
    if (text === "@" && this.isMask(left) && this.isMask(right) && this.exceedsOne(result))
      this.warn(
        "This counts where both masks hold. In NumPy it only says whether they do anywhere: for that, compare it with 0. To count, write `1 * a @ b`.",
        at,
      );
    this.afterEntrywise(sides, result);
  }

  afterCall(node: NodeOf<"call">, { keywords }: Builtin, given: Tensor[], result: Tensor): void {
    const { name, prefix, positional, named } = node;
    const [v] = given;
    const isAlone = given.length === 1 && named.length === 0;
    const total = v && this.totals?.get(v);
    if (total && isAlone && keywords.some(([key]) => key === "keepdims")) {
      if (name !== "sum" || total.isBent) this.warnOfTotal(total);
    } else this.afterEntrywise(given, result, true);
    if (!isAlone || prefix !== undefined || (name !== "sum" && name !== "sorted")) return;
    if (v instanceof Items || v.shape.length < 2 || sizeOf(v.shape) < 2) return;
    if (name === "sorted")
      this.warn(
        "This sorts each row, as `np.sort` does. Python's `sorted` puts the rows themselves in order. Write `sort(A)`, with an `axis` if you like.",
        node.at,
      );
    else if (v.shape[1] > 1 && !isList(positional[0])) {
      this.totals ??= new WeakMap();
      this.totals.set(result, {
        columns: v.shape[1],
        source: this.b.site.source,
        at: node.at,
        isBent: false,
      });
    }
  }

  /** Follows a total through arithmetic, and warns where it meets a vector with an entry for each column. */
  afterEntrywise(operands: Tensor[], result?: Tensor, bends = false): void {
    const { totals } = this;
    if (!totals) return;
    for (const operand of operands) {
      const total = totals.get(operand);
      if (!total) continue;
      this.b.spend(operands.length);
      const fits = (other: Tensor): boolean => hasShape(other) && other.shape.join() === `${total.columns}`;
      if (operands.some(fits)) this.warnOfTotal(total);
      else if (result && hasShape(result) && result.shape.length === 0)
        totals.set(result, { ...total, isBent: total.isBent || bends });
    }
  }

  private warnOfTotal({ source, at }: Total): void {
    // Whoever gives `axis` to one sum means the total by the other, as in `sum(X, axis=0) <= 0.4 * sum(X)`.
    this.b.spend(source.text.length);
    if (AXIS.test(source.text)) return;
    this.warn(
      "This adds up every entry, as `np.sum` does. Python's `sum` adds a matrix's rows to each other: for that, give `axis=0`. For the total, write `np.sum`.",
      at,
      source,
    );
  }

  /** Whether a product of these two would be a longer list in Python. */
  private repeats(list: Node, factor: Tensor): boolean {
    if (!isList(list) || factor.shape.length > 0 || !isConstant(factor.refs[0])) return false;
    return this.b.assume(() => {
      const count = this.b.gaps.valueOr(factor.refs[0], NaN);
      return Number.isInteger(count) && count > 1;
    });
  }

  /** Whether a sum begins with masks, of which two hold at one place. */
  private masksOverlap(terms: Tensor[], operators: Operator[]): boolean {
    if (terms[0].shape.length === 0) return false;
    let count = 0;
    while (count < terms.length && operators[count - 1]?.text !== "-" && this.isMask(terms[count])) count++;
    if (count < 2) return false;
    const masks = terms.slice(0, count);
    const shape = commonShape(masks);
    const holds = this.b.truth(true);
    for (let k = 0; k < sizeOf(shape); k++)
      if (masks.filter((mask) => entryOf(mask, shape, k) === holds).length > 1) return true;
    return false;
  }

  private isMask(tensor: Tensor): boolean {
    return !(tensor instanceof Sparse) && isMask(this.b, tensor);
  }

  private exceedsOne({ refs }: Tensor): boolean {
    return refs.some((ref) => this.b.holds((value) => value > 1, ref));
  }
}

const hasShape = (tensor: Tensor): boolean => !(tensor instanceof Items || tensor instanceof Callable);

/** Whether CVXPY would take `*` for `@`. Arrays of data are NumPy's, and one with a single entry is a scalar. */
function couldBeMatrixProduct(left: Tensor, right: Tensor): boolean {
  const varies = (side: Tensor): boolean =>
    !(side instanceof Sparse ? side.values : side.refs).every(isConstant);
  const areArrays = sizeOf(left.shape) > 1 && sizeOf(right.shape) > 1;
  return areArrays && left.shape.at(-1) === right.shape[0] && (varies(left) || varies(right));
}
