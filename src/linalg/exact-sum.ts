/** Splits a double into two halves whose products are exact: 2²⁷ + 1. */
const SPLITTER = 134217729;

/**
 * Adds a · b to `sums[i]`, and the rounding errors of that product and that sum to `errors[i]`. Their total is as if
 * worked out in twice the precision (Ogita, Rump and Oishi, 2005).
 */
export function addProductExactly(
  sums: Float64Array,
  errors: Float64Array,
  i: number,
  a: number,
  b: number,
): void {
  const product = a * b;
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  const sum = sums[i] + product;
  const added = sum - sums[i];
  const ofProduct = aLow * bLow - (product - aHigh * bHigh - aLow * bHigh - aHigh * bLow);
  errors[i] += sums[i] - (sum - added) + (product - added) + ofProduct;
  sums[i] = sum;
}
