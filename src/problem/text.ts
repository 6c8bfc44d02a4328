/**
 * A problem as JSON that reads back as the same problem. Plain JSON would turn an infinity or a NaN
 * into `null`, −0 into 0 and a typed array into an object; the format takes numbers in quotes.
 */
export function problemText(problem: unknown): string {
  return JSON.stringify(problem, (_key, value: unknown) => {
    if (Object.is(value, -0)) return "-0";
    if (typeof value === "number" && !Number.isFinite(value)) return String(value);
    return ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
  });
}
