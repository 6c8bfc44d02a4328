/** A sheet may style its cells down to row 1,048,576. Those that hold nothing are dropped as it is unpacked. */

const PREFIX = String.raw`(?:\w{1,20}:)?`;

/** An empty element, unless the next one counts its place from it. */
const emptyElement = (tag: string, parent: string): RegExp =>
  new RegExp(
    String.raw`<${PREFIX}${tag}(?=[\s/>])[^<>]*(?:/>|>\s*</${PREFIX}${tag}>)\s*(?=<${PREFIX}${tag}\s(?:[^<>]*\s)?r=|</${PREFIX}${parent}>)`,
    "g",
  );

const EMPTY_CELL = emptyElement("c", "row");
const EMPTY_ROW = emptyElement("row", "sheetData");

/** Any piece of a sheet's XML, less its empty cells and rows. One that the piece cuts off stays. */
export const withoutEmpties = (xml: string): string => xml.replace(EMPTY_CELL, "").replace(EMPTY_ROW, "");
