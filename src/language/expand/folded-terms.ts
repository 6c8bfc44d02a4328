import type { Folded } from "../../problem/compiled.ts";
import { Op } from "../../tape/operations.ts";
import { isConstant, type Recording, type Ref } from "./recording.ts";

/**
 * How many terms of each array's sum were worked out at once, and so left no operand on the tape. A fit's degrees of
 * freedom need them: the residual of `y - a * t` at t = 0 is a constant, but is an observation all the same.
 */
export class FoldedTerms {
  private readonly record: Recording;
  private readonly variables: number;
  private readonly counts = new Map<Ref, number>();
  private readonly roots = new Map<Ref, Folded>();

  constructor(record: Recording, variables: number) {
    this.record = record;
    this.variables = variables;
  }

  /** `sum` has just been made of `terms`, perhaps with weights. */
  noteSum(sum: Ref, terms: Ref[]): void {
    const { counts } = this;
    let count = terms.length - this.termsKept(sum, terms);
    for (const term of terms) if (isConstant(term)) count += (counts.get(term) ?? 1) - 1;
    if (count > 0) counts.set(sum, count + (counts.get(sum) ?? 0));
  }

  /** `norm` has just been made as the root of `radicand`, with a leg for each square or constant in its nested sums. */
  noteRoot(norm: Ref, radicand: Ref): void {
    const { record, variables, counts } = this;
    const folded: Required<Folded> = { count: 0, added: [] };
    let legs = 0;
    const visit = (part: Ref): void => {
      const k = part - variables;
      folded.count += counts.get(part) ?? 0;
      const operands = record.operands.subarray(record.edgeStart[k], record.edgeStart[k + 1]);
      if (record.ops[k] === Op.Square) legs++;
      else if (record.ops[k] === Op.Divide) visit(operands[0]);
      else
        for (const term of operands) {
          if (!isConstant(term)) visit(term);
          else if (counts.has(part)) legs++;
          else folded.added.push(legs++);
        }
    };
    visit(radicand);
    this.roots.set(norm, folded);
  }

  /** `slots` has each computed value's slot, or 0 if it is not on the tape. */
  bySlot(slots: Int32Array): Map<number, Folded> {
    const sums = [...this.counts].map(([ref, count]): [Ref, Folded] => [ref, { count }]);
    const placed = [...sums, ...this.roots].map(
      ([ref, folded]) => [slots[ref - this.variables], folded] as const,
    );
    return new Map(placed.filter(([slot]) => slot));
  }

  private termsKept(sum: Ref, terms: Ref[]): number {
    if (isConstant(sum)) return 0;
    if (terms.includes(sum)) return 1;
    const { record, variables } = this;
    const [from, to] = record.edgeStart.subarray(sum - variables);
    return to - from - Number(isConstant(record.operands[to - 1]));
  }
}
