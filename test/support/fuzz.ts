/** How many cases a fuzz test runs, and from which seed: `FUZZ_CASES=100000 npx vitest run fuzz`. */
export function fuzzParameters(cases: string | undefined, usual: number) {
  return { numRuns: cases ? Number(cases) : usual, seed: 1992 };
}
