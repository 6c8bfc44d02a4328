/** What the address holds after `#`, which a browser never sends to a server: a problem, and a run of it. */
import { z } from "zod";
import type { Draft } from "./draft.ts";

export interface Link {
  /** A gallery example, unedited. */
  example?: string;
  /** Any other draft, from `packDraft`. */
  problem?: string;
  run?: string;
}

/** Mail and chat programs cut longer links. */
const LONGEST_PACKED = 16_000;
/** A draft of more bytes than this is not worth compressing to see whether it fits. */
const LARGEST_DRAFT = 500_000;

const packedSchema = z.object({
  version: z.literal(1),
  text: z.string(),
  files: z.array(z.tuple([z.string(), z.string()])),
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

/** A draft as deflated JSON in base64url; undefined if it is too large for a link. */
export async function packDraft({ text, files }: Draft): Promise<string | undefined> {
  const size = [...files.values()].reduce((sum, bytes) => sum + bytes.length, text.length);
  if (size > LARGEST_DRAFT) return undefined;
  const json = new Blob([
    JSON.stringify({ version: 1, text, files: [...files].map(([name, bytes]) => [name, toBinary(bytes)]) }),
  ]);
  const deflated = await new Response(
    json.stream().pipeThrough(new CompressionStream("deflate")),
  ).arrayBuffer();
  const packed = btoa(toBinary(new Uint8Array(deflated)))
    .replaceAll("+", "-")
    .replaceAll("/", "_")
    .replaceAll("=", "");
  return packed.length <= LONGEST_PACKED ? packed : undefined;
}

export async function unpackDraft(packed: string): Promise<Draft> {
  try {
    if (packed.length > LONGEST_PACKED) throw new RangeError("Too long.");
    const bytes = fromBinary(atob(packed.replaceAll("-", "+").replaceAll("_", "/")));
    const inflated = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const { text, files } = packedSchema.parse(await new Response(inflated).json());
    return { text, files: new Map(files.map(([name, contents]) => [name, fromBinary(contents)])) };
  } catch (cause) {
    throw new Error("The problem in this link cannot be read. The link may have been cut short.", { cause });
  }
}
