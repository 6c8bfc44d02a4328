import { quantile } from "../output.ts";

const MOST_RUNS = 5;
/** No further run begins once the earlier ones have taken this long. */
const ENOUGH_SECONDS = 2;

/** The median time of a first run and its repeats; of an even number, the lesser middle one. */
export async function medianSeconds(first: number, again: () => number | Promise<number>): Promise<number> {
  const times = [first];
  while (times.length < MOST_RUNS && times.reduce((a, b) => a + b) < ENOUGH_SECONDS)
    times.push(await again());
  return quantile(times, 0.49);
}
