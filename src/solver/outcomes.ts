/** The outcomes that every method words alike. Each gives the measured figures beside the tolerance. */
import type { Certificate } from "./certificate.ts";
import type { Outcome } from "./findings.ts";

/** The usual cause of a stall. */
export const NO_PROGRESS = "No more progress was made";

export function brief(value: number): string {
  return value === 0 ? "0" : value.toExponential(0);
}

export function optimal({ epsilon, stationarity }: Certificate, tolerance: number, global: boolean): Outcome {
  const measured = `Stationarity ${brief(stationarity)} and epsilon ${brief(epsilon)}`;
  const reach = global
    ? "This is proved to be the global optimum."
    : "This is a local optimum, which is not proved to be the global one.";
  return {
    status: "optimal",
    message: `${measured} are within the tolerance ${tolerance}. ${reach}`,
    global,
  };
}

/** `cause` is a clause, such as "No more progress was made". */
export function stalled(cause: string, certificate?: Certificate | null, tolerance = 0): Outcome {
  const measured =
    certificate && Number.isFinite(certificate.epsilon + certificate.stationarity)
      ? `, with stationarity ${brief(certificate.stationarity)} and epsilon ${brief(certificate.epsilon)} against the tolerance ${brief(tolerance)}`
      : "";
  return { status: "stalled", message: `${cause}${measured}. This is the best point found.` };
}

export function limited(option: string, limit: number): Outcome {
  return { status: "limit", message: `Stopped at ${option}, ${limit}. This is the best point found.` };
}

/** The end of a search for a feasible point that has shown no conflict. */
export function noFeasiblePoint(violation: number): Outcome {
  const message = `The search for a feasible point made no more progress: ${leastOf(violation)}.`;
  return { status: "stalled", message, needsRestart: true };
}

/** A conflict that is proved. */
export function infeasible(conflict: Uint8Array, violation: number): Outcome {
  const least = violation < Infinity ? `: ${leastOf(violation)}` : "";
  const message = `No point is feasible${least}. The constraints in conflict are convex, so this is a proof.`;
  return { status: "infeasible", message, conflict, global: true };
}

/** A conflict at the least violating of the dead ends that so many starts have led to. */
export function locallyInfeasible(conflict: Uint8Array, violation: number, starts: number): Outcome {
  const caveat =
    "This is not a proof, which takes constraints that are proved convex; another start may find one.";
  const message = `No feasible point was found from ${starts} ${starts === 1 ? "start" : "starts"}: ${leastOf(violation)}. ${caveat}`;
  return { status: "infeasible", message, conflict, needsRestart: true };
}

const leastOf = (violation: number): string =>
  `the least violation found is ${Number(violation.toPrecision(3))}`;

/** `what` names an expression, such as "The objective". */
export function undefinedAt(x: Float64Array, what: string): Outcome {
  return {
    status: "failed",
    message: `${what} is undefined at every point tried.`,
    undefinedAt: x,
    needsRestart: true,
  };
}

const LOCAL_NODES = "The problem is not proved convex, so its nodes were solved only locally";

/** The end of a search by branch and bound that left no node. */
export function wholeOptimum(
  { epsilon, stationarity }: Certificate,
  tolerance: number,
  gap: number,
  global: boolean,
): Outcome {
  const reach = global
    ? `This is proved to be the global optimum, to within the gap ${gap}.`
    : `${LOCAL_NODES}: there is no bound, and a better point may exist.`;
  const measured = `stationarity ${brief(stationarity)} and epsilon ${brief(epsilon)} are within the tolerance ${tolerance}`;
  return {
    status: "optimal",
    message: `The search is complete. ${reach} With the whole numbers fixed, ${measured}.`,
    global,
  };
}

/** A limit or a stall, with what it leaves of a search. */
export function searchStopped({ status, message }: Outcome, hasPoint: boolean, global: boolean): Outcome {
  const found = hasPoint ? "" : " No feasible point with whole values is known.";
  return { status, message: `${message}${found}${global ? "" : ` ${LOCAL_NODES}, and there is no bound.`}` };
}

/** `isRelaxedMet` says that a feasible point is known which is not whole. */
export function noWholePoint(isRelaxedMet: boolean, global: boolean): Outcome {
  const verdict = global
    ? "No feasible point has whole values. Every node was ruled out, so this is a proof."
    : `No feasible point with whole values was found. ${LOCAL_NODES}, and this is not a proof.`;
  const cause = isRelaxedMet
    ? "Wholeness is the cause: with `relax`, the constraints can be met."
    : "It is not known whether the constraints could be met without wholeness.";
  return { status: "infeasible", message: `${verdict} ${cause}`, global };
}

/** The relaxation's own verdict. Its violation is left out, since the point reported is rounded. */
export function infeasibleIfRelaxed(outcome: Outcome): Outcome {
  const message = outcome.global
    ? "No point is feasible, even with fractions, so wholeness is not the cause. The constraints in conflict are convex, so this is a proof."
    : "No feasible point was found, even with fractions, so wholeness does not seem to be the cause. This is not a proof.";
  return { ...outcome, message };
}
