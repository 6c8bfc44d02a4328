/** A search for a whole point down one path, which leaves nothing in the tree: round a variable, solve, and repeat. */
import { type Box, copyBox } from "./lattice.ts";
import { type Node, type Tools, takeSide } from "./node.ts";
import type { Relaxed } from "./relaxation.ts";
import { fixNear, locksOf, roundFreely } from "./rounding.ts";

/** Dives take turns at these. `all at once` fixes every variable before it solves. */
export const DIVING_RULES = ["all at once", "upward", "fewest locks", "guided", "nearest"] as const;
type Rule = (typeof DIVING_RULES)[number];

/** How many times a dive may take back its last rounding. */
const MOST_BACKTRACKS = 10;

export interface DiveState {
  rule: Rule;
  box: Box;
  /** The box before the last rounding, with the side that was not taken. */
  other: { box: Box; variable: number; isUp: boolean; limit: number } | null;
  backtracks: number;
  /** Whether every discrete variable is fixed, so that this solve is the last. */
  isFixed: boolean;
  /** The effort that it may still spend. */
  allowance: number;
}

export const beginDive = (rule: Rule, { box }: Node, allowance: number): DiveState => ({
  rule,
  box: copyBox(box),
  other: null,
  backtracks: 0,
  isFixed: false,
  allowance,
});

/** Takes the last solve's result, and begins the next. Returns false once the dive is over. */
export function continueDive(
  tools: Tools,
  state: DiveState,
  { status, bound, x, effort }: Pick<Relaxed, "status" | "bound" | "x" | "effort">,
  guide: Float64Array,
): boolean {
  const { lattice, incumbent, relaxation } = tools;
  state.allowance -= effort;
  if (state.isFixed) {
    if (status !== "pruned") incumbent.offer(x);
    return false;
  }
  let isAlive = status === "solved" && bound < tools.cutoff();
  const fractional = isAlive ? lattice.fractional(x) : [];
  if (isAlive && (fractional.length === 0 || state.rule === "all at once")) {
    const isDone = state.rule !== "all at once" && incumbent.offer(x) < Infinity;
    const box = isDone ? undefined : fixNear(tools, state.box, x);
    if (box) relaxation.begin(box, tools.cutoff(), "point");
    state.isFixed = true;
    return box !== undefined;
  }
  if (isAlive) {
    const rounded = relaxation.isLinear ? roundFreely(tools, x, fractional) : undefined;
    if (rounded) incumbent.offer(rounded);
    if (state.allowance < 0) return false;
    const { variable, isUp } = choose(tools, state.rule, x, fractional, guide);
    const { below, above } = lattice.split(variable, x[variable]);
    state.other = { box: copyBox(state.box), variable, isUp: !isUp, limit: isUp ? below : above };
    isAlive = takeSide(tools, state.box, variable, isUp, isUp ? above : below);
  }
  if (!isAlive && state.other && state.backtracks++ < MOST_BACKTRACKS) {
    const { box, variable, isUp, limit } = state.other;
    Object.assign(state, { box, other: null });
    isAlive = takeSide(tools, box, variable, isUp, limit);
  }
  if (isAlive) relaxation.begin(state.box, tools.cutoff(), "node");
  return isAlive;
}

/** The rounding that the rule likes best. */
function choose(
  tools: Tools,
  rule: Rule,
  x: Float64Array,
  fractional: number[],
  guide: Float64Array,
): { variable: number; isUp: boolean } {
  let best = { variable: -1, isUp: false, cost: Infinity };
  for (const variable of fractional) {
    const fraction = tools.lattice.fraction(variable, x[variable]);
    const locks = (isUp: boolean): number => (rule === "fewest locks" ? locksOf(tools, variable, isUp) : 0);
    const [down, up] = [locks(false) + fraction, locks(true) + 1 - fraction];
    const isUp = rule === "upward" || (rule === "guided" ? guide[variable] > x[variable] : up < down);
    const cost = isUp ? up : down;
    if (cost < best.cost) best = { variable, isUp, cost };
  }
  return best;
}
