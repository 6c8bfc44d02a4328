/** What the library's functions take, and the shapes that the compiler can tell from a problem's declarations. */

import type { FileSettings } from "../input/settings.ts";
import type { Problem, TypedArray } from "../language/schema.ts";
import type { InDataShape, Result, ScenarioResult, Values } from "../result/result.ts";
import type { Solution } from "./drive.ts";

/** The same, with its lists read-only, as `as const` makes them. */
type Frozen<T> = T extends TypedArray ? T : { readonly [Key in keyof T]: Frozen<T[Key]> };

/** A `Problem`, or one declared `as const`. */
export type ProblemInput = Frozen<Problem>;
/** A problem as an object, or as the text or bytes of its file: JSON, plain lines, .nl, MPS, QPS or LP. */
export type Source = ProblemInput | string | Uint8Array;
export type SettingsInput = Frozen<FileSettings>;

export type Declarations = ProblemInput["variables"];

/** A problem that declares these variables. A mistyped key in a declaration is an error, as it is in a `Problem`. */
export type Declaring<Declared> = Omit<ProblemInput, "variables"> & {
  readonly variables: Declared & {
    readonly [Name in keyof Declared]: Record<
      Exclude<keyof Declared[Name], keyof Declarations[string]>,
      never
    >;
  };
};

type List<Entry = unknown> = readonly Entry[] | TypedArray;

/** An expression may stand for one length or for two. */
type BySize<Size> = Size extends number | `${number}` | readonly [unknown]
  ? number[]
  : Size extends readonly [unknown, unknown]
    ? number[][]
    : Size extends `len(${string})`
      ? number[]
      : number[] | number[][];

/** How many axes a bound or a start has, or may have. */
type Axes<Given> = Given extends TypedArray
  ? 1
  : Given extends readonly (infer Entry)[]
    ? Entry extends List
      ? 2
      : 1
    : Given extends number | boolean | null | undefined | `${number}` | "inf" | "-inf"
      ? 0
      : 0 | 1 | 2;

type Field<Declaration, Key> = Key extends keyof Declaration ? Declaration[Key] : undefined;

type Larger<A, B> = A extends 0 ? B : A extends 2 ? 2 : B extends 2 ? 2 : 1;

type ByAxes<Count> = Count extends 0 ? number : Count extends 1 ? number[] : number[][];

/** Without a size, a variable has the shape of whichever other key has the most axes. */
type ShapeOf<Declaration, Size = Field<Declaration, "size">> = Size extends undefined
  ? ByAxes<
      Larger<
        Axes<Field<Declaration, "start">>,
        Larger<
          Larger<Axes<Field<Declaration, "lower">>, Axes<Field<Declaration, "upper">>>,
          Larger<Axes<Field<Declaration, "integer">>, Axes<Field<Declaration, "binary">>>
        >
      >
    >
  : BySize<Size>;

/** A result's `variables`, for these declarations. Where a type leaves the shape open, so does this. */
export type VariablesOf<Declared> = {
  -readonly [Name in keyof Declared]: Declared[Name] extends infer Declaration
    ? Declaration extends object
      ? ShapeOf<Declaration>
      : Values
    : never;
};

type OrNull<Value> = Value extends readonly (infer Entry)[] ? OrNull<Entry>[] : Value | null;

/** A variable's axes, and then the data's. */
type ByVariable<Shape> = Shape extends (infer Entry)[] ? ByVariable<Entry>[] : InDataShape<number>;

/** Any result's variables may still be put in their place. */
export interface WithVariables<Variables> {
  get variables(): Variables;
  set variables(others: Result["variables"]);
  sensitivity?:
    | Record<string, { variables?: { [Name in keyof Variables]: ByVariable<Variables[Name]> } | undefined }>
    | undefined;
  standardErrors?: { [Name in keyof Variables]: OrNull<Variables[Name]> } | undefined;
}

/** A solution whose variables, and its scenarios', have this type. The order lets a list's methods see it too. */
export type Typed<Variables> = WithScenarios<Variables> & Solution & WithVariables<Variables>;

interface WithScenarios<Variables> {
  scenarios?: (ScenarioResult & WithVariables<Variables>)[] | undefined;
}
