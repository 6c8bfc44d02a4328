/**
 * The stored format. Numbers are little-endian.
 *
 *     "SGRG" | version u16 | its complement u16 | one value | CRC-32 of all that came before
 *
 * The complement tells a later version from a flipped bit without reading on, so a later version may
 * change everything after it. A value is a tag byte, then what the tag says.
 */
export const FORMAT_VERSION = 2;

/** "SGRG", read as a u32. */
export const MAGIC = 0x47524753;
export const HEADER_BYTES = 8;
export const CHECKSUM_BYTES = 4;

/** Typed arrays start at multiples of this, so that they can be used where they lie. */
export const ALIGNMENT = 8;

/** Far deeper than any state or problem, and far shallower than the call stack. */
export const MOST_DEPTH = 200;

export const Tag = {
  Undefined: 0,
  Null: 1,
  False: 2,
  True: 3,
  /** An f64. */
  Number: 4,
  /** A u32 size, then the string as JSON in UTF-8, which unlike bare UTF-8 keeps a lone surrogate. */
  String: 5,
  /** A u32 count, then the values. */
  List: 6,
  /** A u32 count, then for each property an untagged string and a value. */
  Record: 7,
  /** This and the next two: a u32 count, zeros up to the alignment, then the elements. */
  Float64Array: 8,
  Int32Array: 9,
  Uint8Array: 10,
} as const;

/** How many bytes lie between `offset` and the next aligned one. */
export const paddingAt = (offset: number): number => (ALIGNMENT - (offset % ALIGNMENT)) % ALIGNMENT;

/** A string is stored as JSON in UTF-8, so between these. */
export const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/** Whether a character is stored as one byte, its own code. */
export function isPlain(code: number): boolean {
  return code >= 0x20 && code < 0x80 && code !== QUOTE && code !== BACKSLASH;
}
