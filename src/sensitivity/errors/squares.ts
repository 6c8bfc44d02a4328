/** Finds the residuals of an objective that is a sum of squares, however it was written. */
import type { CompiledProblem } from "../../problem/compiled.ts";
import { isSum } from "../../tape/analysis.ts";
import { Op } from "../../tape/operations.ts";
import { type Tape, varies } from "../../tape/tape.ts";
import { firstAlike } from "./alike.ts";

/** The objective rises with `fixed + Σ weight · residual² + Σ coupling`, and depends on nothing else. */
export interface Squares {
  /** The slot of that sum, or of its root if it is a norm. */
  slot: number;
  /** The residuals' slots. */
  residuals: number[];
  weights: number[];
  /** The terms of a quadratic form rᵀW r whose W is not diagonal, by the places of their factors in `correlated`. */
  couplings: [i: number, j: number, weight: number][];
  /** The slots of that r. */
  correlated: number[];
  /** The sum of the squares that no variable affects. */
  fixed: number;
  /** How many residuals there are, of all three kinds. */
  observations: number;
}

/** A multiple of a slot. */
type Scaled = [slot: number, factor: number];

const operandsOf = ({ operand, edgeStart }: Tape, slot: number): Int32Array =>
  operand.subarray(edgeStart[slot], edgeStart[slot + 1]);

/** The terms of a slot for which `isSum` holds. */
function termsOf(tape: Tape, slot: number): Scaled[] {
  const operands = operandsOf(tape, slot);
  if (tape.op[slot] === Op.Divide) return [[operands[0], 1 / tape.constant[operands[1]]]];
  return Array.from(operands, (term, i) => [term, tape.coefficient[tape.edgeStart[slot] + i]]);
}

/** What a slot is a multiple of. */
function unscaled(tape: Tape, slot: number): Scaled {
  let factor = 1;
  while (isSum(tape, slot) && (tape.op[slot] === Op.Divide || operandsOf(tape, slot).length === 1)) {
    const [[term, coefficient]] = termsOf(tape, slot);
    [slot, factor] = [term, factor * coefficient];
  }
  return [slot, factor];
}

/** Goes down through whatever leaves the minimiser as it is: factors, added constants, roots, powers and logarithms. */
function innerSum({ tape, foldedTerms }: CompiledProblem): Scaled {
  let [slot, sign] = [tape.objective, 1];
  for (;;) {
    const op = tape.op[slot];
    const [first, second] = operandsOf(tape, slot);
    const isRising =
      [Op.Sqrt, Op.Log, Op.Log10, Op.Log1p].includes(op) ||
      (op === Op.Power && !varies(tape, second) && tape.constant[second] > 0 && isRadical(tape, first)) ||
      (op === Op.Square && isRadical(tape, first));
    const isWrapping = isSum(tape, slot) && !foldedTerms?.has(slot);
    const terms = isWrapping ? termsOf(tape, slot).filter(([term]) => varies(tape, term)) : [];
    if (isRising) slot = first;
    else if (terms.length === 1) [slot, sign] = [terms[0][0], sign * Math.sign(terms[0][1])];
    else return [slot, sign];
  }
}

/** Whether a slot is a root or a norm, and so never negative. */
const isRadical = ({ op }: Tape, slot: number): boolean => op[slot] === Op.Sqrt || op[slot] === Op.Norm;

class Finder {
  readonly squares: Squares;
  private readonly tape: Tape;
  private readonly foldedTerms: CompiledProblem["foldedTerms"];
  private readonly products: { factors: [number, number]; weight: number }[] = [];
  private alike: Int32Array | undefined;

  constructor({ tape, foldedTerms }: CompiledProblem, slot: number) {
    this.tape = tape;
    this.foldedTerms = foldedTerms;
    this.squares = {
      slot,
      residuals: [],
      weights: [],
      couplings: [],
      correlated: [],
      fixed: 0,
      observations: 0,
    };
  }

  addNorm(slot: number): void {
    const { tape, squares } = this;
    const folded = this.foldedTerms?.get(slot);
    squares.observations += folded?.count ?? 0;
    for (const [i, leg] of operandsOf(tape, slot).entries()) {
      if (varies(tape, leg)) this.addSquare(leg, 1, 1);
      else {
        if (!folded?.added?.includes(i)) squares.fixed += tape.constant[leg] ** 2;
        if (folded === undefined) squares.observations++;
      }
    }
  }

  /** Hands each slot's weight down to its terms. Returns false if one of them is no square. */
  addSum(top: number, sign: number): boolean {
    const { tape, squares } = this;
    const weights = new Float64Array(top + 1);
    /** How often each slot is a term: resampled data may have one square several times. */
    const uses = new Float64Array(top + 1);
    [weights[top], uses[top]] = [sign, 1];
    for (let slot = top; slot >= 0; slot--) {
      const weight = weights[slot];
      if (uses[slot] === 0) continue;
      const folded = this.foldedTerms?.get(slot)?.count ?? 0;
      squares.observations += folded * uses[slot];
      if (isSum(tape, slot)) {
        for (const [term, coefficient] of termsOf(tape, slot)) {
          if (varies(tape, term)) {
            weights[term] += weight * coefficient;
            uses[term] += uses[slot];
          } else if (folded > 0) squares.fixed += Math.max(0, weight * coefficient * tape.constant[term]);
        }
      } else if (!this.addProduct(slot, weight, uses[slot])) return false;
    }
    return this.products.length === 0 || this.addQuadraticForm(0) || this.addQuadraticForm(1);
  }

  private addSquare(residual: number, weight: number, uses: number): boolean {
    const { squares } = this;
    squares.residuals.push(residual);
    squares.weights.push(weight);
    squares.observations += uses;
    return weight >= 0;
  }

  private addProduct(slot: number, weight: number, uses: number): boolean {
    const { tape } = this;
    const [first, second] = operandsOf(tape, slot);
    if (tape.op[slot] === Op.Square) return this.addSquare(first, weight, uses);
    if (tape.op[slot] !== Op.Multiply) return false;
    const [[p, pFactor], [q, qFactor]] = [this.residualIn(first), this.residualIn(second)];
    if (p === q) return this.addSquare(p, weight * pFactor * qFactor, uses);
    this.products.push({ factors: [p, q], weight: weight * pFactor * qFactor });
    return true;
  }

  /** As `unscaled`, but with one slot for an expression that is written twice, as in `(y - f) @ (y - f)`. */
  private residualIn(factor: number): Scaled {
    this.alike ??= firstAlike(this.tape);
    const [slot, scale] = unscaled(this.tape, factor);
    return [this.alike[slot], scale];
  }

  /** Takes each product as rᵢ · (W r)ᵢ, with the residual on the given side. */
  private addQuadraticForm(side: number): boolean {
    const { tape, products, squares } = this;
    const correlated = [...new Set(products.map(({ factors }) => factors[side]))];
    const places = new Map(correlated.map((slot, i) => [slot, i]));
    const couplings: Squares["couplings"] = [];
    for (const { factors, weight } of products) {
      const row = factors[1 - side];
      if (!isSum(tape, row)) return false;
      for (const [term, coefficient] of termsOf(tape, row)) {
        const [residual, scale] = this.residualIn(term);
        const [i, j] = [places.get(factors[side]), places.get(residual)];
        if (i === undefined || j === undefined) return false;
        couplings.push([i, j, weight * coefficient * scale]);
      }
    }
    Object.assign(squares, { correlated, couplings, observations: squares.observations + correlated.length });
    return true;
  }
}

/** Undefined if the objective is no sum of squares. */
export function findSquares(problem: CompiledProblem): Squares | undefined {
  const { tape } = problem;
  const [slot, sign] = innerSum(problem);
  const finder = new Finder(problem, slot);
  const entry = tape.entries.find(({ from, to }) => from <= slot && slot < to);
  if (entry?.op === Op.Norm && entry.parameter === 0 && sign > 0) finder.addNorm(slot);
  else if (!finder.addSum(slot, sign)) return undefined;
  return finder.squares;
}
