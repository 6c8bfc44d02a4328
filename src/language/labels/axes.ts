/** Which axes of a problem's arrays run over the same things, and the spreading of labels between them. */
import type { ProblemIssue } from "../../problem/errors.ts";
import { type Pick, positionOf } from "../expand/pick.ts";
import { findMismatch, type Mismatch } from "./order.ts";

/** The labels `list[first]`, `list[first + step]` and so on. A slice of them costs nothing. */
interface Run {
  list: string[];
  first: number;
  step: number;
  /** The list, as the problem gave it, that they are taken from. */
  origin: string[];
}

export type Place = Omit<ProblemIssue, "message">;

export interface Axis {
  readonly length: number;
  /** The axes that it is made from, entry by entry. The first that has labels gives them. */
  readonly sources: Axis[];
  /** Which entries of its one source it has, if not all. */
  readonly pick?: Pick | undefined;
  /** Only what depends on a variable takes labels from its uses: a list of constants may be used with anything. */
  readonly varies: boolean;
  /** Where its sources are brought together. */
  readonly place?: Place | undefined;
  labels?: Run | undefined;
}

/** What an axis costs in memory, against a listed position. */
const AXIS_COST = 16;

export const runOf = (list: string[] | undefined): Run | undefined =>
  list && { list, first: 0, step: 1, origin: list };

export const plainAxis = (length: number): Axis => ({ length, sources: [], varies: false });

export function labelsOf({ length, labels }: Axis): string[] | undefined {
  if (!labels || isWhole(labels, length)) return labels?.list;
  return Array.from({ length }, (_, i) => labels.list[labels.first + i * labels.step]);
}

const isWhole = ({ list, step }: Run, length: number): boolean => step === 1 && list.length === length;

export class Axes {
  private readonly all: Axis[] = [];
  private room: number;
  /** How many of them `labelConstants` has been through. */
  private passed = 0;
  private readonly compared = new WeakMap<string[], Map<string[], Mismatch | undefined>>();

  /** Past `room`, which counts listed positions, new axes are no longer linked. */
  constructor(room: number) {
    this.room = room;
  }

  get isFull(): boolean {
    return this.room < 0;
  }

  spend(positions: number): boolean {
    this.room -= positions;
    return !this.isFull;
  }

  add(axis: Axis): Axis {
    if (!this.spend(AXIS_COST + axis.sources.length + (axis.pick?.listed?.length ?? 0)))
      return plainAxis(axis.length);
    this.all.push(axis);
    return axis;
  }

  /** The axis on which these meet. One of length 1 that is broadcast has no say. */
  pair(length: number, axes: (Axis | undefined)[], place?: Place): Axis {
    const sources = [...new Set(axes)].filter((axis): axis is Axis => axis?.length === length);
    if (sources.length <= 1) return sources[0] ?? plainAxis(length);
    return this.add({ length, sources, varies: sources.some(({ varies }) => varies), place });
  }

  /** Some entries of an axis. A list that repeats one, as a line's ends repeat a bus, runs over something else. */
  pick(source: Axis, pick: Pick): Axis {
    const { count, step, listed } = pick;
    const isAll = count === source.length && (listed?.every((position, i) => position === i) ?? step === 1);
    if (isAll) return source;
    if (listed && new Set(listed).size < count)
      return this.add({ length: count, sources: [], varies: source.varies });
    return this.add({ length: count, sources: [source], pick, varies: source.varies });
  }

  /** Labels the axes so far that depend on no variable. They take labels only from what they are made of. */
  labelConstants(): void {
    for (const { all } = this; this.passed < all.length; this.passed++)
      if (!all[this.passed].varies) inherit(all[this.passed]);
  }

  /** Labels go first to what is made from them, sizes included; then, the nearest first, to what is paired with them. */
  spread(): void {
    const { all } = this;
    this.labelConstants();
    for (const axis of all) if (axis.varies) inherit(axis);
    const uses = new Map<Axis, Axis[]>(all.map((axis) => [axis, []]));
    for (const axis of all) for (const source of axis.sources) uses.get(source)?.push(axis);
    const labelled = all.filter(({ labels }) => labels);
    for (const axis of labelled) {
      for (const use of uses.get(axis) ?? []) if (!use.labels && inherit(use)) labelled.push(use);
      for (const source of axis.pick ? [] : axis.sources) {
        if (source.labels || !source.varies) continue;
        source.labels = axis.labels;
        labelled.push(source);
      }
    }
  }

  /** The places at which two tables meet that list the same things, or mostly the same, in different places. */
  *misaligned(): Generator<ProblemIssue> {
    const told = new Set<Mismatch>();
    for (const { sources, place } of this.all) {
      const [one, ...others] = sources.filter(({ labels }) => labels);
      for (const other of others) {
        const found = place && this.mismatchOf(one, other);
        if (found && !told.has(found)) yield { ...place, message: found.message };
        if (found) told.add(found);
      }
    }
  }

  /**
   * Parts of a list are often set against each other on purpose, as in `x[1:] - x[:-1]`. So parts are at fault only
   * if they are out of order, and either their tables are too or they have all their labels in common.
   */
  private mismatchOf(one: Axis, other: Axis): Mismatch | undefined {
    const runs = [one.labels, other.labels] as Run[];
    const ofTables = this.compare(runs[0].origin, runs[1].origin);
    const areLists = runs.every((run) => isWhole(run, one.length));
    if (areLists && runs.every(({ list, origin }) => list === origin)) return ofTables;
    const areDisordered = ofTables && !ofTables.isShift;
    if (!areLists && !(areDisordered && this.spend(one.length))) return undefined;
    const found = this.compare(labelsOf(one) as string[], labelsOf(other) as string[]);
    return found && !found.isShift && (areDisordered || found.isPermutation) ? found : undefined;
  }

  private compare(one: string[], other: string[]): Mismatch | undefined {
    const known = this.compared.get(one) ?? new Map<string[], Mismatch | undefined>([[one, undefined]]);
    this.compared.set(one, known);
    if (!known.has(other)) {
      const areSame = one.every((label, i) => label === other[i]);
      known.set(other, !areSame && this.spend(one.length) ? findMismatch(one, other) : undefined);
    }
    return known.get(other);
  }
}

function inherit(axis: Axis): Run | undefined {
  const { pick, length } = axis;
  const from = axis.sources.find(({ labels }) => labels)?.labels;
  if (axis.labels || !from) return axis.labels;
  const { list, first, step, origin } = from;
  if (!pick) axis.labels = from;
  else if (pick.listed) {
    const picked = Array.from({ length }, (_, i) => list[first + step * positionOf(pick, i)]);
    axis.labels = { list: picked, first: 0, step: 1, origin };
  } else axis.labels = { list, first: first + step * pick.first, step: step * pick.step, origin };
  return axis.labels;
}
