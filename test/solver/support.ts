import { compile } from "../../src/language/compile.ts";
import { createPoint } from "../../src/solver/point.ts";
import { assemble } from "../../src/solver/sqp/assembly.ts";
import { createSqpIterate } from "../../src/solver/sqp/iterate.ts";
import { TapeOracle } from "../../src/solver/sqp/tape-oracle/tape-oracle.ts";
import { sum } from "../run/support.ts";

export const dot = (a, b) => sum(Array.from(a, (value, j) => value * b[j]));

/** A compiled problem with an oracle that shares nothing with the part under test, and its start evaluated. */
export function stated(source) {
  const oracle = new TapeOracle(compile(source), true);
  const pointAt = (x) => {
    const point = createPoint(Float64Array.from(x), oracle.size.rows);
    oracle.constraints(point.x, point.rows);
    point.value = oracle.objective(point.x);
    return point;
  };
  const problem = compile(source);
  return { problem, pointAt, start: pointAt(problem.start) };
}

/** The dense method's parts at a feasible point, scaled and ready to linearise. */
export function denseParts(problem, point, kind, structured) {
  const oracle = new TapeOracle(problem, structured);
  const descent = assemble(kind, oracle, problem.options, { at: createSqpIterate(oracle, point) });
  descent.begin();
  descent.parts.direction.begin({ idle: 0, last: null });
  return descent.parts;
}

/** Calls a bounded share again until it is done. */
export function finish(share) {
  for (let calls = 0; calls < 1000; calls++) {
    const found = share();
    if (found !== "unfinished") return found;
  }
  throw new Error("It never finished.");
}

/** A solve of a compiled problem as it is stated, with nothing proved of it. */
export function taskOf(problem, findings) {
  const facts = { tape: problem.tape, meter: { work: 0 }, isConvex: () => false, largestDatum: () => 0 };
  return { instance: problem, settings: problem.options, facts, origin: problem.start, findings };
}
