/** A check of local optimality that owes nothing to our solver. */
import { clamp } from "../src/linalg/vector.ts";
import type { CompiledProblem } from "../src/problem/compiled.ts";
import { type Peer, runPeer } from "./peers/nlopt.ts";
import { type Worth, worthOf } from "./point.ts";
import { Random } from "./random.ts";

/** The neighbourhood, relative to max(1, |x|): wide enough that a saddle's curvature shows. */
const RADIUS = 1e-2;
/** A neighbour that is better by this share of max(1, |value|) refutes the point. */
const BETTER = 1e-6;
/** Tight, so that a neighbour cannot gain that much by bending a constraint. */
const NEIGHBOUR_VIOLATION = 1e-9;
const SAMPLES = 600;
/** Samples take turns at this many radii, each a tenth of the one before. */
const DECADES = 3;
const RESTARTS = 4;
const PEER_EVALUATIONS = 400;
/** Past this many variables, COBYLA does little more in that many evaluations than build its simplex. */
const COBYLA_VARIABLES = 30;

/**
 * Looks for a better feasible neighbour by seeded sampling, and by NLopt's solvers confined to the
 * neighbourhood. True if they reach other feasible points and none is better. That is evidence, not proof.
 */
export function isLocalOptimum(problem: CompiledProblem, x: Float64Array): boolean {
  const { cost } = worthOf(problem, x);
  if (!Number.isFinite(cost)) return false;
  const reach = x.map((value) => RADIUS * Math.max(1, Math.abs(value)));
  const lower = x.map((value, j) => Math.max(problem.lower[j], value - reach[j]));
  const upper = x.map((value, j) => Math.min(problem.upper[j], value + reach[j]));
  const random = new Random(1);
  const neighbour = (share: number): Float64Array =>
    x.map((value, j) => clamp(value + share * reach[j] * random.between(-1, 1), lower[j], upper[j]));

  let least = Infinity;
  const consider = (worth: Worth): void => {
    if (worth.violation <= NEIGHBOUR_VIOLATION && worth.cost < least) least = worth.cost;
  };
  for (let k = 0; k < SAMPLES; k++) consider(worthOf(problem, neighbour(0.1 ** (k % DECADES))));
  const peers: Peer[] = x.length <= COBYLA_VARIABLES ? ["slsqp", "cobyla"] : ["slsqp"];
  const searchFrom = (start: Float64Array): void => {
    for (const peer of peers) {
      runPeer(
        peer,
        { ...problem, lower, upper, start },
        { evaluations: PEER_EVALUATIONS, observe: consider },
      );
    }
  };
  for (let k = 0; k < RESTARTS; k++) searchFrom(neighbour(0.1 ** (k % DECADES)));
  if (least === Infinity) return false;
  searchFrom(x);
  return least >= cost - BETTER * Math.max(1, Math.abs(cost));
}
