/** From a recording to a tape, which holds only what the objective and the rows need. */
import type { Readout } from "../../tape/readout.ts";
import { type Entry, Part, type Tape } from "../../tape/tape.ts";
import type { Formulas } from "./formulas.ts";
import { isConstant, type Recording, type Ref } from "./recording.ts";
import { sortByKey } from "./sort.ts";

/** A tape with no more entries than this is left in the order in which it was made. */
const FEW_ENTRIES = 500;
/** Sorting pays only if the entries have fewer slots than this on average. */
const SHORT_ENTRY = 32;

/** What is needed of a recording. */
interface Needs {
  /** By computed value: the `Part`s that depend on it. */
  parts: Uint8Array;
  /** By constant: its place among those needed, counted from 1; 0 for the others. */
  ranks: Int32Array;
  constants: number;
  computed: number;
  edges: number;
}

/** What a builder has recorded. */
interface Recorded {
  record: Recording;
  variables: number;
  formulas: Formulas | undefined;
}

/** `slots` gives each computed value's slot, or 0 if it was left out. */
export function pack(
  { record, variables, formulas }: Recorded,
  objective: Ref,
  rows: Ref[],
): { tape: Tape; slots: Int32Array } {
  const { count, ops, parameters, edgeStart, operands, coefficients } = record;
  const { parts, ranks, constants, computed, edges } = findNeeds(record, variables, objective, rows);
  const tape = emptyTape(variables, variables + constants, computed, edges, rows.length);
  const { constant, operand, coefficient } = tape;
  const slots = new Int32Array(count);
  const order = schedule(record, variables, parts, computed);
  const slotOf = (ref: Ref): number => {
    if (!isConstant(ref)) return ref < variables ? ref : slots[ref - variables];
    const slot = variables + ranks[~ref] - 1;
    constant[slot] = record.constants[~ref];
    return slot;
  };
  let entry: Entry | undefined;
  for (let i = 0, slot = tape.firstComputed, edge = 0; i < computed; i++) {
    const k = order[i];
    for (let e = edgeStart[k], end = edgeStart[k + 1]; e < end; e++, edge++) {
      operand[edge] = slotOf(operands[e]);
      coefficient[edge] = coefficients[e];
    }
    if (entry?.op !== ops[k] || entry.parameter !== parameters[k] || entry.parts !== parts[k]) {
      entry = { op: ops[k], from: slot, to: slot, parameter: parameters[k], parts: parts[k] };
      tape.entries.push(entry);
    }
    tape.op[slot] = ops[k];
    slots[k] = slot++;
    tape.edgeStart[slot] = edge;
    entry.to = slot;
  }
  tape.objective = slotOf(objective);
  for (let r = 0; r < rows.length; r++) tape.rows[r] = slotOf(rows[r]);
  formulas?.bind(constant, constantsOnTape(ranks, variables));
  formulas?.bind(coefficient, factorsOnTape(record, formulas, slots, tape));
  const isPacked = (ref: Ref): boolean => ref < variables || slots[ref - variables] > 0;
  for (const [ref, atom] of record.atoms)
    if (isPacked(ref) && atom.operands.every(isPacked))
      tape.atoms.set(slotOf(ref), { ...atom, operands: atom.operands.map(slotOf) });
  return { tape, slots };
}

function* constantsOnTape(ranks: Int32Array, variables: number): Generator<[slot: number, constant: Ref]> {
  for (let c = 0; c < ranks.length; c++) if (ranks[c] > 0) yield [variables + ranks[c] - 1, ~c];
}

function* factorsOnTape(
  { count, edgeStart }: Recording,
  formulas: Formulas,
  slots: Int32Array,
  tape: Tape,
): Generator<[edge: number, factor: Ref]> {
  for (let k = 0; k < count; k++)
    for (let e = edgeStart[k]; slots[k] > 0 && e < edgeStart[k + 1]; e++)
      if (formulas.factorOf(e)) yield [tape.edgeStart[slots[k]] + e - edgeStart[k], formulas.factorOf(e)];
}

/** `packed` gives each computed value's slot on the solver's tape, or 0 if it has none. */
export function packReadout(recorded: Recorded, packed: Int32Array, refs: Ref[]): Readout {
  const { variables } = recorded;
  const lacking: Ref[] = [];
  const slots = Int32Array.from(refs, (ref) => {
    if (ref >= 0 && ref < variables) return ref;
    return (ref >= variables && packed[ref - variables]) || ~(lacking.push(ref) - 1);
  });
  return lacking.length === 0 ? { slots } : { slots, rest: pack(recorded, 0, lacking).tape };
}

function findNeeds(record: Recording, variables: number, objective: Ref, rows: Ref[]): Needs {
  const { count, edgeStart, operands } = record;
  const parts = new Uint8Array(count);
  const ranks = new Int32Array(record.constantCount);
  const needs = { parts, ranks, constants: 0, computed: 0, edges: 0 };
  const need = (ref: Ref, part: number): void => {
    if (ref >= variables) parts[ref - variables] |= part;
    else if (isConstant(ref) && ranks[~ref] === 0) ranks[~ref] = ++needs.constants;
  };
  need(objective, Part.Objective);
  for (let r = 0; r < rows.length; r++) need(rows[r], Part.Constraints);
  for (let k = count - 1; k >= 0; k--) {
    const part = parts[k];
    if (!part) continue;
    needs.computed++;
    needs.edges += edgeStart[k + 1] - edgeStart[k];
    for (let e = edgeStart[k], end = edgeStart[k + 1]; e < end; e++) need(operands[e], part);
  }
  return needs;
}

/**
 * The needed values, each after its operands. A loop makes a few different operations by turns, which would
 * be an entry for nearly every slot. They are then sorted into stages, and by operation within a stage.
 */
function schedule(record: Recording, variables: number, parts: Uint8Array, computed: number): Int32Array {
  const { count, ops, edgeStart, operands } = record;
  const made = new Int32Array(computed);
  const kinds = new Uint8Array(count);
  for (let k = 0, i = 0; k < count; k++) {
    kinds[k] = (Part.Both + 1) * ops[k] + parts[k];
    if (parts[k]) made[i++] = k;
  }
  const entries = countRuns(made, kinds);
  if (entries <= FEW_ENTRIES || SHORT_ENTRY * entries <= computed) return made;
  const stages = new Int32Array(count);
  let last = 0;
  for (let i = 0; i < computed; i++) {
    const k = made[i];
    let stage = 0;
    for (let e = edgeStart[k], end = edgeStart[k + 1]; e < end; e++) {
      const earlier = operands[e] - variables;
      // An entry may read its own slots, so a chain of one operation stays in one stage.
      if (earlier >= 0) stage = Math.max(stage, stages[earlier] + (kinds[earlier] === kinds[k] ? 0 : 1));
    }
    stages[k] = stage;
    last = Math.max(last, stage);
  }
  const sorted = sortByKey(sortByKey(made, kinds, 256), stages, last + 1);
  return countRuns(sorted, kinds) < entries ? sorted : made;
}

function countRuns(order: Int32Array, kinds: Uint8Array): number {
  let runs = 0;
  for (let i = 0; i < order.length; i++) if (i === 0 || kinds[order[i]] !== kinds[order[i - 1]]) runs++;
  return runs;
}

export function emptyTape(
  variables: number,
  firstComputed: number,
  computed: number,
  edges: number,
  rows: number,
): Tape {
  const slots = firstComputed + computed;
  return {
    slots,
    variables,
    firstComputed,
    entries: [],
    constant: new Float64Array(firstComputed),
    op: new Uint8Array(slots),
    edgeStart: new Int32Array(slots + 1),
    operand: new Int32Array(edges),
    coefficient: new Float64Array(edges),
    objective: 0,
    rows: new Int32Array(rows),
    atoms: new Map(),
  };
}
