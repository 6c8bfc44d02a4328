/**
 * The nodes that wait, and their ancestors. A node is one bound and its parent, so it takes the same few bytes at any
 * depth. The children of the plunge under way are on a stack, and all the others in a heap by their bounds.
 */
import { resized } from "../../linalg/vector.ts";

/** How a node differs from its parent. */
export interface Branch {
  variable: number;
  /** Whether `limit` is the variable's new lower bound, and not its upper one. */
  isUp: boolean;
  limit: number;
  /** No point in the node has a lower objective. */
  bound: number;
  /** The parent's value, and how far the branch moves the variable from the parent's solution. */
  parentValue: number;
  distance: number;
}

export interface NodeQueueState {
  /** The most nodes that may be held. */
  capacity: number;
  /** Four of each by node. */
  links: Int32Array;
  numbers: Float64Array;
  heap: Int32Array;
  stack: number[];
  inHeap: number;
  /** How many places have ever been used, and how many are in use. The others are chained from `free` by their parents. */
  used: number;
  held: number;
  free: number;
}

const Link = { Parent: 0, Variable: 1, Holders: 2, Depth: 3 } as const;
const Figure = { Bound: 0, Limit: 1, ParentValue: 2, Distance: 3 } as const;

export const NODE_BYTES = 4 * 4 + 4 * 8 + 4;
/** The root is no branch, and takes no place. */
export const ROOT = -1;
/** Past this fraction of the capacity the search goes depth first, which needs room for only one path. */
const CROWDED = 0.75;

export const createNodeQueue = (capacity: number): NodeQueueState => ({
  capacity,
  links: new Int32Array(0),
  numbers: new Float64Array(0),
  heap: new Int32Array(0),
  stack: [],
  inHeap: 0,
  used: 0,
  held: 0,
  free: -1,
});

export class NodeQueue {
  private readonly state: NodeQueueState;

  constructor(state: NodeQueueState) {
    this.state = state;
  }

  get isEmpty(): boolean {
    return this.state.inHeap + this.state.stack.length === 0;
  }

  get isCrowded(): boolean {
    return this.state.held > CROWDED * this.state.capacity;
  }

  /** Whether there is no room for two more. */
  get isFull(): boolean {
    return this.state.held + 2 > this.state.capacity;
  }

  /** The least bound of those that wait. */
  get bound(): number {
    const { heap, inHeap, stack } = this.state;
    let least = inHeap > 0 ? this.boundOf(heap[0]) : Infinity;
    for (const node of stack) least = Math.min(least, this.boundOf(node));
    return least;
  }

  /** The node that was added last, if the plunge has any left. */
  get latest(): number | undefined {
    return this.state.stack.at(-1);
  }

  boundOf(node: number): number {
    return this.state.numbers[4 * node + Figure.Bound];
  }

  parentOf(node: number): number {
    return this.state.links[4 * node + Link.Parent];
  }

  depthOf(node: number): number {
    return node === ROOT ? 0 : this.state.links[4 * node + Link.Depth];
  }

  branchOf(node: number): Branch {
    const { links, numbers } = this.state;
    const code = links[4 * node + Link.Variable];
    return {
      variable: code >> 1,
      isUp: (code & 1) === 1,
      limit: numbers[4 * node + Figure.Limit],
      bound: numbers[4 * node + Figure.Bound],
      parentValue: numbers[4 * node + Figure.ParentValue],
      distance: numbers[4 * node + Figure.Distance],
    };
  }

  add(parent: number, { variable, isUp, limit, bound, parentValue, distance }: Branch): void {
    const { state } = this;
    const node = state.free >= 0 ? state.free : state.used++;
    if (node === state.free) state.free = this.parentOf(node);
    if (node === state.heap.length) this.grow();
    const { links, numbers } = state;
    links[4 * node + Link.Parent] = parent;
    links[4 * node + Link.Variable] = 2 * variable + Number(isUp);
    links[4 * node + Link.Holders] = 1;
    links[4 * node + Link.Depth] = this.depthOf(parent) + 1;
    numbers[4 * node + Figure.Bound] = bound;
    numbers[4 * node + Figure.Limit] = limit;
    numbers[4 * node + Figure.ParentValue] = parentValue;
    numbers[4 * node + Figure.Distance] = distance;
    if (parent !== ROOT) links[4 * parent + Link.Holders]++;
    state.held++;
    state.stack.push(node);
  }

  takeLatest(): number {
    return this.state.stack.pop() as number;
  }

  /** Ends the plunge, and takes the node with the least bound. */
  takeBest(): number {
    const { state } = this;
    const { heap } = state;
    for (const node of state.stack.splice(0)) {
      let at = state.inHeap++;
      for (; at > 0 && this.precedes(node, heap[(at - 1) >> 1]); at = (at - 1) >> 1)
        heap[at] = heap[(at - 1) >> 1];
      heap[at] = node;
    }
    const best = heap[0];
    const last = heap[--state.inHeap];
    let at = 0;
    for (let child = 1; child < state.inHeap; at = child, child = 2 * at + 1) {
      if (child + 1 < state.inHeap && this.precedes(heap[child + 1], heap[child])) child++;
      if (!this.precedes(heap[child], last)) break;
      heap[at] = heap[child];
    }
    heap[at] = last;
    return best;
  }

  /** Lets go of a node that was taken. Its place is freed once its descendants' are. */
  release(node: number): void {
    const { state } = this;
    for (let at = node; at !== ROOT && --state.links[4 * at + Link.Holders] === 0; state.held--) {
      const parent = this.parentOf(at);
      state.links[4 * at + Link.Parent] = state.free;
      state.free = at;
      at = parent;
    }
  }

  /** It shares the queue's arrays, without their spare room. */
  save(): NodeQueueState {
    const { links, numbers, heap, used } = this.state;
    return {
      ...this.state,
      links: links.subarray(0, 4 * used),
      numbers: numbers.subarray(0, 4 * used),
      heap: heap.subarray(0, used),
    };
  }

  /** Of equal bounds the shallower comes first, so that no endless path can starve the rest. */
  private precedes(one: number, other: number): boolean {
    const lead = this.boundOf(other) - this.boundOf(one);
    return lead ? lead > 0 : this.depthOf(one) < this.depthOf(other);
  }

  private grow(): void {
    const { state } = this;
    const size = Math.min(state.capacity, Math.max(64, 2 * state.heap.length));
    state.links = resized(state.links, 4 * size);
    state.numbers = resized(state.numbers, 4 * size);
    state.heap = resized(state.heap, size);
  }
}
