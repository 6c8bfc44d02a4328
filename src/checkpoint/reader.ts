import CRC32 from "crc-32";
import { setOwn } from "./bytes.ts";
import { CheckpointError, damaged } from "./errors.ts";
import {
  ALIGNMENT,
  CHECKSUM_BYTES,
  FORMAT_VERSION,
  HEADER_BYTES,
  isPlain,
  MAGIC,
  MOST_DEPTH,
  paddingAt,
  QUOTE,
  Tag,
} from "./format.ts";

interface TypedArrayType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
}

const utf8 = new TextDecoder();
/** Beyond this many bytes the decoder is the quicker. */
const LONGEST_PLAIN = 64;

/** Reads one tree. Nothing is allocated for a length until the bytes it promises are known to be there. */
export class Reader {
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly inPlace: boolean;
  private readonly end: number;
  private at = HEADER_BYTES;

  constructor(bytes: Uint8Array, inPlace: boolean) {
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.inPlace = inPlace && bytes.byteOffset % ALIGNMENT === 0;
    this.end = bytes.length - CHECKSUM_BYTES;
  }

  read(): unknown {
    this.checkEnvelope();
    const tree = this.value(0);
    if (this.at !== this.end) throw damaged("it goes on after its value");
    return tree;
  }

  private checkEnvelope(): void {
    const { bytes, view, end } = this;
    if (end < HEADER_BYTES) throw damaged("it is cut short");
    if (view.getUint32(0, true) !== MAGIC) throw damaged("it does not start as an sgrg checkpoint does");
    const version = view.getUint16(4, true);
    if (version === 0 || (version ^ view.getUint16(6, true)) !== 0xffff) {
      throw damaged("its format version is unreadable");
    }
    if (version > FORMAT_VERSION) {
      throw new CheckpointError(
        "newer",
        `The checkpoint is in format version ${version}, and this release of sgrg reads up to version ${FORMAT_VERSION}. Resume it with a newer release.`,
      );
    }
    if (CRC32.buf(bytes.subarray(0, end)) !== view.getInt32(end, true)) {
      throw damaged("its checksum does not match");
    }
  }

  private value(depth: number): unknown {
    if (depth > MOST_DEPTH) throw damaged("it is nested too deeply");
    switch (this.bytes[this.take(1)]) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.Number:
        return this.view.getFloat64(this.take(8), true);
      case Tag.String:
        return this.string();
      case Tag.List:
        return this.list(depth);
      case Tag.Record:
        return this.record(depth);
      case Tag.Float64Array:
        return this.typedArray(Float64Array);
      case Tag.Int32Array:
        return this.typedArray(Int32Array);
      case Tag.Uint8Array:
        return this.typedArray(Uint8Array);
      default:
        throw damaged("it holds a value of no known type");
    }
  }

  private record(depth: number): unknown {
    const record: Record<string, unknown> = {};
    for (let left = this.u32(); left > 0; left--) setOwn(record, this.string(), this.value(depth + 1));
    return record;
  }

  private list(depth: number): unknown[] {
    const items: unknown[] = [];
    for (let left = this.u32(); left > 0; left--) items.push(this.value(depth + 1));
    return items;
  }

  private string(): string {
    const from = this.take(this.u32());
    return this.plainString(from) ?? this.anyString(from);
  }

  /** What `anyString` would give, if the string is short and needs no decoding. */
  private plainString(from: number): string | undefined {
    const { bytes } = this;
    const last = this.at - 1;
    if (last <= from || last - from > LONGEST_PLAIN || bytes[from] !== QUOTE || bytes[last] !== QUOTE) return;
    const codes = new Array<number>(last - from - 1);
    for (let i = 0; i < codes.length; i++) {
      codes[i] = bytes[from + 1 + i];
      if (!isPlain(codes[i])) return;
    }
    return String.fromCharCode(...codes);
  }

  private anyString(from: number): string {
    try {
      const text: unknown = JSON.parse(utf8.decode(this.bytes.subarray(from, this.at)));
      if (typeof text === "string") return text;
    } catch {
      // Reported below, as JSON of another type is.
    }
    throw damaged("it holds an unreadable string");
  }

  private typedArray<T>(type: TypedArrayType<T>): T {
    const { bytes } = this;
    const length = this.u32();
    this.take(paddingAt(this.at));
    const from = this.take(length * type.BYTES_PER_ELEMENT);
    if (this.inPlace) return new type(bytes.buffer, bytes.byteOffset + from, length);
    // Not `slice`, which on Node's Buffer makes no copy.
    return new type(new Uint8Array(bytes.subarray(from, this.at)).buffer, 0, length);
  }

  private u32(): number {
    return this.view.getUint32(this.take(4), true);
  }

  /** Moves past `size` bytes, and returns where they start. */
  private take(size: number): number {
    if (size > this.end - this.at) throw damaged("a length in it runs past its end");
    this.at += size;
    return this.at - size;
  }
}
