/** A try for a certificate: the polish, the judge's verdict, and the test for a saddle. */
import { dot } from "../../linalg/vector.ts";
import { CLEAR_GAIN } from "../certificate.ts";
import { needsMoreDigits, type Stationary } from "../judge.ts";
import type { Task } from "../method.ts";
import type { Certifier } from "./certifier.ts";
import type { Newton } from "./newton.ts";
import { polish } from "./polish.ts";
import { leaveSaddle } from "./saddle.ts";

const MOST_SADDLES = 8;

export interface VerificationState {
  /** The latest point that may be called optimal, while the method goes on for more digits. */
  stationary: Stationary | null;
  /** How many saddles have been left. */
  saddles: number;
}

/** What the method knows of the iterate, beyond its Newton system. */
export interface Standing {
  /** By bound: nonzero if it seems to hold. */
  holds: Uint8Array;
  /** The objective where the iterates began, and whether the last one still gained. */
  firstValue: number;
  isGaining: boolean;
}

/** `refused` asks for more steps. After `left saddle` the iterate has moved. */
export function verify(
  task: Task,
  certifier: Certifier,
  newton: Newton,
  { holds, firstValue, isGaining }: Standing,
  state: VerificationState,
): "verified" | "refused" | "left saddle" {
  const { tolerance, seed } = task.settings;
  const { residuals, kkt } = newton;
  const { step, shift } = newton.state;
  const { program, meter } = residuals.functions;
  newton.prepare();
  const promised = shift === 0 && kkt.isReliable ? Math.abs(dot(residuals.dualResidual(), step.z)) : Infinity;
  const polished = polish(newton, holds, task.findings.counts);
  const stationary =
    (polished && certifier.certify(polished, step.z, promised)) ??
    certifier.certify(residuals.iterate, step.z, promised);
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
