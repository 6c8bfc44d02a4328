import { resized } from "../../linalg/vector.ts";
import type { CompiledProblem } from "../../problem/compiled.ts";
import type { Span } from "../syntax/tree.ts";
import { capacityFor } from "./recording.ts";

/** The part of an expression that a computed value comes from. */
export interface Site {
  source: { pointer: string; text: string };
  span: Span;
}

/** A run is four numbers: its first value, its source, and the two ends of its span. */
const RUN = 4;
const LONGEST_QUOTE = 200;

/** The sites of the computed values, kept once for each run of values. It keeps no syntax tree alive. */
export class Sites {
  private readonly sources: Site["source"][] = [];
  private runs = new Int32Array(0);
  private used = 0;
  private last: Site | undefined;

  note(value: number, site: Site): void {
    if (site === this.last) return;
    if (this.used === this.runs.length) this.runs = resized(this.runs, capacityFor(this.used));
    const { runs, sources } = this;
    if (site.source !== this.last?.source) sources.push(site.source);
    runs[this.used++] = value;
    runs[this.used++] = sources.length - 1;
    runs[this.used++] = site.span.at;
    runs[this.used++] = site.span.end;
    this.last = site;
  }

  /** `slots` has each value's slot on the tape. Only a message needs a place, so it is found by searching. */
  locator(slots: Int32Array): CompiledProblem["locate"] {
    this.runs = this.runs.slice(0, this.used);
    this.last = undefined;
    return (slot) => {
      const { runs } = this;
      const value = slots.indexOf(slot);
      let run = runs.length - RUN;
      while (runs[run] > value) run -= RUN;
      const [, source, at, end] = runs.subarray(run, run + RUN);
      const { pointer, text } = this.sources[source];
      return { pointer, column: at + 1, text: text.slice(at, Math.min(end, at + LONGEST_QUOTE)) };
    };
  }
}
