/** How a new run gets from the Worker to its object. */
import { concat, rechunk } from "../checkpoint/bytes.ts";
import { decode, encode } from "../checkpoint/codec.ts";
import { byteStream } from "./byte-stream.ts";
import type { Report, SliceEnd } from "./slice.ts";

/** More bytes than this go as a stream of such pieces, so that the object has no copy until it has room. */
const PIECE_BYTES = 65_536;

/** Bytes as RPC can carry them. A stream can be sent only once. */
export type Parcel = Uint8Array | ReadableStream<Uint8Array>;

/** A slice as RPC can carry it. */
export interface Handover {
  /** Encoded, since RPC refuses some objects that a result may hold. */
  report: Uint8Array;
  state: Parcel;
  workMs: number;
}

export const wrap = (bytes: Uint8Array): Parcel =>
  bytes.length > PIECE_BYTES ? byteStream(rechunk([bytes], PIECE_BYTES)) : bytes;

export async function unwrap(parcel: Parcel): Promise<Uint8Array[]> {
  if (parcel instanceof Uint8Array) return [parcel];
  const parts: Uint8Array[] = [];
  for await (const part of parcel) parts.push(part);
  return parts;
}

export function pack({ report, state = [], workMs }: SliceEnd): Handover {
  return { report: encode(report), state: concat(state), workMs };
}

export async function unpack({ report, state, workMs }: Handover): Promise<SliceEnd> {
  return { report: decode(report) as Report, state: await unwrap(state), workMs };
}
