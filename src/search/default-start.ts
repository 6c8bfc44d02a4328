/**
 * Other starts, for when the user gave none and the default of 0 is a singular point. A descent from there goes
 * wherever rounding sends it, and often crawls. So it gets only a short turn, as does each other start but the last.
 */
import type { Start } from "../problem/instance.ts";
import type { Findings, Outcome } from "../solver/findings.ts";
import { drawNear, type Sampling } from "./restarts.ts";

/** The other starts are near 1 and near 10, since an upward draw goes about half of its radius. */
const RADII = [2, 20];
/** Newton's method seldom needs more iterations than this on a small fit, unless it is crawling. */
const TURN = 50;

export interface DefaultStart {
  /** By variable: 1 if it is at 0 for want of a start. Null once no other start is to be tried. */
  unstarted: Uint8Array | null;
  drawn: number;
  /** How many attempts have ended with a feasible point known. */
  compared: number;
  /** The iteration at which this attempt's turn ends, and whether any has been cut short so. */
  turnEnds: number;
  isCutShort: boolean;
}

export function createDefaultStart({ x, unstarted: given }: Start): DefaultStart {
  const unstarted = given?.map((isDefault, j) => (x[j] === 0 ? isDefault : 0));
  return {
    unstarted: unstarted?.includes(1) ? unstarted : null,
    drawn: 0,
    compared: 0,
    turnEnds: TURN,
    isCutShort: false,
  };
}

/** `isPoor` tests the default. That costs some evaluations, so it is put off until the answer matters. */
function wantsOthers(state: DefaultStart, isPoor: () => boolean): boolean {
  if (state.unstarted && state.drawn === 0 && !isPoor()) state.unstarted = null;
  return state.unstarted !== null;
}

/** Whether the attempt at work is to make way for another start. */
export function endsTurn(state: DefaultStart, { counts, best }: Findings, isPoor: () => boolean): boolean {
  const ends = counts.iterations > state.turnEnds && best.hasObjective && wantsOthers(state, isPoor);
  state.isCutShort ||= ends;
  return ends;
}

/** The next start, after an attempt with this outcome. There is none once an optimum has had another attempt to compare with. */
export function nextOtherStart(
  state: DefaultStart,
  outcome: Outcome,
  { counts, best }: Findings,
  origin: Float64Array,
  box: Sampling,
  isPoor: () => boolean,
): Float64Array | undefined {
  if (best.hasObjective && ++state.compared > 1 && outcome.status === "optimal") state.unstarted = null;
  const { unstarted } = state;
  if (!unstarted || !wantsOthers(state, isPoor)) return undefined;
  const drawn = drawNear(origin, RADII[state.drawn++], 0, box);
  state.turnEnds = counts.iterations + TURN;
  if (state.drawn === RADII.length) state.unstarted = null;
  return drawn.map((entry, j) => (unstarted[j] ? entry : origin[j]));
}
