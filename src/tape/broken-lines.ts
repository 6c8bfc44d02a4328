/**
 * Writes kinks as hinges, weight · max(base − knot, 0), each on an affine base. A tiered price is often spelt with
 * concave kinks, as `low * min(x, k) + high * pos(x - k)` is. It is convex if no knot's net weight is negative.
 */
import type { Monotonicity } from "./analysis.ts";
import { Op } from "./operations.ts";
import type { Tape } from "./tape.ts";
import { ONE, type Terms } from "./terms.ts";

/** Two numbers that agree to this many digits are one, computed two ways. */
const DIGITS = 13;
const SAME = 10 ** (1 - DIGITS);
/** Kinks are followed this many deep within each other. */
const DEEPEST = 40;

/** By variable, or `ONE`: its coefficient. */
type Affine = Map<number, number>;

/** A sum of variables whose first coefficient is 1, and the range that the bounds leave it. */
interface Base {
  form: Affine;
  least: number;
  most: number;
}

interface Hinge {
  base: Base;
  knot: number;
  weight: number;
}

/** An affine function plus hinges. */
interface Line {
  affine: Affine;
  hinges: Hinge[];
}

/** A line that is a function of one base. */
interface Curve {
  at(v: number): number;
  slopeAt(v: number): number;
  /** The size of the terms of its value, which bounds the rounding. */
  sizeAt(v: number): number;
}

export class BrokenLines {
  private readonly tape: Tape;
  private readonly monotonicity: Monotonicity;
  private readonly terms: Terms;
  private readonly bases = new Map<string, Base>();
  private readonly known = new Map<number, Line | undefined>();

  constructor(tape: Tape, monotonicity: Monotonicity, terms: Terms) {
    this.tape = tape;
    this.monotonicity = monotonicity;
    this.terms = terms;
  }

  /** Whether the kinks in `sign` times a sum add up to a convex function. Each loose one must be made of hinges. */
  bendsUpward(sum: number, sign: number, isLoose: (slot: number) => boolean): boolean {
    const terms = this.terms.of(sum, sign);
    if (!terms) return false;
    const byBase = new Map<Base, Hinge[]>();
    for (const [term, weight] of terms) {
      if (term < this.tape.variables) continue;
      const line = this.kinkAsLine(term, 0);
      if (!line && isLoose(term)) return false;
      for (const hinge of line?.hinges ?? []) {
        if (!byBase.has(hinge.base)) byBase.set(hinge.base, []);
        byBase.get(hinge.base)?.push({ ...hinge, weight: weight * hinge.weight });
      }
    }
    return [...byBase].every(([{ least, most }, own]) => {
      own.sort((p, q) => p.knot - q.knot);
      let [net, size, leastFall] = [0, 0, Infinity];
      return own.every(({ knot, weight }, k) => {
        net += weight;
        size += Math.abs(weight);
        if (weight < 0) leastFall = Math.min(leastFall, -weight);
        if (k + 1 < own.length && areSame(knot, own[k + 1].knot)) return true;
        // Rounding is forgiven, unless a whole concave hinge could hide in it.
        const rounding = SAME * size;
        const isConvex =
          net >= (leastFall > rounding ? -rounding : rounding) || knot <= least || knot >= most;
        [net, size, leastFall] = [0, 0, Infinity];
        return isConvex;
      });
    });
  }

  private sumAsLine(slot: number, depth: number): Line | undefined {
    const terms = this.terms.of(slot);
    const sum: Line = { affine: new Map(), hinges: [] };
    for (const [term, weight] of terms ?? []) {
      const line =
        term < this.tape.variables
          ? { affine: new Map([[term, 1]]), hinges: [] }
          : this.kinkAsLine(term, depth);
      if (!line || !Number.isFinite(weight) || !this.terms.spend(line.affine.size + line.hinges.length))
        return undefined;
      addTo(sum, line, weight);
    }
    return terms && sum;
  }

  private kinkAsLine(slot: number, depth: number): Line | undefined {
    if (!this.known.has(slot))
      this.known.set(slot, depth < DEEPEST ? this.expand(slot, depth + 1) : undefined);
    return this.known.get(slot);
  }

  private expand(slot: number, depth: number): Line | undefined {
    const { op, edgeStart, operand, entries } = this.tape;
    const isMaximum = (): boolean =>
      edgeStart[slot + 1] - edgeStart[slot] === 2 || entries.find(({ to }) => to > slot)?.parameter === 1;
    if (op[slot] !== Op.Abs && op[slot] !== Op.Where && !(op[slot] === Op.Largest && isMaximum()))
      return undefined;
    const lines: Line[] = [];
    for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) {
      const line = this.sumAsLine(operand[e], depth);
      if (!line) return undefined;
      lines.push(line);
    }
    const [a, b, p, q] = lines;
    if (op[slot] === Op.Where) return this.choose(combine(b, a, -1), p, q);
    const pieces = op[slot] === Op.Abs ? [a, combine(a, a, -2)] : lines;
    let most: Line | undefined = pieces[0];
    for (const piece of pieces.slice(1)) most &&= this.choose(combine(piece, most, -1), piece, most);
    return most;
  }

  /** p where the test is positive, and q elsewhere. The test and p − q must be of one base, and the sides must meet. */
  private choose(test: Line, p: Line, q: Line): Line | undefined {
    const gap = combine(p, q, -1);
    const base = test.hinges[0]?.base ?? this.baseOf(test.affine);
    const [d, e] = [test, gap].map((line) => base && this.curveOf(line, base));
    const knots = [...test.hinges, ...gap.hinges].map(({ knot }) => knot).sort((u, v) => u - v);
    if (!base || !d || !e || !this.terms.spend((1 + knots.length) ** 2)) return undefined;
    const roots = within(knots).flatMap((v, k) => {
      const root = v - d.at(v) / d.slopeAt(v);
      return root > (knots[k - 1] ?? -Infinity) && root < (knots[k] ?? Infinity) ? [root] : [];
    });
    const points = [...knots, ...roots]
      .sort((u, v) => u - v)
      .filter((v, k, all) => k === 0 || !areSame(v, all[k - 1]));
    const isZero = (curve: Curve, v: number): boolean => Math.abs(curve.at(v)) <= SAME * curve.sizeAt(v);
    const samples = within(points);
    const switches = points.filter((_, k) => d.at(samples[k]) > 0 !== d.at(samples[k + 1]) > 0);
    const ties = [...points, ...samples].filter((v) => isZero(d, v));
    if (![...switches, ...ties].every((v) => isZero(e, v))) return undefined;
    const slopes = samples.map((v) => (d.at(v) > 0 ? e.slopeAt(v) : 0));
    const intercept = d.at(samples[0]) > 0 ? e.at(samples[0]) - slopes[0] * samples[0] : 0;
    const hinges = points.flatMap((knot, k) =>
      slopes[k + 1] === slopes[k] ? [] : [{ base, knot, weight: slopes[k + 1] - slopes[k] }],
    );
    const line = combine(q, { affine: new Map([[ONE, intercept]]), hinges }, 1);
    addTo(line, { affine: base.form, hinges: [] }, slopes[0]);
    return line;
  }

  private curveOf({ affine, hinges }: Line, base: Base): Curve | undefined {
    const own = this.baseOf(affine);
    if ((own && own !== base) || hinges.some((hinge) => hinge.base !== base)) return undefined;
    const [lead] = base.form.keys();
    const [slope, constant] = [affine.get(lead) ?? 0, affine.get(ONE) ?? 0];
    const over = (v: number, first: number, term: (hinge: Hinge) => number): number =>
      hinges.reduce((sum, hinge) => (v > hinge.knot ? sum + term(hinge) : sum), first);
    return {
      at: (v) => over(v, constant + slope * v, ({ weight, knot }) => weight * (v - knot)),
      slopeAt: (v) => over(v, slope, ({ weight }) => weight),
      sizeAt: (v) =>
        over(
          v,
          Math.abs(constant) + Math.abs(slope * v),
          ({ weight, knot }) => Math.abs(weight) * (Math.abs(v) + Math.abs(knot)),
        ),
    };
  }

  /** The base that an affine function's variables are a multiple of, if it has any. */
  private baseOf(affine: Affine): Base | undefined {
    const entries = [...affine].filter(([j, value]) => j !== ONE && value !== 0).sort(([i], [j]) => i - j);
    if (entries.length === 0) return undefined;
    const form = new Map(entries.map(([j, value]) => [j, value / entries[0][1]]));
    const key = [...form].map(([j, value]) => `${j} ${value.toPrecision(DIGITS)}`).join();
    const base = this.bases.get(key) ?? { form, least: 0, most: 0 };
    if (this.bases.has(key)) return base;
    const { least, most } = this.monotonicity;
    for (const [j, value] of form) {
      base.least += value * (value > 0 ? least : most)[j];
      base.most += value * (value > 0 ? most : least)[j];
    }
    this.bases.set(key, base);
    return base;
  }
}

const areSame = (a: number, b: number): boolean =>
  Math.abs(a - b) <= SAME * Math.max(Math.abs(a), Math.abs(b));

/** A value within each of the intervals into which some sorted points cut the line. */
function within(points: number[]): number[] {
  if (points.length === 0) return [0];
  const [first, last] = [points[0], points[points.length - 1]];
  const between = points.slice(1).map((point, k) => (point + points[k]) / 2);
  return [first - (Math.abs(first) || 1), ...between, last + (Math.abs(last) || 1)];
}

function addTo(sum: Line, { affine, hinges }: Line, factor: number): void {
  for (const [j, value] of affine) {
    const before = sum.affine.get(j) ?? 0;
    sum.affine.set(j, areSame(before, -factor * value) ? 0 : before + factor * value);
  }
  for (const hinge of hinges) {
    const same = sum.hinges.findIndex(({ base, knot }) => base === hinge.base && areSame(knot, hinge.knot));
    const before = same < 0 ? 0 : sum.hinges.splice(same, 1)[0].weight;
    if (!areSame(before, -factor * hinge.weight))
      sum.hinges.push({ ...hinge, weight: before + factor * hinge.weight });
  }
}

/** a + factor · b. */
function combine(a: Line, b: Line, factor: number): Line {
  const sum = { affine: new Map(a.affine), hinges: a.hinges.slice() };
  addTo(sum, b, factor);
  return sum;
}
