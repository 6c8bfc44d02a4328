/** The functions that an expression can call, under their NumPy, SciPy, CVXPY and Python names. */
import { MODULES } from "../syntax/modules.ts";
import { type Builtin, declare } from "./functions/declaration.ts";
import { ENTRYWISE } from "./functions/entrywise.ts";
import { LINEAR_ALGEBRA, NORMS } from "./functions/linear-algebra.ts";
import { RECURSIONS, REDUCTIONS, STATISTICS } from "./functions/reductions.ts";
import { MAKING, SHAPES } from "./functions/shapes.ts";

export const SECTIONS = {
  "Entry by entry": ENTRYWISE,
  Reductions: REDUCTIONS,
  Statistics: STATISTICS,
  Recursions: RECURSIONS,
  Norms: NORMS,
  "Linear algebra": LINEAR_ALGEBRA,
  "Making arrays and sequences": MAKING,
  Shapes: SHAPES,
};

/** By each of its names. */
export const FUNCTIONS: ReadonlyMap<string, Builtin> = new Map(
  Object.values(SECTIONS)
    .flatMap((section) => Object.entries(section).map(([key, call]) => declare(key, call)))
    .flatMap((builtin) => builtin.names.map((name) => [name, builtin] as const)),
);

/**
 * The function that a name stands for after a prefix, which is "" for a method. A name that its library lacks has
 * NumPy's meaning after SciPy's prefixes, and otherwise the format's own.
 */
export function findFunction(name: string, prefix: string | undefined): Builtin | undefined {
  const own = FUNCTIONS.get(name);
  if (prefix === undefined) return own;
  const library = MODULES.get(prefix) ?? "";
  // Python's `operator` has a `neg` and an `inv` that are not ours.
  if (library === "python") return own?.libraries.has(library) ? own : undefined;
  return FUNCTIONS.get(`${library}.${name}`) ?? (library === "scipy" ? findFunction(name, "np") : own);
}
