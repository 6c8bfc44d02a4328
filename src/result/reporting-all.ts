import { isObject, type ProblemIssue } from "../problem/errors.ts";

/**
 * Solves with every definition reported, unless the problem says which. If they would not fit in memory, it
 * solves without them: nobody asked for them. `solve` adds the options that it is given.
 */
export async function reportingAll<Value>(
  { define, options }: { define?: unknown; options?: unknown },
  solve: (options: { report?: true }) => Promise<Value>,
): Promise<Value> {
  if (define === undefined || (isObject(options) && options.report !== undefined)) return solve({});
  try {
    return await solve({ report: true });
  } catch (error) {
    const { errors } = Object(error) as { errors?: ProblemIssue[] };
    if (errors?.some(({ pointer }) => pointer === "/options/report")) return solve({});
    throw error;
  }
}
