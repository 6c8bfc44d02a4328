/** Where pasted code and the format part ways. */
import { suggest } from "../suggest.ts";
import { FROBENIUS } from "../syntax/lexer.ts";
import { ExpressionError, type NodeOf } from "../syntax/tree.ts";
import type { Tensor } from "./tensor.ts";

const DISCRETE = "The solver has no whole-number or discontinuous functions of the variables.";
const BY_INDEX = "Loop over an index, as in `sum(a[i] * b[i] for i in range(len(a)))`.";

/** Functions that people know from elsewhere. A near spelling would lead them to a different function. */
const INSTEAD = new Map(
  Object.entries({
    ln: "Write `log`.",
    sign: "Write `where(v < 0, -1, 1)`.",
    median: "The median of v is the m that minimises `norm(v - m, 1)`.",
    entr: "Write `-v * log(v)`.",
    inv_pos: "Write `1 / v`, with a lower bound of 0.",
    tv: "Write `norm(diff(v), 1)`.",
    geo_mean: "Write `exp(mean(log(v)))`.",
    "Minimize Maximize": "Give just the expression, under `minimize` or `maximize`.",
    "floor ceil round int": DISCRETE,
    "zip enumerate": BY_INDEX,
    "toarray todense tocsr tocsc tocoo": "Leave it out: sparse data is used as it is.",
    diags: "Write `diag`, which is as cheap as a sparse matrix.",
    identity: "Write `eye`, which is as cheap as a sparse matrix.",
  }).flatMap(([names, hint]) => names.split(" ").map((name) => [name, hint] as const)),
);

export function hintForFunction(name: string, known: Iterable<string>): string {
  return INSTEAD.has(name) ? ` ${INSTEAD.get(name)}` : suggest(name, known);
}

/** Refuses a call on a matrix whose prefix says that it was written for another meaning than the format's. */
export function refuseOtherMeaning(
  { name, prefix, positional, named }: NodeOf<"call">,
  given: Tensor[],
): void {
  if (!prefix) return;
  const cvxpy = prefix.startsWith("c");
  if (name === "reshape" && cvxpy) {
    throw new ExpressionError(
      "CVXPY's `reshape` may fill by columns. Write `np.reshape`, which fills by rows.",
    );
  }
  const [v, p, axis, ord] = given;
  if (name !== "norm" || !(v.shape[1] > 1) || axis || !(cvxpy || p || ord)) return;
  const nodes = [...positional, ...named.map(([, node]) => node)];
  if (nodes.some((node) => node.kind === "name" && node.name === FROBENIUS)) return;
  throw new ExpressionError(
    "In NumPy and CVXPY this is an operator norm, but here `norm` reads a matrix as one long vector. For that, drop the prefix. For the operator norm, write `sqrt(lambda_max(A.T @ A))`, or `max(norm(A, 1, axis=0))` for order 1 and `axis=1` for inf.",
  );
}
