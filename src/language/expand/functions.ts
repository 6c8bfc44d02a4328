/** The functions that an expression can call, under their NumPy, SciPy, CVXPY and Python names. */
import { suggest } from "../../problem/errors.ts";
import { DISTRIBUTION_METHODS, MODULES } from "../syntax/modules.ts";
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

/** Functions that people know from elsewhere, and what to do instead. A near spelling would be a different function. */
const LACKING: Record<string, string> = {
  ln: "Write `log`.",
  cvar: "With k = (1 - beta) * len(x), write `sum_largest(x, k) / k`.",
  "Minimize Maximize Problem": "Give just the expression, under `minimize` or `maximize`.",
  "Variable Parameter Constant": "Declare it under `variables` or `data`.",
  "toarray todense tocsr tocsc tocoo copy tolist item psd_wrap squeeze": "Leave it out.",
  diags: "Write `diag`, which is as cheap as a sparse matrix.",
  "argmax argmin argsort nonzero unique searchsorted":
    "To pick entries by the data, index with a mask: `x[d > 0]`.",
  "logical_and logical_or logical_not all any": "Combine conditions with `&`, `|` and `~`.",
  "eig eigh eigvals eigvalsh svd svdvals": "There are `lambda_max`, `lambda_min`, `sigma_max` and `normNuc`.",
  slogdet: "Write `log_det`.",
  loggamma: "Write `gammaln`.",
  "inner vdot scalar_product": "Write `sum(a * b)`.",
  "map reduce filter forEach flatMap": "Write a comprehension, or `accumulate`.",
  "mod fmod remainder": "Write `%`, which takes data.",
  "softmax log_softmax": "Write it with `v - logsumexp(v)`.",
  tr_inv: "Write `matrix_frac(eye(n), X)`.",
  "pinv lstsq sqrtm expm logm matrix_power matrix_rank cond qr lu einsum tensordot gradient polyfit corrcoef correlate meshgrid pad insert delete take split select piecewise heaviside sinc exp2 reciprocal negative fmax fmin nansum nanmean fft real imag conj gamma beta betaln digamma psi logit erfinv ndtri log_ndtr factorial comb scalene xexp dotsort perspective inv_prod upper_tri lambda_sum_largest lambda_sum_smallest log_normcdf von_neumann_entr partial_trace gmean hmean entropy rand randn random fround clz32 imul":
    "",
};

/** What to say of a function that is not among ours. */
export function describeUnknown(name: string): string {
  if (name.includes(".") && DISTRIBUTION_METHODS.includes(name.split(".")[1]))
    return `\`${name.slice(0, 60)}\` is not supported. Of SciPy's distributions there are \`norm.pdf\`, \`norm.logpdf\` and \`norm.cdf\`. Write others as formulas, with \`gammaln\` and \`xlogy\`.`;
  const lacking = Object.keys(LACKING).find((names) => names.split(" ").includes(name));
  if (lacking)
    return `\`${name}\` is known from other libraries, but is not supported. ${LACKING[lacking]}`.trim();
  const known = [...FUNCTIONS.keys()].filter((each) => !each.includes("."));
  return `Unknown function \`${name.slice(0, 60)}\`.${suggest(name, known)}`;
}
