import { Marked } from "marked";

/** A code block. The words after its language, such as `file=a.json` or `skip="why"`, are its marks. */
export interface Block {
  language: string;
  marks: Map<string, string>;
  text: string;
}

const MARKS = ["file", "skip", "output", "status", "exit", "fails", "keyed", "mount"];

export function findBlocks(markdown: string): Block[] {
  const blocks: Block[] = [];
  const parser = new Marked();
  parser.walkTokens(parser.lexer(markdown), (token) => {
    if (token.type !== "code") return;
    const [, language, rest] = /^(\S*)(.*)$/.exec(token.lang ?? "") as string[];
    const marks = new Map<string, string>();
    for (const [, name, quoted, bare] of rest.matchAll(/([^\s=]+)(?:="([^"]*)"|=(\S*))?/g)) {
      if (!MARKS.includes(name)) throw new Error(`Unknown mark \`${name}\` in \`${token.lang}\`.`);
      marks.set(name, quoted ?? bare ?? "");
    }
    blocks.push({ language, marks, text: token.text });
  });
  return blocks;
}
