/** The part of a long series that its plot shows. Series of one length share it, so that they can be compared. */

/** A line that crosses its plot's height more often than this merges into solid ink. */
const MOST_CROSSINGS = 30;
/** Even noise can be read with this few points. */
const FEWEST_SHOWN = 100;

/** How many entries of a series can be read at once: those in which, on average, its line crosses the plot few enough times. */
export function legibleLength(ys: (number | null)[]): number {
  let [least, most, travel] = [Infinity, -Infinity, 0];
  for (const [i, y] of ys.entries()) {
    if (y === null) continue;
    [least, most] = [Math.min(least, y), Math.max(most, y)];
    travel += Math.abs(y - (ys[i - 1] ?? y));
  }
  const crossings = most > least ? travel / (most - least) : 0;
  const length = Math.max(FEWEST_SHOWN, Math.round((ys.length * MOST_CROSSINGS) / crossings));
  // To hide less than half would gain little.
  return 2 * length < ys.length ? length : ys.length;
}

export class Stretch {
  readonly size: number;
  /** Each plot that shows it: how many entries it can show legibly, and how to redraw it. */
  readonly #plots = new Map<() => void, number>();
  /** What the person chose, in place of the opening. */
  #chosen: { from: number; length: number } | undefined;

  constructor(size: number) {
    this.size = size;
  }

  /** The length that it opens on. */
  get opening(): number {
    return Math.min(this.size, ...this.#plots.values());
  }

  get from(): number {
    return this.#chosen?.from ?? 0;
  }

  get length(): number {
    return this.#chosen?.length ?? this.opening;
  }

  join(redraw: () => void, legible: number): void {
    this.#plots.set(redraw, legible);
    this.#redraw();
  }

  leave(redraw: () => void): void {
    this.#plots.delete(redraw);
  }

  choose(from: number, length: number): void {
    this.#chosen = { from: Math.max(0, Math.min(from, this.size - length)), length };
    this.#redraw();
  }

  #redraw(): void {
    for (const redraw of this.#plots.keys()) redraw();
  }
}
