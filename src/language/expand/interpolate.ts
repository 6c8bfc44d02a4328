/** NumPy's `interp`. */
import { ExpressionError } from "../syntax/tree.ts";
import { divide, positivePart, subtract, total } from "./arithmetic.ts";
import { type Builder, isConstant, type Ref } from "./builder.ts";
import { multiply } from "./products.ts";
import { map, type Tensor } from "./tensor.ts";
import { choose } from "./where.ts";

/** Slopes that agree to this share are one, rounded two ways, and make no kink. */
const SAME = 1e-14;

/** The broken line through `places` and `heights`, at each entry of x. Beyond its ends it is level, or as given. */
export function interpolate(
  b: Builder,
  x: Tensor,
  places: number[],
  heights: Ref[],
  left?: Ref,
  right?: Ref,
): Tensor {
  const last = places.length - 1;
  b.admit(places.length);
  if (last < 0 || heights.length !== places.length)
    throw new ExpressionError("`xp` and `fp` must have one length, of at least 1.");
  const strictly = !x.refs.every(isConstant);
  if (!places.every((place, k) => k === 0 || place > places[k - 1] || (!strictly && place === places[k - 1])))
    throw new ExpressionError("`xp` must be increasing.");
  const turns = strictly ? turnsOf(b, places, heights) : [];
  const [start, end] = [b.constant(places[0]), b.constant(places[last])];
  return map(b, x, (_, ref) => {
    b.spend(10 * turns.length + 100);
    let value = isConstant(ref) ? lookUp(b, b.valueOf(ref), places, heights) : heights[0];
    if (!isConstant(ref)) {
      const hinges = turns.map(([place, turn]) =>
        multiply(b, turn, positivePart(b, subtract(b, ref, place))),
      );
      value = total(b, [value, ...hinges]);
    }
    if (left !== undefined && !agree(b, left, heights[0]))
      value = choose(b, [ref, start, left, value], false);
    return right === undefined || agree(b, right, heights[last])
      ? value
      : choose(b, [end, ref, right, value], false);
  });
}

function agree(b: Builder, p: Ref, q: Ref): boolean {
  return (
    isConstant(p) && isConstant(q) && Math.abs(b.valueOf(p) - b.valueOf(q)) <= SAME * Math.abs(b.valueOf(p))
  );
}

/** The places where the slope changes, each with the change. */
function turnsOf(b: Builder, places: number[], heights: Ref[]): [Ref, Ref][] {
  const turns: [Ref, Ref][] = [];
  const level = b.constant(0);
  let before = level;
  for (const [k, place] of places.entries()) {
    const after =
      k + 1 < places.length
        ? divide(b, subtract(b, heights[k + 1], heights[k]), b.constant(places[k + 1] - place))
        : level;
    if (agree(b, before, after)) continue;
    turns.push([b.constant(place), subtract(b, after, before)]);
    before = after;
  }
  return turns;
}

function lookUp(b: Builder, x: number, places: number[], heights: Ref[]): Ref {
  let next = 0;
  for (let high = places.length; next < high; ) {
    const middle = (next + high) >>> 1;
    if (places[middle] <= x) next = middle + 1;
    else high = middle;
  }
  if (next === 0 || next === places.length) return b.scale(heights[Math.max(0, next - 1)], 1);
  const share = (x - places[next - 1]) / (places[next] - places[next - 1]);
  b.term(heights[next - 1], 1 - share);
  b.term(heights[next], share);
  return b.closeSum();
}
