/**
 * Which trial points a line search may take (Wächter and Biegler, Math. Program. 106(1), 2006, §2.3): those that
 * lower the merit function or the violation, and that no earlier iterate beats in both.
 */

/** The paper's γ_θ, γ_φ and η_φ: the fractions of the violation, and of the slope, that count as a gain. */
export const MARGIN = { violation: 1e-5, merit: 1e-8, slope: 1e-8 };
/** Its s_φ and s_θ, which say when the slope is so large beside the violation that the merit must fall. */
const SWITCHING = { slope: 2.3, violation: 1.1 };
/** The violation counts as small under the first of these multiples of the start's, and may not pass the second. */
const VIOLATION = { small: 1e-4, most: 1e4 };
/** A change in the merit function under this fraction of its size may be rounding error. */
export const MERIT_ROUNDING = 1e-14;

export interface Measures {
  merit: number;
  violation: number;
}

/** The measures at the iterate, and the merit function's slope along the step. */
export interface SearchOrigin extends Measures {
  slope: number;
}

export interface Filter {
  /** A trial point must beat each in one measure. */
  entries: Measures[];
  /** The violation where the barrier method began, or 1 if that is more. */
  scale: number;
}

export function addToFilter({ entries }: Filter, { merit, violation }: Measures): void {
  if (violation > 0)
    entries.push({ violation: (1 - MARGIN.violation) * violation, merit: merit - MARGIN.merit * violation });
}

/** Whether the trial point at this length of the step is taken. If that is for its violation, the iterate joins the filter. */
export function accept(
  filter: Filter,
  from: SearchOrigin,
  length: number,
  { merit, violation }: Measures,
): boolean {
  const { slope } = from;
  if (!(merit < Infinity && violation <= VIOLATION.most * filter.scale)) return false;
  const lowest = merit - MERIT_ROUNDING * Math.abs(merit);
  if (filter.entries.some((entry) => violation > entry.violation && lowest > entry.merit)) return false;
  const gain = from.merit - merit + MERIT_ROUNDING * Math.abs(from.merit);
  const steep = slope < 0 && length * (-slope) ** SWITCHING.slope > from.violation ** SWITCHING.violation;
  const armijo = gain >= -MARGIN.slope * length * slope;
  if (steep && from.violation <= VIOLATION.small * filter.scale) return armijo;
  const lessViolating = violation <= (1 - MARGIN.violation) * from.violation && from.violation > 0;
  if (!lessViolating && gain < MARGIN.merit * from.violation) return false;
  if (!(steep && armijo)) addToFilter(filter, from);
  return true;
}

/** The length under which the linear model says that no trial can be taken: the paper's (23). */
export function shortestStep(filter: Filter, { slope, violation }: SearchOrigin): number {
  let least: number = MARGIN.violation;
  if (slope < 0) {
    least = Math.min(least, (MARGIN.merit * violation) / -slope);
    if (violation <= VIOLATION.small * filter.scale)
      least = Math.min(least, violation ** SWITCHING.violation / (-slope) ** SWITCHING.slope);
  }
  return least / 20;
}
