/** AMPL's .nl files, text and binary, segment by segment (Gay, "Writing .nl Files", 2005). */

import { Builder, type Ref } from "../../language/expand/builder.ts";
import { invalid } from "../../problem/errors.ts";
import type { Limits } from "../../problem/limits.ts";
import {
  assemble,
  checkSizes,
  type FileProblem,
  type Ranges,
  rowName,
  siteOf,
  WORK_PER_BYTE,
} from "../assemble.ts";
import type { FileSettings } from "../settings.ts";
import { ExpressionReader } from "./expression.ts";
import { type Header, openNl } from "./header.ts";
import type { Scanner } from "./scanner.ts";

/** These suffixes declare special ordered sets. Any other is advice, which a solver may ignore. */
const SOS_SUFFIXES = ["sos", "sosno"];
/** In a suffix's kind: its values are real, not whole. */
const REAL_SUFFIX = 4;

export function readNl(source: Uint8Array | string, limits: Limits, settings: FileSettings): FileProblem {
  const { header, body } = openNl(source);
  const refused = [
    [header.complementarities, "Complementarity constraints"],
    [header.logicalRows, "Logical constraints"],
  ].find(([count]) => count !== 0);
  if (refused) throw invalid("", `${refused[1]} are not supported, and the .nl file has ${refused[0]}.`);
  if ((settings.objective ?? 0) > header.objectives)
    throw invalid("", `There is no objective ${settings.objective}: the .nl file has ${header.objectives}.`);
  for (const [key, count] of [
    ["variableNames", header.variables],
    ["constraintNames", header.rows],
  ] as const) {
    const given = settings[key]?.length ?? count;
    if (given < count) throw invalid(`/${key}`, `The .nl file needs ${count} names, not ${given}.`);
  }
  checkSizes(header.variables, header.rows, limits);
  const b = new Builder(header.variables, limits);
  b.spend(WORK_PER_BYTE * source.length);
  return new Segments(header, body, b, settings).read();
}

/** For each row and then each objective, the run of terms that one kind of segment gave it. */
interface Runs {
  from: Int32Array;
  to: Int32Array;
}

class Segments {
  private readonly header: Header;
  private readonly scanner: Scanner;
  private readonly b: Builder;
  private readonly settings: FileSettings;
  private readonly expressions: ExpressionReader;
  private readonly nonlinear: Runs;
  private readonly linear: Runs;
  private readonly maximized: Uint8Array;
  private readonly start: Float64Array;
  private bounds?: Ranges;
  private rowLimits?: Ranges;
  private entries = 0;

  constructor(header: Header, scanner: Scanner, b: Builder, settings: FileSettings) {
    this.header = header;
    this.scanner = scanner;
    this.b = b;
    this.settings = settings;
    this.expressions = new ExpressionReader(scanner, b, header.variables, header.definedVariables);
    const unread = (): Int32Array => new Int32Array(header.rows + header.objectives).fill(-1);
    this.nonlinear = { from: unread(), to: unread() };
    this.linear = { from: unread(), to: unread() };
    this.maximized = new Uint8Array(header.objectives);
    this.start = new Float64Array(header.variables);
  }

  read(): FileProblem {
    const { header, scanner, b, settings, start } = this;
    while (scanner.next()) this.readSegment(String.fromCharCode(scanner.letter()));
    const bounds = this.bounds ?? this.lacks("the bounds, segment `b`");
    const rowLimits =
      this.rowLimits ?? (header.rows > 0 ? this.lacks("the rows' limits, segment `r`") : this.readRanges(0));
    this.checkComplete();
    for (let j = header.binaries[0]; j < header.binaries[1]; j++)
      [bounds.lower[j], bounds.upper[j]] = [Math.max(0, bounds.lower[j]), Math.min(1, bounds.upper[j])];
    b.site = siteOf("a sum", "the .nl file");
    const refs: Ref[] = [];
    for (let r = 0; r < header.rows; r++) refs.push(this.sum(r, 1));
    const chosen = (settings.objective ?? Math.min(1, header.objectives)) - 1;
    const maximize = this.settings.maximize ?? this.maximized[chosen] === 1;
    return assemble(b, {
      maximize,
      objective: chosen < 0 ? b.constant(0) : this.sum(header.rows + chosen, maximize ? -1 : 1),
      start,
      integers: header.integers.flatMap(([from, to]) =>
        Array.from({ length: to - from }, (_, k) => from + k),
      ),
      variables: { ...bounds, names: settings.variableNames?.slice(0, header.variables) },
      rows: { ...rowLimits, names: settings.constraintNames, refs },
    });
  }

  private readSegment(letter: string): void {
    const { header, b } = this;
    const scanner: Scanner = this.scanner;
    switch (letter) {
      case "C":
        this.readRun(this.nonlinear, scanner.index(header.rows, "constraint"));
        break;
      case "O": {
        const objective = scanner.index(header.objectives, "objective");
        this.maximized[objective] = scanner.integer() === 0 ? 0 : 1;
        this.readRun(this.nonlinear, header.rows + objective);
        break;
      }
      case "J":
        this.readRun(this.linear, scanner.index(header.rows, "constraint"));
        break;
      case "G":
        this.readRun(this.linear, header.rows + scanner.index(header.objectives, "objective"));
        break;
      case "V":
        b.site = siteOf("a defined variable", scanner.place);
        this.expressions.readDefinition();
        break;
      case "b":
        this.bounds = this.readRanges(header.variables);
        break;
      case "r":
        this.rowLimits = this.readRanges(header.rows);
        break;
      case "x":
        this.repeat(scanner.count(), () => {
          this.start[scanner.index(header.variables, "variable")] = scanner.finite();
        });
        break;
      case "d":
        this.repeat(scanner.count(), () => [scanner.index(header.rows, "constraint"), scanner.real()]);
        break;
      case "k":
      case "K":
        this.repeat(scanner.count(), () => scanner.integer());
        break;
      case "S":
        this.readSuffix();
        break;
      case "F":
        for (let k = 0; k < 3; k++) scanner.integer();
        throw scanner.fail(
          `Imported functions are not supported, and \`${scanner.name()}\` is one.`,
          "invalid",
        );
      case "L":
        throw scanner.fail("Logical constraints are not supported.", "invalid");
      default:
        scanner.fail(`No segment begins with ${JSON.stringify(letter)}.`);
    }
  }

  private readRun(runs: Runs, owner: number): void {
    const { expressions, scanner, header } = this;
    if (runs.from[owner] >= 0) scanner.fail("This segment is given twice.");
    runs.from[owner] = expressions.terms.length;
    if (runs === this.linear) {
      const count = scanner.count();
      this.entries += count;
      expressions.readLinear(count);
    } else {
      const part = owner < header.rows ? rowName(this.settings.constraintNames, owner) : "the objective";
      this.b.site = siteOf(part, scanner.place);
      expressions.read();
    }
    runs.to[owner] = expressions.terms.length;
  }

  private readRanges(count: number): Ranges {
    const { scanner } = this;
    const lower = new Float64Array(count).fill(-Infinity);
    const upper = new Float64Array(count).fill(Infinity);
    for (let i = 0; i < count; i++) {
      scanner.record();
      const kind = String.fromCharCode(scanner.letter());
      if (kind === "0" || kind === "2" || kind === "4") lower[i] = scanner.real();
      if (kind === "0" || kind === "1") upper[i] = scanner.real();
      else if (kind === "4") upper[i] = lower[i];
      else if (kind === "5") scanner.fail("Complementarity constraints are not supported.", "invalid");
      else if (kind !== "2" && kind !== "3")
        scanner.fail(`A kind of limit is 0 to 4, not ${JSON.stringify(kind)}.`);
    }
    return { lower, upper };
  }

  private readSuffix(): void {
    const { scanner } = this;
    const [kind, count, name] = [scanner.integer(), scanner.count(), scanner.name()];
    this.repeat(count, () => {
      scanner.integer();
      const value = kind & REAL_SUFFIX ? scanner.real() : scanner.integer();
      if (value !== 0 && SOS_SUFFIXES.includes(name))
        scanner.fail(
          `Special ordered sets are not supported, and the suffix \`${name}\` declares one.`,
          "invalid",
        );
    });
  }

  private repeat(count: number, readOne: () => unknown): void {
    for (let k = 0; k < count; k++) {
      this.scanner.record();
      readOne();
    }
  }

  private checkComplete(): void {
    const { header, nonlinear, entries } = this;
    for (let r = 0; r < Math.min(header.nonlinearRows, header.rows); r++)
      if (nonlinear.from[r] < 0) this.lacks(`segment \`C${r}\``);
    for (let k = 0; k < header.objectives; k++)
      if (nonlinear.from[header.rows + k] < 0) this.lacks(`segment \`O${k}\``);
    const { nonzeros } = header;
    if (entries < nonzeros)
      this.lacks(`${nonzeros - entries} of the ${nonzeros} nonzeros that its header promises`);
  }

  private lacks(what: string): never {
    return this.scanner.fail(`The file ends without ${what}. It may have been cut short.`);
  }

  private sum(owner: number, sign: number): Ref {
    const { b, nonlinear, linear } = this;
    const { terms } = this.expressions;
    terms.addTo(b, nonlinear.from[owner], nonlinear.to[owner], sign);
    terms.addTo(b, linear.from[owner], linear.to[owner], sign);
    return b.closeSum();
  }
}
