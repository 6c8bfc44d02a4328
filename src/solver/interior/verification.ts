/** A try for a certificate: the polish, the judge's verdict, and the test for a saddle. */

import { dot } from "../../linalg/vector.ts";
import { CLEAR_GAIN } from "../certificate.ts";
import { needsMoreDigits, type Stationary } from "../judge.ts";
import type { Task } from "../method.ts";
import type { Certifier } from "./certifier.ts";
import type { PrimalDual } from "./iterate.ts";
import type { FactorProgress } from "./kkt.ts";
import type { Newton } from "./newton.ts";
import { polish, preparePolish } from "./polish.ts";
import { leaveSaddle } from "./saddle.ts";
import type { Settled } from "./warm-start.ts";

const MOST_SADDLES = 8;

export interface VerificationState {
  /** The latest point that may be called optimal, while the method goes on for more digits. */
  stationary: Stationary | null;
  /** Its multipliers in the program, for a warm start. */
  multipliers: Pick<PrimalDual, "y" | "normDual"> | null;
  /** During a try: what Newton's step promises, and the polish's own factorisation. */
  polishing: { promised: number; factors: FactorProgress } | null;
  /** How many saddles have been left. */
  saddles: number;
}

/** What the method knows of the iterate, beyond its Newton system. */
export interface IterateFacts {
  /** By bound: nonzero if it seems to hold. */
  holds: Uint8Array;
  /** A point that needs no polish. */
  settled: Settled | null;
  /** The objective where the iterates began, and whether the last one still gained. */
  firstValue: number;
  isGaining: boolean;
}

/** Does a share of the try. `refused` asks for more steps. After `left saddle` the iterate has moved. */
export function verify(
  task: Task,
  certifier: Certifier,
  newton: Newton,
  { holds, settled, firstValue, isGaining }: IterateFacts,
  state: VerificationState,
): "unfinished" | "verified" | "refused" | "left saddle" {
  const { tolerance, seed } = task.settings;
  const { residuals, kkt } = newton;
  const { step, shift } = newton.state;
  const { program, meter } = residuals.functions;
  if (!state.polishing && !settled) {
    newton.prepare();
    const isReliable = shift === 0 && kkt.isReliable;
    state.polishing = {
      promised: isReliable ? Math.abs(dot(residuals.dualResidual(), step.z)) : Infinity,
      factors: { done: 0 },
    };
  }
  if (state.polishing && !preparePolish(newton, holds, state.polishing.factors)) return "unfinished";
  const promised = state.polishing?.promised ?? (settled?.isReliable ? 0 : Infinity);
  state.polishing = null;
  const candidates = settled
    ? [{ ...residuals.iterate, ...settled.point }]
    : [polish(newton, holds, task.findings.counts), residuals.iterate];
  let stationary: Stationary | undefined;
  for (const candidate of candidates) {
    stationary = candidate && certifier.certify(candidate, step.z, promised);
    if (!candidate || !stationary) continue;
    state.multipliers = { y: candidate.y.slice(), normDual: candidate.normDual.slice() };
    break;
  }
  meter.work += 400 * (program.columns + program.rowCount);
  residuals.invalidate();
  if (!stationary) return "refused";
  state.stationary = stationary;
  const { certificate } = stationary;
  const gains = {
    gained: Math.abs(firstValue - certificate.value),
    noise: Number.EPSILON * Math.abs(certificate.value),
  };
  // The polish has taken Newton's step, so that promises nothing more.
  if (isGaining && needsMoreDigits(certificate, gains, 0, tolerance)) return "refused";
  const worthwhile = CLEAR_GAIN * tolerance * certificate.objectiveScale;
  if (shift === 0 || state.saddles === MOST_SADDLES || !leaveSaddle(newton, worthwhile, seed, state.saddles))
    return "verified";
  state.stationary = null;
  state.saddles++;
  return "left saddle";
}
