import { sizeOf } from "../../../problem/compiled.ts";
import { Op } from "../../../tape/operations.ts";
import { ExpressionError } from "../../syntax/tree.ts";
import { euclidean, largest, subtract, sumOver, total } from "../arithmetic.ts";
import type { Builder, Ref } from "../builder.ts";
import { largestEigenvalue, largestSingularValue, nuclearNorm } from "../composites.ts";
import { determinant, factoriseDefinite, inverseForm, solveRows } from "../factorise.ts";
import { type Items, itemsOf, Word } from "../items.ts";
import { matrixProduct } from "../matrix-product.ts";
import { times } from "../operators.ts";
import { multiply } from "../products.ts";
import { differences, slice, withRank } from "../rearrange.ts";
import { reduce } from "../reduce.ts";
import { type Reduction, reduceEntries } from "../reduction.ts";
import type { Scans } from "../scans.ts";
import { transpose } from "../select.ts";
import { addEntry, Sparse, type SparseEntries, sparseOf, TRIPLET_ENTRIES } from "../sparse.ts";
import {
  commonShape,
  describeShape,
  entryAt,
  integerOf,
  numberOf,
  sameShape,
  scalar,
  type Tensor,
  tabulate,
  vector,
  zip,
} from "../tensor.ts";
import { axisOf, entriesOf, isSet, orderOf, sidesOf, wordOf } from "./arguments.ts";
import type { Declarations, Implementation } from "./declaration.ts";
import { binary } from "./entrywise.ts";
import { MAXIMUM, MINIMUM, NORM_1, reduced, reduction, SUM } from "./reductions.ts";
import { diagonalOf, identity } from "./shapes.ts";

/** Nominal nanoseconds for each entry of a window that a convolution cuts out. */
const WINDOW_WORK = 10;

const NORM_2: Reduction = { join: euclidean, ignoresZeros: true };
const NORM_INF: Reduction = {
  ...NORM_1,
  join: (b, sizes) => (sizes.length > 0 ? largest(b, sizes) : b.constant(0)),
};

function vectorNorm(p: number): Reduction {
  if (!(p >= 1))
    throw new ExpressionError(`A norm's order is at least 1, not ${p}. Write \`sum(abs(v)**p)**(1 / p)\`.`);
  if (p === 1 || p === 2 || p === Infinity) return p === 1 ? NORM_1 : p === 2 ? NORM_2 : NORM_INF;
  return { ...NORM_2, join: (b, refs) => (refs.length < 2 ? euclidean(b, refs) : b.apply(Op.Norm, refs, p)) };
}

function operatorNorm(b: Builder, scans: Scans, matrix: Tensor, p: number): Ref {
  if (p === 2) return largestSingularValue(b, matrix);
  if (Math.abs(p) !== 1 && Math.abs(p) !== Infinity)
    throw new ExpressionError(
      "A matrix norm's order is 1, 2, inf, 'fro' or 'nuc'. For one of the entries, write `pnorm`.",
    );
  const sums = reduce(b, scans, matrix, Math.abs(p) === 1 ? 0 : 1, NORM_1);
  return reduceEntries(b, sums.refs, p > 0 ? MAXIMUM : MINIMUM);
}

/** A library's `norm` of a matrix, without an axis, is an operator norm. The format's own reads it as one long vector. */
const norm: Implementation = (b, [v, order, axis, keepdims], context) => {
  const { library, scans } = context;
  const word =
    order instanceof Word ? wordOf(order, "A norm's order, if no number,", "fro", "nuc", "inf") : undefined;
  const p = order && !word ? numberOf(b, order, "A norm's order") : 2;
  const ofMatrix = v.shape.length === 2 && axisOf(b, v, axis) === undefined;
  if (word !== "nuc" && (word || !order || !library || !ofMatrix))
    return reduced(b, [v, axis, keepdims], context, vectorNorm(p));
  if (!ofMatrix) throw new ExpressionError("'nuc' takes a matrix, and no axis.");
  const value = word ? nuclearNorm(b, v) : operatorNorm(b, scans, v, p);
  return withRank(scalar(value), isSet(b, keepdims) ? 2 : 0);
};

const ofMatrix =
  (measure: (b: Builder, matrix: Tensor) => Ref): Implementation =>
  (b, [matrix]) => {
    sidesOf(matrix);
    return scalar(measure(b, matrix));
  };

export const NORMS: Declarations = {
  /** The norm of any order p ≥ 1, or 'nuc'. With a prefix and an order, that of a matrix is its operator norm. */
  "norm(v|x|a, p|ord=None, axis=None, keepdims=False) np scipy cp(x, p=2, axis=None, keepdims=False)": norm,
  /** The norm of the entries, of any order p ≥ 1. */
  "pnorm(x, p=2, axis=None, keepdims=False) cp": (b, given, context) =>
    norm(b, given, { ...context, library: undefined }),
  /** The sum of the absolute values. */
  "norm1(v|x, axis=None, keepdims=False) cp": reduction(NORM_1),
  /** `norm(v, 2)`, with the same prefix. */
  "norm2(v|x, axis=None, keepdims=False) cp": (b, [v, ...rest], context) =>
    norm(b, [v, scalar(b.constant(2)), ...rest], {
      ...context,
      library: context.library === "cp" ? "cp" : undefined,
    }),
  /** The largest absolute value. */
  "norm_inf(v|x, axis=None, keepdims=False) cp": reduction(NORM_INF),
  /** The q-norm of the rows' p-norms. */
  "mixed_norm(X, p=2, q=1) cp": (b, [matrix, ...orders], { scans }) => {
    sidesOf(matrix);
    const [inner, outer] = orders.map((order) => vectorNorm(numberOf(b, order, "A norm's order")));
    return reduce(b, scans, reduce(b, scans, matrix, 1, inner), undefined, outer);
  },
  /** The largest singular value. */
  "sigma_max(A) cp": ofMatrix(largestSingularValue),
  /** The sum of the singular values. */
  "normNuc(A) cp": ofMatrix(nuclearNorm),
  /** The total variation: `norm(diff(v), 1)` of a vector. Of an image, or its channels, the sum of the gradients' 2-norms. */
  "tv(value, *more) cp": (b, [v, more], { scans }) => {
    if (v.shape.length < 2) return reduce(b, scans, differences(b, v, 0), undefined, NORM_1);
    const slopes = [v, ...(more as Items).all].flatMap((image) => {
      sidesOf(image);
      return [1, 0].map((axis) => differences(b, slice(b, image, 1 - axis, 0, -1), axis));
    });
    return scalar(total(b, zip(b, slopes, euclidean).refs));
  },
};

const rowsOf = (b: Builder, matrix: Tensor): Ref[][] => {
  b.admit(sizeOf(matrix.shape));
  return itemsOf(b, matrix).all.map(({ refs }) => refs.slice());
};

/** The right-hand sides of a system of some order, as a matrix. */
function columnsOf(b: Builder, given: Tensor, order: number): Tensor {
  if (given.shape[0] === order) return given.shape.length === 2 ? given : transpose(b, withRank(given, 2));
  throw new ExpressionError(
    `The matrix has ${order} rows, but the other argument is ${describeShape(given.shape)}.`,
  );
}

function solve(b: Builder, matrix: Tensor, given: Tensor): Tensor {
  const sides = rowsOf(b, columnsOf(b, given, orderOf(matrix)));
  const rows = rowsOf(b, matrix).map((row, i) => row.concat(sides[i]));
  return { shape: given.shape, refs: solveRows(b, rows) };
}

/**
 * Factorises a matrix's symmetric part or, if `lower`, the symmetric matrix with its lower triangle. `use` makes
 * the results from the factor's rows, with those of `below` after them, and the inverses of its diagonal.
 */
function ofDefinite(
  b: Builder,
  matrix: Tensor,
  { lower = false, below = [] as Ref[][] },
  use: (rows: Ref[][], inverses: Ref[]) => Tensor,
): Tensor {
  const n = orderOf(matrix);
  const rows = rowsOf(b, matrix);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) {
      if (!lower && rows[i][j] !== rows[j][i]) rows[i][j] = total(b, [rows[i][j], rows[j][i]], 0.5);
      rows[j][i] = rows[i][j];
    }
  }
  const entries = rows.flat();
  const all = rows.concat(below);
  const inverses = factoriseDefinite(b, all, n);
  const result = use(all, inverses);
  b.requireDefinite(result.refs[result.refs.length - 1], entries);
  return result;
}

function cholesky(b: Builder, matrix: Tensor, upper: boolean): Tensor {
  const n = orderOf(matrix);
  const factor = ofDefinite(b, upper ? transpose(b, matrix) : matrix, { lower: true }, (rows, inverses) => {
    const roots = inverses.map((inverse) => b.apply(Op.Sqrt, [inverse]));
    return tabulate(b, [n, n], (k) =>
      k % n > k / n ? b.truth(false) : multiply(b, rows[Math.floor(k / n)][k % n], roots[k % n]),
    );
  });
  return upper ? transpose(b, factor) : factor;
}

function kronecker(b: Builder, p: Tensor, q: Tensor): Tensor {
  const rank = Math.max(p.shape.length, q.shape.length);
  if (p.shape.length * q.shape.length === 0) return times(b, p, q);
  const [left, right] = [p, q].map((factor) => sparseOf(b, factor));
  const all: SparseEntries = { row: [], column: [], values: [] };
  b.admit(TRIPLET_ENTRIES * left.values.length * right.values.length);
  for (const [e, ref] of left.values.entries()) {
    for (const [f, other] of right.values.entries()) {
      const i = left.row[e] * right.rows + right.row[f];
      addEntry(all, i, left.column[e] * right.columns + right.column[f], multiply(b, ref, other));
    }
  }
  const shape = [left.rows * right.rows, left.columns * right.columns].slice(-rank);
  return new Sparse(b, shape, all, left.fills && right.fills);
}

const eigenvalue =
  (sign: number): Implementation =>
  (b, [matrix]) => {
    orderOf(matrix);
    return scalar(largestEigenvalue(b, matrix, sign));
  };

export const LINEAR_ALGEBRA: Declarations = {
  /** `a @ b`. */
  "matmul(a, b) np cp": binary(matrixProduct),
  /** `a @ b`, or `a * b` with a scalar. */
  "dot(a, b) np": binary((b, p, q) => (p.shape.length * q.shape.length > 0 ? matrixProduct : times)(b, p, q)),
  /** As in a spreadsheet: the sum of the products of corresponding entries, in arrays of one shape. */
  "sumproduct SUMPRODUCT(a, *more)": (b, [first, more], { scans }) => {
    const product = (more as Items).all.reduce((all, next) => {
      if (sameShape(all.shape, next.shape)) return times(b, all, next);
      throw new ExpressionError(
        `\`sumproduct\` takes arrays of one shape, not ${describeShape(all.shape)} and ${describeShape(next.shape)}.`,
      );
    }, first);
    return reduce(b, scans, product, undefined, SUM);
  },
  /** The matrix of the products a[i] b[j]. */
  "outer(a|x, b|y) np cp": (b, [p, q]) => {
    const columns = q.refs.length;
    return tabulate(b, [p.refs.length, columns], (k) =>
      multiply(b, p.refs[Math.floor(k / columns)], q.refs[k % columns]),
    );
  },
  /** The Kronecker product. */
  "kron(a, b) np cp scipy": binary(kronecker),
  /** The cross product of vectors of three entries, or of rows. Of two entries, its one number. */
  "cross(a, b) np": (b, [p, q]) => {
    const shape = commonShape([p, q]);
    const n = p.shape.at(-1);
    if ((n !== 2 && n !== 3) || q.shape.at(-1) !== n)
      throw new ExpressionError("This takes vectors of 3 entries, or of 2.");
    const term = (i: number, j: number, k: number): Ref => multiply(b, entryAt(p, i, j), entryAt(q, i, k));
    const minor = (i: number, j: number, k: number): Ref => subtract(b, term(i, j, k), term(i, k, j));
    if (n === 2) return tabulate(b, shape.slice(0, -1), (i) => minor(i, 0, 1));
    return tabulate(b, shape, (k) => minor(Math.floor(k / 3), (k + 1) % 3, (k + 2) % 3));
  },
  /** The convolution: 'full'; the 'same' length as the longer; or only where they overlap whole, 'valid'. */
  "convolve conv(a, v, mode='full') np cp": (b, [p, q, given]) => {
    const [short, long] = [p, q].map((v) => entriesOf(v, true)).sort((u, v) => u.length - v.length);
    const mode = wordOf(given, "`mode`", "full", "same", "valid");
    const reach = short.length - 1;
    if (reach < 0) throw new ExpressionError("An empty array has no convolution.");
    const [first, extra] = mode === "full" ? [0, reach] : mode === "same" ? [reach >> 1, 0] : [reach, -reach];
    b.spend(WINDOW_WORK * short.length * (long.length + extra));
    const reversed = short.toReversed();
    return tabulate(b, [long.length + extra], (i) => {
      const start = first + i - reach;
      const window = long.slice(Math.max(0, start), start + short.length);
      const weights = reversed.slice(Math.max(0, -start)).slice(0, window.length);
      return matrixProduct(b, vector(weights), vector(window)).refs[0];
    });
  },
  /** `x @ P @ x`. */
  "quad_form(x, P, assume_PSD=False) cp": (b, [given, P]) => {
    const x = given.shape.length === 1 ? given : vector(entriesOf(given, true));
    return matrixProduct(b, vector(x.refs), matrixProduct(b, P, x));
  },
  /** The sum of a diagonal. */
  "trace(A|a|expr, offset=0) np cp": (b, [matrix, offset]) =>
    scalar(total(b, diagonalOf(b, matrix, integerOf(b, offset, "`offset`")).refs)),
  /** The x for which `a @ x == b`. */
  "solve(a, b) np scipy": binary(solve),
  /** The inverse. */
  "inv(a) np scipy": (b, [matrix]) => {
    const n = orderOf(matrix);
    return solve(b, matrix, identity(b, [n, n]));
  },
  /** The determinant. */
  "det(a) np scipy": (b, [matrix]) => {
    orderOf(matrix);
    return scalar(determinant(b, rowsOf(b, matrix)));
  },
  /** The lower triangular L for which `L @ L.T == a`, from a's lower triangle; or the same above the diagonal. */
  "cholesky(a, *, upper=False) np": (b, [matrix, upper], { node }) => {
    if (node.prefix === "linalg")
      throw new ExpressionError(
        "Write `np.linalg.cholesky`, which is lower triangular, or `scipy.linalg.cholesky`, which is upper.",
      );
    return cholesky(b, matrix, isSet(b, upper));
  },
  /** The same, but upper triangular by default. */
  "scipy.cholesky(a, lower=False) scipy": (b, [matrix, lower]) => cholesky(b, matrix, !isSet(b, lower)),
  /** log det of (A + A.T) / 2, on the domain where that is positive definite. */
  "log_det(A) cp": (b, [matrix]) =>
    ofDefinite(b, matrix, {}, (rows) => {
      const sum = sumOver(b, rows, (row, k) => b.apply(Op.Log, [row[k]]));
      return scalar(b.declareAtom(sum, -1, matrix.refs));
    }),
  /** `x @ inv(P) @ x`, or its trace for a matrix, with P as in `log_det`. */
  "matrix_frac(X|x, P) cp": (b, [x, P]) => {
    const n = orderOf(P);
    return ofDefinite(b, P, { below: rowsOf(b, transpose(b, columnsOf(b, x, n))) }, (rows, inverses) => {
      const sum = sumOver(b, rows.slice(n), (row) => inverseForm(b, row, inverses));
      return scalar(b.declareAtom(sum, 1, [...x.refs, ...P.refs]));
    });
  },
  /** The largest eigenvalue of (A + A.T) / 2. */
  "lambda_max(A|X) cp": eigenvalue(1),
  /** The smallest eigenvalue of (A + A.T) / 2. */
  "lambda_min(A|X) cp": eigenvalue(-1),
};
