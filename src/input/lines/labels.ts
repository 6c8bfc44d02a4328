/** One line under `labels`, such as `make = Chairs, Tables`, `use.rows = ["Wood", "Labour"]` or `most = price`. */
import { LineError, NAME, part, QUOTED, type Span, unquote } from "./statements.ts";

const USAGE =
  "Under `labels`, write `name = Chairs, Tables`, or for a matrix `name.rows = …` and `name.columns = …`.";
const TARGET = new RegExp(String.raw`^(${NAME})(?:\.(rows|columns))?\s*=`, "u");
const ITEM = new RegExp(
  String.raw`\s*(?:(${QUOTED})\s*|['‘“„]([^'’“”\n]*)['’“”]\s*|([^,"\s][^,"\n]*)\s*)(?:,|$)`,
  "gy",
);
const ONE_NAME = new RegExp(`^${NAME}$`, "u");

export interface LabelLine {
  name: Span;
  axis: string | undefined;
  source: Span;
  labels: string[];
  /** A lone word with no quotes is the name of an entry whose labels are meant. */
  isWord: boolean;
}

export function readLabelLine(statement: Span): LabelLine {
  const match = TARGET.exec(statement.text);
  const source = part(statement, match?.[0].length ?? 0);
  if (!match || !source.text) throw new LineError(statement, USAGE);
  const isBracketed = /^\[.*\]$/s.test(source.text);
  const inside = isBracketed ? part(source, 1, source.text.length - 1) : source;
  let end = 0;
  const labels = Array.from(inside.text.matchAll(ITEM), ([whole, straight, other, bare]) => {
    end += whole.length;
    return straight ? unquote({ text: straight, from: inside.from }) : (other ?? bare.trim());
  });
  if (end < inside.text.length)
    throw new LineError(
      part(inside, end),
      "Put a comma between labels, and double quotes around one that has a comma.",
    );
  return {
    name: part(statement, 0, match[1].length),
    axis: match[2],
    source,
    labels,
    isWord: ONE_NAME.test(source.text),
  };
}
