/** Seeded damage to a good file: by byte, by word or by line. */
import type { Random } from "../random.ts";

/** Numbers at the edges of what is held, and the marks that some format gives a meaning. */
const ODD_WORDS = [
  ..."-1 0 -0 1e999 1e-999 NaN Infinity 2147483648 4294967296 9007199254740993 1e9 0.5 1,5 __proto__ null None".split(
    " ",
  ),
  ..."( ) [ ] { } , : ; \" ' \\ # = * ** @ < > & $ % . ... /* // \t \n \r \0 \ufeff \u00a0 é 𝑥".split(" "),
];
const ODD_BYTES = [0, 1, 9, 10, 13, 0x7f, 0x80, 0xc0, 0xfe, 0xff];
const MOST_EDITS = 4;
const LONGEST_REPEAT = 200;

export const pick = <T>(random: Random, items: readonly T[]): T =>
  items[Math.floor(random.between(0, items.length))];

/** Drops, replaces, adds or repeats a few items, or cuts the list short. */
function edit<T>(random: Random, original: readonly T[], another: () => T): T[] {
  let items = [...original];
  for (let edits = Math.ceil(MOST_EDITS * random.between(0, 1) ** 2); edits > 0; edits--) {
    const at = Math.floor(random.between(0, items.length));
    const kind = random.between(0, 1);
    if (kind < 0.2) items.splice(at, Math.ceil(random.between(0, 3)));
    else if (kind < 0.7) items[at] = another();
    else if (kind < 0.92) items.splice(at, 0, another());
    else if (kind < 0.97) {
      const run = items.slice(at, at + Math.ceil(random.between(0, 3)));
      items.splice(at, 0, ...Array.from({ length: random.between(1, LONGEST_REPEAT) }, () => run).flat());
    } else items = items.slice(0, at);
  }
  return items;
}

export function mutateBytes(random: Random, bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  const another = (): number => (random.chance(0.5) ? pick(random, ODD_BYTES) : random.between(0, 256));
  return Uint8Array.from(edit(random, Array.from(bytes), another));
}

/** `vocabulary` has more words to put in, such as the names of functions. */
export function mutateText(random: Random, text: string, vocabulary: readonly string[] = ODD_WORDS): string {
  const items = (random.chance(0.15) ? text.split(/(?<=\n)/) : text.match(/[\w.]+|\s+|./gsu)) ?? [];
  const another = (): string => pick(random, pick(random, [items, items, vocabulary, ODD_WORDS])) ?? "";
  return edit(random, items, another).join("");
}

/** Mostly by word, and sometimes by byte, in UTF-8 or UTF-16. */
export function mutateFile(random: Random, text: string, vocabulary?: readonly string[]): Uint8Array {
  if (random.chance(0.85)) return Buffer.from(mutateText(random, text, vocabulary));
  return mutateBytes(
    random,
    random.chance(0.8) ? Buffer.from(text) : Buffer.from(`\ufeff${text}`, "utf16le"),
  );
}
