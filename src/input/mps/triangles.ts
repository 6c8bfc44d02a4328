import { mention } from "../../problem/errors.ts";
import type { Programme } from "../programme.ts";

/** Checks that a quadratic section lists each cross term as its heading says: once, or on both sides of the diagonal. */
export class Triangles {
  private readonly programme: Programme;
  private readonly heading: string;
  private readonly isWhole: boolean;
  /** By position: the entries whose mirror images have not been seen, as places in `values` and `lines`. */
  private readonly unpaired = new Map<number, number>();
  private readonly values: number[] = [];
  private readonly lines: number[] = [];
  private hasWarned = false;

  constructor(programme: Programme, heading: string) {
    this.programme = programme;
    this.heading = heading;
    this.isWhole = heading.endsWith("MATRIX");
  }

  /** Notes an entry off the diagonal. False if it only repeats its mirror image, as in Pyomo's QUADOBJ, which is the whole matrix. */
  add(i: number, j: number, value: number, line: number): boolean {
    const { variables } = this.programme.limits;
    const mirror = this.unpaired.get(j * variables + i);
    if (mirror === undefined) {
      this.unpaired.set(i * variables + j, this.values.push(value) - 1);
      this.lines.push(line);
      return true;
    }
    this.unpaired.delete(j * variables + i);
    if (this.isWhole) return true;
    if (this.values[mirror] === value) return false;
    this.warn(
      line,
      `one triangle, but ${this.pair(i, j)} has another number the other way round. The two are added.`,
    );
    return true;
  }

  close(): void {
    const [first] = this.unpaired;
    if (!first || !this.isWhole) return;
    const [position, k] = first;
    const { variables } = this.programme.limits;
    const pair = this.pair(Math.floor(position / variables), position % variables);
    const other = this.heading === "QMATRIX" ? ", or write QUADOBJ" : "";
    this.warn(
      this.lines[k],
      `the whole matrix, but ${pair} is in one triangle only, so their product is halved. Give both${other}.`,
    );
  }

  private pair(...columns: number[]): string {
    return columns.map((j) => mention(this.programme.columnNames[j])).join(" with ");
  }

  private warn(line: number, rest: string): void {
    if (!this.hasWarned) this.programme.warn(line, `${this.heading} lists ${rest}`);
    this.hasWarned = true;
  }
}
