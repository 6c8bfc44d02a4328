/**
 * Recognises the atoms that people write out by hand, whose operations say nothing one by one: the logarithm of a sum
 * of exponentials or of a sigmoid, `x * log(x)`, and products of powers such as `sqrt(x * y)` and `x**2 / y`.
 */
import { Effect, isSum, type Monotonicity } from "./analysis.ts";
import { Op } from "./operations.ts";
import type { QuadraticForms } from "./quadratic-forms.ts";
import { type Atom, type Tape, varies } from "./tape.ts";

/** A product of powers is followed through this many operations. */
const MOST_FACTORS = 64;
/** Exponentials are looked for this many sums deep. */
const SUMS_DEEP = 3;
/** Exponents such as thirds add up to 1 only to within this. */
const EXPONENT_ROUNDING = 4 * Number.EPSILON;

/** A constant times a slot. */
type Multiple = [slot: number, factor: number];

export class AtomFinder {
  private readonly tape: Tape;
  private readonly monotonicity: Monotonicity;
  private readonly forms: QuadraticForms;

  constructor(tape: Tape, monotonicity: Monotonicity, forms: QuadraticForms) {
    this.tape = tape;
    this.monotonicity = monotonicity;
    this.forms = forms;
  }

  /** The atom that ends at a slot, if there is one. `inQuotients` leaves out what is known only of the variables themselves. */
  find(slot: number, effect: number, inQuotients: boolean): Atom | undefined {
    const op = this.tape.op[slot];
    if (op === Op.LogCone) return this.logSumExp(slot, this.operandsOf(slot)[1]);
    if (op === Op.Log1p) return this.logSumExp(slot);
    if (op === Op.Log || op === Op.Log10) return this.logSumExp(slot) ?? this.logSigmoid(slot);
    if (inQuotients || op === Op.Square) return undefined;
    const [a, b] = this.operandsOf(slot);
    if (op === Op.XLogY) return this.entropy(a, b, 1);
    const entropy = op === Op.Multiply ? (this.timesLog(a, b) ?? this.timesLog(b, a)) : undefined;
    return entropy ?? (op === Op.Divide ? this.ratioOfLines(a, b) : undefined) ?? this.monomial(slot, effect);
  }

  /** Whether one slot is a positive multiple of another. */
  areProportional(a: number, b: number): boolean {
    const [[p, ofP], [q, ofQ]] = [this.multipleOf(a), this.multipleOf(b)];
    return ofP * ofQ > 0 && (p === q || this.areSameSum(p, q));
  }

  /** The logarithm of a positive sum of exponentials and constants is convex in the exponents. So is its perspective, given `t`. */
  private logSumExp(slot: number, t?: number): Atom | undefined {
    const { tape } = this;
    const { op, edgeStart, operand, constant } = tape;
    const operands: number[] = [];
    const collect = (term: number, depth: number): boolean => {
      if (t === undefined ? !varies(tape, term) && constant[term] >= 0 : term === t) return true;
      const isExp =
        t === undefined ? op[term] === Op.Exp : op[term] === Op.ExpCone && this.operandsOf(term)[1] === t;
      if (isExp) return operands.push(operand[edgeStart[term]]) > 0;
      if (!varies(tape, term)) return false;
      if (!isSum(tape, term) || depth === 0) return false;
      for (let e = edgeStart[term]; e < edgeStart[term + 1]; e++) {
        const isDivisor = op[term] === Op.Divide && e > edgeStart[term];
        if (!isDivisor && !(this.monotonicity.trend(term, e) > 0 && collect(operand[e], depth - 1)))
          return false;
      }
      return true;
    };
    if (!collect(this.operandsOf(slot)[0], SUMS_DEEP)) return undefined;
    const trends = operands.map(() => 1);
    if (t === undefined) return { curvature: 1, operands, trends };
    return this.monotonicity.sign(t) > 0
      ? { curvature: 1, operands: [...operands, t], trends: [...trends, 0] }
      : undefined;
  }

  /** log p and log(1 − p) are concave in z, for p = 1 / (1 + exp(−z)). */
  private logSigmoid(slot: number): Atom | undefined {
    const { tape } = this;
    const [p, factor, addend] = this.lineOf(this.operandsOf(slot)[0]);
    const [top, bottom] = this.operandsOf(p);
    const isOfP = (height: number): boolean =>
      (addend === 0 && factor * height > 0) || (addend > 0 && factor * height === -addend);
    if (tape.op[p] === Op.Expit)
      return isOfP(1) ? { curvature: -1, operands: [top], trends: [Math.sign(factor)] } : undefined;
    if (tape.op[p] !== Op.Divide || varies(tape, top)) return undefined;
    const [power, weight, one] = this.lineOf(bottom);
    const height = tape.constant[top] / one;
    if (!(tape.op[power] === Op.Exp && weight > 0 && one > 0 && isOfP(height))) return undefined;
    return { curvature: -1, operands: [this.operandsOf(power)[0]], trends: [-Math.sign(factor * height)] };
  }

  /** A constant may be added to the logarithm, since the weight must be affine. */
  private timesLog(weight: number, other: number): Atom | undefined {
    const [logarithm, factor] = this.lineOf(other);
    const op = this.tape.op[logarithm];
    return op === Op.Log || op === Op.Log10
      ? this.entropy(weight, this.operandsOf(logarithm)[0], factor)
      : undefined;
  }

  /** x log x is convex; and so is x log(x / y), which falls with a positive y. */
  private entropy(weight: number, argument: number, factor: number): Atom | undefined {
    const [x, ofWeight] = this.multipleOf(weight);
    const [inner, ofInner] = this.multipleOf(argument);
    const isQuotient = this.tape.op[inner] === Op.Divide && !this.areProportional(x, inner);
    const [top, bottom] = isQuotient ? this.operandsOf(inner) : [inner];
    if (!(ofInner > 0) || !this.areProportional(x, top)) return undefined;
    const curvature = Math.sign(ofWeight * factor);
    if (bottom === undefined) return { curvature, operands: [x], trends: [0] };
    return this.monotonicity.sign(bottom) > 0
      ? { curvature, operands: [x, bottom], trends: [0, -curvature] }
      : undefined;
  }

  /** (a x + b) / (c x + d) is a constant plus (b c − a d) / c over its divisor, as a saturation curve is. */
  private ratioOfLines(top: number, bottom: number): Atom | undefined {
    const [[x, a, b], [other, c, d]] = [this.lineOf(top), this.lineOf(bottom)];
    const side = this.monotonicity.sign(bottom);
    if (x !== other || side === 0) return undefined;
    return {
      curvature: Math.sign((b * c - a * d) / c) * side,
      operands: [x],
      trends: [Math.sign(a * d - b * c)],
    };
  }

  /**
   * A product of powers of factors that are not negative. It is concave if the exponents are positive and add up to at
   * most 1. It is convex if they are all negative, or all but one and they add up to at least 1.
   */
  private monomial(slot: number, effect: number): Atom | undefined {
    const { tape, monotonicity } = this;
    const exponents = new Map<number, number>();
    let [sign, left] = [1, MOST_FACTORS];
    const isSigned = (own: number): boolean => monotonicity.sign(own) > 0;
    /** The operands of roots and the like, which are positive wherever the slot is defined. */
    const inDomain = new Set<number>();
    const isPositive = (own: number): boolean => isSigned(own) || inDomain.has(own);
    const collect = (own: number, power: number, isTop = false): void => {
      const factors = left-- > 0 && (isTop || isSigned(own)) ? this.factorsOf(own) : undefined;
      const op = tape.op[own];
      if (factors && (op === Op.InvPos || (op !== Op.Cbrt && factors[0][1] % 1 !== 0)))
        inDomain.add(factors[0][0]);
      if (!varies(tape, own)) sign *= Math.sign(tape.constant[own]);
      else if (factors?.every(([factor]) => isPositive(factor) || !varies(tape, factor)))
        for (const [factor, exponent] of factors) collect(factor, power * exponent);
      else exponents.set(own, (exponents.get(own) ?? 0) + power);
    };
    collect(slot, 1, true);
    if (exponents.has(slot) && !this.splitAroundNorm(slot, exponents)) return undefined;
    const [operands, powers] = [[...exponents.keys()], [...exponents.values()]];
    const rising = powers.filter((power) => power > 0).length;
    let sum = powers.reduce((all, power) => all + power, 0);
    // In the outline of a problem with parameters, an exponent may be unknown.
    if (Number.isNaN(sum)) return undefined;
    const atom = (curvature: number, skipped = -1): Atom => ({
      curvature: curvature * sign,
      operands: operands.filter((_, k) => k !== skipped),
      trends: powers.filter((_, k) => k !== skipped).map((power) => sign * Math.sign(power)),
    });
    const wantsConvex = (effect === Effect.Harms) === sign > 0;
    if (!wantsConvex)
      return rising === powers.length && sum <= 1 + EXPONENT_ROUNDING && operands.every(isPositive)
        ? atom(-1)
        : undefined;
    const top = powers.findIndex((power) => power > 0);
    if (rising > 1 || !operands.every((own, k) => k === top || isPositive(own))) return undefined;
    if (rising === 0 || (sum >= 1 - EXPONENT_ROUNDING && isSigned(operands[top]))) return atom(1);
    // A sum of squares counts as the square of their norm, which is convex.
    sum += powers[top];
    return sum >= 1 - EXPONENT_ROUNDING && this.forms.isSquaredNorm(operands[top]) ? atom(1, top) : undefined;
  }

  /** Splits a slot one of whose factors has no known sign, since that may be a squared norm such as `x @ Q @ x`. */
  private splitAroundNorm(slot: number, exponents: Map<number, number>): boolean {
    const factors = this.factorsOf(slot);
    if (!factors || this.tape.op[slot] === Op.Multiply || factors.some(([own]) => !varies(this.tape, own)))
      return false;
    exponents.clear();
    for (const [factor, power] of factors) exponents.set(factor, (exponents.get(factor) ?? 0) + power);
    return true;
  }

  /** A slot as a product of powers of its operands, if it is one, up to a positive constant. */
  private factorsOf(slot: number): [slot: number, exponent: number][] | undefined {
    const { tape } = this;
    if (slot < tape.firstComputed || tape.atoms.has(slot)) return undefined;
    const [a, b] = this.operandsOf(slot);
    const first = tape.edgeStart[slot];
    switch (tape.op[slot]) {
      case Op.Linear:
        return first + 1 === tape.edgeStart[slot + 1] && tape.coefficient[first] > 0 ? [[a, 1]] : undefined;
      case Op.Multiply:
        return [
          [a, 1],
          [b, 1],
        ];
      case Op.Divide:
        return [
          [a, 1],
          [b, -1],
        ];
      case Op.Power:
        return varies(tape, b) ? undefined : [[a, tape.constant[b]]];
      case Op.Square:
        return [[a, 2]];
      case Op.Sqrt:
        return [[a, 1 / 2]];
      case Op.Cbrt:
        return [[a, 1 / 3]];
      case Op.InvPos:
        return [[a, -1]];
      default:
        return undefined;
    }
  }

  private multipleOf(slot: number): Multiple {
    const [inner, factor, addend] = this.lineOf(slot);
    return addend === 0 ? [inner, factor] : [slot, 1];
  }

  /** A slot as factor · inner + addend, for the innermost slot that allows it. */
  private lineOf(slot: number): [inner: number, factor: number, addend: number] {
    const { tape } = this;
    const { op, edgeStart, operand, coefficient, constant } = tape;
    let [inner, factor, addend] = [slot, 1, 0];
    for (let depth = 0; depth < MOST_FACTORS && isSum(tape, inner); depth++) {
      const [first, last] = [edgeStart[inner], edgeStart[inner + 1] - 1];
      if (last > first + 1 || (last > first && varies(tape, operand[last]))) break;
      if (op[inner] === Op.Divide) factor /= constant[operand[last]];
      else {
        if (last > first) addend += factor * coefficient[last] * constant[operand[last]];
        factor *= coefficient[first];
      }
      inner = operand[first];
    }
    return [inner, factor, addend];
  }

  /** Whether two slots are one sum written twice, as in `(1 - p) * log(1 - p)`. */
  private areSameSum(p: number, q: number): boolean {
    const { tape } = this;
    const { op, edgeStart, operand, coefficient, constant } = tape;
    const count = edgeStart[p + 1] - edgeStart[p];
    if (op[p] !== Op.Linear || op[q] !== Op.Linear || count !== edgeStart[q + 1] - edgeStart[q]) return false;
    for (let k = 0; k < count; k++) {
      const [e, f] = [edgeStart[p] + k, edgeStart[q] + k];
      const [a, b] = [operand[e], operand[f]];
      const isSame = a === b || (!varies(tape, a) && !varies(tape, b) && constant[a] === constant[b]);
      if (!isSame || coefficient[e] !== coefficient[f]) return false;
    }
    return true;
  }

  private operandsOf(slot: number): [first: number, last: number] {
    const { edgeStart, operand } = this.tape;
    return [operand[edgeStart[slot]], operand[edgeStart[slot + 1] - 1]];
  }
}
