/** What an expression can be besides an array. Each refuses to be used as one that it is not. */
import { type Shape, sizeOf } from "../../problem/compiled.ts";
import { ExpressionError } from "../syntax/tree.ts";
import type { Builder, Ref } from "./builder.ts";
import { itemOf } from "./select.ts";
import { Sparse } from "./sparse.ts";
import { Stack, type Tensor } from "./tensor.ts";

/** An item that is held on its own takes the memory of about this many entries. */
const ITEM_ENTRIES = 16;

/** A sequence whose items need not make an array: a list of matrices, or what `zip` gives. */
export class Items implements Tensor {
  readonly count: number;
  readonly at: (i: number) => Tensor;
  /** How many entries it holds. */
  readonly entries: number;
  /** How many sequences deep it is. */
  readonly depth: number;
  private readonly b: Builder;
  private stacked: Tensor | undefined;

  constructor(b: Builder, count: number, at: (i: number) => Tensor, entries: number, innerDepth = 0) {
    this.b = b;
    this.count = count;
    this.at = at;
    this.entries = entries;
    this.depth = b.deeper(innerDepth);
  }

  get all(): Tensor[] {
    this.b.admit(ITEM_ENTRIES * this.count);
    return Array.from({ length: this.count }, (_, i) => this.at(i));
  }

  get shape(): Shape {
    return this.stack().shape;
  }

  get refs(): Ref[] {
    return this.stack().refs;
  }

  private stack(): Tensor {
    if (this.stacked) return this.stacked;
    const stack = new Stack(this.b);
    for (let i = 0; i < this.count; i++) stack.push(this.at(i));
    this.stacked = stack.tensor;
    return this.stacked;
  }
}

const depthOf = (item: Tensor): number => (item instanceof Items ? item.depth : 0);

function heldBy(item: Tensor): number {
  if (item instanceof Items) return item.entries;
  return item instanceof Sparse ? item.values.length : sizeOf(item.shape);
}

export function tuple(b: Builder, items: Tensor[]): Items {
  const entries = items.reduce((sum, item) => sum + ITEM_ENTRIES + heldBy(item), 0);
  b.admit(entries, ITEM_ENTRIES * items.length);
  const depth = items.reduce((most, item) => Math.max(most, depthOf(item)), 0);
  return new Items(b, items.length, (i) => items[i], entries, depth);
}

/** What a `for` goes over: a vector's entries, a matrix's rows, or a sequence's items. */
export function itemsOf(b: Builder, tensor: Tensor): Items {
  if (tensor instanceof Items) return tensor;
  if (tensor.shape.length === 0)
    throw new ExpressionError("Expected a range, a list or an array, not a scalar.");
  return new Items(b, tensor.shape[0], (i) => itemOf(b, tensor, i), heldBy(tensor));
}

/** A list, made an item at a time. It is an array for as long as its items make one. */
export class List {
  count = 0;
  private readonly b: Builder;
  private readonly stack: Stack;
  private items: Tensor[] | undefined;
  private entries = 0;
  private depth = 0;

  constructor(b: Builder) {
    this.b = b;
    this.stack = new Stack(b);
  }

  push(item: Tensor): void {
    const { b, stack } = this;
    this.count++;
    this.entries += heldBy(item);
    // A record or a label is kept whole.
    const isEntries =
      !(item instanceof Items) && !isQuoted(item) && !("fields" in item && item.shape.length === 0);
    if (!this.items && isEntries && stack.takes(item.shape)) stack.push(item);
    else {
      b.admit(this.entries + ITEM_ENTRIES * this.count, ITEM_ENTRIES);
      this.items ??= itemsOf(b, stack.tensor).all;
      this.items.push(item);
      this.depth = Math.max(this.depth, depthOf(item));
    }
  }

  get tensor(): Tensor {
    const { items, count } = this;
    if (!items) return this.stack.tensor;
    return new Items(this.b, count, (i) => items[i], this.entries + ITEM_ENTRIES * count, this.depth);
  }
}

/** `None`, or a label or an option's value in quotes. */
export class Word implements Tensor {
  readonly shape: Shape = [];
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  get refs(): Ref[] {
    throw new ExpressionError(`Expected a number, but found \`${this.text.slice(0, 60)}\`.`);
  }
}

export const NONE = new Word("None");

export const isQuoted = (item: Tensor): item is Word => item instanceof Word && item !== NONE;

/** Calls a function `count` times, and hands each value to `take`. */
type Repeat = (count: number, argumentsAt: (i: number) => Tensor[], take: (value: Tensor) => void) => void;

/** A `lambda` or a function's name, as an argument. */
export class Callable implements Tensor {
  readonly repeat: Repeat;
  private readonly misuse: () => ExpressionError;

  constructor(repeat: Repeat, misuse: () => ExpressionError) {
    this.repeat = repeat;
    this.misuse = misuse;
  }

  get shape(): Shape {
    throw this.misuse();
  }

  get refs(): Ref[] {
    throw this.misuse();
  }
}
