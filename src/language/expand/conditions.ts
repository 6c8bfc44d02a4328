/** Comparisons and their logic. Those of data are masks; those of variables can only choose between two values. */
import { sizeOf } from "../../problem/compiled.ts";
import { ExpressionError } from "../syntax/tree.ts";
import { type Builder, isConstant, type Ref } from "./builder.ts";
import { NONE, Word } from "./items.ts";
import { DataItems } from "./records.ts";
import { commonShape, map, numberAt, type Tensor, tabulate, zip, zipPair } from "./tensor.ts";
import { choose } from "./where.ts";

/** A mask; or, if it depends on the variables, what gives `yes` where it holds and `no` elsewhere. */
export type Test = Tensor | (Choice & { depth?: number });
type Choice = (yes: Tensor, no: Tensor) => Tensor;

/** A choice that is made by way of other tests. */
const through = (b: Builder, tests: Test[], choice: Choice): Test =>
  Object.assign(choice, {
    depth: b.deeper(...tests.map((test) => (typeof test === "function" && test.depth) || 0)),
  });

/** Nominal nanoseconds to compare two texts. */
const TEXT_WORK = 50;

const WHAT = "A condition that is not a comparison";

export function branch(b: Builder, test: Test, yes: Tensor, no: Tensor): Tensor {
  if (typeof test === "function") return test(yes, no);
  return zip(b, [test, yes, no], (_, refs) => refs[numberAt(b, refs[0], WHAT) === 0 ? 2 : 1]);
}

const isNull = (b: Builder, ref: Ref): boolean => b.gaps.has(ref) && Number.isNaN(b.gaps.valueOr(ref, NaN));

/** An infinity in the data can be compared with a number, but `null` cannot. */
const comparable = (b: Builder, ref: Ref): number =>
  isNull(b, ref) ? b.valueOf(ref) : b.gaps.valueOr(ref, NaN);

const isText = (side: Tensor): boolean =>
  (side instanceof Word && side !== NONE) || (side instanceof DataItems && side.isText);

/** As in `parts.kind == "steel"`. Each side is text or `null`, or a text field of records. */
function compareTexts(b: Builder, left: Tensor, right: Tensor, isNegated: boolean): Tensor {
  const sides = [left, right];
  if (!sides.every((side) => side === NONE || isText(side)))
    throw new ExpressionError("Text can be compared only with text.");
  const shape = commonShape(
    sides.map((side) => (side instanceof DataItems ? { shape: [side.count], refs: [] } : side)),
  );
  const textAt = (side: Tensor, k: number): string | undefined => {
    const word = side instanceof DataItems ? side.at(k % side.count) : side;
    return word === NONE ? undefined : (word as Word).text;
  };
  b.spend(TEXT_WORK * sizeOf(shape));
  return tabulate(b, shape, (k) => b.truth((textAt(left, k) === textAt(right, k)) !== isNegated));
}

/** `a ?? b`: b where a is `null`. */
export const orElse = (b: Builder, given: Tensor, otherwise: Tensor): Tensor =>
  zipPair(b, given, otherwise, (_, p, q) => (isNull(b, p) ? q : p));

export function compare(b: Builder, left: Tensor, operator: string, right: Tensor): Test {
  if (operator[0] === ">") return compare(b, right, operator.replace(">", "<"), left);
  const ordered = operator[0] === "<";
  const orEqual = operator === "<=";
  if (!ordered && (isText(left) || isText(right))) return compareTexts(b, left, right, operator === "!=");
  if (!ordered && (left === NONE || right === NONE))
    return map(b, left === NONE ? right : left, (_, ref) => b.truth(isNull(b, ref) !== (operator === "!=")));
  if (left.refs.every(isConstant) && right.refs.every(isConstant)) {
    const holds = (p: Ref, q: Ref): boolean => {
      const [first, second] = [comparable(b, p), comparable(b, q)];
      if (!ordered) return (first === second) !== (operator === "!=");
      return orEqual ? first <= second : first < second;
    };
    return zipPair(b, left, right, (_, p, q) => b.truth(b.assume(() => holds(p, q))));
  }
  return (yes, no) => {
    if (!ordered) throw new ExpressionError("A condition on the variables takes `<`, `<=`, `>` or `>=`.");
    return zip(b, [left, right, yes, no], (_, refs) => choose(b, refs, orEqual));
  };
}

export function negation(b: Builder, test: Test): Test {
  if (typeof test === "function") return through(b, [test], (yes, no) => test(no, yes));
  return map(b, test, (_, ref) => b.truth(numberAt(b, ref, WHAT) === 0));
}

export function both(b: Builder, first: Test, second: Test): Test {
  if (typeof first === "function" || typeof second === "function")
    return through(b, [first, second], (yes, no) => branch(b, first, branch(b, second, yes, no), no));
  return zipPair(b, first, second, (_, p, q) =>
    b.truth(numberAt(b, p, WHAT) !== 0 && numberAt(b, q, WHAT) !== 0),
  );
}

export const either = (b: Builder, first: Test, second: Test): Test =>
  negation(b, both(b, negation(b, first), negation(b, second)));

/** Whether a test holds, if it is one constant. */
export function verdictOf(b: Builder, test: Test): boolean | undefined {
  const known = typeof test !== "function" && test.shape.length === 0 && isConstant(test.refs[0]);
  return known ? b.valueOf(test.refs[0]) !== 0 : undefined;
}

/** Refuses what `&`, `|` and `~` would take bit by bit. */
export function asMask(b: Builder, test: Test): Test {
  if (
    typeof test === "function" ||
    test.refs.every((ref) => isConstant(ref) && [0, 1].includes(b.valueOf(ref)))
  )
    return test;
  throw new ExpressionError(
    "`&`, `|` and `~` take conditions, and bind more tightly than a comparison. Write `(a < b) & (c < d)`.",
  );
}
