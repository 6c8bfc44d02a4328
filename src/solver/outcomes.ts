/** The outcomes that every method words alike. Each gives the measured figures beside the tolerance. */
import type { Certificate } from "./certificate.ts";
import type { Outcome } from "./findings.ts";

export function brief(value: number): string {
  return value === 0 ? "0" : value.toExponential(0);
}

export function optimal({ epsilon, stationarity }: Certificate, tolerance: number): Outcome {
  const measured = `Stationarity ${brief(stationarity)} and epsilon ${brief(epsilon)}`;
  return { status: "optimal", message: `${measured} are within the tolerance ${tolerance}.` };
}

/** `cause` is a clause, such as "No more progress was made". */
export function stalled(cause: string, certificate: Certificate | null, tolerance: number): Outcome {
  const measured =
    certificate && Number.isFinite(certificate.epsilon + certificate.stationarity)
      ? `, with stationarity ${brief(certificate.stationarity)} and epsilon ${brief(certificate.epsilon)} against the tolerance ${brief(tolerance)}`
      : "";
  return { status: "stalled", message: `${cause}${measured}. This is the best point found.` };
}

export function limited(option: "maxIterations" | "maxEvaluations", limit: number): Outcome {
  return { status: "limit", message: `Stopped at ${option}, ${limit}. This is the best point found.` };
}
