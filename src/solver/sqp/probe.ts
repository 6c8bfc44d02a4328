/**
 * A stationary point may be a hilltop, a saddle, an inflection, or on a slope that is slight but long.
 * Unless second derivatives show a strict minimum, some points around it are tried before it is believed.
 */
import { uniform } from "../../linalg/random.ts";
import { clear, dot, scaledMax } from "../../linalg/vector.ts";
import type { Instance } from "../../problem/instance.ts";
import type { Certificate } from "../certificate.ts";
import type { Point } from "../point.ts";
import type { Cuts } from "./bundle/cuts.ts";
import type { DescentDirection } from "./direction/descent-direction.ts";
import type { Iterate } from "./iterate.ts";
import type { Trial } from "./trial.ts";

/** A far probe aims to gain this multiple of what counts, and is tried between these multiples of the scales. */
const FAR_GAIN = 10;
const FAR = { least: 1, most: 1e20 };
/** A probe that climbs a valley's side gives a cut that aims the next better. */
const VALLEY_PROBES = 3;
/** A valley is real if its slope is more than the cuts' disagreement on it, all of them together. */
const CLEAR_VALLEY = 1;

/**
 * Far out along the whole slope, along the cuts' valley, or along the slopes that kept a share of their size; or
 * at this radius, in the variables' scales, along a suspected way down or a seeded direction.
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

const LAST_VALLEY = PROBES.findLastIndex(isValley);

function isValley(probe: Probe): boolean {
  return "far" in probe && probe.far === "valley";
}

export interface ProbeState {
  /** The index in `PROBES` of the next. */
  next: number;
}

/** A point that is clearly lower, and the slot of its cut. */
export interface Lower {
  point: Point;
  cut: number;
}

export class Prober {
  readonly state: ProbeState;
  private readonly vector: Float64Array;
  private readonly limits: Instance;
  private readonly at: Readonly<Iterate>;
  private readonly parts: { direction: DescentDirection; trial: Trial; cuts: Cuts };
  private readonly seed: number;

  constructor(limits: Instance, at: Iterate, parts: Prober["parts"], seed: number, saved?: ProbeState) {
    this.limits = limits;
    this.at = at;
    this.parts = parts;
    this.seed = seed;
    this.vector = new Float64Array(at.x.length);
    this.state = saved ?? { next: 0 };
  }

  /** Places the first probe from `first` on that has a direction. Returns false if none has. */
  begin(certificate: Certificate, worthwhile: number, first = 0): boolean {
    const { state, vector: direction } = this;
    for (state.next = first; state.next < PROBES.length; ) {
      const t = this.aim(PROBES[state.next++], certificate, worthwhile);
      if (!(t > 0 && t < Infinity)) continue;
      this.parts.trial.place(direction, t, false);
      return true;
    }
    return false;
  }

  /**
   * Does a share of the probing. `worthwhile` is the least fall that counts. The answer is "hidden" if the cuts
   * still show a valley when those of the probes along it have joined them: rounding kept the probes off its floor.
   */
  advance(certificate: Certificate, worthwhile: number): "unfinished" | "nothing" | "hidden" | Lower {
    const { state, at } = this;
    const { trial, cuts } = this.parts;
    if (!trial.restore()) return "unfinished";
    const point = trial.evaluate();
    if (point.value === -Infinity) return { point, cut: -1 };
    const cut = point.value < at.value - worthwhile ? cuts.add(point) : -1;
    if (cut >= 0) return { point, cut };
    const last = state.next - 1;
    const learnt = isValley(PROBES[last]) && point.value < Infinity && cuts.add(point) >= 0;
    if (learnt && last === LAST_VALLEY && this.aim(PROBES[last], certificate, worthwhile) > 0)
      if (-dot(certificate.residual, this.vector) > CLEAR_VALLEY) return "hidden";
    return this.begin(certificate, worthwhile, state.next) ? "unfinished" : "nothing";
  }

  /** Sets a probe's direction, and returns the multiple of it to go. */
  private aim(probe: Probe, { residual, multipliers }: Certificate, worthwhile: number): number {
    const { vector: direction, at, parts } = this;
    if ("far" in probe) {
      clear(direction);
      if (probe.far === "slope") parts.direction.followSlope(residual, direction);
      else if (probe.far !== "valley") parts.cuts.followSteadySlopes(residual, probe.far, direction);
      // The cuts know nothing of the rows.
      else if (multipliers.every((y) => y === 0)) parts.cuts.followValley(residual, direction);
      this.keepInBounds(1, false);
      const t = (FAR_GAIN * worthwhile) / -dot(residual, direction);
      const length = t * scaledMax(direction, at.scales.variable);
      // A valley too long to gain in is still probed, for the cut that says whether it is real.
      if (isValley(probe) && length >= FAR.most) return (t * FAR.most) / length;
      return length > FAR.least && length < FAR.most ? t : 0;
    }
    const { radius, sign, stream } = probe;
    const draw = stream === null ? undefined : (index: number) => 2 * uniform(this.seed, stream, index) - 1;
    parts.direction.probeDirection(direction, draw);
    this.keepInBounds(sign, sign > 0 && stream !== null);
    return radius / scaledMax(direction, at.scales.variable);
  }

  /** Multiplies the direction by `sign`. An entry that would leave a bound is dropped, or else `reflected`. */
  private keepInBounds(sign: number, reflected: boolean): void {
    const { vector: direction, limits, at } = this;
    for (let j = 0; j < direction.length; j++) {
      direction[j] *= sign;
      const blocked = at.x[j] === (direction[j] > 0 ? limits.upper[j] : limits.lower[j]);
      if (blocked) direction[j] = reflected ? -direction[j] : 0;
    }
  }
}
