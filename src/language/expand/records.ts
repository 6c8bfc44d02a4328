/** Data whose parts go by name, as in `parts.mass`, and what else may follow a dot. */

import type { Shape } from "../../problem/compiled.ts";
import { suggest } from "../../problem/errors.ts";
import { ExpressionError } from "../syntax/tree.ts";
import type { Builder, Ref } from "./builder.ts";
import { Items, Word } from "./items.ts";
import { type Pick, pickAll, positionOf } from "./pick.ts";
import { itemOf, select } from "./select.ts";
import type { Tensor } from "./tensor.ts";

export interface Fields {
  names: string[];
  member(name: string): Tensor | undefined;
}

/** What data may have besides its entries. */
export interface Keyed extends Tensor {
  readonly fields?: Fields | undefined;
  /** By axis: those that the data brings itself. */
  readonly labels?: (string[] | undefined)[] | undefined;
}

interface Parts extends Omit<Keyed, keyof Tensor> {
  count: number;
  item(i: number): Tensor;
  /** The items as one array. It throws if they make none. */
  array(): Tensor;
  /** Where it is known without `array`. */
  shape?: Shape | undefined;
  isText?: boolean | undefined;
}

/** Records, their texts, or lists of different lengths. Unlike other sequences, they are never stacked or added up item by item. */
export class DataItems extends Items implements Keyed {
  readonly fields: Keyed["fields"];
  readonly labels: Keyed["labels"];
  readonly isText: boolean;
  private readonly parts: Parts;

  constructor(b: Builder, parts: Parts, innerDepth = 0) {
    super(b, parts.count, parts.item, parts.count, innerDepth);
    this.parts = parts;
    this.fields = parts.fields;
    this.labels = parts.labels;
    this.isText = parts.isText ?? false;
  }

  override get shape(): Shape {
    return this.parts.shape ?? this.parts.array().shape;
  }

  override get refs(): Ref[] {
    return this.parts.array().refs;
  }

  /** Some of the items, whose fields are then those of just these. */
  pick(b: Builder, pick: Pick): DataItems {
    const { parts, fields } = this;
    const picked = (whole: Tensor): Tensor =>
      whole instanceof DataItems
        ? whole.pick(b, pick)
        : select(b, whole, [pick, ...whole.shape.slice(1).map(pickAll)]);
    const some: Parts = {
      count: pick.count,
      item: (i) => parts.item(positionOf(pick, i)),
      array: () => picked(parts.array()),
      shape: parts.shape?.with(0, pick.count),
      isText: parts.isText,
      fields: fields && {
        names: fields.names,
        member(name) {
          const whole = fields.names.includes(name) ? fields.member(name) : undefined;
          return whole && picked(whole);
        },
      },
    };
    return new DataItems(b, some, this.depth);
  }
}

/** What the records of one list share. */
interface Table {
  fields: string[];
  columnFor(name: string): Tensor | undefined;
  /** It throws unless `isMatrix`. */
  matrix(): Tensor;
  isMatrix: boolean;
}

/** One record. Its fields are entries of the list's columns, so a loop reads nothing anew. */
export class DataRecord implements Keyed, Fields {
  readonly shape: Shape;
  readonly names: string[];
  readonly labels: Keyed["labels"];
  private readonly b: Builder;
  private readonly table: Table;
  private readonly row: number;
  private listed: Ref[] | undefined;

  constructor(b: Builder, table: Table, row: number) {
    this.b = b;
    this.table = table;
    this.row = row;
    this.names = table.fields;
    this.shape = table.isMatrix ? [table.fields.length] : [];
    this.labels = table.isMatrix ? [table.fields] : undefined;
  }

  get fields(): Fields {
    return this;
  }

  get refs(): Ref[] {
    this.listed ??= itemOf(this.b, this.table.matrix(), this.row).refs;
    return this.listed;
  }

  member(name: string): Tensor | undefined {
    const column = this.table.columnFor(name);
    return column && (column instanceof Items ? column.at(this.row) : itemOf(this.b, column, this.row));
  }
}

/** Text in the data. To use it as a number is an error at its place there. */
export class DataText extends Word {
  private readonly asNumbers: () => Tensor;

  constructor(text: string, asNumbers: () => Tensor) {
    super(text);
    this.asNumbers = asNumbers;
  }

  override get refs(): Ref[] {
    return this.asNumbers().refs;
  }
}

/** Whether it is a sequence that has no shape, or none until its items are stacked. */
export const isShapeless = (tensor: Tensor): tensor is Items =>
  tensor instanceof Items && !(tensor instanceof DataItems && tensor.fields);

export function noSuchMember({ fields }: Keyed, name: string, at: number): ExpressionError {
  const known = fields?.names.slice(0, 8).map((each) => `\`${each.slice(0, 40)}\``);
  const message = fields
    ? `There is no field \`${name.slice(0, 60)}\`.${suggest(name, fields.names) || ` There are ${known?.join(", ")}.`}`
    : `Unknown attribute \`.${name.slice(0, 60)}\`. There are \`.T\`, \`.shape\`, \`.size\` and \`.length\`.`;
  return new ExpressionError(message, at);
}
