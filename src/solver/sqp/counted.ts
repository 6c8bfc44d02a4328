import type { Counts } from "../findings.ts";
import type { Oracle } from "./oracle.ts";

/** The same oracle, with its evaluations counted. */
export function counted(oracle: Oracle, counts: Counts): Oracle {
  const { size, lower, upper, rowLower, rowUpper, traits, memorySize, meter, slopeErrors } = oracle;
  return {
    size,
    lower,
    upper,
    rowLower,
    rowUpper,
    traits,
    memorySize,
    meter,
    slopeErrors,
    objective(x) {
      counts.evaluations++;
      return oracle.objective(x);
    },
    constraints(x, out) {
      if (size.rows === 0) return;
      counts.constraintEvaluations++;
      oracle.constraints(x, out);
    },
    subgradient: (x, out) => oracle.subgradient(x, out),
    linearise: (x, multipliers, withObjective, model) =>
      oracle.linearise(x, multipliers, withObjective, model),
    hessian: (x, multipliers, out) => oracle.hessian(x, multipliers, out),
    multiplyHessian: (x, multipliers, v, out) => oracle.multiplyHessian(x, multipliers, v, out),
    rounding: (x, multipliers) => oracle.rounding(x, multipliers),
    isOnPlateau: (x) => oracle.isOnPlateau(x),
    learn: (x, multipliers, solution, next) => oracle.learn(x, multipliers, solution, next),
  };
}
