import type { Bundle } from "../bundle/bundle.ts";
import { modelCuts } from "../bundle/cuts.ts";
import type { SqpIterate } from "../iterate.ts";
import { LocalModel } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import { Position } from "./subproblem/position.ts";

/** The local model at the iterate. It is made when first asked for, so a restored run gets the same bits. */
export interface Linearisation {
  /** The model's sizes and limits; stale until `measured` is called. */
  readonly position: Position;
  /** Call when the iterate, its scales or the cuts have changed. */
  moved(): void;
  model(): LocalModel;
  /** The model, with the size of each form, and the bounds and row limits shifted to be limits on the step. */
  measured(): Position;
}

export function linearisationAt(
  oracle: Oracle,
  at: Readonly<SqpIterate>,
  bundle: Bundle | undefined,
  withObjective = oracle.traits.structured,
): Linearisation {
  const { size } = oracle;
  const model = new LocalModel({
    ...size,
    kinks: size.kinks + 1,
    pieces: size.pieces + (bundle?.capacity ?? 0),
  });
  const position = new Position(model, oracle.meter);
  let built = false;
  let sized = false;

  function moved(): void {
    built = sized = false;
  }

  function build(): LocalModel {
    if (built) return model;
    oracle.linearise(at.x, at.multipliers, withObjective, model);
    if (bundle) modelCuts(bundle, at, model, oracle.meter);
    built = true;
    return model;
  }

  function measured(): Position {
    if (sized) return position;
    const { rows } = build();
    const { least, most, scale, variables: n } = position;
    for (let j = 0; j < n; j++) {
      scale[j] = at.scales.variable[j];
      least[j] = oracle.lower[j] - at.x[j];
      most[j] = oracle.upper[j] - at.x[j];
    }
    for (let r = 0; r < rows; r++) {
      const equal = oracle.rowLower[r] === oracle.rowUpper[r];
      least[n + r] = equal ? 0 : Math.min(0, oracle.rowLower[r] - at.rows[r]);
      most[n + r] = equal ? 0 : Math.max(0, oracle.rowUpper[r] - at.rows[r]);
    }
    position.measure();
    sized = true;
    return position;
  }

  return { position, moved, model: build, measured };
}
