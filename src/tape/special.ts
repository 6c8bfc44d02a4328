/** The error and gamma functions, by the series of Abramowitz and Stegun, chapters 6 and 7. */

/** From here on, this many terms of the continued fraction for erfc reach the last digit. */
const FRACTION = { from: 2, terms: 60 };

export function erf(x: number): number {
  if (!(Math.abs(x) < FRACTION.from)) return Math.sign(x) * (1 - erfc(Math.abs(x)));
  let sum = 0;
  for (let term = x, odd = 3; sum + term !== sum; odd += 2) {
    sum += term;
    term *= (2 * x * x) / odd;
  }
  return (2 * Math.exp(-x * x) * sum) / Math.sqrt(Math.PI);
}

export function erfc(x: number): number {
  if (x < FRACTION.from) return 1 - erf(x);
  let fraction = x;
  for (let k = FRACTION.terms; k > 0; k--) fraction = x + k / 2 / fraction;
  return Math.exp(-x * x) / Math.sqrt(Math.PI) / fraction;
}

/** B₂, B₄, … */
const BERNOULLI = [1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6];
/** From here on, those terms of Stirling's series reach the last digit. A recurrence leads up to it. */
const STIRLING = 10;

/** Σ Bₖ / (divisor(k) · xᵏ), over the even k. */
function tail(x: number, divisor: (k: number) => number): number {
  return BERNOULLI.reduceRight((sum, term, i) => (sum + term / divisor(2 * i + 2)) / (x * x), 0);
}

/** log |Γ(x)| */
export function logGamma(x: number): number {
  if (x < 0) return Math.log(Math.PI / Math.abs(Math.sin(Math.PI * (x % 1)))) - logGamma(1 - x);
  let [z, product] = [x, 1];
  while (z < STIRLING) product *= z++;
  const series = z * tail(z, (k) => k * (k - 1));
  return (z - 0.5) * Math.log(z) - z + Math.log(Math.sqrt(2 * Math.PI) / product) + series;
}

export function digamma(x: number): number {
  if (x < 0) return digamma(1 - x) - Math.PI / Math.tan(Math.PI * x);
  return x < STIRLING ? digamma(x + 1) - 1 / x : Math.log(x) - 0.5 / x - tail(x, (k) => k);
}

export function trigamma(x: number): number {
  if (x < 0) return (Math.PI / Math.sin(Math.PI * x)) ** 2 - trigamma(1 - x);
  return x < STIRLING ? trigamma(x + 1) + 1 / (x * x) : (1 + 0.5 / x + tail(x, () => 1)) / x;
}
