const [PLUS, MINUS, POINT, ZERO] = [43, 45, 46, 48];
/** Powers of ten that a double holds exactly. */
const POWERS = Float64Array.from({ length: 23 }, (_, k) => Number(`1e${k}`));
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?$/i;

/**
 * The number written from `from` up to `to`, or NaN. Fortran's `1D3` and `inf` count. Most numbers are an
 * exact integer over an exact power of ten, whose quotient is correctly rounded (Clinger, 1990).
 */
export function decimalAt(text: string, from: number, to: number): number {
  const sign = text.charCodeAt(from);
  const first = sign === MINUS || sign === PLUS ? from + 1 : from;
  let digits = 0;
  let point = -1;
  for (let at = first; at < to; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (digit === POINT - ZERO && point < 0) point = at;
    else return spelledOut(text.slice(from, to));
  }
  if (to - first <= (point < 0 ? 0 : 1)) return NaN;
  const places = point < 0 ? 0 : to - point - 1;
  if (digits > Number.MAX_SAFE_INTEGER || places >= POWERS.length) return Number(text.slice(from, to));
  return (sign === MINUS ? -digits : digits) / POWERS[places];
}

function spelledOut(word: string): number {
  if (DECIMAL.test(word)) return Number(word) || Number(word.replace(/d/i, "e"));
  if (/^[+-]?inf(inity)?$/i.test(word)) return word[0] === "-" ? -Infinity : Infinity;
  return NaN;
}
