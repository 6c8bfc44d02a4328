import { unreadable } from "../problem/errors.ts";

/** A file, as its bytes or as text. */
export type Content = string | Uint8Array;

/** Decodes UTF-8, or UTF-16 with or without its byte-order mark. Any other encoding has to be named. */
export function decodeText(source: Content, encoding?: string, remedy = "Save it as UTF-8."): string {
  if (typeof source === "string") return source.replace(/^\ufeff/, "");
  const label = markedEncoding(source) ?? encoding ?? "utf-8";
  let decoder: InstanceType<typeof TextDecoder>;
  try {
    decoder = new TextDecoder(label, { fatal: true, ignoreBOM: false });
  } catch {
    throw unreadable(`The encoding "${label}" is not one that can be read. ${remedy}`);
  }
  try {
    // Unless it streams, Node reads windows-1252 as Latin-1 in some releases, and loses the euro sign.
    if (decoder.encoding === "windows-1252") return decoder.decode(source, { stream: true });
    return decoder.decode(source);
  } catch {
    const text = new TextDecoder(label).decode(source);
    const line = text.slice(0, text.indexOf("\ufffd")).split("\n").length;
    throw unreadable(
      `Line ${line} is not valid ${label.toUpperCase()}; it may be in a legacy code page. ${remedy}`,
    );
  }
}

/** Excel's plain "CSV" and an old Notepad's text are in a code page that they do not name. `guess` says what was done. */
export function decodeAnyway(source: Content): { text: string; guess?: string } {
  try {
    return { text: decodeText(source) };
  } catch (error) {
    if (markedEncoding(source as Uint8Array)) throw error;
  }
  const text = new TextDecoder().decode(source as Uint8Array);
  const count = (pattern: RegExp): number => text.length - text.replace(pattern, "").length;
  return count(/[^\p{ASCII}\ufffd]/gu) > count(/\ufffd/g)
    ? { text, guess: "Some of the file is not valid UTF-8, and those letters are lost." }
    : {
        text: decodeText(source, "windows-1252"),
        guess: "The file is not in UTF-8, so it is read as windows-1252, and its names may look wrong.",
      };
}

/**
 * Decodes a format that is ASCII but for its names and comments, with any line ending. If it is not Unicode,
 * each byte is taken for one character, which keeps different names different.
 */
export function decodeLoosely(source: Content): string {
  let text: string;
  try {
    text = decodeText(source);
  } catch {
    const marked = markedEncoding(source as Uint8Array)?.replace("utf-32", "latin1");
    text = new TextDecoder(marked ?? "latin1").decode(source as Uint8Array);
  }
  // Text pasted from a page is laid out with non-breaking spaces.
  if (text.includes("\u00a0")) text = text.replaceAll("\u00a0", " ");
  return text.includes("\n") ? text : text.replaceAll("\r", "\n");
}

function markedEncoding([a, b, c, d]: Uint8Array): string | undefined {
  if (a === 0xef && b === 0xbb && c === 0xbf) return "utf-8";
  if ((a === 0xff && b === 0xfe && c === 0 && d === 0) || (a === 0 && b === 0)) return "utf-32";
  if ((a === 0xff && b === 0xfe) || (a > 0 && b === 0)) return "utf-16le";
  return (a === 0xfe && b === 0xff) || (a === 0 && b > 0) ? "utf-16be" : undefined;
}

export const isGzip = (source: Content): boolean => source[0] === 0x1f && source[1] === 0x8b;
