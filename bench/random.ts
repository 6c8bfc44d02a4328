import { uniform } from "../src/linalg/random.ts";

/** A seeded sequence of draws. */
export class Random {
  private readonly seed: number;
  private drawn = 0;

  constructor(seed: number) {
    this.seed = seed;
  }

  between(from: number, to: number): number {
    return from + (to - from) * uniform(this.seed, 0, this.drawn++);
  }

  chance(probability: number): boolean {
    return this.between(0, 1) < probability;
  }

  sign(): number {
    return this.chance(0.5) ? 1 : -1;
  }

  /** Standard normal, by the Box–Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.between(0, 1))) * Math.cos(this.between(0, 2 * Math.PI));
  }

  vector(length: number, from: number, to: number): number[] {
    return Array.from({ length }, () => this.between(from, to));
  }

  /** The numbers from 0 up to `length`, shuffled. */
  permutation(length: number): number[] {
    const keys = this.vector(length, 0, 1);
    return [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
  }
}
