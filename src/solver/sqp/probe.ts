/**
 * A stationary point may be a maximum, a saddle, an inflection, or on a slope that is slight but long.
 * Unless second derivatives show a strict minimum, some points around it are tried before it is accepted.
 */
import { uniform } from "../../linalg/random.ts";
import { clear, dot, scaledMax } from "../../linalg/vector.ts";
import type { Certificate } from "../certificate.ts";
import type { Point } from "../point.ts";
import type { Bundle } from "./bundle/bundle.ts";
import { findValley } from "./bundle/valley.ts";
import type { SqpIterate } from "./iterate.ts";
import type { Oracle } from "./oracle.ts";
import type { DescentDirection } from "./step.ts";
import type { Trial } from "./trial.ts";

/** A far probe aims to gain this multiple of `worthwhile`, and is tried between these multiples of the scales. */
const FAR_GAIN = 10;
const FAR = { least: 1, most: 1e20 };
/** A probe that misses a valley's floor gives a cut that corrects the next one's direction. */
const VALLEY_PROBES = 3;
/** A valley is real if (r·v)² / ‖Y v‖², as `findValley` defines it, exceeds this. */
const CLEAR_VALLEY = 1;

/**
 * A `far` probe follows the quasi-Newton direction, the cuts' valley, or `followSteadySlopes` with this fraction. The
 * others go a scaled `radius` along a suspected descent direction, or along one drawn from a random `stream`.
 */
type Probe = { far: "slope" | "valley" | number } | { radius: number; sign: number; stream: number | null };

const bothWays = (radius: number, stream: number | null): Probe[] =>
  [1, -1].map((sign) => ({ radius, sign, stream }));

const PROBES: Probe[] = [
  { far: 0.5 },
  { far: 0.01 },
  { far: "slope" },
  ...Array<Probe>(VALLEY_PROBES).fill({ far: "valley" }),
  ...[0.3, 0.01].flatMap((radius) => bothWays(radius, null)),
  ...[0.3, 0.1, 0.01].flatMap((radius, k) => bothWays(radius, -2 - k)),
];

const FIRST_NEAR = PROBES.findIndex((probe) => "radius" in probe);
const LAST_VALLEY = PROBES.findLastIndex(isValley);

function isValley(probe: Probe): boolean {
  return "far" in probe && probe.far === "valley";
}

export interface Probing {
  /** The least decrease that refutes the stationary point. */
  worthwhile: number;
  /** The index in `PROBES` of the next probe. */
  next: number;
}

/** A point that is clearly lower, and the slot of its cut. */
export interface LowerPoint {
  point: Point;
  cut: number;
}

/**
 * Whether a point is lower than the iterate by more than `worthwhile`, and by more than its own rounding error. Far
 * along a flat direction that error is much larger than the iterate's, and would pass for a gain.
 */
export function isClearlyLower(
  oracle: Oracle,
  at: Readonly<SqpIterate>,
  point: Point,
  worthwhile: number,
): boolean {
  const gain = at.value - point.value;
  return gain > worthwhile && (gain === Infinity || !(gain <= oracle.rounding(point.x, at.multipliers)));
}

export interface Prober {
  /** Places the next probe that has a direction. Returns false if none has. */
  place(certificate: Certificate, probing: Probing): boolean;
  /**
   * Restores and evaluates the probe that is placed, and places the next. The answer is "hidden" if the cuts still
   * show a valley after those of the probes along it have been added: rounding kept the probes off its floor.
   */
  advance(certificate: Certificate, probing: Probing): "unfinished" | "nothing" | "hidden" | LowerPoint;
}

export function createProber(
  oracle: Oracle,
  at: Readonly<SqpIterate>,
  descent: DescentDirection,
  trial: Trial,
  bundle: Bundle | undefined,
  seed: number,
): Prober {
  const direction = new Float64Array(at.x.length);

  function place(certificate: Certificate, probing: Probing): boolean {
    while (probing.next < PROBES.length) {
      if (probing.next === FIRST_NEAR && oracle.needsNoProbes()) return false;
      const t = aim(PROBES[probing.next++], certificate, probing.worthwhile);
      if (!(t > 0 && t < Infinity)) continue;
      trial.place(direction, t, false);
      return true;
    }
    return false;
  }

  function advance(
    certificate: Certificate,
    probing: Probing,
  ): "unfinished" | "nothing" | "hidden" | LowerPoint {
    const { worthwhile } = probing;
    if (!trial.restore()) return "unfinished";
    const point = trial.evaluate();
    if (point.value === -Infinity) return { point, cut: -1 };
    const cut = isClearlyLower(oracle, at, point, worthwhile) ? trial.addCut() : -1;
    if (cut >= 0) return { point, cut };
    const last = probing.next - 1;
    const learnt = isValley(PROBES[last]) && point.value < Infinity && trial.addCut() >= 0;
    if (learnt && last === LAST_VALLEY && aim(PROBES[last], certificate, worthwhile) > 0)
      if (-dot(certificate.residual, direction) > CLEAR_VALLEY) return "hidden";
    return place(certificate, probing) ? "unfinished" : "nothing";
  }

  /** Sets a probe's direction, and returns the multiple of it to go. */
  function aim(probe: Probe, { residual, multipliers }: Certificate, worthwhile: number): number {
    if ("far" in probe) {
      clear(direction);
      if (probe.far === "slope") descent.followSlope(residual, direction);
      else if (probe.far !== "valley") followSteadySlopes(residual, probe.far);
      // The cuts know nothing of the rows.
      else if (bundle && multipliers.every((y) => y === 0))
        findValley(bundle, oracle, at, residual, direction);
      keepInBounds(1, false);
      const t = (FAR_GAIN * worthwhile) / -dot(residual, direction);
      const length = t * scaledMax(direction, at.scales.variable);
      // A valley too long to gain in is still probed, for the cut that says whether it is real.
      if (isValley(probe) && length >= FAR.most) return (t * FAR.most) / length;
      return length > FAR.least && length < FAR.most ? t : 0;
    }
    const { radius, sign, stream } = probe;
    const draw = stream === null ? undefined : (index: number) => 2 * uniform(seed, stream, index) - 1;
    descent.probeDirection(direction, draw);
    keepInBounds(sign, sign > 0 && stream !== null);
    return radius / scaledMax(direction, at.scales.variable);
  }

  /** Aims by steepest descent in the variables j with |residual_j| > fraction · |g_j| for every cut's subgradient g. */
  function followSteadySlopes(residual: Float64Array, fraction: number): void {
    const n = residual.length;
    for (let j = 0; bundle && j < n; j++) {
      const most = Math.abs(residual[j]) / fraction;
      if (bundle.stamp.every((used, slot) => used === 0 || Math.abs(bundle.gradients[slot * n + j]) < most))
        direction[j] = -residual[j] * at.scales.variable[j] ** 2;
    }
  }

  /** Multiplies the direction by `sign`. An entry that would leave a bound is dropped, or else `reflected`. */
  function keepInBounds(sign: number, reflected: boolean): void {
    for (let j = 0; j < direction.length; j++) {
      direction[j] *= sign;
      const blocked = at.x[j] === (direction[j] > 0 ? oracle.upper[j] : oracle.lower[j]);
      if (blocked) direction[j] = reflected ? -direction[j] : 0;
    }
  }

  return { place, advance };
}
