/** The two spellings of an .nl file's body, behind one interface. */
import { ProblemError, type ProblemErrorKind } from "../../problem/errors.ts";
import { decimalAt } from "../decimal.ts";

const [NEWLINE, SPACE, HASH, MINUS, ZERO] = [10, 32, 35, 45, 48];
const ENDS_EARLY = "The file ends too early. It may have been cut short.";

export abstract class Scanner {
  /** How many characters or bytes are left. */
  abstract get remaining(): number;
  /** The line or byte that is being read. */
  abstract get place(): string;
  /** Moves to the next record, which in text is a line. False at the end of the file. */
  abstract next(): boolean;
  /** The code of the character that gives a record's kind. */
  abstract letter(): number;
  abstract integer(): number;
  abstract short(): number;
  abstract real(): number;
  abstract name(): string;

  /** Moves to a record that must be there. */
  record(): void {
    if (!this.next()) this.fail(ENDS_EARLY);
  }

  /** An integer from 0 up to `count`, which numbers one of `what`. */
  index(count: number, what: string): number {
    const index = this.integer();
    if (index < 0 || index >= count) this.fail(`There is no ${what} ${index}: the header declares ${count}.`);
    return index;
  }

  /** How many records follow. */
  count(): number {
    const count = this.integer();
    if (count < 0) this.fail(`A count cannot be ${count}.`);
    if (count > this.remaining)
      this.fail(`${count} entries are promised, more than the rest of the file holds.`);
    return count;
  }

  finite(): number {
    const value = this.real();
    if (!Number.isFinite(value)) this.fail(`A finite number is needed, not ${value}.`);
    return value;
  }

  fail(cause: string, kind: ProblemErrorKind = "unreadable"): never {
    throw new ProblemError([{ pointer: "", message: `At ${this.place} of the .nl file: ${cause}` }], kind);
  }
}

export class TextScanner extends Scanner {
  private readonly text: string;
  private at = 0;
  private line = 1;
  private begun = false;

  constructor(text: string) {
    super();
    this.text = text;
  }

  get remaining(): number {
    return this.text.length - this.at;
  }

  get place(): string {
    return `line ${this.line}`;
  }

  next(): boolean {
    const { text } = this;
    if (this.begun && this.hasWord()) this.fail(`The line should end before ${this.quoteWord()}.`);
    this.begun = true;
    while (!this.hasWord()) {
      const end = text.charCodeAt(this.at) === NEWLINE ? this.at : text.indexOf("\n", this.at);
      if (end < 0 || end + 1 === text.length) return false;
      this.at = end + 1;
      this.line++;
    }
    return true;
  }

  /** Skips blanks, and says whether the line has more than a comment left. */
  hasWord(): boolean {
    const { text } = this;
    for (; this.at < text.length; this.at++) {
      const code = text.charCodeAt(this.at);
      if (code > SPACE) return code !== HASH;
      if (code === NEWLINE) break;
    }
    return false;
  }

  letter(): number {
    return this.text.charCodeAt(this.at++);
  }

  integer(): number {
    this.hasWord();
    const { text } = this;
    const end = this.wordEnd();
    const negative = this.at < end && text.charCodeAt(this.at) === MINUS;
    let at = negative ? this.at + 1 : this.at;
    let value = at < end ? 0 : NaN;
    for (; at < end; at++) {
      const digit = text.charCodeAt(at) - ZERO;
      value = digit >= 0 && digit <= 9 ? value * 10 + digit : NaN;
    }
    if (!(value <= Number.MAX_SAFE_INTEGER)) this.fail(`A whole number is needed, not ${this.quoteWord()}.`);
    this.at = end;
    return negative ? -value : value;
  }

  short(): number {
    return this.integer();
  }

  real(): number {
    this.hasWord();
    const end = this.wordEnd();
    const value = decimalAt(this.text, this.at, end);
    if (Number.isNaN(value)) this.fail(`A number is needed, not ${this.quoteWord()}.`);
    this.at = end;
    return value;
  }

  name(): string {
    this.hasWord();
    const from = this.at;
    this.at = this.wordEnd();
    return this.text.slice(from, this.at);
  }

  private wordEnd(): number {
    const { text } = this;
    let end = this.at;
    for (; end < text.length; end++) {
      const code = text.charCodeAt(end);
      if (code <= SPACE || code === HASH) break;
    }
    return end;
  }

  private quoteWord(): string {
    const word = this.text.slice(this.at, Math.min(this.wordEnd(), this.at + 30));
    return word ? JSON.stringify(word) : `the end of the ${this.remaining > 0 ? "line" : "file"}`;
  }
}

export class BinaryScanner extends Scanner {
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly littleEndian: boolean;
  private at: number;
  private recordAt: number;

  constructor(bytes: Uint8Array, at: number, littleEndian: boolean) {
    super();
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.littleEndian = littleEndian;
    this.at = this.recordAt = at;
  }

  get remaining(): number {
    return this.bytes.length - this.at;
  }

  get place(): string {
    return `byte ${this.recordAt}`;
  }

  next(): boolean {
    this.recordAt = this.at;
    return this.at < this.bytes.length;
  }

  letter(): number {
    return this.bytes[this.take(1)];
  }

  integer(): number {
    return this.view.getInt32(this.take(4), this.littleEndian);
  }

  short(): number {
    return this.view.getInt16(this.take(2), this.littleEndian);
  }

  real(): number {
    const value = this.view.getFloat64(this.take(8), this.littleEndian);
    if (Number.isNaN(value)) this.fail("A number is needed, not NaN.");
    return value;
  }

  name(): string {
    const from = this.take(this.count());
    return new TextDecoder().decode(this.bytes.subarray(from, this.at));
  }

  private take(size: number): number {
    const { at } = this;
    if (at + size > this.bytes.length) this.fail(ENDS_EARLY);
    this.at = at + size;
    return at;
  }
}
