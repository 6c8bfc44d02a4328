import { type Limits, localLimits } from "../problem/limits.ts";

/** How large a problem may be. */
export interface Bounded {
  limits?:
    | {
        /** Of a problem given as text or bytes. 64 MiB by default. */
        bodyBytes?: number | undefined;
        /** That solving may take, by an estimate made before it begins. 1 GB by default. */
        memoryBytes?: number | undefined;
      }
    | undefined;
}

export function limitsOf({ limits = {} }: Bounded): Limits {
  const isSound = ([key, value]: [string, unknown]): boolean =>
    (key === "bodyBytes" || key === "memoryBytes") &&
    (value === undefined || (typeof value === "number" && value > 0));
  if (typeof limits === "object" && limits !== null && Object.entries(limits).every(isSound))
    return localLimits(limits);
  throw new TypeError("`limits` takes `bodyBytes` and `memoryBytes`, each a positive number of bytes.");
}
