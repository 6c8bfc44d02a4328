/** Puts a descent together from its parts. This is the one place that asks which kind it is to be. */

import { certify, type Evidence } from "../certificate.ts";
import type { SolverSettings } from "../method.ts";
import { type Bundle, createBundle } from "./bundle/bundle.ts";
import { type ClassicState, classicDirection } from "./classic/direction.ts";
import { type BisectionState, bisection } from "./classic/search.ts";
import { createSurface } from "./classic/surface.ts";
import { type BfgsState, bfgsCurvature } from "./curvature/bfgs.ts";
import { type ExactState, exactCurvature } from "./curvature/exact.ts";
import { createDescent, type Descent, type DescentState } from "./descent.ts";
import { type ActiveSetState, activeSetDirection } from "./direction/active-set.ts";
import { linearisationAt } from "./direction/linearisation.ts";
import type { SqpIterate } from "./iterate.ts";
import { type LineSearchState, lineSearch } from "./line-search.ts";
import type { Oracle } from "./oracle.ts";
import { createProber } from "./probe.ts";
import type { DescentDirection, Search } from "./step.ts";
import { type DescentProgress, Stopping } from "./stopping.ts";
import { createTrial, type Trial, type TrialState } from "./trial.ts";
import { createVerification, type SqpVerificationState } from "./verification.ts";

/** How many idle iterations make a stall. A bundle is given more, for each cut that it may need. */
const PATIENCE = 15;
/** How many idle iterations end the wait for more digits, where second derivatives are exact. */
const NEWTON_PATIENCE = 2;
/** A dead end in the search for a feasible point needs less accuracy than an optimum. */
const ELASTIC_TOLERANCE = 1e-6;

/** "elastic" is "metric" on an objective that is a violation, and so is judged against its own value alone. */
type DescentKind = "metric" | "classic" | "elastic";

/** A descent as plain data. With only an iterate, it has yet to begin. */
export interface SavedDescent {
  at: SqpIterate;
  bundle?: Bundle | undefined;
  descent?: DescentState;
  direction?: unknown;
  search?: unknown;
  trial?: TrialState;
  progress?: DescentProgress;
  verification?: SqpVerificationState;
}

export function saveDescent({ at, state, parts }: Descent): SavedDescent {
  const { bundle, direction, search, trial, stopping, verification } = parts;
  return {
    at,
    bundle,
    descent: state,
    direction: direction.save(),
    search: search.state,
    trial: trial.state,
    progress: stopping.progress,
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
  const { feasibilityTolerance } = settings;
  const tolerance = kind === "elastic" ? ELASTIC_TOLERANCE : settings.tolerance;
  const test = (evidence: Evidence) =>
    certify(evidence, oracle, tolerance, (kind === "elastic" && evidence.value) || undefined);
  const isClassic = kind === "classic";
  const isNewton = oracle.traits.structured && !isClassic;
  const bundle = isNewton
    ? undefined
    : (saved.bundle ?? createBundle(at.x.length, isClassic ? "classic" : "metric"));
  const linearisation = linearisationAt(oracle, at, bundle);

  let direction: DescentDirection;
  let trial: Trial;
  let search: Search;
  if (isClassic && bundle) {
    const state = saved.direction as ClassicState | undefined;
    const surface = createSurface(oracle, at, linearisation.model, feasibilityTolerance, state?.basic);
    const classic = classicDirection(oracle, at, { surface, bundle, test, tolerance }, state);
    direction = classic;
    trial = createTrial(oracle, at, { linearisation, bundle }, feasibilityTolerance, saved.trial);
    const arc = { surface, bundle, direction: classic.state };
    search = bisection(oracle, at, arc, saved.search as BisectionState | undefined);
  } else {
    const state = saved.direction as ActiveSetState | undefined;
    const curvature = bundle
      ? bfgsCurvature(at, bundle, tolerance, oracle.meter, state?.curvature as BfgsState | undefined)
      : exactCurvature(oracle, at, state?.curvature as ExactState | undefined);
    const model = { linearisation, curvature, bundle, test, tolerance };
    const activeSet = activeSetDirection(oracle, at, model, state);
    direction = activeSet;
    const kept = { linearisation, bundle, working: activeSet.working };
    trial = createTrial(oracle, at, kept, feasibilityTolerance, saved.trial);
    search = lineSearch(at, trial, oracle.traits, saved.search as LineSearchState | undefined);
  }

  const patience = PATIENCE + (bundle ? 2 * Math.max(bundle.capacity, at.x.length) : 0);
  const patienceWhenCertified = isClassic ? 0 : isNewton ? NEWTON_PATIENCE : patience;
  const rules = { tolerance, patience, patienceWhenCertified, startsAfresh: !isClassic && !isNewton };
  const stopping = new Stopping(at, rules, saved.progress);
  const prober = createProber(oracle, at, direction, trial, bundle, settings.seed);
  const checks = { direction, prober, bundle, stopping };
  const verification = createVerification(oracle, at, checks, saved.verification);
  const parts = { linearisation, bundle, direction, trial, search, stopping, verification };
  return createDescent(oracle, at, parts, saved.descent);
}
