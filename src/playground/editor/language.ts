import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";
import { matchHeading, NAME, QUOTED } from "../../input/lines/statements.ts";

const WORD = new RegExp(`^${NAME}`, "u");
const STRING = new RegExp(`^${QUOTED}`);

const language = StreamLanguage.define({
  languageData: { commentTokens: { line: "#" }, closeBrackets: { brackets: ["(", "[", '"'] } },
  tokenTable: { call: tags.function(tags.variableName) },
  token(stream) {
    const heading = stream.sol() && matchHeading(stream.string);
    if (heading) {
      stream.pos = heading.end;
      return "heading";
    }
    if (stream.match(/^#.*/)) return "comment";
    if (stream.match(STRING)) return "string";
    if (stream.match(/^(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/i)) return "number";
    if (stream.match(/^(?:for|in|if|else|integer|binary)\b/)) return "keyword";
    if (stream.match(WORD)) return stream.peek() === "(" ? "call" : null;
    stream.next();
    return null;
  },
});

/** Colours for the lines, from the page's own palette so that they follow dark mode. */
export const highlighting = [
  language,
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.heading, color: "var(--accent)", fontWeight: "700" },
      { tag: tags.keyword, color: "var(--accent)" },
      { tag: tags.comment, color: "var(--muted)" },
      { tag: tags.string, color: "var(--good)" },
      { tag: tags.number, color: "var(--number)" },
      { tag: tags.function(tags.variableName), color: "var(--function)" },
    ]),
  ),
];
