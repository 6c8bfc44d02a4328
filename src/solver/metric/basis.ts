/**
 * The basis (§4.2). Its first rows are the fixed variables and the smooth equalities, which every step
 * keeps. After them comes the working set expected of the next step. An inactive row's slack is
 * trivially basic, so that row is left out.
 */
import { fill } from "../../linalg/vector.ts";
import type { Context } from "../context.ts";
import { emptyWorkingSet, enlist, Hold, type WorkingSet } from "../subproblem/state.ts";

/** Smeers's rule is replaced by weighted pivoting: a variable on a bound is this much less likely to be basic. */
const ON_BOUND = 0.01;
/** A basic variable stays so until another is this much better. */
const HYSTERESIS = 2;
/** Linear equalities keep their factors until some variable's weight is this far out of date. */
const OUT_OF_DATE = 1000;

/** Chooses the basis at the current point, and leaves the expected working set in the subproblem. */
export function chooseBasis(context: Context): void {
  const { state, basis, n } = context;
  const { working } = state.subproblem;
  weighColumns(context);
  factoriseEqualities(context);
  const expected = expectMembers(context);
  emptyWorkingSet(working);
  // A quasi-Newton frame spans the whole space, so it has to hold the equalities itself.
  for (let q = 0; context.blackBox && q < context.equalities; q++)
    enlist(working, basis.label[q], Hold.Equal);
  for (let k = 0; k < expected.length && basis.rank < n; k += 2) {
    if (addNormal(context, working, expected[k])) enlist(working, expected[k], expected[k + 1]);
  }
  context.fresh.basis = true;
  if (context.optimising) recordBasis(context);
}

/** Makes `context.basis` hold at least the equalities. */
export function ensureEqualities(context: Context): void {
  if (!context.fresh.equalities) factoriseEqualities(context);
}

/** Makes `context.basis` what `chooseBasis` left it. */
export function ensureBasis(context: Context): void {
  if (context.fresh.basis) return;
  const { working } = context.state.subproblem;
  factoriseEqualities(context);
  for (let q = 0; q < working.count; q++) addNormal(context, working, working.members[q]);
  context.fresh.basis = true;
}

function addNormal(context: Context, working: WorkingSet, member: number): boolean {
  context.subproblem.adjoint.normal(context.model(), working, member, context.vector);
  return context.basis.add(context.vector, context.state.scales.pivot, member);
}

function factoriseEqualities(context: Context): void {
  const { oracle, basis, n } = context;
  const model = context.model();
  basis.truncate(context.fresh.equalities ? context.equalities : 0);
  if (context.fresh.equalities) return;
  const { working } = context.state.subproblem;
  for (let j = 0; j < n; j++) if (oracle.lower[j] === oracle.upper[j]) addNormal(context, working, j);
  for (let r = 0; r < model.rows; r++) {
    if (oracle.rowLower[r] === oracle.rowUpper[r] && model.nested.isEmpty(model.rowForm[r])) {
      addNormal(context, working, n + r);
    }
  }
  context.equalities = basis.rank;
  context.fresh.equalities = true;
}

function weighColumns({ state, oracle, fresh, n }: Context): void {
  const { pivot, variable } = state.scales;
  let current = oracle.traits.linearEqualities;
  for (let j = 0; j < n; j++) current &&= pivot[j] < 10 * variable[j] && variable[j] < OUT_OF_DATE * pivot[j];
  if (current) return;
  for (let j = 0; j < n; j++) {
    const onBound = state.point.x[j] === oracle.lower[j] || state.point.x[j] === oracle.upper[j];
    pivot[j] = variable[j] * (onBound ? ON_BOUND : 1) * (state.basic[j] ? HYSTERESIS : 1);
  }
  fresh.equalities = false;
}

/**
 * Sets the working set's sides, and lists (member, hold) pairs: the last subproblem's, or at first
 * whatever holds at the point. Those that hold there come first, since they are the likeliest to stay.
 */
function expectMembers(context: Context): number[] {
  const { state, n } = context;
  const { position } = context.prepared();
  const { model, firstTie, least, most } = position;
  const { working } = state.subproblem;
  const { guess } = state;
  for (let j = 0; j < model.kinks; j++) working.key[j] = model.sides.key[j];
  for (let i = 0; i < model.pieces; i++) working.above[i] = model.sides.above[i];
  const holding: number[] = [];
  const others: number[] = [];
  if (state.counts.iterations === state.progress.firstIteration) {
    for (let member = 0; member < n + model.rows; member++) {
      if (least[member] === most[member]) continue;
      if (position.isNothing(least[member], member)) holding.push(member, Hold.Lower);
      else if (position.isNothing(most[member], member)) holding.push(member, Hold.Upper);
    }
    for (let i = 0; i < model.pieces; i++) {
      if (model.offset[i] === 0 && working.key[model.pieceKink[i]] !== i)
        holding.push(firstTie + i, Hold.Upper);
    }
    return holding;
  }
  for (let q = 0; q < guess.count; q++) {
    const member = guess.members[q];
    const hold = guess.hold[member];
    let gap = hold === Hold.Lower ? least[member] : most[member];
    if (member >= firstTie) {
      const piece = member - firstTie;
      if (piece >= model.pieces) continue;
      const kink = model.pieceKink[piece];
      gap = model.offset[piece] - model.offset[guess.key[kink]];
      if (!Number.isFinite(gap)) continue;
      working.key[kink] = guess.key[kink];
      if (model.rank[kink] > 1) {
        for (let i = model.pieceStart[kink]; i < model.pieceStart[kink + 1]; i++)
          working.above[i] = guess.above[i];
      }
    } else if (hold === Hold.Equal && (member < n || model.nested.isEmpty(model.rowForm[member - n])))
      continue;
    (position.isNothing(gap, member) ? holding : others).push(member, hold);
  }
  return holding.concat(others);
}

/** Notes which variables the constraints make basic, and counts a change. */
function recordBasis({ state, basis, n, m, vector: now }: Context): void {
  fill(now, 0);
  for (let q = 0; q < basis.rank; q++) {
    if (basis.label[q] >= n && basis.label[q] < n + m) now[basis.pivot[q]] = 1;
  }
  let changed = false;
  for (let j = 0; j < n; j++) {
    changed ||= state.basic[j] !== now[j];
    state.basic[j] = now[j];
  }
  if (changed && state.counts.iterations > state.progress.firstIteration) state.counts.basisChanges++;
}
