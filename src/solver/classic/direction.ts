import { clear, dot } from "../../linalg/vector.ts";
import { alpha, gradientOf, weighCuts } from "../bundle.ts";
import type { Context } from "../context.ts";
import { judge } from "../dense/judge.ts";
import { LocalModel, ZERO_FORM } from "../local-model.ts";
import { emptyWorkingSet, enlist, Hold } from "../subproblem/state.ts";
import { Subproblem } from "../subproblem/subproblem.ts";
import { type ClassicState, classicSize } from "./state.ts";
import type { Surface } from "./surface.ts";

/** The subproblem needs some curvature in u_k. With this much, the ε row holds to 1 part in its square. */
const STIFFNESS = 1e4;

/**
 * The paper's subproblem (D^k): minimise ½‖L(x, Σλĝ)‖² over the simplex, with Σλα ≤ ε_k. It is solved
 * as its dual, in v⁺, v⁻, u ≥ 0:
 *
 *     minimise  max_i (ĝⁱ·(a⁺v⁺ − a⁻v⁻) − u α_i) + u ε_k + ½‖v⁺‖² + ½‖v⁻‖²
 *
 * where a⁺ and a⁻ are Luenberger's weights (2.8): the room up and down, or 1 where there is no bound.
 */
export class Direction {
  /** What moving the slacks could gain after the last solve, as a share of the objective's size. */
  slackGain = 0;
  private readonly context: Context;
  private readonly classic: ClassicState;
  private readonly surface: Surface;
  private readonly model: LocalModel;
  private readonly subproblem: Subproblem;
  private readonly reduced: Float64Array;
  /** u is this times the subproblem's last variable. */
  private unit = 1;
  private fresh = false;

  constructor(context: Context, classic: ClassicState, surface: Surface) {
    const size = classicSize(context.n, context.state.bundle.capacity);
    this.context = context;
    this.classic = classic;
    this.surface = surface;
    this.model = new LocalModel(size);
    this.subproblem = new Subproblem(this.model, size, context.meter);
    this.reduced = new Float64Array(surface.size);
  }

  /** Starts (D^k) for the current bundle and ε_k, from the last solution's working set. */
  begin(): void {
    const { subproblem: state } = this.classic;
    const { frame, working } = state;
    const { stamp, centre } = this.context.state.bundle;
    this.pose();
    frame.size = frame.n;
    clear(frame.vectors);
    for (let i = 0; i < frame.n; i++) frame.vectors[i * frame.n + i] = 1;
    this.context.meter.work += 0.2 * frame.vectors.length;
    if (stamp[working.key[0]] === 0) working.key[0] = centre;
    const members = Array.from(working.members.subarray(0, working.count)).sort((a, b) => a - b);
    emptyWorkingSet(working);
    for (const member of members) {
      if (member < frame.n) enlist(working, member, Hold.Lower);
      else if (stamp[member - frame.n] > 0 && member - frame.n !== working.key[0])
        enlist(working, member, Hold.Upper);
    }
    this.subproblem.begin(state, false);
  }

  /** Solves some more of it. When that is all, sets the tangent, S (3.11) and the certificate, and returns true. */
  advance(): boolean {
    const { context, classic, surface, reduced: p } = this;
    const { state, n, vector: aggregate, freedom: terms } = context;
    const { bundle, certificate } = state;
    if (!this.fresh) this.pose();
    this.subproblem.advance(classic.subproblem);
    if (classic.subproblem.stage !== "solved") return false;
    this.subproblem.read(classic.subproblem);
    weighCuts(bundle, this.subproblem.multipliers.value.subarray(2 * n + 1));
    clear(aggregate);
    clear(terms);
    let error = 0;
    for (let slot = 0; slot < bundle.capacity; slot++) {
      const share = bundle.weight[slot];
      if (share === 0) continue;
      error += share * alpha(bundle, slot, context.centre);
      for (let j = 0; j < n; j++) {
        aggregate[j] += share * bundle.gradients[slot * n + j];
        terms[j] += share * Math.abs(bundle.gradients[slot * n + j]);
      }
    }
    surface.reduce(aggregate, p, certificate.prices);
    let square = 0;
    let gain = 0;
    for (let j = 0; j < surface.size; j++) {
      const weight = surface.isNonbasic(j) ? this.weight(j, p[j] <= 0) : 0;
      classic.tangent[j] = -weight * weight * p[j];
      square += (weight * p[j]) ** 2;
      if (j < n) certificate.residual[j] = p[j];
      else gain += Math.abs(p[j]) * Math.min(surface.room(j, p[j] <= 0), state.scales.row[j - n] || 1);
    }
    surface.complete(classic.tangent);
    classic.price = Math.max(0, this.unit * classic.subproblem.d[2 * n]);
    state.search.decrease = square + classic.price * state.epsilon;
    this.slackGain = gain / state.scales.objective;
    judge(context, error + gain, terms);
    return true;
  }

  private weight(j: number, upward: boolean): number {
    const room = this.surface.room(j, upward);
    return room < Infinity ? room : 1;
  }

  private pose(): void {
    const { context, surface, model, reduced } = this;
    const { state, n, centre } = context;
    const { bundle, epsilon } = state;
    const { scale, least, most } = this.subproblem.position;
    const columns: number[] = [];
    for (let j = 0; j < surface.size && columns.length < n; j++) if (surface.isNonbasic(j)) columns.push(j);
    const up = columns.map((j) => this.weight(j, true));
    const down = columns.map((j) => this.weight(j, false));
    // The centre's cut alone is a feasible point of (D^k), so its ‖L‖ bounds the solution.
    surface.reduce(gradientOf(bundle, bundle.centre, n), reduced);
    const luenberger = Float64Array.from(columns, (j, k) => reduced[j] * (reduced[j] > 0 ? down[k] : up[k]));
    const length = Math.sqrt(dot(luenberger, luenberger)) || 1;
    this.unit = (STIFFNESS * length) / epsilon;
    model.reset();
    for (let slot = 0; slot < bundle.capacity; slot++) {
      if (bundle.stamp[slot] === 0) {
        model.addPiece(ZERO_FORM, 1, -Infinity);
        continue;
      }
      surface.reduce(gradientOf(bundle, slot, n), reduced);
      for (let k = 0; k < columns.length; k++) {
        model.smooth.push(2 * k, up[k] * reduced[columns[k]]);
        model.smooth.push(2 * k + 1, -down[k] * reduced[columns[k]]);
      }
      model.smooth.push(2 * n, -this.unit * alpha(bundle, slot, centre));
      model.addPiece(model.closeForm(), 1, 0);
    }
    model.nested.push(model.closeKink(), 1);
    model.smooth.push(2 * n, this.unit * epsilon);
    model.objective = model.closeForm();
    scale.fill(length);
    scale[2 * n] = length / STIFFNESS;
    least.fill(0);
    most.fill(Infinity);
    this.subproblem.prepare();
    context.meter.work += 20 * bundle.capacity * n + 3000;
    this.fresh = true;
  }
}
