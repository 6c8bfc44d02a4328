import type { Bundle } from "../bundle/bundle.ts";
import { modelCuts } from "../bundle/cuts.ts";
import type { Iterate } from "../iterate.ts";
import { LocalModel } from "../local-model.ts";
import type { Oracle } from "../oracle.ts";
import { Position } from "./subproblem/position.ts";

/** The local model at the iterate. It is made when first asked for, so a restored run gets the same bits. */
export class Linearisation {
  /** The model's sizes and limits; stale until `measured` is called. */
  readonly position: Position;
  private built = false;
  private sized = false;
  private readonly oracle: Oracle;
  private readonly at: Readonly<Iterate>;
  private readonly bundle: Bundle | undefined;
  private readonly withObjective: boolean;

  constructor(
    oracle: Oracle,
    at: Iterate,
    bundle: Bundle | undefined,
    withObjective = oracle.traits.structured,
  ) {
    this.withObjective = withObjective;
    const { size } = oracle;
    this.oracle = oracle;
    this.at = at;
    this.bundle = bundle;
    const pieces = size.pieces + (bundle?.capacity ?? 0);
    this.position = new Position(new LocalModel({ ...size, kinks: size.kinks + 1, pieces }), oracle.meter);
  }

  /** Call when the iterate, its scales or the cuts have changed. */
  moved(): void {
    this.built = this.sized = false;
  }

  model(): LocalModel {
    const { oracle, at } = this;
    const { model } = this.position;
    if (this.built) return model;
    oracle.linearise(at.x, at.multipliers, this.withObjective, model);
    if (this.bundle) modelCuts(this.bundle, at, model, oracle.meter);
    this.built = true;
    return model;
  }

  /** The model, with the size of each form, and the bounds and row limits shifted to be limits on the step. */
  measured(): Position {
    const { position, oracle, at } = this;
    if (this.sized) return position;
    const { rows } = this.model();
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
    this.sized = true;
    return position;
  }
}
