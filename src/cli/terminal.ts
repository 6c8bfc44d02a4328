/** Writing to a terminal. Standard output gets only the answer; all else goes to standard error. */

/** Erases the line that the cursor is on. */
const ERASE_LINE = "\r\x1b[K";

/** Assumed of a terminal that does not tell its width. */
const USUAL_COLUMNS = 80;

const WIDE =
  /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/gu;

/** Text from a file or a server, unable to move the cursor, start a line or reorder what follows. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, "\ufffd");
}

/** About how many cells of a terminal the text takes. */
export function widthOf(text: string): number {
  return [...text.replace(/[\p{Mn}\p{Cf}]/gu, "")].length + (text.match(WIDE)?.length ?? 0);
}

/** Whether someone is watching standard error, and it can redraw a line. */
const isLive = (): boolean => process.stderr.isTTY && process.env.TERM !== "dumb";

/** Replaces the status line, which only a terminal has. */
export function showStatus(text: string): void {
  if (isLive())
    process.stderr.write(ERASE_LINE + text.slice(0, (process.stderr.columns || USUAL_COLUMNS) - 1));
}

/** Says something that is not the answer. */
export function tell(message: string): void {
  showStatus("");
  process.stderr.write(`${message.split("\n").map(printable).join("\n")}\n`);
}

export function print(text: string): void {
  showStatus("");
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}
