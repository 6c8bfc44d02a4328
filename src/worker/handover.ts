/** How a new run gets from the Worker to its object. */
import { concat, rechunk, totalLength } from "../checkpoint/bytes.ts";
import { decode, encode } from "../checkpoint/codec.ts";
import { byteStream } from "./byte-stream.ts";
import type { Report, Slice } from "./slice.ts";

/** A longer state is streamed in pieces of this size: one message holds 32 MiB at most, and is copied twice. */
const PIECE_BYTES = 1_000_000;

/** A slice as RPC can carry it. */
export interface Handover {
  /** Encoded, since RPC refuses some objects that a result may hold. */
  report: Uint8Array;
  state: Uint8Array | ReadableStream<Uint8Array>;
  workMs: number;
}

export function pack({ report, state = [], workMs }: Slice): Handover {
  return {
    report: encode(report),
    state: totalLength(state) > PIECE_BYTES ? byteStream(rechunk(state, PIECE_BYTES)) : concat(state),
    workMs,
  };
}

export async function unpack({ report, state, workMs }: Handover): Promise<Slice> {
  const parts: Uint8Array[] = [];
  for await (const part of state instanceof Uint8Array ? [state] : state) parts.push(part);
  return { report: decode(report) as Report, state: parts, workMs };
}
