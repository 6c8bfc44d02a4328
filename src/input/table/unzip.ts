import crc32 from "crc-32";
import { Unzip, UnzipInflate } from "fflate";
import { concat } from "../../checkpoint/bytes.ts";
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

/** The files of a zip archive whose names match. What comes out is counted, so the sizes in its headers need not be true. */
export function unzip(bytes: Uint8Array, wanted: RegExp, mostBytes: number): Map<string, Uint8Array> {
  const chunks = new Map<string, Uint8Array[]>();
  let size = 0;
  let failure: Error | undefined;
  const archive = new Unzip((file) => {
    if (!wanted.test(file.name)) return;
    const own: Uint8Array[] = [];
    chunks.set(file.name, own);
    file.ondata = (error, chunk) => {
      if (error) failure ??= error;
      else size += chunk.length;
      if (!error) own.push(chunk);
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
    [...chunks].map(([name, own]) => {
      const contents = concat(own);
      if (!checksums.has(crc32.buf(contents))) throw new Error("a part fails its checksum");
      return [name, contents];
    }),
  );
}
