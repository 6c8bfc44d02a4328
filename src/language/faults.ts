import { isObject, MOST_ERRORS, mention, ProblemError, type ProblemIssue } from "../problem/errors.ts";

/** The faults found so far. Going past a limit, or finding many, ends the search. */
export class Faults {
  readonly issues: ProblemIssue[] = [];
  readonly warnings: ProblemIssue[] = [];

  /** Keeps one warning for each place, since a loop comes to it many times. */
  warn(issue: ProblemIssue): void {
    const { warnings } = this;
    const known = warnings.some(
      ({ pointer, column }) => pointer === issue.pointer && column === issue.column,
    );
    if (!known && warnings.length < MOST_ERRORS) warnings.push(issue);
  }

  add(issue: ProblemIssue): void {
    if (this.issues.push(issue) >= MOST_ERRORS) throw new ProblemError(this.issues);
  }

  collect<T>(act: () => T): T | undefined {
    try {
      return act();
    } catch (error) {
      if (!(error instanceof ProblemError) || error.kind === "limit") throw error;
      for (const issue of error.errors) this.add(issue);
      return undefined;
    }
  }

  table(given: unknown, pointer: string, otherwise = ""): [string, unknown][] {
    if (isObject(given)) return Object.keys(given).map((key) => [key, given[key]]);
    if (given !== undefined)
      this.add({ pointer, message: `Expected ${otherwise}an object of names, but found ${mention(given)}.` });
    return [];
  }
}
