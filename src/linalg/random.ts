/** A number in [0, 1) that depends only on its arguments, so that nothing random needs saving. */
export function uniform(seed: number, stream: number, index: number): number {
  return mix(mix(mix(seed + 0x9e3779b9) + stream) + index) / 2 ** 32;
}

/** MurmurHash3's finaliser: each input bit flips about half the output bits. */
function mix(input: number): number {
  let h = Math.imul(input ^ (input >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return (h ^ (h >>> 16)) >>> 0;
}
