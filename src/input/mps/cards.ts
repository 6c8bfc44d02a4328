import type { ProblemErrorKind } from "../../problem/errors.ts";
import { decimalAt } from "../decimal.ts";
import { faultAt } from "../programme.ts";

const [SPACE, STAR] = [32, 42];
/** The six fields of the fixed format, counted from 0. Columns 73 to 80 are for numbering the cards. */
const FIXED_FIELDS = [
  [1, 3],
  [4, 12],
  [14, 22],
  [24, 37],
  [39, 47],
  [49, 72],
];
/** No line has more fields than this, so the rest of a longer one need not be split. */
const MOST_FIELDS = 8;

/** The lines of an MPS file, each split into fields: at blanks, or by column so that names can hold blanks. */
export class Cards {
  line = 0;
  /** How many fields the line has. */
  count = 0;
  private readonly text: string;
  private readonly from = new Int32Array(MOST_FIELDS);
  private readonly to = new Int32Array(MOST_FIELDS);
  private begin = 0;
  private end = -1;

  constructor(text: string) {
    this.text = text;
  }

  /** Moves to the next line that is not blank or a comment, and splits it at blanks. */
  next(): boolean {
    const { text, from, to } = this;
    while (this.end + 1 < text.length) {
      this.line++;
      this.begin = this.end + 1;
      const newline = text.indexOf("\n", this.begin);
      const end = newline < 0 ? text.length : newline;
      this.end = end;
      let count = 0;
      for (let at = this.begin; at < end && count < MOST_FIELDS; at++) {
        if (text.charCodeAt(at) <= SPACE) continue;
        from[count] = at;
        while (at < end && text.charCodeAt(at) > SPACE) at++;
        to[count++] = at;
      }
      this.count = count;
      if (count > 0 && text.charCodeAt(this.begin) !== STAR) return true;
    }
    return false;
  }

  /** Splits the line again, by column. Empty fields are left out, as they are between blanks. */
  splitByColumn(): void {
    const { text, begin, end } = this;
    let at = begin;
    this.count = 0;
    for (const [first, last] of FIXED_FIELDS) {
      for (; at < Math.min(end, begin + first); at++)
        if (text.charCodeAt(at) > SPACE) this.fail(`Column ${at - begin + 1} lies between two fixed fields.`);
      const stop = Math.min(end, begin + last);
      while (at < stop && text.charCodeAt(at) <= SPACE) at++;
      let to = stop;
      while (to > at && text.charCodeAt(to - 1) <= SPACE) to--;
      if (to > at) {
        this.from[this.count] = at;
        this.to[this.count++] = to;
      }
      at = stop;
    }
  }

  get indented(): boolean {
    return this.from[0] > this.begin;
  }

  field(k: number): string {
    return this.text.slice(this.from[k], this.to[k]);
  }

  startsWith(k: number, character: string): boolean {
    return this.text[this.from[k]] === character;
  }

  /** The line from field k on. */
  rest(k: number): string {
    return k < this.count ? this.text.slice(this.from[k], this.end).trim() : "";
  }

  isNumber(k: number): boolean {
    return !Number.isNaN(decimalAt(this.text, this.from[k], this.to[k]));
  }

  number(k: number): number {
    const value = decimalAt(this.text, this.from[k], this.to[k]);
    if (Number.isNaN(value)) this.fail(`A number is needed, not ${this.quote(k)}.`);
    return value;
  }

  finite(k: number): number {
    const value = this.number(k);
    if (!Number.isFinite(value)) this.fail(`A finite number is needed, not ${this.quote(k)}.`);
    return value;
  }

  quote(k: number): string {
    return JSON.stringify(this.field(k).slice(0, 60));
  }

  fail(cause: string, kind: ProblemErrorKind = "unreadable"): never {
    throw faultAt("MPS", this.line, cause, kind);
  }
}
