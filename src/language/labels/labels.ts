/** Names for the entries of an array, such as a table gives its rows and columns. */
import type { Labels, Shape } from "../../problem/compiled.ts";
import { invalid, isObject, mention, pointerTo } from "../../problem/errors.ts";
import { describeShape } from "../expand/tensor.ts";
import { canonicalName } from "../syntax/lexer.ts";

/** How far a list that is shared from entry to entry is followed. It also ends a circle. */
const MOST_HOPS = 100;
const AXES = ["rows", "columns"];

/** One spelling for labels that differ only in case, in spacing or in how their accents are encoded. */
export const plainLabel = (label: string): string =>
  label.normalize("NFKC").toLowerCase().replace(/\s+/g, " ").trim();

/** Undoes `byAxis`. */
export function fromAxes(lists: (string[] | undefined)[]): Labels | undefined {
  const [rows, columns] = lists;
  return lists.length < 2 || !(rows || columns)
    ? rows
    : { ...(rows && { rows }), ...(columns && { columns }) };
}

/** What a problem's `labels` give for a name. Where that is another entry's name, it is that entry's list. */
export function withSharedList(labels: unknown, name: string): unknown {
  const entry = (key: string): unknown =>
    isObject(labels) && Object.hasOwn(labels, key) ? labels[key] : undefined;
  const own = entry(name);
  let given = own;
  for (let hops = 0; typeof given === "string" && hops < MOST_HOPS; hops++) given = entry(given);
  if (typeof given === "string") return undefined;
  return given !== own && isObject(given) ? given.rows : given;
}

/** The lists, by axis, that a problem gives for an array of this shape. A bare list labels a matrix's rows, and a name stands for an `earlier` list. */
export function readLabels(
  given: unknown,
  shape: Shape,
  pointer: string,
  earlier: Map<string, (string[] | undefined)[]>,
): (string[] | undefined)[] {
  if (typeof given === "string") {
    const [shared] = earlier.get(canonicalName(given)) ?? [];
    if (shared && shared.length === shape[0]) return [shared];
    throw invalid(
      pointer,
      `${mention(given)} is not an earlier entry with labels for ${describeShape(shape)}.`,
    );
  }
  const lists = isObject(given) ? Object.entries(given) : [["", given] as const];
  const read: (string[] | undefined)[] = [];
  for (const [key, list] of lists) {
    const axis = key === "" ? 0 : AXES.indexOf(key);
    const place = key === "" ? pointer : pointerTo(pointer, key);
    if (list === undefined) continue;
    if (axis < 0 || !Array.isArray(list))
      throw invalid(
        place,
        "Labels are a list, or for a matrix an object with the lists `rows` and `columns`.",
      );
    if (list.length !== shape[axis])
      throw invalid(place, `There are ${list.length} labels here, for ${describeShape(shape)}.`);
    read[axis] = Array.from(list, (label: unknown, i) => {
      if (typeof label === "string" || typeof label === "number") return String(label);
      throw invalid(pointerTo(place, i), `A label is text or a number, not ${mention(label)}.`);
    });
  }
  return read;
}

/** A problem's labels but for those of the data that is replaced. An entry that shared one of them gets the list itself. */
export function labelsKept(labels: unknown, data: object): unknown {
  if (!isObject(labels)) return labels;
  const kept = Object.entries(labels).filter(([name]) => !Object.hasOwn(data, name));
  const listOf = (own: unknown) =>
    typeof own === "string" && Object.hasOwn(data, own) ? (labels[own] ?? own) : own;
  return Object.fromEntries(kept.map(([name, own]) => [name, listOf(own)]));
}
