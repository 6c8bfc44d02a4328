/** The flags that take numbers, and one for each solver option, made from the schema that declares it. */

import { InvalidArgumentError, Option } from "commander";
import type { Bounded } from "../library/limits.ts";
import { OPTIONS } from "../problem/options.ts";
import { faultIn, type Setting } from "../problem/setting.ts";

const NAMES = Object.keys(OPTIONS) as (keyof typeof OPTIONS)[];

export const SECONDS = { type: "number", minimum: 0 } as const;
export const WHOLE_NUMBER = { type: "integer", minimum: 0 } as const;
export const SIZE = { type: "number", exclusiveMinimum: 0 } as const;

/** A reader for a flag whose value is a number that `schema` accepts. */
export function numberFor(schema: Setting): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (Number.isNaN(value)) throw new InvalidArgumentError("It is not a number.");
    const fault = faultIn(schema, value);
    if (fault) throw new InvalidArgumentError(fault);
    return value;
  };
}

const namesIn = (text: string): string[] => text.split(",").map((each) => each.trim());

/** None has a default of its own, so that what is not given is left to the problem's `options`. */
export function optionFlags(): Option[] {
  return NAMES.flatMap((name) => {
    const schema: Setting = OPTIONS[name];
    const { type, enum: choices, default: usual, description } = schema;
    const flag = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    const help = usual === undefined ? description : `${description} Default: ${usual}.`;
    if (name === "report")
      return [
        new Option(
          "--report [names]",
          "The names from `define` whose values to show, separated by commas. Default: all, but none with --json.",
        ).argParser(namesIn),
        new Option("--no-report", "Shows none of them."),
      ];
    if (name === "standardErrors")
      return [
        new Option(
          `--${flag} [kind]`,
          "Adds the standard errors of a sum of squares, or of a likelihood.",
        ).choices(["likelihood"]),
        new Option(`--no-${flag}`, `Sets ${name} to false.`),
      ];
    if (name === "sensitivity")
      return [
        new Option(
          "--sensitivity [names]",
          "Adds a sensitivity report: of all the data, or of these names, separated by commas, with the variables' derivatives.",
        ).argParser(namesIn),
        new Option("--no-sensitivity", "Leaves it out."),
      ];
    if (type === "boolean")
      return [new Option(`--${flag}`, help), new Option(`--no-${flag}`, `Sets ${name} to false.`)];
    if (choices) return new Option(`--${flag} <name>`, help).choices(choices);
    return new Option(`--${flag} <number>`, help).argParser(numberFor(schema));
  });
}

/** The solver options among the flags that were given. */
export function optionsIn(flags: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(flags).filter(([flag]) => NAMES.some((name) => name === flag)));
}

/** The limits on a problem that is solved in this process. */
export interface LimitFlags {
  /** In MiB. */
  maxText?: number;
  /** In MB. */
  maxMemory?: number;
}

export function limitsIn({ maxText, maxMemory }: LimitFlags): Bounded {
  return {
    limits: { bodyBytes: maxText && Math.ceil(maxText * 2 ** 20), memoryBytes: maxMemory && maxMemory * 1e6 },
  };
}
