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
export function minimumDegree({ rows: n, start, index }: Pattern, meter: Meter): Int32Array {
  const byNode = (): Int32Array => new Int32Array(n);
  /** By node or element: where its list is in `lists`, and how many of the entries there are elements. */
  const [first, length, elements] = [byNode(), byNode(), byNode()];
  const kind = new Uint8Array(n);
  /** By node: the size of its supervariable. Negated while it is in the new element, and 0 once it is gone. */
  const weight = byNode();
  /** By node: a bound on its degree. By element: the weight of its nodes. */
  const degree = byNode();
  /** The nodes of each degree, as doubly linked lists. None has a degree below `least`. */
  const [head, next, previous] = [new Int32Array(n + 1).fill(NONE), byNode(), byNode()];
  let least = 0;
  /** The members of each supervariable, as a circular list. */
  const ring = byNode();
  /** By element: the weight of its nodes outside the new element, if it was `seen` at this `stamp`. */
  const [outside, seen] = [byNode(), byNode()];
  let stamp = 0;
  /** Nodes by a hash of their lists, chained through `next`, with each one's hash in `previous`. */
  const bucket = byNode().fill(NONE);
  const order = byNode();
  let ordered = 0;
  let visits = 0;

  const degreeOf = (i: number): number => start[i + 1] - start[i];
  const dense: number[] = [];
  const most = DENSE * Math.sqrt(n);
  let entries = 0;
  for (let i = 0; i < n; i++) {
    if (degreeOf(i) > most) dense.push(i);
    else {
      weight[i] = 1;
      entries += degreeOf(i);
    }
  }
  let remaining = n - dense.length;
  dense.sort((a, b) => degreeOf(a) - degreeOf(b));
  order.set(dense, remaining);
  /** A node's list has its elements and then its neighbours; an element's has its nodes. */
  const lists = new Int32Array(entries + (entries >> 1) + n);
  let used = 0;
  for (let i = n - 1; i >= 0; i--) {
    if (weight[i] === 0) continue;
    first[i] = used;
    for (let k = start[i]; k < start[i + 1]; k++) if (weight[index[k]]) lists[used++] = index[k];
    length[i] = degree[i] = used - first[i];
    ring[i] = i;
    link(i);
  }

  while (remaining > 0) {
    while (head[least] === NONE) least++;
    const pivot = head[least];
    unlink(pivot);
    emit(pivot);
    formElement(pivot);
    measureElements(pivot);
    updateNodes(pivot);
    if (length[pivot] > 1) mergeIndistinguishable(pivot);
    relink(pivot);
  }
  meter.work += 190 * n + 6.5 * index.length + 9.5 * visits;
  return order;

  function link(i: number): void {
    next[i] = head[degree[i]];
    previous[i] = NONE;
    if (next[i] !== NONE) previous[next[i]] = i;
    head[degree[i]] = i;
    if (degree[i] < least) least = degree[i];
  }

  function unlink(i: number): void {
    if (next[i] !== NONE) previous[next[i]] = previous[i];
    if (previous[i] !== NONE) next[previous[i]] = next[i];
    else head[degree[i]] = next[i];
  }

  /** Appends the members of supervariable i to the order. */
  function emit(i: number): void {
    let member = i;
    do {
      order[ordered++] = member;
      remaining--;
      member = ring[member];
    } while (member !== i);
    weight[i] = 0;
    kind[i] = Kind.Gone;
  }

  /** Makes the pivot an element, whose nodes are all its neighbours. It absorbs the pivot's adjacent elements. */
  function formElement(pivot: number): void {
    if (used + degree[pivot] > lists.length) compact(pivot);
    const begin = used;
    const count = elements[pivot];
    let end = begin;
    for (let k = 0; k <= count; k++) {
      const source = k < count ? lists[first[pivot] + k] : pivot;
      const to = first[source] + length[source];
      for (let p = first[source] + (k < count ? 0 : count); p < to; p++) {
        const i = lists[p];
        if (weight[i] <= 0) continue;
        weight[i] = -weight[i];
        lists[end++] = i;
        unlink(i);
      }
      kind[source] = Kind.Gone;
    }
    kind[pivot] = Kind.Element;
    first[pivot] = begin;
    length[pivot] = end - begin;
    used = end;
  }

  function compact(pivot: number): void {
    const old = lists.slice();
    used = 0;
    for (let i = 0; i < n; i++) {
      if (kind[i] === Kind.Gone && i !== pivot) continue;
      const from = first[i];
      first[i] = used;
      for (let k = 0; k < length[i]; k++) lists[used++] = old[from + k];
    }
  }

  /** Sets outside[e] = |L_e \ L_pivot|, the weight of e's nodes outside the new element, for each adjacent element e. */
  function measureElements(pivot: number): void {
    stamp++;
    for (let p = first[pivot], end = p + length[pivot]; p < end; p++) {
      const i = lists[p];
      for (let q = first[i], to = q + elements[i]; q < to; q++) {
        const element = lists[q];
        outside[element] = (seen[element] === stamp ? outside[element] : degree[element]) + weight[i];
        seen[element] = stamp;
      }
    }
  }

  /** Prunes the lists of the new element's nodes, and bounds their degrees outside it. */
  function updateNodes(pivot: number): void {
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
      visits += length[i] + 6;
      if (beyond === 0) {
        // Mass elimination: node i has no neighbour outside the clique, so eliminating it now adds no fill.
        emit(i);
        continue;
      }
      degree[i] = Math.min(degree[i], beyond);
      // The pivot, or an element that it absorbed, has left the list, so there is room for one more.
      lists[kept] = lists[firstNode];
      lists[firstNode] = pivot;
      elements[i] = firstNode - begin + 1;
      length[i] = kept - begin + 1;
      const key = (hash & 0x3fffffff) % n;
      previous[i] = key;
      next[i] = bucket[key];
      bucket[key] = i;
    }
  }

  /** Merges the new element's indistinguishable nodes, those with the same lists, into supervariables. */
  function mergeIndistinguishable(pivot: number): void {
    for (let p = first[pivot], end = p + length[pivot]; p < end; p++) {
      if (weight[lists[p]] === 0) continue;
      const key = previous[lists[p]];
      for (let i = bucket[key]; i !== NONE && next[i] !== NONE; i = next[i]) {
        stamp++;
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
          kind[j] = Kind.Gone;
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
  function relink(pivot: number): void {
    const begin = first[pivot];
    let end = begin;
    let size = 0;
    for (let p = begin; p < begin + length[pivot]; p++) {
      const i = lists[p];
      if (weight[i] === 0) continue;
      weight[i] = -weight[i];
      size += weight[i];
      lists[end++] = i;
      bucket[previous[i]] = NONE;
    }
    for (let p = begin; p < end; p++) {
      const i = lists[p];
      degree[i] = Math.min(degree[i] + size, remaining) - weight[i];
      link(i);
    }
    degree[pivot] = size;
    length[pivot] = end - begin;
    used = end;
  }
}
