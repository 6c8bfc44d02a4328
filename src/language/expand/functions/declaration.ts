/**
 * How a function is declared, and how a call's arguments are matched to it. A declaration is a key such as
 *
 *     "diff(v|a|x, n|k=1, axis=-1) np cp(x, k=1, axis=0)"
 *
 * It has the names; the parameters as in Python, each with the other keywords that it goes by; and the libraries
 * that have the function, with their own order and defaults where those differ. A name such as `np.max` holds only
 * under that prefix, and `.max` only as a method. The comment above it is its meaning in docs/functions.md.
 */
import type { Library } from "../../syntax/modules.ts";
import { ExpressionError, type NodeOf } from "../../syntax/tree.ts";
import type { Builder } from "../builder.ts";
import { NONE, tuple, Word } from "../items.ts";
import type { Scans } from "../scans.ts";
import { scalar, type Tensor } from "../tensor.ts";

export interface Context {
  node: NodeOf<"call">;
  library: Library | undefined;
  scans: Scans;
  warn(message: string): void;
  /** Whether the problem calls a function of CVXPY's anywhere. */
  amongCvxpy: boolean;
}

/** `given` is in the order of the parameters. One that is left out as `None` is undefined. */
export type Implementation = (b: Builder, given: Tensor[], context: Context) => Tensor;
export type Declarations = Record<string, Implementation>;

interface Signature {
  /** As it is shown. */
  text: string;
  /** The parameters that arguments without a name go to, and the one that takes any more; or −1. */
  order: number[];
  rest: number;
  /** By parameter, as written. One with none must be given. */
  defaults: (string | undefined)[];
}

export interface Builtin {
  names: string[];
  /** By parameter. */
  keywords: string[][];
  signature: Signature;
  libraries: Map<string, Signature>;
  call: Implementation;
}

export function declare(key: string, call: Implementation): Builtin {
  const [, names, parameters, others] = /^(.*?)\((.*?)\)(.*)/.exec(key) as string[];
  const keywords = Array.from(parameters.matchAll(/(?:^|[ *])([\w|]+)/g), ([, each]) => each.split("|"));
  const read = (text: string, defaults: Signature["defaults"]): Signature => {
    const signature: Signature = { text: text.replace(/\|[\w|]+/g, ""), order: [], rest: -1, defaults };
    let positional = true;
    for (const [, star, name, value] of text.matchAll(/(\*|\b)(\w*)[\w|]*(?:=([^,]+))?(?:, |$)/g)) {
      const place = keywords.findIndex((each) => each.includes(name));
      if (star) [positional, signature.rest] = [false, place];
      else if (name) defaults[place] = value;
      if (positional && name) signature.order.push(place);
    }
    return signature;
  };
  const signature = read(parameters, []);
  const libraries = new Map<string, Signature>();
  for (const [, library, own] of others.matchAll(/(\w+)(?:\((.*?)\))?/g))
    libraries.set(library, own ? read(own, [...signature.defaults]) : signature);
  return { names: names.split(" "), keywords, signature, libraries, call };
}

/** Puts a call's arguments in the order of the function's parameters, with the library's defaults for the rest. */
export function arrange(
  b: Builder,
  { keywords, signature: own, libraries }: Builtin,
  { node: { name }, library }: Context,
  positional: Tensor[],
  named: [string, Tensor][],
): Tensor[] {
  const { text, order, rest, defaults } = (library && libraries.get(library)) ?? own;
  const refuse = (fault: string): never => {
    throw new ExpressionError(`\`${name}\` ${fault}. It is called as \`${name}(${text})\`.`);
  };
  const given: (Tensor | undefined)[] = new Array(keywords.length);
  for (let i = 0; i < order.length; i++) given[order[i]] = positional[i];
  if (rest >= 0) given[rest] = tuple(b, positional.slice(order.length));
  else if (positional.length > order.length) refuse("is given too many arguments");
  for (const [key, value] of named) {
    const place = keywords.findIndex((each) => each.includes(key));
    if (place < 0 || place === rest) refuse(`has no argument \`${key.slice(0, 60)}\``);
    if (given[place]) refuse(`is given \`${key}\` twice`);
    given[place] = value;
  }
  for (let place = 0; place < keywords.length; place++) {
    const [keyword] = keywords[place];
    const usual = defaults[place];
    given[place] ??= usual ? literal(b, usual) : refuse(`needs its argument \`${keyword}\``);
    if (given[place] === NONE && (usual === "None" || keyword === "axis")) given[place] = undefined;
  }
  return given as Tensor[];
}

function literal(b: Builder, text: string): Tensor {
  if (text === "None") return NONE;
  if (text[0] === "'") return new Word(text.slice(1, -1));
  return scalar(text === "True" || text === "False" ? b.truth(text === "True") : b.constant(Number(text)));
}
