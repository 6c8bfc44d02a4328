/**
 * Reliability branching (Achterberg, Koch and Martin, 2005). Splits are ranked by their pseudocosts, and those with
 * too short a history are probed: both children are solved for a while.
 */
import { copyBox, type Split } from "./lattice.ts";
import { type Node, type Tools, takeSide } from "./node.ts";
import { observationsOf, observe, type Pseudocosts, rateOf, scoreOf } from "./pseudocosts.ts";
import type { Relaxed } from "./relaxation.ts";

/** Probing ends after so many splits, or so many in a row that were no better than the best. */
const MOST_PROBED = { splits: 50, inVain: 6 };

/** The pairs are of the child below and the child above. */
export interface Choice extends Split {
  score: number;
  gains: number[];
  bounds: number[];
}

export interface BranchingState {
  best: Choice;
  /** Those still to probe, with the most promising last; and the side of it that is being probed. */
  waiting: Choice[];
  side: number;
  inVain: number;
}

export function beginBranching(
  { lattice, relaxation }: Tools,
  pseudocosts: Pseudocosts,
  { x, bound }: Node,
  fractional: number[],
  mayProbe: boolean,
): BranchingState {
  const choices = fractional.map((variable): Choice => {
    const { below, above } = lattice.split(variable, x[variable]);
    const down = rateOf(pseudocosts, variable, false) * (x[variable] - below);
    const up = rateOf(pseudocosts, variable, true) * (above - x[variable]);
    return {
      variable,
      below,
      above,
      score: scoreOf(pseudocosts, down, up),
      gains: [down, up],
      bounds: [bound, bound],
    };
  });
  const needsProbe = ({ variable }: Choice): boolean =>
    mayProbe && choices.length > 1 && observationsOf(pseudocosts, variable) < relaxation.reliability;
  const waiting = choices.filter(needsProbe).sort((a, b) => a.score - b.score);
  let best: Choice = { ...choices[0], score: -1, gains: [0, 0], bounds: [bound, bound] };
  for (const choice of choices) if (choice.score > best.score && !needsProbe(choice)) best = choice;
  return { best, waiting: waiting.slice(-MOST_PROBED.splits), side: 0, inVain: 0 };
}

/** Takes the last probe's result, if there was one, and begins the next. Returns the choice once there are no more. */
export function continueBranching(
  tools: Tools,
  pseudocosts: Pseudocosts,
  node: Node,
  state: BranchingState,
  probed?: Pick<Relaxed, "bound" | "value">,
): Choice | undefined {
  if (probed) learn(tools, pseudocosts, node, state, probed);
  while (state.waiting.length > 0) {
    const { variable, below, above } = state.waiting.at(-1) as Choice;
    const box = copyBox(node.box);
    if (takeSide(tools, box, variable, state.side === 1, state.side === 1 ? above : below)) {
      tools.relaxation.backToMark();
      tools.relaxation.begin(box, tools.cutoff(), "probe");
      return undefined;
    }
    learn(tools, pseudocosts, node, state, { bound: Infinity, value: Infinity });
  }
  return state.best;
}

function learn(
  tools: Tools,
  pseudocosts: Pseudocosts,
  node: Node,
  state: BranchingState,
  { bound, value }: Pick<Relaxed, "bound" | "value">,
): void {
  const { side, waiting } = state;
  const choice = waiting.at(-1) as Choice;
  const { variable, gains, bounds } = choice;
  const distance = Math.abs((side === 1 ? choice.above : choice.below) - node.x[variable]);
  observe(pseudocosts, variable, side === 1, value - node.value, distance);
  if (!Number.isNaN(value)) gains[side] = value - node.value;
  bounds[side] = Math.max(bounds[side], bound);
  state.side = 1 - side;
  // A split with only one child to solve cannot be bettered.
  const isDecisive = bound >= tools.cutoff();
  if (side === 0 && !isDecisive) return;
  waiting.pop();
  choice.score = isDecisive ? Infinity : scoreOf(pseudocosts, gains[0], gains[1]);
  state.inVain = choice.score > state.best.score ? 0 : state.inVain + 1;
  if (state.inVain === 0) state.best = choice;
  if (isDecisive || state.inVain === MOST_PROBED.inVain) waiting.length = 0;
}
