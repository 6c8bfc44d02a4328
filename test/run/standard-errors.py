"""Writes fixtures/standard-errors.json: fits, and what SciPy says of them. Run it from the repository's root."""
import json

import numpy as np
from scipy.optimize import curve_fit

random = np.random.default_rng(1)
t = np.linspace(0, 6, 13)
sigma = np.round(0.05 + 0.02 * t, 3)
y = np.round(5 * (1 - np.exp(-0.7 * t)) + sigma * random.normal(size=t.size), 3)
C = np.outer(sigma, sigma) * 0.6 ** abs(np.subtract.outer(t, t))
TIGHT = dict(xtol=1e-15, ftol=1e-15, gtol=1e-15, method="trf", jac="3-point")


def rise(t, a, k):
    """At t = 0 it is 0 whatever a and k are, and that residual counts all the same."""
    return a * (1 - np.exp(-k * t))


def offset(t, a, k, c):
    return rise(t, a, k) + c


def fit(model, start, **more):
    return curve_fit(model, t, y, start, **TIGHT, **more)[1].tolist()


covariances = {
    "plain": fit(rise, [4, 1]),
    "weighted": fit(rise, [4, 1], sigma=sigma),
    "absolute": fit(rise, [4, 1], sigma=sigma, absolute_sigma=True),
    "offset": fit(offset, [4, 1, 0]),
    "inactiveBounds": fit(offset, [4, 1, 0], bounds=([0, 0, -1], [10, 5, 1])),
    "correlated": fit(offset, [4, 1, 0], sigma=C),
    "kFixed": fit(lambda t, a, c: offset(t, a, 0.6, c), [4, 0]),
    "cEliminated": fit(lambda t, a, k: offset(t, a, k, 4.8 - a), [4, 1]),
}
data = {"t": t.tolist(), "y": y.tolist(), "sigma": sigma.tolist(), "W": np.linalg.inv(C).tolist()}
with open("fixtures/standard-errors.json", "w") as file:
    json.dump({"data": data, "covariances": covariances}, file)
    file.write("\n")
