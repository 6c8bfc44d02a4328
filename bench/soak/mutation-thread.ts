/** Feeds one reader its mutations, in a thread that can be stopped if one never returns. */
import { parentPort, workerData } from "node:worker_threads";
import { Random } from "../random.ts";
import { READERS } from "./readers.ts";

export interface Order {
  reader: string;
  /** Mutation k has the seed `seed + k`. */
  seed: number;
  count: number;
  url: string;
  /** Holds the number of the mutation at work, and how many were accepted. */
  counters: Int32Array;
}

const { reader, seed, count, url, counters }: Order = workerData;
for (; counters[0] < count; counters[0]++) {
  try {
    if (await READERS[reader].feed(new Random(seed + counters[0]), url)) counters[1]++;
  } catch (error) {
    parentPort?.postMessage(`${reader}, seed ${seed + counters[0]}: ${(error as Error).stack ?? error}`);
  }
}
