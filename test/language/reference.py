"""Writes fixtures/functions.json: expressions, with the values that NumPy and SciPy give them.

    python3 test/language/reference.py

`cp` is not CVXPY, but its documented definitions written in NumPy.
"""
import itertools, json, math, operator, pathlib, warnings
from itertools import accumulate
from types import SimpleNamespace

import numpy as np
import scipy, scipy.integrate, scipy.linalg, scipy.special, scipy.stats
from scipy import special, stats

warnings.simplefilter("ignore", DeprecationWarning)
rng = np.random.default_rng(1)
GIVEN = {  # The test takes these both as variables and as data.
    "x": [1.5, -2, 0.25, 3], "y": [0.5, 1, -1, 2], "p": [0.2, 0.7, 1.9, 0.05], "z": [0, 0.3, 0, 2], "s": 0.4,
    "A": [[1, -2, 3], [4, 0.5, -6]], "B": [[0.5, 2, -1], [3, 1, 2]], "S": [[0, 2, 1], [3, -1, 4], [1, 5, -2]],
    "P": [[4, 1, 0.5], [1, 3, -1], [0.5, -1, 2]], "L": (rng.normal(size=(7, 7)).round(2) * (1 - np.eye(7))).tolist(),
    "t": rng.normal(size=300).round(1).tolist(),
}
DATA = {"d": [3, -1, 0, 2], "D": [[1, 0, 2], [-1, 3, 0]]}


def cp_norm(x, p=2, axis=None, keepdims=False):
    return np.linalg.norm(x, np.inf if p == "inf" else p, axis, keepdims)


def cp_tv(value, *more):
    if value.ndim == 1:
        return np.abs(np.diff(value)).sum()
    squares = sum((X[1:, :-1] - X[:-1, :-1]) ** 2 + (X[:-1, 1:] - X[:-1, :-1]) ** 2 for X in (value, *more))
    return np.sqrt(squares).sum()


def cp_sum_largest(x, k):
    return np.sort(x, axis=None)[::-1] @ np.clip(k - np.arange(x.size), 0, 1)


def reduction(f):
    return lambda x, axis=None, keepdims=False, **more: f(x, axis=axis, keepdims=keepdims, **more)


def spread(f):
    return lambda x, axis=None, keepdims=False, ddof=0: f(x, axis=axis, keepdims=keepdims, ddof=ddof)


symmetric = lambda X: (X + X.T) / 2
cp = SimpleNamespace(
    **{name: getattr(np, name) for name in "abs sqrt square exp log log1p power multiply maximum minimum hstack vstack stack concatenate kron outer matmul trace transpose convolve".split()},
    **{name: getattr(special, name) for name in "entr rel_entr kl_div".split()},
    **{name: reduction(getattr(np, name)) for name in "prod max min mean ptp".split()},
    sum=lambda x, axis=None, keepdims=False: sum(x) if isinstance(x, list) else np.sum(x, axis, keepdims=keepdims),
    var=spread(np.var), std=spread(np.std), norm=cp_norm, tv=cp_tv, sum_largest=cp_sum_largest, bmat=np.block,
    mixed_norm=lambda X, p=2, q=1: cp_norm(cp_norm(X, p, 1), q),
    sum_smallest=lambda x, k: -cp_sum_largest(-x, k),
    log_sum_exp=reduction(special.logsumexp),
    sum_squares=reduction(lambda x, **k: np.sum(x**2, **k)),
    norm1=reduction(lambda x, **k: np.sum(abs(x), **k)),
    norm_inf=reduction(lambda x, **k: np.max(abs(x), **k)),
    norm2=lambda x, axis=None, keepdims=False: cp_norm(x, 2, axis, keepdims),
    pnorm=lambda x, p=2, axis=None, keepdims=False: np.sum(abs(x) ** p, axis, keepdims=keepdims) ** (1 / p),
    quad_over_lin=lambda x, y, axis=None, keepdims=False: np.sum(x**2, axis, keepdims=keepdims) / y,
    pos=lambda x: np.maximum(x, 0), neg=lambda x: np.maximum(-x, 0), inv_pos=lambda x: 1 / x,
    sign=lambda x: np.where(x > 0, 1, -1), logistic=lambda x: np.logaddexp(0, x),
    huber=lambda x, M=1: np.where(abs(x) <= M, x**2, 2 * M * abs(x) - M**2),
    geo_mean=lambda x, p=None: np.prod(x ** (np.ones(x.size) / x.size if p is None else np.array(p) / sum(p))),
    harmonic_mean=lambda x: x.size / np.sum(1 / x),
    cumsum=lambda x, axis=0: np.cumsum(x, axis), cumprod=lambda x, axis=0: np.cumprod(x, axis),
    cummax=lambda x, axis=0: np.maximum.accumulate(x, axis), diff=lambda x, k=1, axis=0: np.diff(x, k, axis),
    reshape=lambda x, shape, order="F": np.reshape(x, shape, order=order), vec=lambda X, order="F": X.ravel(order),
    diag=lambda x, k=0: np.diag(x.ravel() if 1 in x.shape else x, k),
    quad_form=lambda x, P, assume_PSD=False: x.ravel() @ P @ x.ravel(),
    matrix_frac=lambda X, P: np.sum(X * np.linalg.solve(P, X)),
    log_det=lambda A: np.linalg.slogdet(symmetric(A))[1],
    sigma_max=lambda A: np.linalg.norm(A, 2), normNuc=lambda A: np.linalg.norm(A, "nuc"),
    lambda_max=lambda A: np.linalg.eigvalsh(symmetric(A))[-1], lambda_min=lambda A: np.linalg.eigvalsh(symmetric(A))[0],
)
Math = SimpleNamespace(round=lambda v: np.floor(v + 0.5))  # JavaScript's, by its definition


def each(names, *arguments):
    return [f"{name}({given})" for name in names.split() for given in arguments]


AXES = ["x", "A", "A, 0", "A, axis=-1", "A, axis=None", "A, axis=1, keepdims=True", "A, keepdims=True"]
CASES = [
    *each("np.abs np.fabs np.absolute np.cbrt np.square np.exp np.expm1 np.sin np.cos np.tan np.arctan np.sinh np.cosh np.tanh np.arcsinh np.deg2rad np.rad2deg np.radians np.degrees", "x"),
    *each("cp.abs cp.square cp.exp cp.pos cp.neg cp.logistic cp.huber special.expit scipy.special.erf", "A"),
    *each("np.sqrt np.log np.log2 np.log10 np.log1p cp.sqrt cp.log cp.inv_pos cp.geo_mean cp.harmonic_mean", "p"),
    *each("np.arcsin np.arccos", "p / 2"), *each("np.expm1 np.log1p np.arcsinh", "x * 1e-20"), *each("np.sign cp.sign", "x * z"),
    *each("special.erf special.erfc special.ndtr special.expit", "x", "5 * x", "1.9 + p / 5", "x / 1e9"),
    *each("special.gammaln", "p", "100 * p", "x + 0.1", "p / 1e9"), *each("cp.entr special.entr cp.geo_mean", "z"),
    *each("cp.rel_entr cp.kl_div special.kl_div special.xlogy", "z, p", "z, z", "z, 2 * z", "2, p"),
    *each("np.add np.subtract np.multiply np.divide np.arctan2 np.logaddexp np.hypot np.maximum np.minimum operator.mul", "x, y", "A, s"),
    *each("np.power cp.power", "p, 1.5", "x, 2"), *each("math.sqrt math.erf math.lgamma math.log math.asinh", "s"),
    *each("np.floor np.ceil np.round np.trunc", "d / 2"), *each("np.clip", "x, -1, 2", "x, None, y", "x, a_min=0, a_max=None"),
    *each("np.sum np.prod np.max np.min np.amax np.mean np.var np.std np.ptp np.median np.average special.logsumexp", *AXES, "A, axis=(0, 1)"),
    *each("cp.sum cp.prod cp.max cp.min cp.mean cp.var cp.std cp.ptp cp.log_sum_exp cp.sum_squares cp.norm1 cp.norm2 cp.norm_inf", "A", "A, 0, True"),
    *each("np.var np.std cp.var cp.std", "x, ddof=1", "A, 1, ddof=2"), *each("cp.sum_largest cp.sum_smallest", "A, 2", "x, k=1.25"),
    *each("np.average", "x, weights=p", "A, 0, p[:2]", "A, axis=1, weights=p[:3], keepdims=True", "A, 0, B", "A, weights=B"),
    *each("np.cov", "x", "A", "x, y", "A, rowvar=False", "A, B, False", "A, bias=True", "A, ddof=2"),
    *each("np.quantile np.percentile", "t, 0.33", "A, q=1, axis=1, keepdims=True"), *each("np.median np.sort", "t", "z", "S, 0"),
    *each("np.sort", "A", "A, axis=None"), *each("np.trapezoid scipy.integrate.trapezoid", "x", "x, y", "A, dx=s", "A, p[:2], axis=0", "A, B, axis=0"),
    *each("np.cumsum np.cumprod cp.cumsum cp.cumprod", "x", "A", "A, 1", "A, axis=None"),
    *each("cp.cummax np.maximum.accumulate np.minimum.accumulate", "x", "A", "A, axis=1"),
    *each("np.diff cp.diff", "x", "S", "S, 2", "A, axis=0", "A, 1, 1", "x, 0"), *each("np.diff", "x, n=2, prepend=0, append=y", "A, axis=0, prepend=s"),
    *each("np.linalg.norm cp.norm scipy.linalg.norm", "x", "x, 1", "x, np.inf", "x, 3", "x, 1.5", "A", "A, 1", "A, 2", "A, np.inf", "A, 'fro'", "A, 'nuc'", "A, 3, 1", "A, 1, axis=0, keepdims=True"),
    *each("np.linalg.norm", "A, ord=-1", "A, -np.inf", "A, 2, keepdims=True"), *each("cp.pnorm", "A", "A, p=4", "A, 1.2, 0, True"),
    *each("cp.sigma_max cp.normNuc", "A.T", "L", "A[:1]", "t.reshape(100, 3)", "np.outer(x, y)"), *each("cp.tv", "x", "S", "S, P"),
    *each("cp.quad_over_lin", "A, s", "A, s, axis=0, keepdims=True"), *each("cp.lambda_max cp.lambda_min", "S"),
    *each("np.linalg.inv np.linalg.det scipy.linalg.inv", "S", "L", "S[:1, 1:2]"), *each("np.linalg.solve", "S, x[:3]", "S, A.T", "L, t[:7]"),
    *each("np.linalg.cholesky scipy.linalg.cholesky", "P", "P + np.triu(S, 1) / 9"), *each("cp.log_det", "P", "P + S - S.T", "L @ L.T"),
    *each("cp.matrix_frac", "x[:3], P", "A.T, P"), *each("np.matmul np.dot", "A, S", "x, y"), *each("np.outer cp.outer", "x, y"),
    *each("np.kron", "A, S", "x, y", "np.eye(2), A", "x, A", "A, x", "s, x"), *each("np.cross", "x[:3], y[:3]", "A, B", "A, x[:3]", "x[:2], y[:2]"),
    *each("np.convolve", "x, y[:2]", "y[:2], x, 'same'", "t[:7], x, mode='same'", "x[:3], t[:6], 'same'", "t[:7], y, 'valid'"),
    *each("np.trace", "S", "A", "S, offset=-1"), *each("np.diag cp.diag", "x", "x, 1", "x, k=-2", "A", "A, 1", "A, -1", "A[:, :1]"),
    *each("np.tril np.triu", "A", "S, -1", "S, k=1", "x"), *each("np.eye", "2", "2, 3", "3, k=-1", "N=2, M=4, k=1, dtype=float"),
    *each("np.zeros np.ones", "2", "(2, 3), dtype=float"), *each("np.zeros_like np.ones_like np.array", "A", "x, dtype=float"),
    *each("np.full", "3, s", "(2, 4), x, dtype=float"), *each("np.arange", "3", "1, 2, 0.25", "3, dtype=float"), *each("np.linspace", "0, 1", "0, 1, num=4, endpoint=False"),
    *each("np.reshape cp.reshape", "A, (3, 2)", "A, (-1, 2), order='F'", "A, 6, 'C'"), *each("np.ravel cp.vec", "A", "A, 'F'", "A, order='C'"),
    *each("np.transpose", "A", "x", "A, (1, 0)", "A, axes=(0, 1)"), *each("np.flip", "x", "A", "A, 0", "A, axis=-1"),
    *each("np.hstack np.vstack np.column_stack", "[x, y]", "(A, B)", "[s, 1]", "[A[i] * i for i in range(2)]", "[i * A for i in range(3)]", "[np.eye(3), S]"),
    *each("np.concatenate np.concat", "[x, y[:2]]", "[A, S]", "(A, B), axis=1", "[A, x], axis=None"), *each("np.stack", "[x, y]", "[x, y], axis=1", "[s, 1]"),
    *each("np.append", "x, s", "A, B", "A, B, axis=1"), *each("np.tile", "x, 2", "x, (2, 1)", "A, 2", "A, (2, 2)", "s, 3"),
    *each("np.repeat", "x, 2", "A, 2", "A, 2, axis=0", "x, [0, 2, 0, 1]", "s, 3"), *each("np.roll", "x, 1", "x, -5", "A, 2", "A, 1, axis=1"),
    *each("np.bincount", "[2, 0, 2, 4]", "[2, 0, 2, 4], x", "[1, 1, 0, 1], weights=x, minlength=4"),
    *each("np.interp", "x, [-1, 0, 2], [4, 1, 2]", "d, [-2, 0, 1, 2.5], y", "x, [-1, 0, 1, 2], y", "x, [0, 1.5], [1, 2], left=-7, right=9", "s, [1], [2]"),
    *each("np.polyval", "x, y", "[2, 0, 1], A", "[3], x"), *each("np.where", "x > y, x, 0", "d == 0, x, y", "(x > 0) & ~(y > 1), x, y", "(x < 0) | (d > 2), 1, p"),
    *each("np.block", "[A, B]", "[x, y]", "[x, s]", "[s, 1]", "[A]", "A", "[[x], [y]]", "[[x, s], [y, 1]]", "[A[:1], x]", "[i * A for i in range(3)]", "[[i * x, y] for i in range(2)]"),
    *each("np.bmat", "[A, B]"), "np.array([A, B]).sum()", "np.array([A, B]).sum(axis=0)",
    *each("stats.norm.pdf stats.norm.logpdf scipy.stats.norm.cdf", "x", "x, y, p", "A, scale=2, loc=s"), *each("cp.mixed_norm", "A", "A, 1, 'inf'", "A, q=2, p=3"),
    "np.arccosh(p + 1)", "np.arctanh(p / 2)", "np.isfinite(d)", "np.shape(A)", "Math.round(d / 2)",
    *each("np.size", "A", "A, axis=1"),
    *"""
    math.log(s, 2); math.hypot(s, 2, 3); math.prod(x); cp.huber(x, M=2); special.huber(2, x); cp.geo_mean(p, [1, 2, 0, 3]); cp.diff(x, k=2)
    cp.norm(x, p='inf'); cp.quad_form(x[:3], P, assume_PSD=True); cp.quad_form(x[:3, None], P); cp.convolve(d, x); cp.maximum(x, 0)
    cp.sum([x, y]); cp.sum([i * A for i in range(3)]); sum(i * A for i in range(3)); np.sum([A, B]); np.sum([A, B], axis=0); np.sum([x, y])
    np.linalg.cholesky(P, upper=True); scipy.linalg.cholesky(P, lower=True); np.diagonal(S, offset=1); np.identity(2); np.linalg.det(np.outer(x, y) * 0)
    np.hstack([s, x]); np.vstack([x[:3], A]); np.column_stack([x[:2], A]); cp.bmat([[P, A.T], [A, np.eye(2)]]); np.block([[s, 1], [2, 3]])
    max(s, 1, 0); min(x); A.max(0); A.min(axis=1, keepdims=True); A.sum(1); A.reshape(3, 2); A.reshape((3, 2), order='F'); A.flatten('F'); A.std(ddof=1)
    len(A); A.shape; A.size; list(range(1, 7, 2)); int(2.7); float(2 > 1); bool(2); (d > 0).astype(float); d.astype(bool); x[np.array([1, 0, 0, 1], dtype=bool)]
    np.sort(t)[-5:]; np.sort(t)[::-1][3]; np.sort(t)[-200:].mean(); np.sort(t)[::-1][2:9].sum(); np.sort(t)[::50].sum(); np.sort(x)[[2, 0]]; sorted(x)
    list(accumulate(x)); list(itertools.accumulate(x, lambda a, b: s * a + b)); list(accumulate(x, func=max, initial=0)); list(accumulate(x, operator.mul))
    list(accumulate(x, lambda v, u: S @ v + u, initial=y[:3])); list(accumulate(zip(x, y), lambda a, c: a * c[0] + c[1], initial=1))
    list(accumulate(x, lambda a, u: (a[1], a[0] + u), initial=(0, s))); list(accumulate(range(2), lambda M, i: M @ S, initial=P))[-1]
    [list(accumulate(x, lambda a, b: i * a + b))[-1] for i in range(3)]; list(accumulate(x[:0], initial=s))
    [x[i - 1] if i > 0 else s for i in range(4)]; [x[i + 1] if i < 3 and d[i + 1] else 0 for i in range(4)]; s if s > 1 else 2 if s < 0 else -s
    [1 if 0 < v <= 1.5 or not v < 3 else v for v in x]; [a * b for a, b in zip(x, y[:3])]; [row @ S[0] - c for row, c in zip(A, y[:2], strict=True)]
    [i * v for i, v in enumerate(x, start=1)]; [i * a - b for i, (a, b) in enumerate(zip(x, y))]; [x[i] * y[j] for i, j in [(0, 1), (3, 2)]]; 0 or 3; 2 and s
    x[d > 0]; x[(d >= 0) & (d != 2)]; x[~(d < 0) | (d == -1)]; x * (d > 0); (d > 0).sum(); A[D > 0]; A[:, D[0] > 0]; x[[True, False, False, True]]
    x[(d > 0)[::-1]]; x[(d > 0) * (d < 3)]; x[d > 9]; A[D.T[0] < 0]; S[np.triu(S.shape[0] * np.ones((3, 3)) > 0, 1)]; x[None:2]
    A[[0, 1, 1], [2, 0, 1]]; S[np.array([[0], [2]]), [1, 2]]; x[D]; np.e + np.pi
    """.replace("\n", ";").split(";"),
]

scope = {name: np.array(value, dtype=float)[()] for name, value in GIVEN.items()} | {k: np.array(v) for k, v in DATA.items()}
values = {case: np.array(eval(case, globals() | scope), dtype=float).tolist() for case in map(str.strip, CASES) if case}
head = {"numpy": np.__version__, "scipy": scipy.__version__, "given": GIVEN, "data": DATA}
rows = ",\n".join(f"{json.dumps(case)}: {json.dumps(value, allow_nan=False)}" for case, value in values.items())
path = pathlib.Path(__file__).parents[2] / "fixtures/functions.json"
path.write_text(f'{json.dumps(head)[:-1]},\n"values": {{\n{rows}\n}}}}\n')
