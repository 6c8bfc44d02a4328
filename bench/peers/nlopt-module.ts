/** Loads nlopt-js, which has no types, and keeps its side effects out of this process. */
import { createRequire } from "node:module";

type Objective = (x: Float64Array, gradient: Float64Array | null) => number;
/** The Jacobian is by rows. */
export type Constraints = (x: Float64Array, jacobian: Float64Array | null, values: Float64Array) => void;

interface Optimizer {
  setLowerBounds(bounds: Float64Array): void;
  setUpperBounds(bounds: Float64Array): void;
  /** The relative step is the only stopping tolerance that the binding offers. */
  setMinObjective(objective: Objective, relativeStep: number): void;
  addEqualityMConstraint(constraints: Constraints, tolerances: number[]): void;
  addInequalityMConstraint(constraints: Constraints, tolerances: number[]): void;
  setMaxeval(calls: number): void;
  setMaxtime(seconds: number): void;
  /** `success` is false if NLopt threw, and true at a limit too. */
  optimize(start: Float64Array): { success: boolean };
}

interface Nlopt {
  ready: Promise<void>;
  Algorithm: Record<"LD_SLSQP" | "LN_COBYLA", object>;
  Optimize: new (algorithm: object, variables: number) => Optimizer;
  GC: { flush(): void };
}

/** It binds `console.log` to print each failure, and adds handlers that bury any error under its minified source. */
function load(): Nlopt {
  const emitter: NodeJS.EventEmitter = process;
  const events = ["uncaughtException", "unhandledRejection"];
  const before = events.map((event) => emitter.listenerCount(event));
  const { log } = console;
  console.log = () => {};
  try {
    return createRequire(import.meta.url)("nlopt-js");
  } finally {
    console.log = log;
    events.forEach((event, k) => {
      for (const added of emitter.listeners(event).slice(before[k])) emitter.off(event, added as () => void);
    });
  }
}

export const nlopt = load();
await nlopt.ready;
