/** The arrays within a method's hint, which move on with a rolling plan as its variables do. */
import { type CompiledProblem, sizeOf } from "../problem/compiled.ts";
import type { Start } from "../problem/instance.ts";
import { Lift, type LiftStep, type Program } from "../solver/program/program.ts";
import { columnsOf, keptColumns } from "../solver/simplex/from-program.ts";
import type { List, Part } from "./rolling.ts";

type Hint = NonNullable<Start["hint"]>;

/** By method: the key of the list in its hint that says how the kinks stand. */
const KEYS: Record<string, string | undefined> = { simplex: "basis", interior: "y", relaxation: "y" };

export function listOf(hint: Hint | undefined): List | undefined {
  const key = hint && KEYS[hint.method];
  return hint && key ? (hint.state as Record<string, List>)[key] : undefined;
}

export const withList = ({ method, state }: Hint, list: List): Hint => ({
  method,
  state: { ...(state as object), [KEYS[method] as string]: list },
});

/** The arrays within that list. */
export function partsOf(
  { method }: Hint,
  program: Program,
  { variables, constraints }: CompiledProblem,
): Part[] {
  const runs = runsOfKinks(program);
  // The interior method takes the constraints' multipliers from the start itself.
  if (method !== "simplex") return runs.map((run) => ({ shape: [run.length], offset: run[0].row }));
  const { rowOf } = program;
  const kept = keptColumns(program);
  const columnOf = columnsOf(program, kept);
  const limited = constraints.filter(
    ({ shape, offset }) => sizeOf(shape) > 0 && !rowOf.subarray(offset, offset + sizeOf(shape)).includes(-1),
  );
  return [
    ...variables,
    ...limited.map(({ shape, offset }) => ({ shape, offset: kept.length + rowOf[offset] })),
    ...runs.map((run) => ({ shape: [run.length, 2], offset: columnOf[run[0].column] })),
  ];
}

/** The kinks of two pieces, in runs that come from one array: their rows follow each other, and read ever later columns. */
function runsOfKinks({ lifts, rows: { terms } }: Program): LiftStep[][] {
  const runs: LiftStep[][] = [];
  const firstRead = ({ row }: LiftStep): number => terms.index[terms.start[row]];
  let last: LiftStep | undefined;
  for (const lift of lifts) {
    if (lift.kind !== Lift.Split) continue;
    if (last && lift.row === last.row + 1 && firstRead(lift) >= firstRead(last))
      runs[runs.length - 1].push(lift);
    else runs.push([lift]);
    last = lift;
  }
  return runs.filter(({ length }) => length > 1);
}
