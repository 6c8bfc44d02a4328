/**
 * A fill-reducing ordering by approximate minimum degree (Amestoy, Davis and Duff, SIAM J. Matrix Anal.
 * Appl. 17(4), 1996). Eliminating a node makes a clique of its neighbours. The quotient graph holds that
 * clique as one *element*, so it never grows, and merges nodes with the same neighbours into one.
 */
import type { Meter } from "../meter.ts";
import type { Pattern } from "./pattern.ts";

const NONE = -1;
/** A node with over this many times √n neighbours is dense. It is ordered last, or every step would visit it. */
const DENSE = 10;
const Kind = { Node: 0, Element: 1, Gone: 2 } as const;

/** The nodes of a graph, in the order in which to eliminate them. */
export function minimumDegree(graph: Pattern, meter: Meter): Int32Array {
  const quotient = new QuotientGraph(graph);
  const order = quotient.eliminateAll();
  meter.work += 190 * graph.rows + 6.5 * graph.index.length + 9.5 * quotient.visits;
  return order;
}

class QuotientGraph {
  visits = 0;
  private readonly n: number;
  /** A node's list has its elements and then its neighbours; an element's has its nodes. */
  private lists: Int32Array;
  private used = 0;
  private readonly first: Int32Array;
  private readonly length: Int32Array;
  private readonly elements: Int32Array;
  private readonly kind: Uint8Array;
  /** By node: the size of its supervariable. Negated while it is in the new element, and 0 once it is gone. */
  private readonly weight: Int32Array;
  /** By node: a bound on its degree. By element: the weight of its nodes. */
  private readonly degree: Int32Array;
  /** The nodes of each degree, as doubly linked lists. */
  private readonly head: Int32Array;
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private least = 0;
  /** The members of each supervariable, as a circular list. */
  private readonly ring: Int32Array;
  /** By element: the weight of its nodes outside the new element, if it was `seen` at this `stamp`. */
  private readonly outside: Int32Array;
  private readonly seen: Int32Array;
  private stamp = 0;
  /** Nodes by a hash of their lists, chained through `next`, with each one's hash in `previous`. */
  private readonly bucket: Int32Array;
  private readonly order: Int32Array;
  private ordered = 0;
  private remaining = 0;

  constructor({ rows: n, start, index }: Pattern) {
    const byNode = (): Int32Array => new Int32Array(n);
    this.n = n;
    this.first = byNode();
    this.length = byNode();
    this.elements = byNode();
    this.kind = new Uint8Array(n);
    this.weight = byNode();
    this.degree = byNode();
    this.head = new Int32Array(n + 1).fill(NONE);
    this.next = byNode();
    this.previous = byNode();
    this.ring = byNode();
    this.outside = byNode();
    this.seen = byNode();
    this.bucket = byNode().fill(NONE);
    this.order = byNode();

    const degreeOf = (i: number): number => start[i + 1] - start[i];
    const dense: number[] = [];
    const most = DENSE * Math.sqrt(n);
    let entries = 0;
    for (let i = 0; i < n; i++) {
      if (degreeOf(i) > most) dense.push(i);
      else {
        this.weight[i] = 1;
        entries += degreeOf(i);
      }
    }
    this.remaining = n - dense.length;
    dense.sort((a, b) => degreeOf(a) - degreeOf(b));
    this.order.set(dense, this.remaining);
    this.lists = new Int32Array(entries + (entries >> 1) + n);
    for (let i = n - 1; i >= 0; i--) {
      if (this.weight[i] === 0) continue;
      this.first[i] = this.used;
      for (let k = start[i]; k < start[i + 1]; k++)
        if (this.weight[index[k]]) this.lists[this.used++] = index[k];
      this.length[i] = this.degree[i] = this.used - this.first[i];
      this.ring[i] = i;
      this.link(i);
    }
  }

  eliminateAll(): Int32Array {
    while (this.remaining > 0) {
      while (this.head[this.least] === NONE) this.least++;
      const pivot = this.head[this.least];
      this.unlink(pivot);
      this.emit(pivot);
      this.formElement(pivot);
      this.measureElements(pivot);
      this.updateNodes(pivot);
      if (this.length[pivot] > 1) this.mergeIndistinguishable(pivot);
      this.relink(pivot);
    }
    return this.order;
  }

  private link(i: number): void {
    const { head, next, previous } = this;
    const degree = this.degree[i];
    next[i] = head[degree];
    previous[i] = NONE;
    if (next[i] !== NONE) previous[next[i]] = i;
    head[degree] = i;
    if (degree < this.least) this.least = degree;
  }

  private unlink(i: number): void {
    const { next, previous } = this;
    if (next[i] !== NONE) previous[next[i]] = previous[i];
    if (previous[i] !== NONE) next[previous[i]] = next[i];
    else this.head[this.degree[i]] = next[i];
  }

  /** Appends the members of supervariable i to the order. */
  private emit(i: number): void {
    let member = i;
    do {
      this.order[this.ordered++] = member;
      this.remaining--;
      member = this.ring[member];
    } while (member !== i);
    this.weight[i] = 0;
    this.kind[i] = Kind.Gone;
  }

  /** Makes the pivot an element, whose nodes are all its neighbours. It absorbs the pivot's adjacent elements. */
  private formElement(pivot: number): void {
    if (this.used + this.degree[pivot] > this.lists.length) this.compact(pivot);
    const { lists, first, length, weight } = this;
    const begin = this.used;
    const elements = this.elements[pivot];
    let end = begin;
    for (let k = 0; k <= elements; k++) {
      const source = k < elements ? lists[first[pivot] + k] : pivot;
      const to = first[source] + length[source];
      for (let p = first[source] + (k < elements ? 0 : elements); p < to; p++) {
        const i = lists[p];
        if (weight[i] <= 0) continue;
        weight[i] = -weight[i];
        lists[end++] = i;
        this.unlink(i);
      }
      this.kind[source] = Kind.Gone;
    }
    this.kind[pivot] = Kind.Element;
    first[pivot] = begin;
    length[pivot] = end - begin;
    this.used = end;
  }

  private compact(pivot: number): void {
    const { lists, first, length } = this;
    this.lists = new Int32Array(lists.length);
    this.used = 0;
    for (let i = 0; i < this.n; i++) {
      if (this.kind[i] === Kind.Gone && i !== pivot) continue;
      const from = first[i];
      first[i] = this.used;
      for (let k = 0; k < length[i]; k++) this.lists[this.used++] = lists[from + k];
    }
  }

  /** Sets outside[e] = |L_e \ L_pivot|, the weight of e's nodes outside the new element, for each adjacent element e. */
  private measureElements(pivot: number): void {
    const { lists, first, elements, weight, outside, seen, degree } = this;
    const stamp = ++this.stamp;
    for (let p = first[pivot], end = p + this.length[pivot]; p < end; p++) {
      const i = lists[p];
      for (let q = first[i], to = q + elements[i]; q < to; q++) {
        const element = lists[q];
        outside[element] = (seen[element] === stamp ? outside[element] : degree[element]) + weight[i];
        seen[element] = stamp;
      }
    }
  }

  /** Prunes the lists of the new element's nodes, and bounds their degrees outside it. */
  private updateNodes(pivot: number): void {
    const { lists, first, length, elements, weight, outside, kind, degree, bucket } = this;
    for (let p = first[pivot], end = p + length[pivot]; p < end; p++) {
      const i = lists[p];
      const begin = first[i];
      let kept = begin;
      let beyond = 0;
      let hash = 0;
      for (let q = begin, to = begin + elements[i]; q < to; q++) {
        const element = lists[q];
        if (kind[element] !== Kind.Element) continue;
        if (outside[element] === 0) kind[element] = Kind.Gone;
        else {
          beyond += outside[element];
          hash = (hash + element) | 0;
          lists[kept++] = element;
        }
      }
      const firstNode = kept;
      for (let q = begin + elements[i], to = begin + length[i]; q < to; q++) {
        const j = lists[q];
        if (weight[j] <= 0) continue;
        beyond += weight[j];
        hash = (hash + j) | 0;
        lists[kept++] = j;
      }
      this.visits += length[i] + 6;
      if (beyond === 0) {
        // Mass elimination: node i has no neighbour outside the clique, so eliminating it now adds no fill.
        this.emit(i);
        continue;
      }
      degree[i] = Math.min(degree[i], beyond);
      // The pivot, or an element that it absorbed, has left the list, so there is room for one more.
      lists[kept] = lists[firstNode];
      lists[firstNode] = pivot;
      elements[i] = firstNode - begin + 1;
      length[i] = kept - begin + 1;
      const key = (hash & 0x3fffffff) % this.n;
      this.previous[i] = key;
      this.next[i] = bucket[key];
      bucket[key] = i;
    }
  }

  /** Merges the new element's indistinguishable nodes, those with the same lists, into supervariables. */
  private mergeIndistinguishable(pivot: number): void {
    const { lists, first, length, weight, bucket, next, seen, ring } = this;
    for (let p = first[pivot], end = p + length[pivot]; p < end; p++) {
      if (weight[lists[p]] === 0) continue;
      const key = this.previous[lists[p]];
      for (let i = bucket[key]; i !== NONE && next[i] !== NONE; i = next[i]) {
        const stamp = ++this.stamp;
        for (let q = first[i], to = q + length[i]; q < to; q++) seen[lists[q]] = stamp;
        for (let before = i, j = next[i]; j !== NONE; j = next[j]) {
          let alike = length[j] === length[i];
          for (let q = first[j], to = q + length[j]; alike && q < to; q++) alike = seen[lists[q]] === stamp;
          if (!alike) {
            before = j;
            continue;
          }
          weight[i] += weight[j];
          weight[j] = 0;
          this.kind[j] = Kind.Gone;
          const after = ring[i];
          ring[i] = ring[j];
          ring[j] = after;
          next[before] = next[j];
        }
      }
      bucket[key] = NONE;
    }
  }

  /** Adds the new element to its nodes' degrees, and makes them candidates again. */
  private relink(pivot: number): void {
    const { lists, first, length, weight, degree } = this;
    const begin = first[pivot];
    let end = begin;
    let size = 0;
    for (let p = begin; p < begin + length[pivot]; p++) {
      const i = lists[p];
      if (weight[i] === 0) continue;
      weight[i] = -weight[i];
      size += weight[i];
      lists[end++] = i;
      this.bucket[this.previous[i]] = NONE;
    }
    for (let p = begin; p < end; p++) {
      const i = lists[p];
      degree[i] = Math.min(degree[i] + size, this.remaining) - weight[i];
      this.link(i);
    }
    degree[pivot] = size;
    length[pivot] = end - begin;
    this.used = end;
  }
}
