/** Small workbooks, written for the tests. */
import { strToU8, zipSync } from "fflate";

const RELATIONSHIP = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const relationships = (links) =>
  `<Relationships>${links.map(([type, target], k) => `<Relationship Id="r${k}" Type="${RELATIONSHIP}/${type}" Target="${target}"/>`).join("")}</Relationships>`;

/** The styles that a cell can name: `[h]:mm`, `h:mm` and `[mm]:ss`. */
const STYLES = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[h]:mm"/><numFmt numFmtId="165" formatCode="[mm]:ss"/></numFmts>
<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="20"/><xf numFmtId="165"/></cellXfs></styleSheet>`;

function cellXml(cell, place) {
  const [, formula, value, style] = /^(=?)(-?[\d.]+)(?:@(\d))?$/.exec(cell) ?? [];
  if (value) return `<c r="${place}" s="${style ?? 0}">${formula && "<f>1</f>"}<v>${value}</v></c>`;
  return cell && `<c r="${place}" t="inlineStr"><is><t>${escaped(cell)}</t></is></c>`;
}

/**
 * Each sheet is lines of cells between commas, then perhaps `|` and its merged ranges. `=5` is a formula's value, and
 * `0.5@1` has style 1. `names` are `[name, reference, sheet's position]`, and `table` is a table on the first sheet.
 */
export function workbook(sheets, { names = [], table = undefined, edit = (xml) => xml } = {}) {
  const entries = Object.entries<string>(sheets);
  const parts = entries.map(([, text], k) => {
    const [cells, merges = ""] = text.split("|");
    const rows = cells.split("\n").map((line, i) => {
      const xml = line.split(",").map((cell, j) => cellXml(cell, `${String.fromCharCode(65 + j)}${i + 1}`));
      return `<row r="${i + 1}">${xml.join("")}</row>`;
    });
    const merged = merges.split(" ").map((ref) => ref && `<mergeCell ref="${ref}"/>`);
    const xml = `<worksheet><sheetData>${rows.join("")}</sheetData><mergeCells>${merged.join("")}</mergeCells></worksheet>`;
    return [`xl/worksheets/sheet${k + 1}.xml`, edit(xml)];
  });
  const listed = entries.map(
    ([name], k) => `<sheet name="${escaped(name)}" sheetId="${k + 1}" r:id="r${k}"/>`,
  );
  const defined = names.map(
    ([name, reference, scope]) =>
      `<definedName name="${name}"${scope === undefined ? "" : ` localSheetId="${scope}"`}>${escaped(reference)}</definedName>`,
  );
  const files = {
    ...Object.fromEntries(parts),
    "xl/workbook.xml": `<workbook xmlns:r="${RELATIONSHIP}"><sheets>${listed.join("")}</sheets><definedNames>${defined.join("")}</definedNames></workbook>`,
    "xl/_rels/workbook.xml.rels": relationships([
      ...parts.map(([path]) => ["worksheet", path.slice(3)]),
      ["styles", "styles.xml"],
    ]),
    "xl/styles.xml": STYLES,
    ...(table && {
      "xl/worksheets/_rels/sheet1.xml.rels": relationships([["table", "../tables/table1.xml"]]),
      "xl/tables/table1.xml": `<table displayName="${table[0]}" ref="${table[1]}"/>`,
    }),
  };
  return zipSync(
    Object.fromEntries(Object.entries<string>(files).map(([path, xml]) => [path, strToU8(xml)])),
    { level: 1 },
  );
}
