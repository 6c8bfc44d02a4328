/** The cards of an answer: its variables, its values, the constraints that bind, and any other optima. */

import { counted, formatNumber } from "../../library/format.ts";
import {
  type AnswerArray,
  type AnswerEntry,
  arraysIn,
  conflictsIn,
  entryLabel,
  rayIn,
} from "../../result/arrays.ts";
import type { Result } from "../../result/result.ts";
import { type Child, caption, html, show } from "../page/dom.ts";
import { Plot } from "./plot.ts";
import { Stretch } from "./stretch.ts";
import { entriesOf, entryTable, type Field, Fold, grid, table } from "./tables.ts";

/** An array of more entries than this is plotted, or set out as a grid. */
const MOST_LISTED = 40;
/** Up to this many entries, each gets a bar. */
const MOST_BARS = 150;
/** Arrays past this many in a card are listed, however long they are. */
const MOST_FIGURES = 12;
/** A constraint binds if its slack is within this share of its value. */
const BINDING = 1e-6;

const VALUE: Field = ["Value", "value"];
const SHADOW_PRICE: Field = ["Shadow price", "price"];
const VARIABLE = [VALUE, ["Reduced cost", "price"]] as const;
const ESTIMATE = [VALUE, ["Standard error", "error"]] as const;
const CONSTRAINT = [VALUE, ["Slack", "slack"], SHADOW_PRICE] as const;
const OPTIMUM = ["Rank", "Objective", "Starts that led there"];
const REDUCED_COST = "Reduced cost: the change in the objective per unit added to a bound";

const binds = ({ array: { slack, value }, index }: AnswerEntry): boolean =>
  (slack[index] ?? Infinity) <= BINDING * Math.max(1, Math.abs(value[index] ?? 0));

/** Keeps its plots and folds from one answer of a run to the next, so that a slice only redraws them. */
export class AnswerCards {
  readonly #host: HTMLElement;
  readonly #constraints = new Fold();
  #figures = new Map<string, { plot: Plot; fold: Fold }>();
  #earlier = this.#figures;
  /** By the length of the series that share it. */
  readonly #stretches = new Map<number, Stretch>();
  #shown: Result | undefined;

  constructor(host: HTMLElement) {
    this.#host = host;
  }

  draw(result: Result | undefined): void {
    if (result === this.#shown) return;
    this.#shown = result;
    if (!result) this.#stretches.clear();
    [this.#earlier, this.#figures] = [this.#figures, new Map()];
    show(this.#host, result ? this.#cards(result) : []);
    for (const [key, { plot }] of this.#earlier) if (!this.#figures.has(key)) plot.destroy();
  }

  #cards(result: Result): Child[] {
    const { variables, values, constraints } = arraysIn(result);
    const optima = (result.localOptima ?? []).map(({ objective, starts }, i) => ({
      label: String(i + 1),
      cells: [objective, starts.length],
    }));
    const [conflict, ray] = [conflictsIn(result), rayIn(result)];
    return [
      conflict.length > 0 &&
        card(
          "In conflict",
          "These cannot all hold, within the bounds",
          entryTable("In conflict", CONSTRAINT.slice(0, 2), conflict),
        ),
      ray.length > 0 &&
        card(
          "Running away",
          "The objective keeps improving in this direction",
          entryTable("Running away", [["Direction", "value"]], ray),
        ),
      result.standardErrors
        ? card("Variables", "Of the fit", this.#arrays("Variables", variables, ESTIMATE))
        : card("Variables", REDUCED_COST, this.#arrays("Variables", variables, VARIABLE)),
      constraints.length > 0 && this.#binding(constraints, result.feasible),
      values.length > 0 && card("Values", "Of the definitions", this.#arrays("Values", values, [VALUE])),
      optima.length > 0 && card("Local optima", "Best first", table("Local optima", OPTIMUM, optima)),
    ];
  }

  #arrays(title: string, arrays: AnswerArray[], fields: readonly Field[]): Child[] {
    const long = arrays.filter(({ size }) => size > MOST_LISTED).slice(0, MOST_FIGURES);
    const listed = arrays.filter((array) => !long.includes(array)).flatMap(entriesOf);
    return [
      ...entryTable(title, fields, listed),
      ...long.flatMap((array) =>
        array.shape.length === 2 && !array.shape.includes(1)
          ? grid(array)
          : this.#figure(array, array.name, VALUE, fields),
      ),
    ];
  }

  #binding(constraints: AnswerArray[], isFeasible: boolean): HTMLElement {
    const title = isFeasible ? "Binding constraints" : "Binding and violated constraints";
    const groups = constraints.map((array) => ({ array, entries: entriesOf(array).filter(binds) }));
    const long = groups.filter(({ entries }) => entries.length > MOST_LISTED).slice(0, MOST_FIGURES);
    const listed = groups.flatMap((group) => (long.includes(group) ? [] : group.entries));
    return card(title, "Shadow price: the change in the objective per unit added to the right side", [
      listed.length + long.length === 0 && html("p", {}, "None: each constraint has room to spare."),
      ...entryTable(title, isFeasible ? [VALUE, SHADOW_PRICE] : CONSTRAINT, listed),
      ...long.flatMap(({ array }) => {
        const field = array.price[0] === undefined ? CONSTRAINT[1] : SHADOW_PRICE;
        return this.#figure(array, `${array.name}: ${field[0].toLowerCase()}`, field, CONSTRAINT);
      }),
      this.#constraints.set("Every constraint, with its slack", () =>
        entryTable("Constraints", CONSTRAINT, constraints.flatMap(entriesOf)),
      ),
    ]);
  }

  #stretchFor(size: number): Stretch {
    const stretch = this.#stretches.get(size) ?? new Stretch(size);
    this.#stretches.set(size, stretch);
    return stretch;
  }

  /** A plot of one of an array's fields, over a fold with all of them. */
  #figure(array: AnswerArray, title: string, [, key]: Field, fields: readonly Field[]): Child[] {
    const { kind, size, labels, entryNames } = array;
    const id = `${kind} ${size} ${title}`;
    const { plot, fold } = this.#earlier.get(id) ?? {
      plot: new Plot({
        title,
        description: `${title}, by entry`,
        colour: kind === "constraint" ? "--path" : "--accent",
        bars: size <= MOST_BARS,
        stretch: size > MOST_BARS ? this.#stretchFor(size) : undefined,
      }),
      fold: new Fold(),
    };
    this.#figures.set(id, { plot, fold });
    const numbers = array[key];
    const known = numbers.filter((value) => value !== undefined).sort((a, b) => a - b);
    const [least, most] = [known[0], known.at(-1)].map((extreme) => formatNumber(extreme, 4));
    plot.draw({
      xs: Array.from({ length: size }, (_, i) => i),
      ys: Array.from({ length: size }, (_, i) => numbers[i] ?? null),
      labels: entryNames ?? (Array.isArray(labels) ? labels : undefined),
      describe: (index) =>
        index === undefined
          ? `From ${least} to ${most}`
          : `${entryLabel(array, index)}: ${formatNumber(numbers[index])}`,
    });
    const listed = fold.set(counted(size, "number"), () => entryTable(title, fields, entriesOf(array)));
    return [plot.figure, listed];
  }
}

const card = (title: string, note: string, body: Child[]): HTMLElement =>
  html("div", { class: "card" }, caption(title, note), ...body);
