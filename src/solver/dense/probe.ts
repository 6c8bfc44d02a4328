/**
 * A stationary point may be a hilltop, a saddle, an inflection, or on a slope that is slight but long.
 * Unless second derivatives show a strict minimum, some points around it are tried before it is believed.
 */
import { uniform } from "../../linalg/random.ts";
import { dot, scaledMax } from "../../linalg/vector.ts";
import type { Cuts } from "../bundle/cuts.ts";
import type { Certificate } from "../certificate.ts";
import { type DescentDirection, PROBES, Probes } from "../direction/descent-direction.ts";
import type { Iterate } from "../iterate.ts";
import type { Limits, Point } from "../problem.ts";
import type { Trial } from "./trial.ts";

/** A far probe aims to gain this multiple of what counts, and is tried between these multiples of the scales. */
const FAR_GAIN = 10;
const FAR = { least: 1, most: 1e20 };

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
  private readonly limits: Limits;
  private readonly at: Readonly<Iterate>;
  private readonly parts: { direction: DescentDirection; trial: Trial; cuts: Cuts };
  private readonly seed: number;

  constructor(limits: Limits, at: Iterate, parts: Prober["parts"], seed: number, saved?: ProbeState) {
    this.limits = limits;
    this.at = at;
    this.parts = parts;
    this.seed = seed;
    this.vector = new Float64Array(at.x.length);
    this.state = saved ?? { next: 0 };
  }

  /** Places the first probe from `first` on that has a direction. Returns false if none has. */
  begin(first: number, certificate: Certificate, worthwhile: number): boolean {
    const { state, vector: direction } = this;
    for (state.next = first; state.next < PROBES.length; ) {
      const t = this.aim(state.next++, certificate, worthwhile);
      if (!(t > 0 && t < Infinity)) continue;
      this.parts.trial.place(direction, t, false);
      return true;
    }
    return false;
  }

  /** Does a share of the probing. `worthwhile` is the least fall that counts. */
  advance(certificate: Certificate, worthwhile: number): "unfinished" | "nothing" | Lower {
    const { state, at } = this;
    const { trial, cuts } = this.parts;
    if (!trial.restore()) return "unfinished";
    const point = trial.evaluate();
    if (point.value === -Infinity) return { point, cut: -1 };
    const cut = point.value < at.value - worthwhile ? cuts.add(point) : -1;
    if (cut >= 0) return { point, cut };
    return this.begin(state.next, certificate, worthwhile) ? "unfinished" : "nothing";
  }

  /** Sets the k-th probe's direction, and returns the multiple of it to go. */
  private aim(k: number, { residual }: Certificate, worthwhile: number): number {
    const { vector: direction, limits, at } = this;
    const { kind, radius, sign } = PROBES[k];
    const pair = (k - Probes.Suspect) >> 1;
    const draw = (index: number): number => 2 * uniform(this.seed, -pair, index) - 1;
    this.parts.direction.probeDirection(kind, residual, draw, direction);
    for (let j = 0; j < direction.length; j++) {
      direction[j] *= sign;
      const blocked = at.x[j] === (direction[j] > 0 ? limits.upper[j] : limits.lower[j]);
      if (blocked) direction[j] = sign > 0 && kind === "random" ? -direction[j] : 0;
    }
    const length = scaledMax(direction, at.scales.variable);
    if (radius > 0) return radius / length;
    const t = (FAR_GAIN * worthwhile) / -dot(residual, direction);
    return t * length > FAR.least && t * length < FAR.most ? t : 0;
  }
}
