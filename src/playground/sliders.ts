/** A slider for each number that the text of `data` states. Dragging rewrites it there, so that a link keeps it. */
import { findNodeAtLocation, parseTree } from "jsonc-parser";
import { readLines } from "../input/lines/read.ts";
import type { TextRange } from "../input/lines/statements.ts";
import { pointerTo } from "../problem/errors.ts";
import { isJson, type Ready } from "./check-draft.ts";
import { html, show } from "./page/dom.ts";

/** More would push the rest of the page out of sight. */
const MOST_SLIDERS = 8;
/** A track has at least this many steps, each a power of 10. */
const LEAST_STEPS = 100;
/** A whole number up to this is most likely a count or an index, and moves by 1. */
const MOST_COUNT = 100;

/** Where the text states a number of the data. One that is read from a file has no place. */
export function placeOfNumber(text: string, name: string): TextRange | undefined {
  if (isJson(text)) {
    const tree = parseTree(text);
    const node = tree && findNodeAtLocation(tree, ["data", name]);
    return node?.type === "number" ? { from: node.offset, to: node.offset + node.length } : undefined;
  }
  const line = readLines(text).places.locate({ pointer: pointerTo("/data", name) });
  const found = line && /(?<=[=:]\s*)[-+]?[\d.]+(?:e[-+]?\d+)?$/i.exec(text.slice(line.from, line.to));
  return found ? { from: line.from + found.index, to: line.to } : undefined;
}

/** From 0 to twice the number, in steps that keep its digits. `canBeFraction` is asked only of a small whole number. */
export function trackFor(
  value: number,
  canBeFraction: () => boolean,
): Record<"min" | "max" | "step", number> {
  const length = Math.abs(2 * value) || 1;
  const [digits, exponent] = value.toExponential().split("e");
  const lastPlace = Number(exponent) - (digits.split(".")[1]?.length ?? 0);
  const place = Math.min(lastPlace, Math.floor(Math.log10(length / LEAST_STEPS)));
  const isCount = place < 0 && Number.isInteger(value) && Math.abs(value) <= MOST_COUNT && !canBeFraction();
  return {
    min: value < 0 ? -length : 0,
    max: value < 0 ? 0 : length,
    step: isCount ? 1 : Number(`1e${place}`),
  };
}

export interface SliderEvents {
  onMove(name: string, value: string): void;
  /** Whether the problem still has no mistake with this value. */
  accepts(name: string, value: number): boolean;
}

/** Returns the function that offers a problem's numbers in `host`. */
export function mountSliders(
  host: HTMLElement,
  { onMove, accepts }: SliderEvents,
): (ready: Ready | undefined, text: string) => void {
  const sliders = new Map<string, { row: HTMLElement; value: number }>();
  let offered: Ready | undefined;

  const create = (name: string, value: number) => {
    const input = html("input", {
      type: "range",
      ...trackFor(value, () => accepts(name, value + 0.5)),
      value,
    });
    const shown = html("span", { "aria-hidden": "true" }, String(value));
    const slider = { row: html("label", {}, html("code", {}, name), input, shown), value };
    input.addEventListener("input", () => {
      slider.value = Number(input.value);
      show(shown, [input.value]);
      onMove(name, input.value);
    });
    return slider;
  };

  return (ready, text) => {
    // While a line is half typed, or a drag has left the problem's domain, the sliders stay as they are.
    if (!ready || ready === offered) return;
    offered = ready;
    const numbers = Object.entries(Object(ready.problem?.data))
      .filter((entry): entry is [string, number] => Number.isFinite(entry[1]))
      .slice(0, 2 * MOST_SLIDERS)
      .filter(([name]) => placeOfNumber(text, name))
      .slice(0, MOST_SLIDERS);
    // A number that was typed gets a new track. One that was dragged keeps its own.
    const kept = numbers.map(([name, value]) => {
      const own = sliders.get(name);
      return [name, own?.value === value ? own : create(name, value)] as const;
    });
    sliders.clear();
    for (const [name, slider] of kept) sliders.set(name, slider);
    const rows = kept.map(([, { row }]) => row);
    // Putting a slider back would end its drag.
    if (rows.length !== host.children.length || rows.some((row, i) => row !== host.children[i]))
      show(host, rows);
    host.hidden = rows.length === 0;
  };
}
