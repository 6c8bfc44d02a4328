/** The number that sorting the first `count` would put in place k, by Hoare's selection. It reorders them. */
export function select(numbers: Float64Array, count: number, k: number): number {
  for (let from = 0, to = count - 1, rounds = 0; from < to; rounds++) {
    // Some orders would take a round for each number.
    if (rounds > 2 * Math.log2(count)) return numbers.subarray(from, to + 1).sort()[k - from];
    const pivot = numbers[k];
    let i = from;
    let j = to;
    while (i <= j) {
      while (numbers[i] < pivot) i++;
      while (numbers[j] > pivot) j--;
      if (i > j) break;
      const swapped = numbers[i];
      numbers[i++] = numbers[j];
      numbers[j--] = swapped;
    }
    if (j < k) from = i;
    if (k < i) to = j;
  }
  return numbers[k];
}
