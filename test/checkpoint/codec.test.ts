import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { concat, rechunk } from "../../src/checkpoint/bytes.ts";
import { decode, decodeInPlace, encode, encodeParts } from "../../src/checkpoint/codec.ts";
import { CHECKSUM_BYTES, FORMAT_VERSION, HEADER_BYTES } from "../../src/checkpoint/format.ts";
import { fault, trees, withVersion } from "./support.ts";

describe("a round trip", () => {
  test("keeps every tree", () => {
    fc.assert(
      fc.property(trees, (tree) => {
        expect(decode(encode(tree))).toEqual(tree);
        expect(decodeInPlace(encode(tree))).toEqual(tree);
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  test("keeps what JSON loses", () => {
    const numbers = [Number.NaN, Infinity, -Infinity, -0, Number.MIN_VALUE];
    const tree = { numbers, packed: Float64Array.from(numbers), text: "\ufeffθ\ud800", absent: undefined };
    expect(decode(encode(tree))).toStrictEqual(tree);
  });

  test("stores every string as its JSON in UTF-8, whichever path it takes", () => {
    const characters = Array.from({ length: 300 }, (_, code) => `a${String.fromCharCode(code)}`);
    const lengths = [0, 1, 62, 63, 64, 65, 4093, 4094, 4095, 4096].map((length) => "x".repeat(length));
    for (const text of [...characters, ...lengths]) {
      const bytes = encode(text);
      const json = new TextEncoder().encode(JSON.stringify(text));
      expect(new DataView(bytes.buffer).getUint32(HEADER_BYTES + 1, true)).toBe(json.length);
      expect(bytes.slice(HEADER_BYTES + 5, -CHECKSUM_BYTES)).toEqual(json);
      expect(decode(bytes)).toBe(text);
    }
  });

  test("takes `__proto__` and `constructor` for names", () => {
    const back = decode(encode(JSON.parse('{"__proto__": {"x": 1}, "constructor": 2}')));
    expect(Object.entries(back)).toEqual([
      ["__proto__", { x: 1 }],
      ["constructor", 2],
    ]);
    expect(Object.getPrototypeOf(back)).toBe(Object.prototype);
  });

  test("saves only a view's own part of its buffer", () => {
    const view = Float64Array.from({ length: 10_000 }, (_, i) => i).subarray(5000, 6000);
    expect(encode(view).length).toBeLessThan(view.byteLength + 32);
    expect(decode(encode(view))).toEqual(view);
  });

  test("works from a Buffer at an odd offset", () => {
    const tree = { flag: true, x: Float64Array.of(1, 2, 3) };
    const shifted = Buffer.concat([Buffer.of(0), encode(tree)]).subarray(1);
    expect(decode(shifted)).toEqual(tree);
    expect(decodeInPlace(shifted)).toEqual(tree);
  });
});

describe("copies", () => {
  test("decode shares nothing with its bytes, and decodeInPlace does", () => {
    const bytes = encode({ x: new Float64Array(4) });
    expect(decode(Buffer.from(bytes.buffer)).x.buffer).not.toBe(bytes.buffer);
    expect(decodeInPlace(bytes).x.buffer).toBe(bytes.buffer);
  });

  test("encodeParts does not copy a long array", () => {
    const x = new Float64Array(100_000);
    expect(encodeParts({ x }).some((part) => part.buffer === x.buffer)).toBe(true);
  });

  test("rechunk gives the same bytes in full chunks", () => {
    fc.assert(
      fc.property(fc.array(fc.uint8Array()), fc.integer({ min: 1, max: 30 }), (parts, size) => {
        const chunks = [...rechunk(parts, size)];
        expect(concat(chunks)).toEqual(concat(parts));
        expect(chunks.length).toBe(Math.ceil(concat(parts).length / size));
        for (const chunk of chunks.slice(0, -1)) expect(chunk.length).toBe(size);
      }),
      { seed: 2 },
    );
  });
});

describe("refusals", () => {
  const bytes = encode({ name: "x", x: Float64Array.of(1, 2), counts: [1, null] });

  test("any flipped bit is damage, even in the version", () => {
    for (let bit = 0; bit < 8 * bytes.length; bit++) {
      const flipped = bytes.slice();
      flipped[bit >> 3] ^= 1 << (bit & 7);
      expect(fault(flipped)?.kind).toBe("damaged");
    }
  });

  test("so is any cut, or a byte too many", () => {
    for (let length = 0; length < bytes.length; length++)
      expect(fault(bytes.subarray(0, length))?.kind).toBe("damaged");
    expect(fault(concat([bytes, Uint8Array.of(0)]))?.kind).toBe("damaged");
  });

  test("a newer format is refused by its number", () => {
    const error = fault(withVersion(bytes, FORMAT_VERSION + 1));
    expect(error?.kind).toBe("newer");
    expect(error?.message).toContain(`format version ${FORMAT_VERSION + 1}`);
  });

  test("what would not come back as it was is not saved", () => {
    const cycle = { next: {} };
    cycle.next = cycle;
    for (const tree of [new Map(), new Uint16Array(1), () => 1, 1n, cycle])
      expect(() => encode(tree)).toThrow(TypeError);
  });
});
