/** Which axes of a problem's arrays run over the same things, and the spreading of labels between them. */
import { mention, type ProblemIssue } from "../../problem/errors.ts";
import { type Pick, positionOf } from "../expand/pick.ts";

/** The labels `list[first]`, `list[first + step]` and so on. A slice of them costs nothing. */
interface Run {
  list: string[];
  first: number;
  step: number;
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

export const runOf = (list: string[] | undefined): Run | undefined => list && { list, first: 0, step: 1 };

export const plainAxis = (length: number): Axis => ({ length, sources: [], varies: false });

export function labelsOf({ length, labels }: Axis): string[] | undefined {
  if (!labels || isWhole(labels, length)) return labels?.list;
  return Array.from({ length }, (_, i) => labels.list[labels.first + i * labels.step]);
}

const isWhole = ({ list, step }: Run, length: number): boolean => step === 1 && list.length === length;

export class Axes {
  private readonly all: Axis[] = [];
  private room: number;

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

  /** Labels go first to what is made from them, sizes included; then, the nearest first, to what is paired with them. */
  spread(): void {
    const { all } = this;
    for (const varies of [false, true]) for (const axis of all) if (axis.varies === varies) inherit(axis);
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

  /** The places at which two tables meet that list the same things in different orders. */
  *misaligned(): Generator<ProblemIssue> {
    const compared = new Map<string[], Set<string[]>>();
    for (const { sources, length, place } of this.all) {
      const [one, ...others] = sources.flatMap(({ labels }) =>
        labels && isWhole(labels, length) ? [labels.list] : [],
      );
      for (const other of others) {
        const known = compared.get(one) ?? new Set([one]);
        if (!place || known.has(other)) continue;
        compared.set(one, known.add(other));
        const i = one.findIndex((label, k) => label !== other[k]);
        if (i < 0 || !this.spend(length) || one.toSorted().join("\n") !== other.toSorted().join("\n"))
          continue;
        const message = `Entries are paired by position, and these have the same labels in different orders: ${mention(one[i])} meets ${mention(other[i])}.`;
        yield { ...place, message };
      }
    }
  }
}

function inherit(axis: Axis): Run | undefined {
  const { pick, length } = axis;
  const from = axis.sources.find(({ labels }) => labels)?.labels;
  if (axis.labels || !from) return axis.labels;
  const { list, first, step } = from;
  if (!pick) axis.labels = from;
  else if (pick.listed)
    axis.labels = runOf(Array.from({ length }, (_, i) => list[first + step * positionOf(pick, i)]));
  else axis.labels = { list, first: first + step * pick.first, step: step * pick.step };
  return axis.labels;
}
