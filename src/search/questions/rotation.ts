/**
 * Model rotation (Marques-Silva and Lynce, SAT 2011). A point that meets all of a conflict but one row shows that row to
 * be needed. If moving one variable mends it and disturbs just one other, that one is needed too, and so on. Along a
 * network or a chain of periods, one solve then vouches for every row.
 */
import type { Meter } from "../../linalg/meter.ts";
import { transpose } from "../../linalg/sparse/pattern.ts";
import { CapacityError, SparseRows } from "../../linalg/sparse-rows.ts";
import { clamp } from "../../linalg/vector.ts";
import type { Instance } from "../../problem/instance.ts";
import { ROW_ROUNDING } from "../../solver/violation.ts";
import { Op } from "../../tape/operations.ts";
import { sweepWork } from "../../tape/sizes.ts";
import { type Tape, varies } from "../../tape/tape.ts";

/** Listing the rows' slopes may visit this many operands for each on the tape. Running totals would take far more. */
const MOST_VISITS = { perOperand: 4, fixed: 1e5 };
/** One rotation may look at each slope this many times. */
const MOST_LOOKS = 20;

/** What is known of a row. */
export const Standing = { Out: 0, Untried: 1, Needed: 2, Undecided: 3 } as const;

export class Rotation {
  private readonly instance: Instance;
  private readonly meter: Meter;
  /** By row: the slopes of a linear one, and its constant. A curved one has NaN for each variable that it uses. */
  private readonly slopes: SparseRows;
  private readonly constant: Float64Array;
  private readonly byVariable: ReturnType<typeof transpose>;

  /** For conflicts within these rows. Nothing, if listing their slopes takes too much. */
  static of(tape: Tape, instance: Instance, rows: Uint8Array, meter: Meter): Rotation | undefined {
    try {
      return new Rotation(tape, instance, rows, meter);
    } catch (error) {
      if (error instanceof CapacityError) return undefined;
      throw error;
    }
  }

  private constructor(tape: Tape, instance: Instance, rows: Uint8Array, meter: Meter) {
    const { op, edgeStart, operand, coefficient, constant } = tape;
    const most = MOST_VISITS.perOperand * operand.length + MOST_VISITS.fixed;
    const slope = new Float64Array(tape.slots);
    const lastRow = new Int32Array(tape.slots).fill(-1);
    this.instance = instance;
    this.meter = meter;
    this.slopes = new SparseRows();
    this.constant = new Float64Array(rows.length);
    let visits = 0;
    for (let r = 0; r < rows.length; r++) {
      const used = rows[r] ? [tape.rows[r]] : [];
      for (const slot of used) {
        for (let e = edgeStart[slot]; e < edgeStart[slot + 1]; e++) {
          if (lastRow[operand[e]] !== r) used.push(operand[e]);
          lastRow[operand[e]] = r;
          if (visits++ > most) throw new CapacityError(most);
        }
      }
      slope[tape.rows[r]] = rows[r] ? 1 : 0;
      for (const slot of Int32Array.from(used).sort().reverse()) {
        const [first, end, own] = [edgeStart[slot], edgeStart[slot + 1], slope[slot]];
        slope[slot] = 0;
        if (slot < tape.variables) this.slopes.push(slot, own);
        else if (!varies(tape, slot)) this.constant[r] += own * constant[slot];
        else if (op[slot] === Op.Divide && !varies(tape, operand[end - 1]))
          slope[operand[first]] += own / constant[operand[end - 1]];
        else
          for (let e = first; e < end; e++)
            slope[operand[e]] += op[slot] === Op.Linear ? own * coefficient[e] : NaN;
      }
      this.slopes.closeRow();
    }
    this.byVariable = transpose(this.slopes, tape.variables);
    meter.work += sweepWork(tape) + 40 * visits;
  }

  /** Marks the rows that are needed, given a point that meets all those in the conflict but `first`. It changes the point. */
  spread(x: Float64Array, first: number, standing: Uint8Array): void {
    const { slopes, instance } = this;
    const { start, index, value } = slopes;
    const magnitudes = x.map(Math.abs);
    const values = this.constant.map((constant, r) => (standing[r] ? constant + slopes.dot(r, x) : 0));
    const excess = (r: number, at: number): number =>
      at - clamp(at, instance.rowLower[r], instance.rowUpper[r]);
    // The solve left each row within its own tolerance, which a move need not better.
    const allowed = values.map((at, r) =>
      standing[r] && r !== first
        ? Math.abs(excess(r, at)) + ROW_ROUNDING * (Math.abs(at) + slopes.absDot(r, magnitudes))
        : 0,
    );
    let looks = 0;
    const eachRow = (j: number, visit: (r: number, slope: number) => void): void => {
      const { start: from, index: row, source } = this.byVariable;
      looks += from[j + 1] - from[j];
      for (let k = from[j]; k < from[j + 1]; k++) if (standing[row[k]]) visit(row[k], value[source[k]]);
    };
    const move = (j: number, step: number): void => {
      x[j] += step;
      eachRow(j, (r, slope) => {
        values[r] += slope * step;
      });
    };
    /** A depth-first search: each row, the entry of it to try next, and the move that led to it. */
    const path = [{ row: first, next: start[first], j: 0, step: 0 }];
    while (path.length > 0 && looks < MOST_LOOKS * slopes.entries) {
      const last = path[path.length - 1];
      if (last.next === start[last.row + 1] || Number.isNaN(values[last.row])) {
        path.pop();
        move(last.j, -last.step);
        continue;
      }
      const j = index[last.next];
      const step = -excess(last.row, values[last.row]) / value[last.next++];
      if (!(Number.isFinite(step) && x[j] + step >= instance.lower[j] && x[j] + step <= instance.upper[j]))
        continue;
      let [disturbed, row] = [0, -1];
      eachRow(j, (r, slope) => {
        if (r !== last.row && !(Math.abs(excess(r, values[r] + slope * step)) <= allowed[r]))
          [disturbed, row] = [disturbed + 1, r];
      });
      if (disturbed !== 1 || standing[row] === Standing.Needed) continue;
      standing[row] = Standing.Needed;
      allowed[last.row] ||= ROW_ROUNDING * slopes.absDot(last.row, magnitudes);
      move(j, step);
      path.push({ row, next: start[row], j, step });
    }
    this.meter.work += 6 * slopes.entries + 10 * looks + 20 * (x.length + values.length);
  }
}
