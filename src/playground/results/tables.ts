/** Tables of numbers, of no more rows than a page draws quickly. */

import { counted, formatNumber } from "../../library/format.ts";
import { byAxis } from "../../problem/compiled.ts";
import { type AnswerArray, type AnswerEntry, type Column, entryLabel } from "../../result/arrays.ts";
import { type Child, html, show } from "../page/dom.ts";

/** More than this make the page slow to redraw, and nobody reads them there. */
export const MOST_ROWS = 500;
const MOST_IN_GRID = { rows: 100, columns: 24 };

/** A number below this share of its column's largest is shown as 0. Its tooltip has every digit. */
const ROUNDING = 1e-12;

export interface Row {
  label: string;
  /** Said beside the label. */
  note?: string | undefined;
  cells: (Column[number] | string)[];
}

/** A heading, and the numbers under it. */
export type Field = readonly [heading: string, key: "value" | "slack" | "price" | "error"];

export const entriesOf = (array: AnswerArray): AnswerEntry[] =>
  Array.from({ length: array.size }, (_, index) => ({ array, index }));

/** `hidden` counts what is left out. */
export function table(title: string, headings: string[], rows: Row[], hidden = 0): Child[] {
  const sizes = headings.map((_, j) =>
    rows.reduce((most, { cells }) => Math.max(most, Math.abs(Number(cells[j]) || 0)), 0),
  );
  const numberCell = (value: Row["cells"][number], j: number): HTMLElement => {
    if (typeof value === "string") return html("td", { class: "zero" }, value);
    const isZero = value !== undefined && Math.abs(value) <= ROUNDING * sizes[j];
    return html("td", { title: value ?? "", class: isZero ? "zero" : "" }, formatNumber(isZero ? 0 : value));
  };
  const body = rows.map(({ label, note, cells }) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, label, note && html("span", { class: "hint" }, ` ${note}`)),
      ...cells.map(numberCell),
    ),
  );
  const head = html("tr", {}, ...headings.map((heading) => html("th", { scope: "col" }, heading)));
  const whole = html("table", {}, html("thead", {}, head), html("tbody", {}, ...body));
  return [
    html("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": title }, whole),
    hidden > 0 && html("p", { class: "hint" }, `The download has the other ${counted(hidden, "number")}.`),
  ];
}

/** A row for each entry. */
export function entryTable(title: string, fields: readonly Field[], entries: AnswerEntry[]): Child[] {
  if (entries.length === 0) return [];
  const rows = entries.slice(0, MOST_ROWS).map(({ array, index }) => ({
    label: entryLabel(array, index),
    cells: fields.map(([, key]) => array[key][index]),
  }));
  return table(title, ["Name", ...fields.map(([heading]) => heading)], rows, entries.length - rows.length);
}

/** A matrix's values, in its rows and columns. */
export function grid({ name, shape: [height, width], labels, value, size }: AnswerArray): Child[] {
  const [rows, columns] = [Math.min(height, MOST_IN_GRID.rows), Math.min(width, MOST_IN_GRID.columns)].map(
    (length, axis) => Array.from({ length }, (_, i) => byAxis(labels)[axis]?.[i] ?? String(i)),
  );
  const body = rows.map((label, i) => ({ label, cells: value.slice(i * width, i * width + columns.length) }));
  return table(name, [name, ...columns], body, size - rows.length * columns.length);
}

/** A part that is closed at first, and built only while it is open. */
export class Fold {
  readonly element: HTMLDetailsElement;
  readonly #title = html("summary", {});
  readonly #body = html("div", {});
  #build: () => Child[] = () => [];

  constructor() {
    this.element = html("details", {}, this.#title, this.#body);
    this.element.addEventListener("toggle", () => this.#fill());
  }

  set(title: string, build: () => Child[]): HTMLElement {
    this.#title.textContent = title;
    this.#build = build;
    this.#fill();
    return this.element;
  }

  #fill(): void {
    show(this.#body, this.element.open ? this.#build() : []);
  }
}
