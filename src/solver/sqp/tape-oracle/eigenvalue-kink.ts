import { eigenWork, symmetricEigen } from "../../../linalg/dense/eigen.ts";
import { dot } from "../../../linalg/vector.ts";
import { eigenOf } from "../../../tape/kinks.ts";
import { varies } from "../../../tape/tape.ts";
import { type LocalModel, ZERO_FORM } from "../local-model.ts";
import { claimCut, type Flaws, type ModelSolution } from "../oracle.ts";
import { combine, orthonormal } from "./axes.ts";
import type { Expander } from "./expander.ts";
import { type CurvatureTools, type KinkIndices, KinkModel } from "./kink.ts";

/** Eigenvalues this close, as a fraction of the largest magnitude, are one multiple eigenvalue. */
const COALESCED = 1e-7;
/** How many eigenvalues beyond the largest possible cluster get a piece, so that the model shows when they overtake it. */
const LOOKAHEAD = 8;
/** Symmetry makes clusters larger than the variables could, so there is always room for this many. */
const SYMMETRIC_CLUSTER = 16;
const MOST_CUTS = 80;

/** Orthonormal axes, the first `cluster` of which span the eigenvectors of the largest eigenvalues. */
interface Axes {
  values: Float64Array;
  vectors: Float64Array[];
  cluster: number;
  /** Whether the model is made of cuts. */
  cutting: boolean;
}

interface RankOne {
  share: number;
  vector: Float64Array;
}

/**
 * The largest eigenvalue of a symmetric matrix. With M the matrix in axes of its own eigenvectors, its
 * model is max_i M_ii + Σ |M_ij| over the pairs in the top cluster, so a step can make several
 * eigenvalues equal exactly. The multiplier U is a subgradient only if it is positive semidefinite.
 * If it is not, at a multiple eigenvalue, the pairs give way to cuts: vᵀAv for the top eigenvectors v
 * that earlier steps led to.
 *
 * Its memory holds the cluster's size; U's eigenvalues, largest first; its eigenvectors; the cuts' vectors;
 * how many cuts have been made; and whether cuts are wanted.
 */
export class EigenvalueKink extends KinkModel {
  private readonly order = Math.round(Math.sqrt(this.length));
  /** A cluster of r takes r(r + 1) / 2 − 1 conditions, so the number of variables bounds it. */
  private readonly widest = Math.min(
    this.order,
    Math.max(SYMMETRIC_CLUSTER, Math.ceil(Math.sqrt(2 * this.tape.variables + 2)) + 1),
  );
  private readonly diagonals = Math.min(this.order, this.widest + LOOKAHEAD);
  private readonly pairs = (this.widest * (this.widest - 1)) / 2;
  private readonly cuts = Math.min(MOST_CUTS, this.tape.variables + 2 * this.widest);
  readonly room: KinkIndices = {
    kink: this.pairs + 2,
    piece: this.diagonals + this.cuts + 2 * this.pairs + 1,
    cell: 3 + this.widest * (this.order + 1) + this.cuts * this.order,
  };
  /** The last two cells of its memory. */
  private readonly cutsMade = this.place.cell + this.room.cell - 2;
  private readonly cutsWanted = this.cutsMade + 1;

  linearise(memory: Float64Array, expander: Expander, model: LocalModel): void {
    const { vectors, cluster, cutting } = this.axes(memory);
    for (let i = 0; i < this.diagonals; i++) {
      const value = this.entry(vectors[i], vectors[i], expander);
      model.addPiece(expander.toForm(model), 1, value);
    }
    for (let k = 0; k < this.cuts; k++) {
      const present = cutting && k < memory[this.cutsMade];
      const value = present ? this.entry(this.cut(memory, k), this.cut(memory, k), expander) : -Infinity;
      model.addPiece(present ? expander.toForm(model) : ZERO_FORM, 1, value);
    }
    const top = model.closeKink();
    for (let j = 1; j < this.widest; j++) {
      for (let i = 0; i < j; i++) {
        const value = j < cluster ? this.entry(vectors[i], vectors[j], expander) : 0;
        model.absKink(j < cluster ? expander.toForm(model) : ZERO_FORM, value);
      }
    }
    for (let k = 0; k <= (cutting ? 0 : (cluster * (cluster - 1)) / 2); k++) model.nested.push(top + k, 1);
    model.addPiece(model.closeForm(), 1, 0);
    model.closeKink();
  }

  blend(memory: Float64Array): void {
    const { order, firstEdge: first } = this;
    const { partial } = this.tape;
    partial.fill(0, first, first + order * order);
    for (const { share, vector } of this.multiplier(memory, this.axes(memory))) {
      for (let a = 0; a < order; a++) {
        for (let b = 0; b < order; b++) partial[first + a * order + b] += share * vector[a] * vector[b];
      }
    }
  }

  /** Second-order perturbation: each eigenvector outside the cluster pushes the top up by M_ij² / gap. */
  addCurvature(memory: Float64Array, weight: number, { expander, rows, sum }: CurvatureTools): void {
    const axes = this.axes(memory);
    const { values, vectors, cluster } = axes;
    const narrowest = COALESCED * magnitude(values);
    for (const { share, vector } of this.multiplier(memory, axes)) {
      for (let j = cluster; j < this.order; j++) {
        const gap = Math.max(values[0] - values[j], narrowest);
        if (!(gap > 0)) continue;
        rows.truncate(0);
        this.entry(vector, vectors[j], expander);
        sum.addSquare(rows, expander.toRow(rows), (2 * weight * share) / gap);
      }
    }
  }

  learn(memory: Float64Array, solution: ModelSolution, next: Float64Array, flaws: Flaws): void {
    const { order, widest, diagonals } = this;
    const { kink, cell } = this.place;
    const axes = this.axes(memory);
    const u = this.multiplierInAxes(memory, axes, solution);
    const { values, vectors } = symmetricEigen(diagonals, (k) => u[k]);
    this.meter.work += eigenWork(diagonals);
    const weight = solution.kinkWeight[kink + this.pairs + 1];
    const indefinite = -values[diagonals - 1];
    if (weight > 0) flaws.excess = Math.max(flaws.excess, indefinite);
    next.set(memory.subarray(cell, cell + this.room.cell), cell);
    const active = axes.cutting ? values : u.filter((_, k) => k % (diagonals + 1) === 0);
    next[cell] = weight > 0 ? Math.min(widest, active.filter((share) => share > Number.EPSILON).length) : 1;
    next[this.cutsWanted] = axes.cutting || indefinite > COALESCED ? 1 : 0;
    const modelled = axes.vectors.slice(0, diagonals);
    for (let c = 0; c < widest; c++) {
      const eigenvector = combine(modelled, (i) => vectors[c * diagonals + i]);
      next[cell + 1 + c] = Math.max(0, values[c]);
      next.set(eigenvector, cell + 1 + widest + c * order);
    }
    if (axes.cutting && weight > 0) flaws.unseen += weight * this.addCuts(axes, solution, next);
  }

  /** U by rows, in the first axes. */
  private multiplierInAxes(memory: Float64Array, axes: Axes, solution: ModelSolution): Float64Array {
    const { fractions, rounding } = solution;
    const { diagonals, cuts } = this;
    const { piece } = this.place;
    const u = new Float64Array(diagonals * diagonals);
    for (let i = 0; i < diagonals; i++) u[i * diagonals + i] = fractions[piece + i];
    for (let k = 0; k < cuts; k++) {
      const share = fractions[piece + diagonals + k];
      if (share === 0) continue;
      const v = axes.vectors.slice(0, diagonals).map((axis) => dot(axis, this.cut(memory, k)));
      for (let at = 0; at < u.length; at++)
        u[at] += share * v[Math.floor(at / diagonals)] * v[at % diagonals];
    }
    for (let j = 1; j < axes.cluster && !axes.cutting; j++) {
      for (let i = 0; i < j; i++) {
        const at = this.pairPiece(i, j);
        // An entry that no variable moves leaves its multiplier free, and 0 suits U best.
        if (rounding(at) <= COALESCED * rounding(piece + i)) continue;
        u[i * diagonals + j] = u[j * diagonals + i] = (fractions[at] - fractions[at + 1]) / 2;
      }
    }
    return u;
  }

  /** Cuts off the subproblem's step with the cluster's eigenvectors there. Returns what the model missed. */
  private addCuts({ vectors: axes, cluster }: Axes, solution: ModelSolution, next: Float64Array): number {
    const { model, formChange, kinkChange, fractions, rounding } = solution;
    const { kink, piece } = this.place;
    const { values, vectors } = symmetricEigen(cluster, (k) => {
      const [i, j] = [Math.floor(k / cluster), k % cluster];
      const entry = i === j ? piece + i : this.pairPiece(Math.min(i, j), Math.max(i, j));
      return formChange[model.pieceForm[entry]];
    });
    const modelled = kinkChange[kink] + rounding(piece);
    const shares = fractions.subarray(piece + this.diagonals, piece + this.diagonals + this.cuts);
    for (let c = 0; c < cluster && values[c] > modelled; c++) {
      const cut = combine(axes.slice(0, cluster), (i) => vectors[c * cluster + i]);
      this.cut(next, claimCut(next, this.cutsMade, shares)).set(cut);
    }
    return Math.max(0, values[0] - modelled);
  }

  private cut(memory: Float64Array, k: number): Float64Array {
    const at = this.place.cell + 1 + this.widest * (this.order + 1) + k * this.order;
    return memory.subarray(at, at + this.order);
  }

  /** The first piece of |M_ij|, for i < j. */
  private pairPiece(i: number, j: number): number {
    return this.place.piece + this.diagonals + this.cuts + j * (j - 1) + 2 * i;
  }

  /** aᵀ A b, for A's symmetric part; its gradient is added to the expander's sum. */
  private entry(a: Float64Array, b: Float64Array, expander: Expander): number {
    const { order } = this;
    const { operand, value } = this.tape;
    let sum = 0;
    for (let i = 0, e = this.firstEdge; i < order; i++) {
      for (let j = 0; j < order; j++, e++) {
        const weight = (a[i] * b[j] + a[j] * b[i]) / 2;
        const slot = operand[e];
        sum += weight * value[slot];
        if (weight !== 0 && varies(this.tape, slot)) expander.add(slot, weight);
      }
    }
    this.meter.work += 4 * order * order;
    return sum;
  }

  private axes(memory: Float64Array): Axes {
    const { order, widest } = this;
    const { values, vectors: flat } = eigenOf(this.tape, this.slot);
    this.meter.work += eigenWork(order);
    const vectors = Array.from(values, (_, i): Float64Array => flat.slice(i * order, (i + 1) * order));
    let coalesced = 1;
    while (coalesced < widest && values[0] - values[coalesced] <= COALESCED * magnitude(values)) coalesced++;
    const cluster = Math.max(coalesced, memory[this.place.cell]);
    // Any axes diagonalise a multiple eigenvalue. U's own show which way the cluster should split.
    const cutting = cluster > 1 && coalesced === cluster && memory[this.cutsWanted] === 1;
    if (cutting) {
      const spanning = [...this.projected(memory, vectors, cluster), ...vectors.slice(0, cluster)];
      vectors.splice(0, cluster, ...orthonormal(spanning, cluster));
    }
    return { values, vectors, cluster, cutting };
  }

  /** U's eigenvectors, projected on the cluster. */
  private projected(memory: Float64Array, vectors: Float64Array[], cluster: number): Float64Array[] {
    const { order, widest } = this;
    const first = this.place.cell + 1 + widest;
    return Array.from({ length: cluster }, (_, c) => {
      const recorded = memory.subarray(first + c * order, first + (c + 1) * order);
      return combine(vectors.slice(0, cluster), (i) => dot(vectors[i], recorded));
    });
  }

  /** U as Σ share · vector vectorᵀ within the cluster, with shares that sum to 1. */
  private multiplier(memory: Float64Array, { vectors, cluster }: Axes): RankOne[] {
    const terms = this.projected(memory, vectors, cluster)
      .map((vector, c) => ({ share: memory[this.place.cell + 1 + c], vector }))
      .filter(({ share }) => share > 0);
    const trace = terms.reduce((sum, { share, vector }) => sum + share * dot(vector, vector), 0);
    if (!(trace > COALESCED)) return [{ share: 1, vector: vectors[0] }];
    return terms.map(({ share, vector }) => ({ share: share / trace, vector }));
  }
}

function magnitude(values: Float64Array): number {
  return Math.max(Math.abs(values[0]), Math.abs(values[values.length - 1]));
}
