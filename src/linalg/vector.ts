export function dot(a: Float64Array, b: Float64Array, n: number = a.length): number {
  let sum = 0;
  for (let j = 0; j < n; j++) sum += a[j] * b[j];
  return sum;
}

/** Σ |v_j| · scale_j, over the entries of v from `from` on. */
export function absDot(v: Float64Array, scale: Float64Array, from = 0): number {
  let sum = 0;
  for (let j = 0; j < scale.length; j++) sum += Math.abs(v[from + j]) * scale[j];
  return sum;
}

/** out += factor · v. */
export function addMultiple(v: Float64Array, factor: number, out: Float64Array): void {
  for (let j = 0; j < v.length; j++) out[j] += factor * v[j];
}

/** The largest |v_j| / scale_j. */
export function scaledMax(v: Float64Array, scale: Float64Array): number {
  let largest = 0;
  for (let j = 0; j < scale.length; j++) largest = Math.max(largest, Math.abs(v[j]) / scale[j]);
  return largest;
}

/** Σ (v_j / scale_j)². */
export function scaledSquare(v: Float64Array, scale: Float64Array): number {
  let sum = 0;
  for (let j = 0; j < scale.length; j++) sum += (v[j] / scale[j]) ** 2;
  return sum;
}

/** Sets the first n entries. On short vectors a loop is several times faster than `fill`. */
export function fill(v: Float64Array | Int32Array | Uint8Array, value: number, n: number = v.length): void {
  if (n > 32) v.fill(value, 0, n);
  else for (let j = 0; j < n; j++) v[j] = value;
}

export function clear(v: Float64Array, n: number = v.length): void {
  if (n > 32) v.fill(0, 0, n);
  else for (let j = 0; j < n; j++) v[j] = 0;
}

export function copy(from: Float64Array, to: Float64Array, n: number = from.length): void {
  for (let j = 0; j < n; j++) to[j] = from[j];
}

export function allFinite(v: Float64Array, n: number = v.length): boolean {
  let poison = 0;
  for (let j = 0; j < n; j++) poison += v[j] * 0;
  return poison === 0;
}

export function clamp(value: number, lower: number, upper: number): number {
  return Math.max(lower, Math.min(value, upper));
}

/** A longer copy, with zeros at the end. */
export function resized<T extends Uint8Array | Int32Array | Float64Array>(array: T, length: number): T {
  const longer = new (array.constructor as new (length: number) => T)(length);
  longer.set(array);
  return longer;
}
