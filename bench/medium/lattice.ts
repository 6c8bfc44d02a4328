/** The pairs of neighbours in a rectangle whose nodes are numbered by rows. */
export function lattice(rows: number, columns: number): [number, number][] {
  const pairs: [number, number][] = [];
  for (let node = 0; node < rows * columns; node++) {
    if ((node + 1) % columns > 0) pairs.push([node, node + 1]);
    if (node + columns < rows * columns) pairs.push([node, node + columns]);
  }
  return pairs;
}
