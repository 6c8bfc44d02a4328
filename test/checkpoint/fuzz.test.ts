import fc from "fast-check";
import { expect, test } from "vitest";
import { concat } from "../../src/checkpoint/bytes.ts";
import { encode } from "../../src/checkpoint/codec.ts";
import { HEADER_BYTES, Tag } from "../../src/checkpoint/format.ts";
import { fuzzParameters } from "../support/fuzz.ts";
import { fault, resealed, trees } from "./support.ts";

const header = encode(null).subarray(0, HEADER_BYTES);
const sealedBody = (...body) => resealed(concat([header, ...body, new Uint8Array(4)]));

/** At a place, takes out some bytes and puts in others: tags and extreme lengths more often than not. */
const edits = fc.record({
  place: fc.nat(),
  cut: fc.nat(4),
  put: fc.array(fc.oneof(fc.nat(11), fc.constantFrom(0x7f, 0x80, 0xff), fc.nat(255)), { maxLength: 4 }),
});

function edited(bytes, { place, cut, put }) {
  const at = place % (bytes.length + 1);
  return concat([bytes.subarray(0, at), Uint8Array.from(put), bytes.subarray(at + cut)]);
}

test("edited bytes with a matching checksum give a tree or a CheckpointError", () => {
  const causes = new Set();
  fc.assert(
    fc.property(trees, fc.array(edits, { minLength: 1, maxLength: 3 }), (tree, changes) => {
      causes.add(fault(resealed(changes.reduce(edited, encode(tree))))?.message);
    }),
    fuzzParameters(process.env.FUZZ_CASES, 3000),
  );
  // The cases get past the checksum, to each of the decoder's own checks.
  for (const cause of ["runs past its end", "no known type", "unreadable string", "goes on after"]) {
    expect([...causes].join()).toContain(cause);
  }
});

test.each([Tag.String, Tag.List, Tag.Record, Tag.Float64Array, Tag.Int32Array, Tag.Uint8Array])(
  "a length of four billion after tag %i is not believed",
  (tag) => {
    expect(fault(sealedBody(Uint8Array.of(tag, 255, 255, 255, 255), new Uint8Array(8)))?.kind).toBe(
      "damaged",
    );
  },
);

test("lists nested past the call stack are refused", () => {
  const nested = concat(Array(100_000).fill(Uint8Array.of(Tag.List, 1, 0, 0, 0)));
  expect(fault(sealedBody(nested))?.message).toContain("nested too deeply");
});
