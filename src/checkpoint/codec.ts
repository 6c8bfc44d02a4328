/**
 * Trees of plain objects, arrays, strings, booleans, null, undefined, numbers, Float64Array, Int32Array
 * and Uint8Array, to and from versioned, checksummed bytes. NaN, the infinities and −0 survive.
 */
import { concat } from "./bytes.ts";
import { Reader } from "./reader.ts";
import { Writer } from "./writer.ts";

/**
 * Saves a tree. An array that appears in two places comes back as two arrays.
 *
 * @example
 * decode(encode({ x: Float64Array.of(1, NaN) })); // { x: Float64Array [1, NaN] }
 */
export function encode(tree: unknown): Uint8Array<ArrayBuffer> {
  return concat(encodeParts(tree));
}

/** The bytes of `encode`, in pieces. Long arrays are not copied, so use the pieces before changing the tree. */
export function encodeParts(tree: unknown): Uint8Array[] {
  return new Writer().write(tree);
}

/** The tree that was saved, sharing nothing with `bytes`. Throws only `CheckpointError`. */
export function decode(bytes: Uint8Array): unknown {
  return new Reader(bytes, false).read();
}

/** As `decode`, for a caller that has no more use for `bytes`: the tree's typed arrays may be views of them. */
export function decodeInPlace(bytes: Uint8Array): unknown {
  return new Reader(bytes, true).read();
}
