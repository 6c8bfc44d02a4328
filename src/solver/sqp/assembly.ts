/** Puts a descent together from its parts. This is the one place that asks which kind it is to be. */

import { certify, type Evidence } from "../certificate.ts";
import type { SolverSettings } from "../method.ts";
import { type Bundle, createBundle } from "./bundle/bundle.ts";
import { BundleCuts, NO_CUTS } from "./bundle/cuts.ts";
import { ClassicDirection, type ClassicState } from "./classic/direction.ts";
import { Bisection, type BisectionState } from "./classic/search.ts";
import { Surface } from "./classic/surface.ts";
import { BfgsCurvature, type BfgsState } from "./curvature/bfgs.ts";
import { ExactCurvature, type ExactState } from "./curvature/exact.ts";
import { Descent, type DescentState } from "./descent.ts";
import { ActiveSetDirection, type ActiveSetParts, type ActiveSetState } from "./direction/active-set.ts";
import type { OptimalityTest } from "./direction/direction.ts";
import { Linearisation } from "./direction/linearisation.ts";
import type { Iterate } from "./iterate.ts";
import { LineSearch, type LineSearchState, type SearchRules } from "./line-search.ts";
import type { Oracle } from "./oracle.ts";
import { Prober, type ProbeState } from "./probe.ts";
import type { StoppingRules } from "./stopping.ts";
import { Trial, type TrialState } from "./trial.ts";
import { Verification, type VerificationState } from "./verification.ts";

/** How many idle iterations make a stall. A bundle needs some more for each cut that it may need. */
const PATIENCE = 15;
/** The longest first trial, in the variables' scales, unless the model is exact. */
const REACH = 10;
/** A black box learns from each trial, so it stops sooner, unless they were undefined. */
const TRIALS = { newton: { defined: 4, undefined: 4 }, blackBox: { defined: 3, undefined: 10 } };
/** A dead end in the search for a feasible point needs less accuracy than an optimum. */
const ELASTIC_TOLERANCE = 1e-6;

/** "elastic" is "metric" on an objective that is a violation, and so is judged against its own value alone. */
export type DescentKind = "metric" | "classic" | "elastic";

/** A descent as plain data. With only an iterate, it has yet to begin. */
export interface SavedDescent {
  at: Iterate;
  bundle?: Bundle | undefined;
  descent?: DescentState;
  direction?: unknown;
  search?: unknown;
  trial?: TrialState;
  prober?: ProbeState;
  verification?: VerificationState;
}

export function saveDescent({ at, state, parts }: Descent): SavedDescent {
  const { cuts, direction, search, trial, verification } = parts;
  const bundle = cuts instanceof BundleCuts ? cuts.bundle : undefined;
  return {
    at,
    bundle,
    descent: state,
    direction: direction.save(),
    search: search.save(),
    trial: trial.state,
    prober: verification.parts.prober.state,
    verification: verification.state,
  };
}

export function assemble(
  kind: DescentKind,
  oracle: Oracle,
  settings: SolverSettings,
  saved: SavedDescent,
): Descent {
  const { at } = saved;
  const tolerance = kind === "elastic" ? ELASTIC_TOLERANCE : settings.tolerance;
  const test = (evidence: Evidence) =>
    certify(evidence, oracle, tolerance, (kind === "elastic" && evidence.value) || undefined);
  const build = kind === "classic" ? classic : oracle.traits.structured ? newton : blackBox;
  const { parts, rules } = build(oracle, { ...settings, tolerance }, test, saved);
  const prober = new Prober(oracle, at, parts, settings.seed, saved.prober);
  const verification = new Verification(oracle, at, { ...parts, prober }, rules, saved.verification);
  return new Descent(oracle, at, { ...parts, verification }, rules, saved.descent);
}

function newton(oracle: Oracle, settings: SolverSettings, test: OptimalityTest, saved: SavedDescent) {
  const state = saved.direction as ActiveSetState | undefined;
  const curvature = new ExactCurvature(oracle, saved.at, state?.curvature as ExactState | undefined);
  const search = { reach: oracle.traits.exact ? Infinity : REACH, trials: TRIALS.newton };
  const { tolerance } = settings;
  const rules: StoppingRules = {
    tolerance,
    patience: PATIENCE,
    patienceWhenCertified: 2,
    startsAfresh: false,
  };
  return { parts: activeSet(oracle, settings, { curvature, cuts: NO_CUTS, test }, search, saved), rules };
}

function blackBox(oracle: Oracle, settings: SolverSettings, test: OptimalityTest, saved: SavedDescent) {
  const { at } = saved;
  const { tolerance } = settings;
  const state = saved.direction as ActiveSetState | undefined;
  const cuts = new BundleCuts(oracle, at, saved.bundle ?? createBundle(at.x.length, "metric"));
  const curvature = new BfgsCurvature(
    at,
    cuts,
    tolerance,
    oracle.meter,
    state?.curvature as BfgsState | undefined,
  );
  const search = { reach: REACH, trials: TRIALS.blackBox };
  const rules: StoppingRules = {
    tolerance,
    patience: patienceWith(cuts, at),
    patienceWhenCertified: patienceWith(cuts, at),
    startsAfresh: true,
  };
  return { parts: activeSet(oracle, settings, { curvature, cuts, test }, search, saved), rules };
}

function activeSet(
  oracle: Oracle,
  { feasibilityTolerance, tolerance }: SolverSettings,
  model: Omit<ActiveSetParts, "linearisation" | "tolerance">,
  rules: SearchRules,
  saved: SavedDescent,
) {
  const { at } = saved;
  const { cuts } = model;
  const linearisation = new Linearisation(oracle, at, cuts);
  const direction = new ActiveSetDirection(
    oracle,
    at,
    { ...model, linearisation, tolerance },
    saved.direction as ActiveSetState | undefined,
  );
  const active = { working: direction.working, model: () => linearisation.model() };
  const trial = new Trial(oracle, at, active, feasibilityTolerance, saved.trial);
  const search = new LineSearch(at, trial, cuts, rules, saved.search as LineSearchState | undefined);
  return { linearisation, cuts, direction, trial, search };
}

function classic(
  oracle: Oracle,
  { tolerance, feasibilityTolerance }: SolverSettings,
  test: OptimalityTest,
  saved: SavedDescent,
) {
  const { at } = saved;
  const cuts = new BundleCuts(oracle, at, saved.bundle ?? createBundle(at.x.length, "classic"));
  const linearisation = new Linearisation(oracle, at, cuts);
  const model = () => linearisation.model();
  const surface = new Surface(
    oracle,
    at,
    model,
    feasibilityTolerance,
    (saved.direction as ClassicState | undefined)?.basic,
  );
  const direction = new ClassicDirection(
    oracle,
    at,
    { surface, cuts, test },
    tolerance,
    saved.direction as ClassicState | undefined,
  );
  const search = new Bisection(
    oracle,
    at,
    { surface, cuts, tangent: direction.state },
    saved.search as BisectionState | undefined,
  );
  const trial = new Trial(oracle, at, { working: undefined, model }, feasibilityTolerance, saved.trial);
  const rules: StoppingRules = {
    tolerance,
    patience: patienceWith(cuts, at),
    patienceWhenCertified: 0,
    startsAfresh: false,
  };
  return { parts: { linearisation, cuts, direction, trial, search }, rules };
}

function patienceWith({ capacity }: BundleCuts, { x }: Iterate): number {
  return PATIENCE + 2 * Math.max(capacity, x.length);
}
