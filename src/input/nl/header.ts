/** The ten lines of text that begin an .nl file (Gay, "Writing .nl Files", 2005). */

import { unreadable } from "../../problem/errors.ts";
import { type Content, decodeLoosely } from "../text.ts";
import { BinaryScanner, type Scanner, TextScanner } from "./scanner.ts";

export interface Header {
  /** The modelling language's own options, which the solution file repeats. */
  options: number[];
  /** AMPL's tolerance on bounds, given when the second option is 3. */
  boundTolerance?: number;
  variables: number;
  rows: number;
  objectives: number;
  logicalRows: number;
  /** These come first among the rows. */
  nonlinearRows: number;
  complementarities: number;
  /** The runs of variables that are whole numbers. */
  integers: [from: number, to: number][];
  /** The run among them that the header calls binary. */
  binaries: [from: number, to: number];
  /** Of the Jacobian and the gradients together. */
  nonzeros: number;
  definedVariables: number;
}

const HEADER_LINES = 10;
/** The header's code for IEEE doubles with the high byte first. */
const BIG_ENDIAN = 2;
/** The fewest bytes that state a variable or a row, an entry of the Jacobian, and an objective or a definition. */
const LEAST_BYTES = { range: 1, entry: 3, expression: 6 };

/** A text file in UTF-16 has a zero after its first letter. */
export const isBinaryNl = (source: Uint8Array): boolean => source[0] === "b".charCodeAt(0) && source[1] !== 0;

/** Reads the header, and gives the scanner for what follows it. */
export function openNl(source: Content): { header: Header; body: Scanner } {
  const bytes = typeof source !== "string" && isBinaryNl(source) ? source : undefined;
  let end = 0;
  for (let line = 0; bytes && line < HEADER_LINES; line++) end = bytes.indexOf(10, end) + 1 || bytes.length;
  const text: TextScanner = new TextScanner(decodeLoosely(bytes?.subarray(0, end) ?? source));
  const numbers = (least: number): number[] => {
    text.record();
    const values: number[] = [];
    while (values.length < least || text.hasWord()) values.push(text.integer());
    if (values.some((value) => value < 0)) text.fail("A count cannot be negative.");
    return values;
  };
  const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);

  text.record();
  const binary = text.letter() === "b".charCodeAt(0);
  if (binary && !bytes) throw unreadable("This is a binary .nl file that was read as text. Give its bytes.");
  const options: number[] = [];
  for (let left = text.hasWord() ? text.count() : 0; left > 0 && text.hasWord(); left--)
    options.push(text.integer());
  const boundTolerance = options[1] === 3 && text.hasWord() ? text.real() : undefined;
  while (text.hasWord()) text.name();
  const [variables, rows, objectives, , , logicalRows = 0] = numbers(3);
  if (variables === 0) text.fail("A problem needs at least one variable.", "invalid");
  const promise = (count: number, least: number, what: string): void => {
    if (count * least > source.length)
      text.fail(`The header promises ${count} ${what}, more than a file of ${source.length} bytes can hold.`);
  };
  promise(variables, LEAST_BYTES.range, "variables");
  promise(rows, LEAST_BYTES.range, "constraints");
  promise(objectives, LEAST_BYTES.expression, "objectives");
  const [nonlinearRows, , complementarities = 0] = numbers(2);
  numbers(2);
  const [inRows, inObjectives, inBoth = 0] = numbers(2);
  const [, , arithmetic = 0] = numbers(2);
  if (binary && arithmetic > BIG_ENDIAN)
    text.fail("Its numbers are not IEEE doubles. Write the file as text.");
  const [binaries, others, ofBoth = 0, ofRows = 0, ofObjectives = 0] = numbers(2);
  // The variables come in groups, by where they are nonlinear, and each group ends with its whole ones.
  const nonlinear = Math.max(inRows, inObjectives);
  const groups = [
    [0, inBoth, ofBoth],
    [inBoth, inRows, ofRows],
    [inRows, nonlinear, ofObjectives],
    [nonlinear, variables, binaries + others],
  ].filter(([, , count]) => count > 0);
  if (groups.some(([from, to, count]) => count > to - from || to > variables))
    text.fail("The header counts more integer variables than their groups hold.");
  const integers: Header["integers"] = groups.map(([, to, count]) => [to - count, to]);
  const nonzeros = sum(numbers(2).slice(0, 2));
  promise(nonzeros, LEAST_BYTES.entry, "nonzeros");
  numbers(2);
  const definedVariables = sum(numbers(3));
  promise(definedVariables, LEAST_BYTES.expression, "defined variables");
  return {
    header: {
      options,
      boundTolerance,
      variables,
      rows,
      objectives,
      logicalRows,
      nonlinearRows,
      complementarities,
      integers,
      binaries: [variables - others - binaries, variables - others],
      nonzeros,
      definedVariables,
    },
    body: bytes ? new BinaryScanner(bytes, end, arithmetic !== BIG_ENDIAN) : text,
  };
}
