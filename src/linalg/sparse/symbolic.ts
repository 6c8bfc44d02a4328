/**
 * The symbolic analysis: where the factor L of a symmetric matrix has entries, found once for every
 * matrix with that pattern. It follows the elimination tree (Liu, SIAM J. Matrix Anal. Appl. 11(1), 1990).
 */
import type { Meter } from "../meter.ts";
import { minimumDegree } from "./ordering.ts";
import { adjacency, type Pattern } from "./pattern.ts";

const NONE = -1;
/** A wider supernode is split, which keeps its rows in the cache and its own factorisation short. */
export const WIDEST = 32;
/** With fewer rows than this, a dense kernel gains nothing on single columns. */
const LEAST_ROWS = 6;
/** Relaxed amalgamation: a column joins a supernode if at most this fraction of its entries are then zeros. */
const MOST_ZEROS = 0.12;
/** The widest supernode of mutually non-adjacent columns, whose diagonal block stores only zeros off its diagonal. */
const WIDEST_INDEPENDENT = 16;
/** A one-column supernode with at most this many entries below the diagonal is *short*, and takes `Ldl`'s fast path. */
const SHORT = 5;

/** An order of elimination, and what it will cost. */
export interface Elimination {
  /** By permuted index: the node, its parent in the elimination tree, and its count of entries below the diagonal. */
  order: Int32Array;
  parent: Int32Array;
  count: Int32Array;
  /** Supernode s is the columns from `first[s]` up to `first[s + 1]`. They share their rows below it. */
  supernodes: number;
  first: Int32Array;
  /** By column: its supernode. By supernode: how many rows it has, its own columns' included. */
  owner: Int32Array;
  height: Int32Array;
  /** By supernode: 1 if no two of its columns are adjacent, so that its diagonal block is diagonal. */
  independent: Uint8Array;
  /** How many numbers the factor holds, and how many multiply-adds make it. */
  entries: number;
  operations: number;
}

/** The factor's layout. Each supernode is a dense panel, stored by rows, whose first rows are its own columns. */
export interface Layout extends Elimination {
  /** By supernode: where its rows are listed in `row`, and where its panel begins. */
  rowStart: Int32Array;
  row: Int32Array;
  panelStart: Int32Array;
  /** By entry of the matrix below the diagonal: its index in the factor's values. */
  position: Int32Array;
  /** By short column: the indices of the factor's values that it updates. */
  targetStart: Int32Array;
  target: Int32Array;
}

/** Orders a pattern and counts its fill. Past `mostEntries` it stops, with the counts so far. */
export function planElimination(lower: Pattern, meter: Meter, mostEntries = Infinity): Elimination {
  const graph = adjacency(lower);
  const degreeOrder = minimumDegree(graph, meter);
  const tree = eliminationTree(graph, degreeOrder, mostEntries);
  const sequence = postorder(tree.parent, tree.count);
  const place = inverse(sequence);
  const order = sequence.map((k) => degreeOrder[k]);
  const parent = sequence.map((k) => (tree.parent[k] === NONE ? NONE : place[tree.parent[k]]));
  const count = sequence.map((k) => tree.count[k]);
  const elimination = findSupernodes(order, parent, count);
  meter.work += 95 * graph.rows + 9.5 * graph.index.length + 5 * elimination.entries;
  return elimination;
}

function inverse(order: Int32Array): Int32Array {
  const place = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) place[order[k]] = k;
  return place;
}

/** Row k of L has entries on the paths from the matrix's own entries in that row, up the tree to k. */
function eliminationTree(
  { rows: n, start, index }: Pattern,
  order: Int32Array,
  mostEntries: number,
): { parent: Int32Array; count: Int32Array } {
  const place = inverse(order);
  const parent = new Int32Array(n).fill(NONE);
  const count = new Int32Array(n);
  const reached = new Int32Array(n);
  for (let k = 0, entries = 0; k < n && entries <= mostEntries; k++) {
    reached[k] = k;
    for (let p = start[order[k]], end = start[order[k] + 1]; p < end; p++) {
      for (let j = place[index[p]]; j < k && reached[j] !== k; j = parent[j]) {
        if (parent[j] === NONE) parent[j] = k;
        reached[j] = k;
        count[j]++;
        entries++;
      }
    }
  }
  return { parent, count };
}

/**
 * A postorder of the elimination tree: it has the same fill, and makes columns with the same rows consecutive.
 * Subtrees whose columns have at most one entry go first, so that they do not separate such columns.
 */
function postorder(parent: Int32Array, count: Int32Array): Int32Array {
  const n = parent.length;
  const sequence = new Int32Array(n);
  const size = new Int32Array(n);
  let next = 0;
  for (let j = 0; j < n; j++) {
    if (size[j] === 0 && count[j] <= 1) sequence[next++] = j;
    else size[j]++;
    if (parent[j] !== NONE) size[parent[j]] += size[j];
  }
  // Parents come later than their children, so each subtree's range can be handed out from the end.
  const end = new Int32Array(n);
  for (let j = n - 1, rootEnd = n; j >= 0; j--) {
    if (size[j] === 0) continue;
    const last = (parent[j] === NONE ? rootEnd : end[parent[j]]) - 1;
    if (parent[j] === NONE) rootEnd -= size[j];
    else end[parent[j]] -= size[j];
    sequence[last] = j;
    end[j] = last;
  }
  return sequence;
}

/**
 * Forms supernodes from chains of columns with nearly the same rows, and from siblings that each have nearly all
 * their parent's rows, as the rows of tall dense data do. Such siblings are padded to all the parent's rows.
 */
function findSupernodes(order: Int32Array, parent: Int32Array, count: Int32Array): Elimination {
  const n = parent.length;
  let first = new Int32Array(n + 1);
  const independent = new Uint8Array(n);
  const hasGroup = new Uint8Array(n);
  const isFull = (j: number): boolean =>
    count[j] >= LEAST_ROWS && count[j] >= (1 - MOST_ZEROS) * (count[parent[j]] + 1) && !hasGroup[j];
  let supernodes = 0;
  for (let begin = 0, end = 1; begin < n; begin = end++) {
    if (isFull(begin)) {
      const widest = Math.min(WIDEST_INDEPENDENT, count[begin] >> 1);
      while (end - begin < widest && parent[end] === parent[begin] && isFull(end)) end++;
    }
    if (end - begin > 1) independent[supernodes] = hasGroup[parent[begin]] = 1;
    let held = count[begin];
    while (!independent[supernodes] && end - begin < WIDEST && parent[end - 1] === end) {
      const width = end - begin + 1;
      const stored = width * count[end] + (width * (width - 1)) / 2;
      held += count[end];
      if (width + count[end] < LEAST_ROWS || stored - held > MOST_ZEROS * stored) break;
      end++;
    }
    first[++supernodes] = end;
  }
  const owner = new Int32Array(n);
  const height = new Int32Array(supernodes);
  let entries = 0;
  let operations = 0;
  for (let s = supernodes - 1; s >= 0; s--) {
    const last = first[s + 1] - 1;
    const width = last + 1 - first[s];
    const above = independent[s] ? owner[parent[last]] : NONE;
    height[s] = width + (above === NONE ? count[last] : height[above] - parent[last] + first[above]);
    entries += width * height[s];
    for (let j = first[s]; j <= last; j++) {
      owner[j] = s;
      operations += (count[j] * (count[j] + 1)) / 2;
    }
  }
  first = first.slice(0, supernodes + 1);
  return { order, parent, count, supernodes, first, independent, owner, height, entries, operations };
}

/** Lists each supernode's rows, and finds where each of the matrix's entries is stored in the factor. */
export function layOut(lower: Pattern, elimination: Elimination, meter: Meter): Layout {
  const { order, parent, first, supernodes, owner, height, independent } = elimination;
  const { rows: n, start, index } = lower;
  const place = inverse(order);
  const rowStart = new Int32Array(supernodes + 1);
  const panelStart = new Int32Array(supernodes + 1);
  for (let s = 0; s < supernodes; s++) {
    rowStart[s + 1] = rowStart[s] + height[s];
    panelStart[s + 1] = panelStart[s] + (first[s + 1] - first[s]) * height[s];
  }

  // The entries, as linked lists by the larger of their two permuted indices. `position` holds the links at first.
  const position = new Int32Array(start[n]);
  const earlier = new Int32Array(start[n]);
  const head = new Int32Array(n).fill(NONE);
  for (let i = 0; i < n; i++) {
    for (let k = start[i]; k < start[i + 1]; k++) {
      const later = Math.max(place[i], place[index[k]]);
      earlier[k] = Math.min(place[i], place[index[k]]);
      position[k] = head[later];
      head[later] = k;
    }
  }

  const row = new Int32Array(rowStart[supernodes]);
  const next = rowStart.slice();
  const reached = new Int32Array(supernodes).fill(NONE);
  const above = (s: number): number => owner[parent[first[s + 1] - 1]];
  for (let i = 0; i < n; i++) {
    row[next[owner[i]]++] = reached[owner[i]] = i;
    for (let k = head[i]; k !== NONE; ) {
      const own = owner[earlier[k]];
      for (let s = own; reached[s] !== i; s = above(s)) {
        reached[s] = i;
        if (!independent[s]) row[next[s]++] = i;
      }
      // A supernode of independent columns ends in its parent's rows, so rows are counted from the end.
      const listed = independent[own] ? above(own) : own;
      const link = position[k];
      const width = first[own + 1] - first[own];
      position[k] =
        panelStart[own + 1] - (rowStart[listed + 1] - next[listed] + 1) * width + earlier[k] - first[own];
      k = link;
    }
  }
  for (let s = 0; s < supernodes; s++) {
    const end = independent[s] ? rowStart[above(s) + 1] : 0;
    if (independent[s]) row.copyWithin(next[s], end - (rowStart[s + 1] - next[s]), end);
  }
  meter.work += 50 * n + 25 * start[n] + 6.5 * row.length;
  const layout = { ...elimination, rowStart, row, panelStart, position };
  return { ...layout, ...findTargets(layout) };
}

/** For each short column j and each pair of its rows a ≤ b: the index of the value that L_aj D_j L_bj updates. */
function findTargets(layout: Omit<Layout, "targetStart" | "target">): Pick<Layout, "targetStart" | "target"> {
  const { supernodes, first, height, rowStart, row, owner, panelStart } = layout;
  const targetStart = new Int32Array(supernodes + 1);
  for (let s = 0; s < supernodes; s++) {
    const isShort = first[s + 1] - first[s] === 1 && height[s] <= SHORT + 1;
    targetStart[s + 1] = targetStart[s] + (isShort ? (height[s] * (height[s] - 1)) / 2 : 0);
  }
  const target = new Int32Array(targetStart[supernodes]);
  for (let s = 0, t = 0; s < supernodes; s++) {
    for (let a = rowStart[s] + 1; t < targetStart[s + 1]; a++) {
      const to = owner[row[a]];
      for (let b = a, low = rowStart[to]; b < rowStart[s + 1]; b++) {
        for (let high = rowStart[to + 1] - 1; low < high; ) {
          const middle = (low + high) >> 1;
          if (row[middle] < row[b]) low = middle + 1;
          else high = middle;
        }
        target[t++] =
          panelStart[to] + (low - rowStart[to]) * (first[to + 1] - first[to]) + row[a] - first[to];
      }
    }
  }
  return { targetStart, target };
}
