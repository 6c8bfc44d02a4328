/** The way back from presolve: the removed rows return, the last first, each with a basic variable and a dual. */
import { FIXES, type Reductions, Side } from "./presolve.ts";
import { Move, type Tableau } from "./tableau.ts";

/** Gives the whole tableau the basis that goes with the reduced one's, and is optimal if that is. It uses up `reductions`. */
export function postsolve(whole: Tableau, reduced: Tableau, reductions: Reductions): void {
  const { removed, end, index, value, tightened, substituted, parent, factor, atUpper, kept } = reductions;
  const { columns, byRow } = whole.program;
  const { basic, weight, move } = whole.state;
  /** By column: its reduced cost, with those of the columns that are still written in terms of it. */
  const d = reductions.cost;
  /** By variable: its weight if it is basic, and else 0. */
  const weightOf = new Float64Array(move.length).fill(1, columns);
  const raiseDual = (i: number, amount: number): void => {
    if (amount === 0) return;
    for (let k = byRow.start[i], last = byRow.start[i + 1] - 1; k < last; k++)
      for (let j = byRow.index[k], change = amount * byRow.value[k]; j >= 0; j = parent[j]) {
        d[j] -= change;
        change *= factor[j];
      }
  };

  for (let j = 0; j < kept.length; j++) {
    weightOf[kept[j]] = reduced.position[j] < 0 ? 0 : reduced.state.weight[reduced.position[j]];
    atUpper[kept[j]] = Number(reduced.state.move[j] === Move.Down);
    if (kept[j] >= columns) raiseDual(kept[j] - columns, reduced.state.d[j]);
  }
  for (const i of removed.reverse()) {
    const first = byRow.start[i];
    const gone = substituted[i];
    // A column that rests on a bound which only the row gave it must be basic. Of several, it is the one that asks most of the dual.
    let enters = -1;
    let dual = 0;
    for (let k = first; k < end[i]; k++) {
      const j = index[k];
      if (tightened[k] & FIXES) atUpper[j] = Number(d[j] < 0);
      if (weightOf[j] !== 0 || !(tightened[k] & (atUpper[j] ? Side.Upper : Side.Lower))) continue;
      if (enters >= 0 && Math.abs(d[j] / value[k]) <= Math.abs(dual)) continue;
      enters = k;
      dual = d[j] / value[k];
    }
    if (gone >= 0) {
      d[parent[gone]] -= factor[gone] * d[gone];
      parent[gone] = -1;
      dual += d[gone] / value[index[first] === gone ? first : first + 1];
      if (enters < 0) weightOf[gone] = 1;
      else atUpper[gone] = Number(factor[gone] > 0 === (atUpper[index[enters]] === 1));
    }
    if (enters >= 0) {
      weightOf[index[enters]] = 1;
      atUpper[columns + i] = Number(value[enters] > 0 === (atUpper[index[enters]] === 1));
    }
    if (enters >= 0 || gone >= 0) weightOf[columns + i] = 0;
    for (let k = first; k < end[i]; k++)
      if (tightened[k] & FIXES) atUpper[index[k]] = Number((tightened[k] & Side.Lower) !== 0);
    raiseDual(i, dual);
  }

  for (let j = 0, p = 0; j < move.length; j++) {
    move[j] = atUpper[j] ? Move.Down : Move.Up;
    if (weightOf[j] === 0) continue;
    basic[p] = j;
    weight[p++] = weightOf[j];
  }
  whole.state.hasFactors = false;
  whole.findPositions();
  whole.meter.work += 20 * move.length + 3 * byRow.entries;
}
