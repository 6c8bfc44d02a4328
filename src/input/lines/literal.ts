/** Numbers and lists of numbers, as they stand in plain lines. */

const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?`;
const SCALAR = new RegExp(String.raw`([-+−]?)\s*(?:(${NUMBER})|(?:np\.)?inf(?:inity)?|∞)|none`, "gi");

/**
 * The JSON value of a number, or of nested lists of numbers; undefined for any other text.
 * An infinity becomes the string that the problem format takes as a bound.
 */
export function readLiteral(text: string): unknown {
  if (/["{]/.test(text)) return undefined;
  const json = text
    .replace(/\s+/g, " ")
    .replace(SCALAR, (_, sign?: string, digits?: string) => {
      if (sign === undefined) return " null";
      const minus = sign === "" || sign === "+" ? "" : "-";
      const size = digits === undefined ? Infinity : Number(digits);
      return size === Infinity ? ` "${minus}inf"` : ` ${minus}${size}`;
    })
    .replace(/, ?\]/g, "]");
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}
