import CRC32 from "crc-32";
import {
  CHECKSUM_BYTES,
  FORMAT_VERSION,
  isPlain,
  MAGIC,
  MOST_DEPTH,
  paddingAt,
  QUOTE,
  Tag,
} from "./format.ts";

/** Small values are gathered in pages of this size. Anything longer is referred to, not copied. */
const PAGE_BYTES = 4096;

const utf8 = new TextEncoder();

function isPlainText(text: string): boolean {
  for (let i = 0; i < text.length; i++) if (!isPlain(text.charCodeAt(i))) return false;
  return true;
}

/** Writes one tree as a list of byte ranges. */
export class Writer {
  private readonly parts: Uint8Array[] = [];
  private bytesInParts = 0;
  private page = new Uint8Array(PAGE_BYTES);
  private view = new DataView(this.page.buffer);
  /** The page's bytes from `from` up to `at` are written but not yet in `parts`. */
  private from = 0;
  private at = 0;

  write(tree: unknown): Uint8Array[] {
    this.u32(MAGIC);
    this.u32(FORMAT_VERSION | (~FORMAT_VERSION << 16));
    this.value(tree, 0);
    this.flush();
    const checksum = new Uint8Array(CHECKSUM_BYTES);
    const sum = this.parts.reduce((soFar, part) => CRC32.buf(part, soFar), 0);
    new DataView(checksum.buffer).setInt32(0, sum, true);
    return [...this.parts, checksum];
  }

  private value(value: unknown, depth: number): void {
    if (depth > MOST_DEPTH) throw new TypeError("A checkpoint cannot hold a cycle or so deep a tree.");
    if (typeof value === "number") {
      this.tag(Tag.Number);
      const at = this.reserve(8);
      this.view.setFloat64(at, value, true);
    } else if (typeof value === "string") {
      this.tag(Tag.String);
      this.string(value);
    } else if (typeof value === "boolean") this.tag(value ? Tag.True : Tag.False);
    else if (value === undefined) this.tag(Tag.Undefined);
    else if (value === null) this.tag(Tag.Null);
    else if (value instanceof Float64Array) this.typedArray(Tag.Float64Array, value);
    else if (value instanceof Int32Array) this.typedArray(Tag.Int32Array, value);
    else if (value instanceof Uint8Array) this.typedArray(Tag.Uint8Array, value);
    else if (Array.isArray(value)) this.list(value, depth);
    else this.record(value, depth);
  }

  private list(items: unknown[], depth: number): void {
    this.tag(Tag.List);
    this.u32(items.length);
    for (const item of items) this.value(item, depth + 1);
  }

  private record(record: NonNullable<unknown>, depth: number): void {
    const kind = Object.prototype.toString.call(record);
    if (kind !== "[object Object]") throw new TypeError(`A checkpoint cannot hold ${kind}.`);
    const keys = Object.keys(record);
    this.tag(Tag.Record);
    this.u32(keys.length);
    for (const key of keys) {
      this.string(key);
      this.value((record as Record<string, unknown>)[key], depth + 1);
    }
  }

  private typedArray(tag: number, array: Float64Array | Int32Array | Uint8Array): void {
    this.tag(tag);
    this.u32(array.length);
    this.reserve(paddingAt(this.bytesInParts + this.at - this.from));
    this.bytes(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
  }

  /** A plain string is copied as it is, without the cost of an encoder and an array for each name. */
  private string(text: string): void {
    if (text.length + 2 > PAGE_BYTES || !isPlainText(text)) {
      const bytes = utf8.encode(JSON.stringify(text));
      this.u32(bytes.length);
      this.bytes(bytes);
      return;
    }
    this.u32(text.length + 2);
    let at = this.reserve(text.length + 2);
    const { page } = this;
    page[at++] = QUOTE;
    for (let i = 0; i < text.length; i++) page[at++] = text.charCodeAt(i);
    page[at] = QUOTE;
  }

  private bytes(bytes: Uint8Array): void {
    if (bytes.length > PAGE_BYTES) {
      this.flush();
      this.push(bytes);
    } else {
      const at = this.reserve(bytes.length);
      this.page.set(bytes, at);
    }
  }

  private tag(tag: number): void {
    const at = this.reserve(1);
    this.page[at] = tag;
  }

  private u32(value: number): void {
    const at = this.reserve(4);
    this.view.setUint32(at, value, true);
  }

  /** Where `size` zeroed bytes start in the page, which this may have replaced. */
  private reserve(size: number): number {
    if (this.at + size > PAGE_BYTES) {
      this.flush();
      this.page = new Uint8Array(PAGE_BYTES);
      this.view = new DataView(this.page.buffer);
      this.from = this.at = 0;
    }
    this.at += size;
    return this.at - size;
  }

  private flush(): void {
    if (this.at > this.from) this.push(this.page.subarray(this.from, this.at));
    this.from = this.at;
  }

  private push(part: Uint8Array): void {
    this.parts.push(part);
    this.bytesInParts += part.length;
  }
}
