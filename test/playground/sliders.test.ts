import { expect, test } from "vitest";
import { placeOfNumber, trackFor } from "../../src/playground/sliders.ts";

test.each([
  ["data\n  a = 1\n  rate = -2.5e-3  # 7", "-2.5e-3"],
  ['{ "data": { "a": { "rate": 1 }, "rate": 0.5 } }', "0.5"],
  ['data\n  rate = csv("book.xlsx", range = "B2")', undefined],
  ["data\n  rate = [1, 2]", undefined],
])("a slider rewrites only the number in %j", (text, number) => {
  const place = placeOfNumber(text, "rate");
  expect(place && text.slice(place.from, place.to)).toBe(number);
});

test.each([
  [80, true, { min: 0, max: 160, step: 1 }],
  [3, true, { min: 0, max: 6, step: 0.01 }],
  [3, false, { min: 0, max: 6, step: 1 }],
  [-0.12345, true, { min: -0.2469, max: 0, step: 0.00001 }],
  [0, true, { min: 0, max: 1, step: 0.01 }],
  [5e6, true, { min: 0, max: 1e7, step: 1e5 }],
])("the track for %d keeps it on a step", (value, canBeFraction, track) => {
  expect(trackFor(value, () => canBeFraction)).toEqual(track);
});
