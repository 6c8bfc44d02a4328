/** What one cell holds: an amount as people write it, the mark of a missing one, or text. */
import { parseNumber } from "../../problem/text.ts";
import type { Cell, Row } from "./sheet.ts";

export interface Amount {
  /** Its value if the decimal mark is a point, and if it is a comma. NaN for a mark that it cannot have. */
  ".": number;
  ",": number;
  /** "" for a bare number. */
  unit: string;
}

/** Most cells are these: no separator in them could group digits. */
const PLAIN = /^-?\d+(?:\.(?:\d{1,2}|\d{4,}))?$/;
/** No amount is written at greater length, and the patterns below are tried on no more. */
const LONGEST = 100;

const CURRENCY = String.raw`(?:[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|ZAR|kr\.?|Fr\.|Rs\.?|zł|Kč)`;
const DIGITS = String.raw`(?:\d+(?:[.,'’ ]\d+)*(?:[.,](?=$|[eE][-+]?\d))?|[.,]\d+)(?:[eE][-+]?\d+)?`;
/** `kg`, `%`, `°C`, `m2`, `€/kWh`. */
const UNIT = String.raw`[%‰]|[\p{L}\p{Sc}°/][\p{L}\p{Sc}°/·^$]*[23]?\.?`;
const AMOUNT = new RegExp(`^([-+]?) ?(${CURRENCY})? ?([-+]?)(${DIGITS})(-?) ?(${UNIT})?$`, "u");
/** An accountant's negative, with the unit inside the brackets or outside. */
const BRACKETED = /^([^\d()]*)\(([^()-]+)\)([^\d()]*)$/;
/** An accountant's zero. */
const DASH = new RegExp(`^(?:(${CURRENCY}) ?-|- ?(${CURRENCY}))$`, "u");
const IS_CURRENCY = new RegExp(`^${CURRENCY}$`, "u");
/** After a number, these make a date, a time or a rank of it. */
const NOT_UNITS =
  /^(?:st|nd|rd|th|[ap]m|[QH][1-4]|jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?|[年月日])\.?$/i;

/** Digits in groups of three, or of two as in India, then perhaps decimals, for each decimal mark. */
const GROUPED = {
  ".": /^[1-9]\d{0,2}(?:(?:[, '’]\d{3})+|(?:,\d\d)+,\d{3})(?:\.\d*)?$/,
  ",": /^[1-9]\d{0,2}(?:[. '’]\d{3})+(?:,\d*)?$/,
};

/** A missing value, an infinity, a spreadsheet's error, or digits that make no number. */
const FAULTY =
  /^(?:#?n\/?a|<na>|nan|null|[-+]?(?:inf(?:inity)?|∞)|#[a-z/0]+[!?]|#{2,}|err:\d+|[-+]?\d[\d.,]*)$/i;
/** What people and programs put where there is no value. */
const MISSING = /^(?:[-–—]?|#?n\/?a|<na>|nan|null)$/i;
const DOTTED_DATE = /^\d{1,4}\.\d{1,2}\.\d{0,4}$/;

function magnitude(digits: string, decimal: "." | ","): number {
  const bare = GROUPED[decimal].test(digits)
    ? digits.replace(decimal === "." ? /[, '’]/g : /[. '’]/g, "")
    : digits;
  if (decimal === ".") return parseNumber(bare);
  return bare.includes(".") ? NaN : parseNumber(bare.replace(",", "."));
}

/** Moves the decimal point, where dividing would make 0.07 of 7 only nearly. */
function shifted(value: number, places: number): number {
  if (places === 0 || !Number.isFinite(value)) return value;
  const [digits, exponent] = value.toExponential().split("e");
  return Number(`${digits}e${Number(exponent) - places}`);
}

/**
 * @example
 * amountIn("(1,250.50 €)"); // { ".": -1250.5, ",": NaN, unit: "€" }
 */
export function amountIn(cell: Cell): Amount | undefined {
  if (typeof cell === "number") return { ".": cell, ",": cell, unit: "" };
  if (PLAIN.test(cell)) return { ".": Number(cell), ",": cell.includes(".") ? NaN : Number(cell), unit: "" };
  if (cell.length > LONGEST) {
    const value = parseNumber(cell);
    return Number.isFinite(value) ? { ".": value, ",": NaN, unit: "" } : undefined;
  }
  // An exponent that is set high would be read as one more digit.
  if (/\d[⁰¹²³⁴-⁹]/.test(cell)) return undefined;
  const text = cell
    .normalize("NFKC")
    .replace(/\p{Cf}|\0/gu, "")
    .replace(/[−–—]/g, "-")
    .replace(/\s+/g, " ")
    .replace(/^="(.*)"$/, "$1");
  const dash = DASH.exec(text);
  if (dash) return { ".": 0, ",": 0, unit: dash[1] ?? dash[2] };
  const brackets = BRACKETED.exec(text);
  const parts = AMOUNT.exec(brackets ? `-${brackets[1]}${brackets[2].trim()}${brackets[3]}` : text);
  if (!parts) return undefined;
  const [, before, currency = "", between, digits, after, suffix = ""] = parts;
  const signs = before + between + after;
  // In `$3M` the letter multiplies, and nothing says by how much.
  if (signs.length > 1 || NOT_UNITS.test(suffix) || (currency && suffix && !suffix.startsWith("/")))
    return undefined;
  const places = suffix === "%" ? 2 : suffix === "‰" ? 3 : 0;
  const [point, comma] = ([".", ","] as const).map(
    (decimal) => (signs === "-" ? -1 : 1) * shifted(magnitude(digits, decimal), places),
  );
  return Number.isNaN(point) && Number.isNaN(comma)
    ? undefined
    : { ".": point, ",": comma, unit: currency + suffix };
}

export const isMissing = (cell: Cell): boolean => typeof cell === "string" && MISSING.test(cell);

export const isTruth = (cell: Cell): boolean => /^(?:true|false)$/i.test(String(cell));

/** The sign between the two sides of a constraint. */
export const isRelation = (cell: Cell): boolean => /^'?(?:[<>=]=?|=[<>]|[≤≥≦≧])$/.test(String(cell));

const YEARS = { from: 1900, to: 2100 };

export const isYear = (value: number): boolean =>
  Number.isInteger(value) && value >= YEARS.from && value <= YEARS.to;

export const isCurrency = (unit: string): boolean => IS_CURRENCY.test(unit);

const UNIT_WORDS =
  "[kmµμnc]?[gml]|[kMGT]?(?:Wh?|J|V|A|N|Pa|Hz|t)|k?cal|mcg|IU|lbs?|oz|gal|ft|in|mi|mph|ha|[mµμn]?s|secs?|mins?|h|hrs?|d|yrs?|°?[CFK]|ppm|bar|psi|pcs|each|units?|per|percent|(?:dollar|euro|cent|pound|gram|tonne|ton|litre|liter|metre|meter|second|minute|hour|day|week|month|year|piece|item|serving|portion)s?";
const KNOWN_UNIT = new RegExp(
  String.raw`^(?:(?:${UNIT_WORDS}|\d+|\p{Sc})[23²³]?(?:[\s/·.]+|$))+$|^(?:[-–—%‰]|[([].*[)\]])$`,
  "iu",
);
/** No unit is written at greater length. */
const LONGEST_UNIT = 30;

/** Whether a cell holds just a common unit, or anything in brackets. */
export function isUnit(cell: Cell): boolean {
  const text = String(cell);
  return text.length <= LONGEST_UNIT && (KNOWN_UNIT.test(text) || isCurrency(text));
}

/** A `measure` has a word for its unit, so it may as well be a name, as `7Up` and `2024 sales` are. */
export type Kind = "empty" | "number" | "measure" | "faulty" | "text";

export function kindOf(cell: Cell): Kind {
  if (cell === "") return "empty";
  if (typeof cell === "number" || PLAIN.test(cell)) return "number";
  const amount = amountIn(cell);
  if (amount) return /\p{L}/u.test(amount.unit) && !isCurrency(amount.unit) ? "measure" : "number";
  return FAULTY.test(cell) && !DOTTED_DATE.test(cell) ? "faulty" : "text";
}

export const isAmount = (cell: Cell): boolean => ["number", "measure"].includes(kindOf(cell));

/** A row with a number, or with what stands for a missing one, is never skipped as a title without a word. */
export const hasData = ({ cells }: Pick<Row, "cells">): boolean =>
  cells.some((cell) => !["empty", "text"].includes(kindOf(cell)));
