/** Labels as indices, as in `make["Desks"]`. */
import { mention, suggest } from "../../problem/errors.ts";
import type { Builder } from "../expand/builder.ts";
import { NO_LABELS } from "../expand/indexing.ts";
import { ExpressionError } from "../syntax/tree.ts";
import { type Axis, labelsOf } from "./axes.ts";
import { plainLabel } from "./labels.ts";

/** Nominal nanoseconds to put a label in a table. */
const LABEL_WORK = 300;
/** How many labels a message lists. */
const MOST_LISTED = 8;
/** In place of a position: more than one entry has this label. */
const REPEATED = -1;

/** By the place of an index in the problem: the labels along its axis, if it has any. */
export type SettledLabels = Map<string, string[] | undefined>;

/**
 * A variable may take its labels from a use further on, so they are known only once every expression is expanded. If
 * one was indexed by a label before that, this is thrown, and the problem is compiled again with what was found.
 * It is no `Error`, whose stack would keep the first pass in memory.
 */
export class Recompile {
  readonly labels: SettledLabels;
  /** What the first pass took. */
  readonly work: number;

  constructor(labels: SettledLabels, work: number) {
    this.labels = labels;
    this.work = work;
  }
}

export class LabelFinder {
  private readonly b: Builder;
  private readonly settled: SettledLabels | undefined;
  private readonly lists = new WeakMap<Axis, string[]>();
  private readonly tables = new WeakMap<string[], Map<string, number>[]>();
  /** By place: the axes whose labels were wanted before they were known. */
  private readonly awaited = new Map<string, Set<Axis>>();
  /** Meanwhile each label stands for a position of its own, so that `x["a"] - x["b"]` does not cancel. */
  private readonly standIns = new Map<string, number>();

  constructor(b: Builder, settled?: SettledLabels) {
    this.b = b;
    this.settled = settled;
  }

  get isWaiting(): boolean {
    return this.awaited.size > 0;
  }

  /** Once the labels have spread. A place that a loop brings to differently labelled arrays gets none. */
  get found(): SettledLabels {
    const listOf = (axes: Set<Axis>): string[] | undefined => {
      const [list, ...others] = [...axes].map((axis) => this.labelsOn(axis));
      return others.every((other) => other === list) ? list : undefined;
    };
    return new Map([...this.awaited].map(([place, axes]) => [place, listOf(axes)]));
  }

  /** The position of a label along the k-th of an array's axes. */
  positionOf(label: string, axes: Axis[], k: number, place: string): number {
    const axis = axes[k];
    if (axis.varies && !axis.labels && !this.settled) {
      const { awaited, standIns } = this;
      awaited.set(place, (awaited.get(place) ?? new Set()).add(axis));
      if (!standIns.has(label)) standIns.set(label, standIns.size);
      return (standIns.get(label) as number) % axis.length;
    }
    const list = this.labelsOn(axis) ?? this.settled?.get(place);
    const position = list && this.search(label, list);
    if (position === REPEATED)
      throw new ExpressionError(`More than one entry has the label ${mention(label)}.`);
    if (position !== undefined) return position;
    const across = axes.length === 2 ? this.labelsOn(axes[1 - k]) : undefined;
    if (across && this.search(label, across) !== undefined) {
      const [kind, written] = k === 0 ? ["column", `:, ${mention(label)}`] : ["row", `${mention(label)}, :`];
      throw new ExpressionError(`${mention(label)} is the label of a ${kind}. Write \`[${written}]\`.`);
    }
    if (!list) throw new ExpressionError(NO_LABELS);
    const some =
      list.slice(0, MOST_LISTED).map(mention).join(", ") + (list.length > MOST_LISTED ? ", …" : ".");
    this.b.spend(LABEL_WORK * list.length);
    throw new ExpressionError(
      `There is no label ${mention(label)} here.${suggest(label, list) || ` There are ${some}`}`,
    );
  }

  private labelsOn(axis: Axis): string[] | undefined {
    const known = this.lists.get(axis);
    if (known) return known;
    const list = labelsOf(axis);
    if (list && list !== axis.labels?.list) this.b.spend(LABEL_WORK * list.length);
    if (list) this.lists.set(axis, list);
    return list;
  }

  /** As it is written, or else in any case and spacing. */
  private search(label: string, list: string[]): number | undefined {
    const [exact, plain] = this.tables.get(list) ?? [
      this.tabulate(list),
      this.tabulate(list.map(plainLabel)),
    ];
    this.tables.set(list, [exact, plain]);
    return exact.get(label) ?? plain.get(plainLabel(label));
  }

  private tabulate(list: string[]): Map<string, number> {
    this.b.spend(LABEL_WORK * list.length);
    const positions = new Map<string, number>();
    for (const [i, label] of list.entries()) positions.set(label, positions.has(label) ? REPEATED : i);
    return positions;
  }
}
