/** A fit's covariance, in the user's names and with its warnings. */
import { type Block, entryName } from "../problem/compiled.ts";
import type { Covariance, Findings } from "../solver/findings.ts";

/** How many names a warning lists before it counts the others. */
const MOST_NAMED = 8;

const GAPS: Record<Covariance["gap"], (names: string) => string> = {
  undetermined: (names) =>
    `The data does not determine ${names}: other values fit as well, so the standard error is null. Fix or remove a variable, or add data that tells them apart.`,
  "no freedom": (names) =>
    `The fit has no more residuals than it has variables to determine, so nothing is left to estimate the noise from, and the standard error of ${names} is null.`,
  "not smooth": () =>
    "The standard errors are null, since the problem is not smooth at its solution: it is at a kink, has an infinite slope, or rests on an eigenvalue.",
};

function listed(blocks: Block[], variables: number[]): string {
  const names = variables.slice(0, MOST_NAMED).map((j) => {
    const block = blocks.findLast(({ offset }) => offset <= j) as Block;
    return `\`${entryName(block, j - block.offset)}\``;
  });
  const others = variables.length - names.length;
  return names.join(", ") + (others > 0 ? ` and ${others} more` : "");
}

/** What someone who asked for standard errors should know of them. */
export function warningsOfErrors(blocks: Block[], { covariance, outcome, best }: Findings): string[] {
  if (!covariance) return outcome ? ["There are no standard errors, since no minimum was found."] : [];
  const { entries, onBounds, gap } = covariance;
  const n = best.x.length;
  const unknown = [...best.x.keys()].filter((j) => Number.isNaN(entries[j * n + j]));
  return [
    outcome?.status !== "optimal" &&
      "The standard errors hold only if this point is a minimum, which is not certified.",
    unknown.length > 0 && GAPS[gap](listed(blocks, unknown)),
    onBounds.length > 0 &&
      `A bound holds ${listed(blocks, onBounds)}. Such a variable counts as fixed: its standard error is 0, and the others' take it as known.`,
  ].filter((warning) => warning !== false);
}
