/** The outcomes that every method words alike. Each gives the measured figures beside the tolerance. */
import type { Certificate } from "./certificate.ts";
import type { Outcome } from "./findings.ts";

/** The usual cause of a stall. */
export const NO_PROGRESS = "No more progress was made";

export function brief(value: number): string {
  return value === 0 ? "0" : value.toExponential(0);
}

export function optimal({ epsilon, stationarity }: Certificate, tolerance: number): Outcome {
  const measured = `Stationarity ${brief(stationarity)} and epsilon ${brief(epsilon)}`;
  return { status: "optimal", message: `${measured} are within the tolerance ${tolerance}.` };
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

/**
 * The end of a search for a feasible point, from so many `starts` or on linear rows. Without a `conflict` that
 * multipliers prove, it has only stalled.
 */
export function infeasible(
  conflict: Uint8Array | null,
  violation: number,
  starts: number | "linear",
): Outcome {
  const least = `the least violation found is ${Number(violation.toPrecision(3))}`;
  if (!conflict) {
    const message = `The search for a feasible point made no more progress: ${least}.`;
    return { status: "stalled", message, needsRestart: true };
  }
  if (starts === "linear") {
    const message = `No point is feasible: ${least}. The constraints are linear, so this is a proof.`;
    return { status: "infeasible", message, conflict };
  }
  const caveat = "This is a proof only if the constraints are convex; if they are not, try another start.";
  const message = `No feasible point was found from ${starts} ${starts === 1 ? "start" : "starts"}: ${least}. ${caveat}`;
  return { status: "infeasible", message, conflict, needsRestart: true };
}

/** `what` names an expression, such as "The objective". */
export function undefinedAt(x: Float64Array, what: string): Outcome {
  return {
    status: "failed",
    message: `${what} is undefined at every point tried.`,
    undefinedAt: x,
    needsRestart: true,
  };
}
