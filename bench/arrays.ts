/** Plain-array arithmetic for the generators of problems. */
export const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);

export const dot = (a: number[], b: number[]): number => sum(a.map((value, i) => value * b[i]));

export const tabulate = <T>(length: number, entry: (i: number) => T): T[] =>
  Array.from({ length }, (_, i) => entry(i));

/** Adding 0 turns −0 into 0, as a problem's text would. */
export const round = (value: number, decimals: number): number => Number(value.toFixed(decimals)) + 0;

/** A sparse matrix as a problem's `data` takes it. */
export interface Coo {
  shape: [number, number];
  row: number[];
  col: number[];
  data: number[];
}

export function coo(shape: [number, number], entries: [row: number, col: number, value: number][]): Coo {
  const [row, col, data] = [0, 1, 2].map((k) => entries.map((entry) => entry[k]));
  return { shape, row, col, data };
}

export function times({ shape, row, col, data }: Coo, x: number[]): number[] {
  const product = tabulate(shape[0], () => 0);
  for (const [k, value] of data.entries()) product[row[k]] += value * x[col[k]];
  return product;
}
