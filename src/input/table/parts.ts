/** What a workbook says of itself, which the library that reads its cells passes over: sheets, names and formats. */
import type { DefinedName } from "./sheet.ts";

export const WORKBOOK = "xl/workbook.xml";

type Parts = Map<string, string>;

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

function unescaped(text: string): string {
  return text.replace(/&(?:(amp|lt|gt|quot|apos)|#(\d{1,6}|x[\da-fA-F]{1,5}));/g, (_, name, code) =>
    name ? ENTITIES[name] : String.fromCodePoint(Number(`0${code}`)),
  );
}

/** The elements with this tag, in any namespace: their attributes, and as `text` what follows the opening tag. */
export function elements(xml: string | undefined, tag: string): Partial<Record<string, string>>[] {
  const opening = new RegExp(String.raw`<(?:\w{1,20}:)?${tag}(\s(?:[^<>"]|"[^<"]*"){0,999})?>([^<]*)`, "g");
  return Array.from(xml?.matchAll(opening) ?? [], ([, attributes = "", text]) => {
    const pairs = attributes.matchAll(/\s(?:\w+:)?(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g);
    const entries = Array.from(pairs, ([, key, double, single]) => [key, unescaped(double ?? single)]);
    return { ...Object.fromEntries(entries), text: unescaped(text) };
  });
}

/** The parts that a part refers to, by the IDs that it knows them by. */
function related(parts: Parts, path: string): Map<string | undefined, string> {
  const folder = path.slice(0, path.lastIndexOf("/") + 1);
  const list = parts.get(`${folder}_rels/${path.slice(folder.length)}.rels`);
  const resolve = (target: string): string =>
    target.startsWith("/") ? target.slice(1) : (folder + target).replace(/[^/]+\/\.\.\//, "");
  return new Map(elements(list, "Relationship").map(({ Id, Target = "" }) => [Id, resolve(Target)]));
}

/** Each sheet's name and part, in order. */
export function sheetsIn(parts: Parts): { name: string; path: string }[] {
  const paths = related(parts, WORKBOOK);
  return elements(parts.get(WORKBOOK), "sheet").map(({ name = "", id }) => ({
    name,
    path: paths.get(id) ?? "",
  }));
}

/** The names that people have defined, and those of their tables. */
export function definedNames(parts: Parts): DefinedName[] {
  const sheets = sheetsIn(parts);
  const defined = elements(parts.get(WORKBOOK), "definedName").map(
    ({ name = "", localSheetId, text = "" }) => ({
      name,
      scope: sheets[Number(localSheetId)]?.name,
      reference: text,
    }),
  );
  const tables = sheets.flatMap(({ name: sheet, path }) =>
    [...related(parts, path).values()]
      .flatMap((part) => elements(parts.get(part), "table"))
      .map(({ displayName = "", ref }) => ({
        name: displayName,
        reference: `'${sheet.replaceAll("'", "''")}'!${ref}`,
      })),
  );
  return [...defined, ...tables].filter(({ name }) => !name.startsWith("_xl"));
}

/** The standard's numbered formats of a time with no date. */
const TIME_FORMATS = { 20: "h:mm", 21: "h:mm:ss", 45: "mm:ss", 46: "[h]:mm:ss", 47: "mm:ss.0" };

/** By style: whether it shows elapsed time, as `[h]:mm` does, or a time that starts again each day or hour. */
export function timeStyles(parts: Parts): ("elapsed" | "clock" | undefined)[] {
  const xml = parts.get("xl/styles.xml") ?? "";
  const codes = new Map<string | undefined, string | undefined>(Object.entries(TIME_FORMATS));
  // Formats further on belong to conditional styles, which number theirs apart.
  const [formats, cellStyles] = xml.split(/<\/?(?:\w{1,20}:)?cellXfs\b/);
  for (const { numFmtId, formatCode } of elements(formats, "numFmt")) codes.set(numFmtId, formatCode);
  return elements(cellStyles, "xf").map(({ numFmtId }) => {
    const code = codes.get(numFmtId)?.replace(/"[^"]*"|\\./g, "") ?? "";
    if (/\[(?:h+|m+|s+)\]/i.test(code)) return "elapsed";
    return /^(?:h+:m+(?::s+)?|m+:s+)(?:\.0+)?(?:;@)?$/i.test(code) ? "clock" : undefined;
  });
}
