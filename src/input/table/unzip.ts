import crc32 from "crc-32";
import { Unzip, UnzipInflate } from "fflate";
import { pastLimit } from "../../problem/errors.ts";

/** Deflate gains a thousandfold at most, so a step of this many bytes overshoots a limit by a few megabytes. */
const STEP = 4096;
const DIRECTORY_ENTRY = { signature: 0x02014b50, checksumAt: 16 };

/** The checksums in a zip file's directory. */
function checksumsIn(bytes: Uint8Array): Set<number> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const { signature, checksumAt } = DIRECTORY_ENTRY;
  const checksums = new Set<number>();
  for (let at = 0; at + checksumAt + 4 <= bytes.length; at++)
    if (view.getUint32(at, true) === signature) checksums.add(view.getInt32(at + checksumAt, true));
  return checksums;
}

/** This much of a file's text is shortened again with the next piece, since its end may have been cut off. */
const OVERLAP = 1024;

interface Unpacked {
  pieces: string[];
  checksum: number;
}

/**
 * The texts of the files of a zip archive whose names match, passed through `shorten` a piece at a time. What is
 * kept is counted, so the sizes in the archive's headers need not be true.
 */
export function unzip(
  bytes: Uint8Array,
  wanted: RegExp,
  mostBytes: number,
  shorten: (piece: string) => string,
): Map<string, string> {
  const files = new Map<string, Unpacked>();
  let size = 0;
  let failure: Error | undefined;
  const archive = new Unzip((file) => {
    if (!wanted.test(file.name)) return;
    const own: Unpacked = { pieces: [], checksum: 0 };
    const decoder = new TextDecoder();
    files.set(file.name, own);
    file.ondata = (error, chunk, isLast) => {
      failure ??= error ?? undefined;
      if (error) return;
      own.checksum = crc32.buf(chunk, own.checksum);
      const text = (own.pieces.pop() ?? "") + decoder.decode(chunk, { stream: !isLast });
      const kept = shorten(text);
      size += chunk.length - (text.length - kept.length);
      own.pieces.push(kept.slice(0, -OVERLAP), kept.slice(-OVERLAP));
    };
    file.start();
  });
  archive.register(UnzipInflate);
  for (let at = 0; at < bytes.length; at += STEP) {
    archive.push(bytes.subarray(at, at + STEP), at + STEP >= bytes.length);
    if (size > mostBytes)
      throw pastLimit("", `Unpacked, the workbook is past the limit of ${mostBytes} bytes.`);
    if (failure) throw failure;
  }
  const checksums = checksumsIn(bytes);
  return new Map(
    [...files].map(([name, { pieces, checksum }]) => {
      if (!checksums.has(checksum)) throw new Error("a part fails its checksum");
      return [name, shorten(pieces.join(""))];
    }),
  );
}
