export type Library = "np" | "cp" | "scipy" | "math" | "python" | "js";

/** The module names that pasted code puts before a function, and whose functions those are. */
export const MODULES = new Map(
  Object.entries({
    np: "np numpy linalg LA",
    cp: "cp cvx cvxpy",
    scipy: "scipy sp special integrate",
    math: "math",
    python: "itertools operator",
    js: "Math Number",
  }).flatMap(([library, names]) => names.split(" ").map((name) => [name, library as Library] as const)),
);

/** These can follow another, as in `np.linalg.norm`. */
export const SUBMODULES = ["linalg", "special", "integrate"];

/** These are modules even in a problem that has such a name of its own, such as a heat capacity `cp`. */
export const ALWAYS_MODULES = ["np", "numpy", "cp", "cvx", "cvxpy", "math", "linalg"];

/** These make one name with the distribution before them, as in `stats.norm.pdf`. */
export const DISTRIBUTION_METHODS = "pdf logpdf pmf logpmf cdf logcdf sf logsf ppf".split(" ");
