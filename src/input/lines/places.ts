import { type ProblemIssue, pointerTo } from "../../problem/errors.ts";
import { part, type Span, type TextRange } from "./statements.ts";

/** The offset in a span of a column (from 1) of the one line that its own lines were joined into. */
function offsetOfColumn({ text }: Span, column: number): number {
  let left = column - 1;
  for (const { 0: line, index } of text.matchAll(/\S(?:.*\S)?/g)) {
    if (left < line.length) return index + left;
    left = Math.max(0, left - line.length - 1);
  }
  return text.length - 1;
}

/** Leads from a JSON pointer and a column back to the text. */
export class Places {
  readonly #byPointer = new Map<string, { value: Span; name?: Span }>();

  add(path: string[], value: Span, name?: Span): void {
    this.#byPointer.set(pointerTo("", ...path), { value, name });
  }

  /** The word at the column; with no column, all of the nearest part that has a place. */
  locate({ pointer, column }: Pick<ProblemIssue, "pointer" | "column">): TextRange | undefined {
    const place = this.#byPointer.get(pointer);
    if (!place) {
      const parent = pointer.slice(0, pointer.lastIndexOf("/"));
      // A line of scenarios has a place only for its first.
      if (parent === "/scenarios") return undefined;
      return parent ? this.locate({ pointer: parent }) : undefined;
    }
    const { value, name = value } = place;
    if (column === undefined || !value.text) return { from: name.from, to: value.from + value.text.length };
    const { text, from } = part(value, offsetOfColumn(value, column));
    return { from, to: from + (/^(?:[\p{L}\p{M}\p{N}_.]+|[*<>=/]+)/u.exec(text)?.[0].length ?? 1) };
  }
}
