/** What the address holds after `#`, which a browser never sends to a server: a problem, and a run of it. */
import { z } from "zod";
import { withFilesRead } from "./check-draft.ts";
import type { Draft } from "./draft.ts";
import { SAMPLES } from "./gallery/samples.ts";

export interface Link {
  /** A gallery example, unedited. */
  example?: string;
  /** Any other draft, from `packDraft`. */
  problem?: string;
  run?: string;
}

/** Mail and chat programs cut longer links. */
export const LONGEST_PACKED = 16_000;
/** A draft of more bytes than this is not worth compressing to see whether it fits. */
const LARGEST_DRAFT = 500_000;

const packedSchema = z.object({
  version: z.literal(1),
  text: z.string(),
  files: z.array(z.tuple([z.string(), z.string()])),
  /** The gallery's own files go by name. */
  samples: z.array(z.string()).default([]),
});

export function readLink(hash: string): Link {
  return Object.fromEntries(new URLSearchParams(hash.slice(1)));
}

export function writeLink(link: Link): string {
  return `#${new URLSearchParams(Object.entries(link).filter(([, value]) => value !== undefined))}`;
}

/** Bytes as a string of one character each, and back. */
const toBinary = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
const fromBinary = (text: string) => Uint8Array.from(text, (character) => character.charCodeAt(0));

/** A draft and the files that it reads, as deflated JSON in base64url; undefined if it is too large for a link. */
export async function packDraft(draft: Draft): Promise<string | undefined> {
  const { text, files } = withFilesRead(draft);
  const samples = [...files.keys()].filter((name) => SAMPLES.get(name) === files.get(name));
  const own = [...files].filter(([name]) => !samples.includes(name));
  const size = own.reduce((sum, [, bytes]) => sum + bytes.length, text.length);
  if (size > LARGEST_DRAFT) return undefined;
  const spelled = own.map(([name, bytes]) => [name, toBinary(bytes)]);
  const json = new Blob([JSON.stringify({ version: 1, text, files: spelled, samples })]);
  const deflated = new Response(json.stream().pipeThrough(new CompressionStream("deflate")));
  const base64 = btoa(toBinary(new Uint8Array(await deflated.arrayBuffer())));
  const packed = base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return packed.length <= LONGEST_PACKED ? packed : undefined;
}

export async function unpackDraft(packed: string): Promise<Draft> {
  try {
    if (packed.length > LONGEST_PACKED) throw new RangeError("Too long.");
    const bytes = fromBinary(atob(packed.replaceAll("-", "+").replaceAll("_", "/")));
    const inflated = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const { text, files, samples } = packedSchema.parse(await new Response(inflated).json());
    const own = files.map(([name, contents]) => [name, fromBinary(contents)] as const);
    return { text, files: new Map([...[...SAMPLES].filter(([name]) => samples.includes(name)), ...own]) };
  } catch (cause) {
    throw new Error("The problem in this link cannot be read. The link may have been cut short.", { cause });
  }
}
