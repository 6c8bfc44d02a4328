import CRC32 from "crc-32";
import fc from "fast-check";
import { decode } from "../../src/checkpoint/codec.ts";
import { CheckpointError } from "../../src/checkpoint/errors.ts";

export const { trees } = fc.letrec((tie) => ({
  trees: fc.oneof(
    { depthSize: "small" },
    fc.constantFrom(null, undefined, true, false),
    fc.double(),
    fc.string({ unit: "binary" }),
    fc.float64Array(),
    fc.int32Array(),
    fc.uint8Array(),
    // Around the size at which the writer turns a page.
    fc.integer({ min: 500, max: 520 }).map((length) => Float64Array.from({ length }, (_, i) => i)),
    fc.array(tie("trees"), { maxLength: 6 }),
    fc.dictionary(fc.string(), tie("trees"), { maxKeys: 6, noNullPrototype: true }),
  ),
}));

/** Why the bytes are refused, if they are. Any other error is passed on. */
export function fault(bytes) {
  try {
    decode(bytes);
    return undefined;
  } catch (error) {
    if (error instanceof CheckpointError) return error;
    throw error;
  }
}

/** The bytes with a checksum that matches them, whatever they are. */
export function resealed(bytes) {
  const copy = bytes.slice();
  if (copy.length >= 4)
    new DataView(copy.buffer).setInt32(copy.length - 4, CRC32.buf(copy.subarray(0, -4)), true);
  return copy;
}

export function withVersion(bytes, version) {
  const copy = bytes.slice();
  new DataView(copy.buffer).setInt32(4, version | (~version << 16), true);
  return resealed(copy);
}
