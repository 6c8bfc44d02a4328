/** Numbers that are written as text, and problems that are. */

const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const INFINITE = /^([-+]?)(?:(?:np\.)?inf(?:inity)?|∞)$/i;
const MISSPELT = /^(?:[-+]?[\d\s.,]*|nan)$/i;

/** The number that a text spells, infinities included; NaN if it spells none. */
export function parseNumber(text: string): number {
  const plain = text.trim().replace(/[−–]/g, "-");
  const infinite = INFINITE.exec(plain);
  if (infinite) return infinite[1] === "-" ? -Infinity : Infinity;
  return DECIMAL.test(plain) ? Number(plain) : NaN;
}

/** A number in quotes as that number; anything else as it is. */
export function numberIfQuoted(value: unknown): unknown {
  const number = typeof value === "string" ? parseNumber(value) : NaN;
  return Number.isFinite(number) ? number : value;
}

/** Whether a value is text that is neither a number nor a failed attempt at one, such as `1,5`. */
export function isExpression(value: unknown): value is string {
  return typeof value === "string" && !MISSPELT.test(value) && Number.isNaN(parseNumber(value));
}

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
