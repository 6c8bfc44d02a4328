/**
 * Branch and bound. Take a node, and solve its relaxation. If that cannot beat the incumbent, or is whole, the node is
 * closed. If not, look for whole points near its solution, choose a variable, and queue a child on each side of it.
 */
import { clamp } from "../../linalg/vector.ts";
import { cutoffFor } from "../../solver/judge.ts";
import type { Task } from "../../solver/method.ts";
import { type BranchingState, beginBranching, type Choice, continueBranching } from "./branching.ts";
import { beginDive, continueDive, DIVING_RULES, type DiveState } from "./diving.ts";
import type { Incumbent } from "./incumbent.ts";
import { type Box, copyBox, type Lattice } from "./lattice.ts";
import { neighbourhoodOf } from "./neighbourhood.ts";
import type { Node, Tools } from "./node.ts";
import { createNodeQueue, NodeQueue, type NodeQueueState, ROOT } from "./node-queue.ts";
import { Propagator } from "./propagation.ts";
import { createPseudocosts, observe, type Pseudocosts } from "./pseudocosts.ts";
import { NO_POINT, type Relaxation, type Relaxed } from "./relaxation.ts";
import { fixNear, roundFreely } from "./rounding.ts";

/** A plunge goes on to a node within this fraction of the gap from the best bound, and turns back at most so often. */
const PLUNGE = { shareOfGap: 0.5, mostBacktracks: 8, leastNodes: 100 };
/** Dives and probes may take this multiple of the root's effort, and then this fraction of the nodes'. */
const DIVING = { ofRoot: 3, share: 0.1, shareWithoutIncumbent: 0.5, least: 200 };
const PROBING = { ofRoot: 20, share: 0.5, least: 2000 };
/** A neighbourhood gets so many nodes. They may all take this fraction of the other effort, less after each miss. */
const NEIGHBOURHOODS = { nodes: 100, share: 0.5 };
/** A node that stalls is split in the hope that its parts will not. After this many more stalls than solves, it is left. */
const MOST_STALLS = 100;

/** What the relaxation is being solved for. `completion` has the discrete variables fixed at a solution that is nearly whole. */
type Stage =
  | { name: "choice" | "node" | "completion" }
  | { name: "neighbourhood"; tree: TreeState; nodesLeft: number }
  | { name: "dive"; dive: DiveState }
  | { name: "probe"; branching: BranchingState };

export interface TreeState {
  stage: Stage;
  /** The box of the whole search, and the root's solution, whose reduced costs narrow it as the incumbent falls. */
  box: Box;
  root: { value: number; x: Float64Array; costs: Float64Array; cutoff: number; isExhausted: boolean } | null;
  node: Node;
  queue: NodeQueueState;
  pseudocosts: Pseudocosts;
  plunge: { nodes: number; backtracks: number };
  /** The least bound of all that has been set aside. A node that stalled counts with the bound that it inherited. */
  closed: number;
  effort: Record<"root" | "node" | "dive" | "probe" | "neighbourhood", number>;
  /** How many neighbourhoods in a row have had no better point. It is null in the tree of a neighbourhood. */
  misses: number | null;
  dives: number;
  /** Stalls less solves, but no fewer than none. */
  stalls: number;
  ray: Float64Array | null;
}

export function createTree(box: Box, variables: number, capacity: number): TreeState {
  return {
    stage: { name: "choice" },
    box: copyBox(box),
    root: null,
    node: { place: ROOT, box: copyBox(box), bound: -Infinity, value: NaN, x: NO_POINT },
    queue: createNodeQueue(capacity),
    pseudocosts: createPseudocosts(variables),
    plunge: { nodes: 0, backtracks: 0 },
    closed: Infinity,
    effort: { root: 0, node: 0, dive: 0, probe: 0, neighbourhood: 0 },
    misses: 0,
    dives: 0,
    stalls: 0,
    ray: null,
  };
}

export class Tree implements Tools {
  readonly lattice: Lattice;
  readonly propagator: Propagator;
  readonly relaxation: Relaxation;
  readonly incumbent: Incumbent;
  readonly state: TreeState;
  readonly queue: NodeQueue;
  private readonly task: Task;
  private readonly gap: number;
  private inner: Tree | undefined;

  constructor(
    task: Task,
    gap: number,
    parts: Pick<Tools, "lattice" | "relaxation" | "incumbent"> & Partial<Pick<Tools, "propagator">>,
    state: TreeState,
  ) {
    const { lattice, relaxation, incumbent } = parts;
    const { feasibilityTolerance } = task.settings;
    this.task = task;
    this.gap = gap;
    this.lattice = lattice;
    this.relaxation = relaxation;
    this.incumbent = incumbent;
    this.state = state;
    this.queue = new NodeQueue(state.queue);
    this.propagator =
      parts.propagator ??
      new Propagator(
        relaxation.rows,
        state.box.lower.length,
        lattice,
        feasibilityTolerance,
        task.facts.meter,
      );
  }

  /** Whether no node is at work. */
  get isBetweenNodes(): boolean {
    return this.state.stage.name === "choice";
  }

  /** The least bound of the nodes that are at work or wait. */
  get openBound(): number {
    return Math.min(
      this.queue.bound,
      ["choice", "neighbourhood"].includes(this.state.stage.name) ? Infinity : this.state.node.bound,
    );
  }

  cutoff(): number {
    return cutoffFor(this.task, this.gap, this.relaxation);
  }

  beginRoot(): void {
    const { state } = this;
    this.countNode();
    if (!this.propagator.propagateAll(state.box)) return;
    state.node.box = copyBox(state.box);
    state.stage = { name: "node" };
    this.relaxation.begin(state.node.box, this.cutoff(), state.misses === null ? "node" : "root");
  }

  /** The algorithm. Returns false while a solve of the relaxation goes on. */
  step(): boolean {
    const { stage, effort } = this.state;
    if (stage.name === "neighbourhood") return this.searchNeighbourhood(stage);
    if (stage.name === "choice") {
      if (!this.beginNeighbourhood()) this.beginNode(this.chooseNode());
      return true;
    }
    const relaxed = this.relaxation.advance();
    if (!relaxed) return false;
    this.state.ray ??= relaxed.ray?.slice() ?? null;
    effort[stage.name === "dive" || stage.name === "probe" ? stage.name : "node"] += relaxed.effort;
    if (stage.name === "dive") this.dive(stage.dive, relaxed);
    else if (stage.name === "probe") this.probe(stage.branching, relaxed);
    else if (stage.name === "node") this.examine(relaxed);
    else this.complete(relaxed);
    return true;
  }

  save(): TreeState {
    return { ...this.state, queue: this.queue.save() };
  }

  /** After a node is split, and when it is due: a tree of its own for what that node and the incumbent leave open. */
  private beginNeighbourhood(): boolean {
    const { state } = this;
    const { node, effort, misses } = state;
    if (misses === null || node.x.length === 0 || this.incumbent.value === Infinity) return false;
    if (
      effort.neighbourhood >
      (NEIGHBOURHOODS.share * (effort.node + effort.probe + effort.dive)) / (1 + misses)
    )
      return false;
    const box = neighbourhoodOf(this, state.box, node.x, this.task.findings.best.x);
    this.task.facts.meter.work += 50 * this.lattice.variables.length;
    effort.neighbourhood += NEIGHBOURHOODS.nodes;
    state.misses = misses + 1;
    if (!box) return false;
    const tree = createTree(box, 0, 2 * NEIGHBOURHOODS.nodes + 4);
    tree.misses = null;
    state.stage = { name: "neighbourhood", tree, nodesLeft: NEIGHBOURHOODS.nodes };
    this.innerTree(tree).beginRoot();
    return true;
  }

  /** Only its points are kept. Its bounds say nothing of the rest. */
  private searchNeighbourhood(stage: { tree: TreeState; nodesLeft: number }): boolean {
    const { state, incumbent } = this;
    const inner = this.innerTree(stage.tree);
    const before = incumbent.value;
    if (inner.isBetweenNodes && (stage.nodesLeft-- === 0 || inner.openBound >= this.cutoff())) {
      state.effort.neighbourhood += inner.state.effort.node;
      state.stage = { name: "choice" };
      this.inner = undefined;
      return true;
    }
    const isEvent = inner.step();
    if (incumbent.value < before) state.misses = 0;
    return isEvent;
  }

  /** It learns the same pseudocosts. */
  private innerTree(state: TreeState): Tree {
    this.inner ??= new Tree(
      this.task,
      this.gap,
      this,
      Object.assign(state, { pseudocosts: this.state.pseudocosts }),
    );
    return this.inner;
  }

  /** Best bound first, with plunging: the latest node is cheap to solve next, and leads down to whole points. */
  private chooseNode(): number {
    const { queue, state } = this;
    const { plunge } = state;
    const { latest, bound } = queue;
    if (latest !== undefined) {
      if (queue.parentOf(latest) !== state.node.place) plunge.backtracks++;
      const isPromising = !(queue.boundOf(latest) - bound > PLUNGE.shareOfGap * (this.cutoff() - bound));
      const isShort =
        plunge.backtracks <= PLUNGE.mostBacktracks &&
        plunge.nodes++ < PLUNGE.leastNodes + 2 * this.lattice.variables.length;
      if (queue.isCrowded || (isPromising && isShort)) return queue.takeLatest();
    }
    state.plunge = { nodes: 0, backtracks: 0 };
    return queue.takeBest();
  }

  private beginNode(place: number): void {
    const { state, queue, propagator } = this;
    const { node, root } = state;
    // A node that was split leaves its box, and its place is not used again while it has a child.
    const isChild = queue.parentOf(place) === node.place && node.x.length > 0;
    const from = isChild ? node.place : ROOT;
    Object.assign(node, { place, bound: queue.boundOf(place), x: NO_POINT });
    this.task.facts.meter.work += 1000 + 40 * queue.depthOf(place) + 2 * node.box.lower.length;
    if (root && !root.isExhausted && this.cutoff() < root.cutoff) {
      root.cutoff = this.cutoff();
      root.isExhausted = !this.fixByReducedCosts(state.box, root.value, root.x, root.costs);
    }
    if (node.bound >= this.cutoff() || root?.isExhausted) {
      this.close(root?.isExhausted ? Infinity : node.bound);
      return;
    }
    if (!isChild) {
      node.box.lower.set(state.box.lower);
      node.box.upper.set(state.box.upper);
    }
    for (let at = place; at !== from; at = queue.parentOf(at)) {
      const { variable, isUp, limit } = queue.branchOf(at);
      propagator.narrow(node.box, variable, isUp ? limit : -Infinity, isUp ? Infinity : limit);
    }
    this.countNode();
    state.stage = { name: "node" };
    if (propagator.propagate(node.box)) this.relaxation.begin(node.box, this.cutoff(), "node");
    else this.close(Infinity);
  }

  /** Decides what becomes of a node whose relaxation has ended. */
  private examine({ status, bound, value, x, effort, isDoubtful }: Relaxed): void {
    const { state, lattice, relaxation } = this;
    const { node } = state;
    if (node.place === ROOT) state.effort.root += effort;
    else if (status !== "stalled") {
      const { variable, isUp, parentValue, distance } = this.queue.branchOf(node.place);
      observe(state.pseudocosts, variable, isUp, value - parentValue, distance);
    }
    // Until some point is known to be feasible, a local failure to find one is too little to close a node on.
    if (isDoubtful && status === "pruned" && this.incumbent.value === Infinity) {
      node.x = x;
      state.stalls++;
      this.splitAnywhere(Infinity);
      return;
    }
    // A local solve's value owes nothing to its parent's.
    node.bound = status === "solved" && !relaxation.isGlobal ? bound : Math.max(node.bound, bound);
    Object.assign(node, { value, x });
    state.stalls = Math.max(0, state.stalls + (status === "stalled" ? 1 : -1));
    const fractional = status === "solved" ? lattice.fractional(x) : [];
    if (status === "pruned" || node.bound >= this.cutoff()) this.close(node.bound);
    else if (status === "stalled") {
      this.incumbent.offer(x);
      this.splitAnywhere();
    } else if (fractional.length === 0) this.takeWhole();
    else {
      const costs = relaxation.reducedCosts();
      if (costs && node.place === ROOT)
        state.root = { value, x: x.slice(), costs, cutoff: Infinity, isExhausted: false };
      const rounded = relaxation.isLinear ? roundFreely(this, x, fractional) : undefined;
      if (rounded) this.incumbent.offer(rounded);
      if (!costs || this.fixByReducedCosts(node.box, value, x, costs)) this.diveOrBranch(false);
      else this.close(Infinity);
    }
  }

  /** The node's solution is nearly whole. If rounding it costs nothing, that is the best point in the node. */
  private takeWhole(): void {
    const { state, relaxation } = this;
    const { node } = state;
    const isExact = this.lattice.fractional(node.x, 0).length === 0;
    const value = this.incumbent.offer(node.x);
    if (node.bound >= this.cutoff() || (isExact && value < Infinity)) {
      this.close(node.bound);
      return;
    }
    const box = fixNear(this, node.box, node.x);
    state.stage = { name: "completion" };
    if (box) relaxation.begin(box, this.cutoff(), "point");
    else this.splitAnywhere();
  }

  /** If the node's bound is still short of the cutoff, its solution owed something to a value such as 10⁻⁷. */
  private complete({ status, x }: Relaxed): void {
    if (status !== "pruned") this.incumbent.offer(x);
    if (this.state.node.bound >= this.cutoff()) this.close(this.state.node.bound);
    else this.splitAnywhere();
  }

  /** `hasMoved` says that the relaxation has left the node's solution, which is then marked. */
  private diveOrBranch(hasMoved: boolean): void {
    const { state, relaxation } = this;
    const { node, effort } = state;
    const share = this.incumbent.value < Infinity ? DIVING.share : DIVING.shareWithoutIncumbent;
    const reserve = DIVING.least + DIVING.ofRoot * effort.root;
    const mayDive = node.place === ROOT ? state.dives < DIVING_RULES.length : !hasMoved;
    if (node.bound >= this.cutoff()) this.close(node.bound);
    else if (state.misses !== null && mayDive && effort.dive < reserve + share * effort.node) {
      if (hasMoved) relaxation.backToMark();
      else relaxation.mark();
      const dive = beginDive(DIVING_RULES[state.dives++ % DIVING_RULES.length], node, 10 * reserve);
      state.stage = { name: "dive", dive };
      this.dive(dive, { status: "solved", bound: node.bound, x: node.x, effort: 0 });
    } else {
      const mayProbe =
        state.misses !== null &&
        effort.probe < PROBING.least + PROBING.ofRoot * effort.root + PROBING.share * effort.node;
      const fractional = this.lattice.fractional(node.x);
      const branching = beginBranching(this, state.pseudocosts, node, fractional, mayProbe);
      this.task.facts.meter.work += 30 * this.lattice.variables.length + 150 * fractional.length;
      if (hasMoved) relaxation.backToMark();
      else if (branching.waiting.length > 0) relaxation.mark();
      state.stage = { name: "probe", branching };
      this.probe(branching);
    }
  }

  private dive(dive: DiveState, relaxed: Pick<Relaxed, "status" | "bound" | "x" | "effort">): void {
    this.task.facts.meter.work += 30 * this.lattice.variables.length;
    if (!continueDive(this, dive, relaxed, this.task.findings.best.x)) this.diveOrBranch(true);
  }

  private probe(branching: BranchingState, relaxed?: Relaxed): void {
    const choice = continueBranching(this, this.state.pseudocosts, this.state.node, branching, relaxed);
    if (choice && relaxed) this.relaxation.backToMark();
    if (choice) this.branch(choice);
  }

  /** Splits a node that has no solution to go by, at the variable furthest from whole. If it cannot be split, it is closed with the bound `otherwise`, which stays in the gap. */
  private splitAnywhere(otherwise = this.state.node.bound): void {
    const { lattice, state } = this;
    const { box, x, bound } = state.node;
    let best: Choice | undefined;
    for (const j of state.stalls <= MOST_STALLS ? lattice.variables : []) {
      const value = clamp(x[j], box.lower[j], box.upper[j]);
      const split = lattice.splitBeside(j, value, box);
      const score = Math.abs(value - lattice.nearest(j, value));
      if (split && !(best && best.score >= score))
        best = { ...split, score, gains: [0, 0], bounds: [bound, bound] };
    }
    state.node.value = NaN;
    if (best) this.branch(best);
    else this.close(otherwise);
  }

  /** Queues the children, with the one to solve first last: up as a rule, but never out along an endless range. */
  private branch({ variable, below, above, bounds }: Choice): void {
    const { state, queue } = this;
    const { place, box, x, value } = state.node;
    const [isOpenBelow, isOpenAbove] = [box.lower[variable] === -Infinity, box.upper[variable] === Infinity];
    const isUpFirst = !isOpenAbove || (isOpenBelow && above <= 0);
    for (const isUp of [!isUpFirst, isUpFirst]) {
      const [bound, limit] = [bounds[Number(isUp)], isUp ? above : below];
      const distance = Math.abs(limit - x[variable]);
      if (bound >= this.cutoff()) state.closed = Math.min(state.closed, bound);
      else queue.add(place, { variable, isUp, limit, bound, parentValue: value, distance });
    }
    queue.release(place);
    state.stage = { name: "choice" };
  }

  private close(bound: number): void {
    const { state } = this;
    state.closed = Math.min(state.closed, bound);
    state.node.x = NO_POINT;
    this.queue.release(state.node.place);
    state.stage = { name: "choice" };
  }

  /** Sets aside the values of each integer that its reduced cost alone would take past the cutoff. Returns false if nothing is left. */
  private fixByReducedCosts(box: Box, value: number, x: Float64Array, costs: Float64Array): boolean {
    const { lattice, propagator, state } = this;
    const cutoff = this.cutoff();
    for (let k = 0; cutoff < Infinity && k < lattice.variables.length; k++) {
      const j = lattice.variables[k];
      const slope = Math.abs(costs[j]);
      const room = costs[j] > 0 ? box.upper[j] - x[j] : x[j] - box.lower[j];
      if (slope === 0 || !lattice.isInteger(j) || !(this.relaxation.roundUp(value + slope * room) >= cutoff))
        continue;
      const steps = Math.min(room, Math.max(1, Math.ceil((cutoff - value) / slope)));
      if (steps < 1 || !Number.isInteger(x[j])) continue;
      state.closed = Math.min(state.closed, this.relaxation.roundUp(value + slope * steps));
      if (costs[j] > 0) propagator.narrow(box, j, -Infinity, lattice.floor(j, x[j] + steps - 1));
      else propagator.narrow(box, j, lattice.ceil(j, x[j] - steps + 1), Infinity);
    }
    this.task.facts.meter.work += 10 * lattice.variables.length;
    return propagator.propagate(box);
  }

  private countNode(): void {
    const { counts } = this.task.findings;
    if (this.state.misses !== null) counts.nodes = (counts.nodes ?? 0) + 1;
  }
}
