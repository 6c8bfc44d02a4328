/** What the compiler tells of a result from its problem. It is compiled, never run. */
import {
  check,
  type FunctionProblem,
  minimize,
  type Problem,
  type ProblemInput,
  prepare,
  resume,
  solve,
  type ValueCallback,
  type Values,
} from "sgrg";
import { Client } from "sgrg/client";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** Compiles only if the value has exactly this type. */
declare function is<Wanted>(): <Found>(
  value: Found,
  ...mismatch: Same<Found, Wanted> extends true ? [] : [never]
) => void;
declare const n: number;

const { variables } = await solve({
  variables: {
    x: { size: 2 },
    y: {},
    bounded: { lower: 0, upper: "inf", start: n },
    X: { size: [n, 3] },
    one: { size: [3] },
    started: { lower: 0, start: [1, 2] },
    rows: { lower: [0, null], upper: [[1, 2]] },
    typed: { start: new Float64Array(2) },
    counted: { size: "len(cap)", upper: "cap" },
    shaped: { size: "C.shape" },
    capped: { upper: "cap" },
  },
  minimize: "y",
});
is<number[]>()(variables.x);
is<number>()(variables.y);
is<number>()(variables.bounded);
is<number[][]>()(variables.X);
is<number[]>()(variables.one);
is<number[]>()(variables.started);
is<number[][]>()(variables.rows);
is<number[]>()(variables.typed);
is<number[]>()(variables.counted);
is<number[] | number[][]>()(variables.shaped);
is<Values>()(variables.capped);
// @ts-expect-error
is<number[]>()(variables.y);

const fit = await solve({
  variables: { a: {}, b: { size: 2 } },
  minimize: "a",
  options: { standardErrors: true },
});
if (fit.standardErrors) {
  is<number | null>()(fit.standardErrors.a);
  (fit.standardErrors.b satisfies (number | null)[]).length;
}
is<(number | null)[][] | undefined>()(fit.covariance);
await solve("", { options: { standardErrors: "likelihood" } });
// @ts-expect-error
await solve("", { options: { standardErrors: "robust" } });

const ranged = await solve({
  variables: { a: {}, b: { size: 2 } },
  minimize: "a",
  options: { sensitivity: ["price"] },
});
is<"exact" | "estimated" | undefined>()(ranged.sensitivity?.price.ranges);
ranged.sensitivity?.price.variables?.b.map((slopes) => slopes === null);
// @ts-expect-error
await solve("", { options: { sensitivity: "price" } });

// A problem that is declared first has wider types, and `[2, 3]` is then any list.
const wide = { variables: { x: { size: 2 }, y: {}, X: { size: [2, 3] } }, minimize: "y" };
const [first, second] = await Promise.all([solve(wide), solve({ ...wide, start: variables })]);
is<number[]>()(first.variables.x);
is<number>()(second.variables.y);
is<number[] | number[][]>()(first.variables.X);
is<Values>()((await solve(wide as Problem)).variables.x);
is<Values>()((await solve(JSON.parse("{}"))).variables.x);
is<Values>()((await solve("variables x")).variables.x);
is<Values>()((await resume(new Uint8Array())).variables.x);

const frozen = {
  variables: { X: { size: [2, 2], lower: [0, 0] } },
  data: {
    A: [[1, 2]],
    b: new Float64Array(2),
    rows: [new Int32Array(2)],
    S: { shape: [1, 1], row: [0], col: [0], data: [1] },
  },
  minimize: "sum(X)",
  subjectTo: ["X <= 1"],
  options: { method: "classic", report: ["cost"] },
} as const;
is<number[][]>()((await solve(frozen, { options: frozen.options, start: { X: frozen.data.A } })).variables.X);
check(frozen);
await new Client("http://127.0.0.1").solve(frozen);
export const annotated: [Problem, ProblemInput] = [{ variables: {}, data: { b: frozen.data.b } }, frozen];

// @ts-expect-error
await solve({ variables: { x: { lowr: 0, size: 2 } }, minimize: "x" });
// @ts-expect-error
await solve({ variables: { x: {} }, minimise: "x" });

interface Part {
  name: string;
  mass: number;
  most?: number | null;
}
const parts: readonly Part[] = [{ name: "Bolt", mass: 2 }];
const held = { parts, first: parts[0], price: { oats: 3 }, open: [true], next: [[1], []], most: [1, null] };
is<number[]>()((await solve({ variables: { x: { size: 2 } }, data: held, minimize: "x[0]" })).variables.x);
await solve("", { data: { on: true, none: [] }, maximize: true });
// @ts-expect-error
await solve({ variables: { x: {} }, data: { a: undefined }, minimize: "x" });

const swept = await solve({
  variables: { x: { size: 2 } },
  minimize: "x[0]",
  scenarios: [{ goal: 1 }, { price: [1, 2] }],
});
is<number[][] | undefined>()(swept.scenarios?.map(({ variables }) => variables.x));

const stated: FunctionProblem<ValueCallback> = { objective: ([a]) => a * a, start: [1] };
await minimize(stated);
is<number[]>()(
  (await minimize({ objective: (x) => x[0], inequalities: [([a]) => [a, [1]], ([a]) => -a], start: [1] }))
    .variables.x,
);
// @ts-expect-error
await minimize({ objective: () => "1", start: [1] });

const model = prepare(
  {
    variables: { u: { size: 4 }, level: {} },
    data: { price: [1, 2, 3, 4] },
    minimize: "price @ u**2 + level**2",
  },
  { parameters: ["price"] },
);
const tick = await model.solve({ data: { price: new Float64Array(4) }, signal: AbortSignal.abort() });
is<number[]>()(tick.variables.u);
is<number>()(tick.variables.level);
await model.solve({ start: tick.variables });
is<Values>()((await prepare("").solve()).variables.x);
// @ts-expect-error: the parameters are named once.
await model.solve({ parameters: ["price"] });
