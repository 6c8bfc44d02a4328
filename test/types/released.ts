/** Code that compiled before `solve` inferred shapes, and must go on doing so. It is compiled, never run. */
import {
  type Callback,
  type check,
  type Evaluation,
  type FileSettings,
  type FunctionProblem,
  minimize,
  type Options,
  type Problem,
  type Result,
  resume,
  type Solution,
  solve,
  type Values,
} from "sgrg";
import { Client } from "sgrg/client";

declare const name: string;
declare const stored: Result;
declare function use<T>(...values: T[]): void;

const problem = { variables: { x: { size: 2 }, y: {}, X: { size: [2, 2] } }, minimize: "y" };
let result = await solve(problem);
if (result.checkpoint) result = await resume(result.checkpoint);
result = await solve({ variables: { z: {} }, minimize: "z" });
result = await solve("{}");
result.variables = stored.variables;
const results = [result];
results.push(await solve(problem as Problem));
use<Solution>(result, ...results);
use<Promise<Result>>(solve(problem), resume(new Uint8Array()));

const { variables } = result;
use<number[]>(variables.x as number[]);
use<number[][]>(variables.X as number[][]);
use<number>(
  variables.y as number,
  Number(variables.y),
  Array.isArray(variables.x) ? variables.x.length : variables.x,
);
use<number>(
  typeof variables.y === "number" ? variables.y : 0,
  Array.isArray(variables.y) ? variables.y.length : variables.y,
);
use<boolean>(variables.y === 1, variables.x === stored.variables.x, variables.x !== undefined);
use<Values>(variables.x, variables[name], variables.other, ...Object.values(variables));
use<number[]>(Object.values(variables).flat(2), [variables.X].flat(2));
use<Record<string, Values>>(variables);
variables[name] = 1;
variables.x = [1, 2];
await solve({ ...problem, start: variables }, { start: variables });

type Arguments = Parameters<typeof solve>;
const forward = (...all: Arguments) => solve(...all);
const named: Awaited<ReturnType<typeof solve>> = await forward(problem);
use<Problem | string | Uint8Array>(problem as Arguments[0], problem as Parameters<typeof check>[0]);
use<FileSettings | undefined>({} as Arguments[1]);
use<Awaited<ReturnType<typeof resume>>>(stored, named, await new Client("http://127.0.0.1").solve(problem));
use<(problem: Problem) => Promise<Solution>>(solve);
const generic = <P extends Problem>(each: P): Promise<Solution> => solve(each);
const annotated = { variables: { x: { size: 2, note: "kept elsewhere" } } };
await Promise.all([generic(problem), solve(annotated), ...[problem].map((each) => solve(each))]);

const built: Problem = { variables: { x: {} }, data: {}, subjectTo: [] };
built.variables.x.lower = [0, null];
if (Array.isArray(built.subjectTo)) built.subjectTo.push("x >= 0");
use<number[][]>(built.data?.A as number[][]);
const options: Options = { tolerance: undefined };
options.method = "classic";

const square: Callback = ([a]) => ({ value: a * a, gradient: [2 * a] });
const functions: Parameters<typeof minimize>[0] = { objective: square, start: [1], options };
const answer: Evaluation = (functions satisfies FunctionProblem).objective(new Float64Array(1));
use<number>("value" in answer ? answer.value : answer[0]);
use<number[]>((await minimize(functions)).variables.x);
