/** A definition with arguments, such as `f(t) = a * exp(-k * t)`. Its body is expanded anew at each call. */
import type { Shape } from "../../problem/compiled.ts";
import { ExpressionError, type Node } from "../syntax/tree.ts";
import type { Ref, Site } from "./builder.ts";
import type { Tensor } from "./tensor.ts";

/** What each of the user's names stands for; `null` if its definition was at fault. */
export type Names = Map<string, Tensor | null>;

export class OwnFunction implements Tensor {
  readonly name: string;
  readonly source: Site["source"];
  readonly body: Node;
  private readonly parameters: string[];
  /** The names in its body, as they stood where it was defined. */
  private readonly closure: Names;

  constructor(name: string, parameters: string[], source: Site["source"], body: Node, closure: Names) {
    this.name = name;
    this.parameters = parameters;
    this.source = source;
    this.body = body;
    this.closure = closure;
  }

  get shape(): Shape {
    throw this.uncalled();
  }

  get refs(): Ref[] {
    throw this.uncalled();
  }

  get signature(): string {
    return `${this.name}(${this.parameters.join(", ")})`;
  }

  uncalled(): ExpressionError {
    return new ExpressionError(`\`${this.name}\` is a function. Call it, as in \`${this.signature}\`.`);
  }

  /** The names that its body sees in a call with these arguments. */
  bind(positional: Tensor[], named: [string, Tensor][]): Names {
    const { parameters } = this;
    const given = positional.length + named.length;
    if (given !== parameters.length) {
      const wanted = `${parameters.length} argument${parameters.length === 1 ? "" : "s"}`;
      throw new ExpressionError(`\`${this.signature}\` takes ${wanted}, but is given ${given}.`);
    }
    const names = new Map(this.closure);
    for (const [i, value] of positional.entries()) names.set(parameters[i], value);
    const open = new Set(parameters.slice(positional.length));
    for (const [key, value] of named) {
      if (!open.delete(key)) {
        const fault = parameters.includes(key) ? `is given \`${key}\` twice` : `has no argument \`${key}\``;
        throw new ExpressionError(`\`${this.signature}\` ${fault}.`);
      }
      names.set(key, value);
    }
    return names;
  }
}
