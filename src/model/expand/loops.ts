import type { Node } from "../syntax/tree.ts";
import type { Tensor } from "./tensor.ts";

/** One run of a `for`. */
export interface Loop {
  readonly name: string;
  value: Tensor | undefined;
  /** When its name was last read, by the count of reads. */
  readAt: number;
}

/** A node's value, which holds for as long as the loop at that depth runs. */
interface Invariant {
  value: Tensor;
  loop: Loop;
  depth: number;
}

/**
 * The loops that are running. What does not read a loop's name is expanded once for the whole loop, so
 * `(A @ x)[i]` and `x[i] - mean(x)` cost no more inside a loop than with a definition outside it.
 */
export class Loops {
  /** How many times a loop's name has been read. */
  reads = 0;
  private readonly running: Loop[] = [];
  private readonly invariants = new Map<Node, Invariant>();

  get names(): string[] {
    return this.running.map(({ name }) => name);
  }

  enter(name: string): Loop {
    const loop = { name, value: undefined, readAt: 0 };
    this.running.push(loop);
    return loop;
  }

  leave(): void {
    this.running.pop();
    if (this.running.length === 0) this.invariants.clear();
  }

  /** The present value of the innermost loop with this name. */
  read(name: string): Tensor | undefined {
    for (let depth = this.running.length - 1; depth >= 0; depth--) {
      const loop = this.running[depth];
      if (loop.name !== name) continue;
      loop.readAt = ++this.reads;
      return loop.value;
    }
    return undefined;
  }

  recall(node: Node): Tensor | undefined {
    const { running } = this;
    const known = running.length > 0 ? this.invariants.get(node) : undefined;
    if (!known || running[known.depth] !== known.loop) return undefined;
    // Making it read the loop just outside, and whatever uses it depends on that loop too.
    if (known.depth > 0) running[known.depth - 1].readAt = ++this.reads;
    return known.value;
  }

  /** Keeps a node's value for the loops that were not read since `reads` was `since`. */
  remember(node: Node, value: Tensor, since: number): void {
    const { running } = this;
    let depth = running.length;
    while (depth > 0 && running[depth - 1].readAt <= since) depth--;
    if (depth < running.length) this.invariants.set(node, { value, loop: running[depth], depth });
  }
}
