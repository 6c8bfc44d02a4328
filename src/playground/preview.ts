/** Shows each file's tables as they were read, so that a wrong header or a lost row is seen before solving. */
import type { DataEntry } from "../input/table/read.ts";
import { counted } from "../library/format.ts";
import { byAxis } from "../problem/compiled.ts";
import type { ReadEntry } from "./check-draft.ts";
import { button, type Child, html, show } from "./page/dom.ts";
import { Fold, type Row, table } from "./results/tables.ts";

/** Of a long table, the first rows show how its header was read, and the last whether a total was taken for data. */
const SHOWN = { first: 5, last: 2, columns: 12, grids: 8 };

interface Grid {
  /** What its corner says. */
  name: string;
  height: number;
  labels: string[] | undefined;
  headings: string[];
  rowAt(i: number): number[];
}

const isMatrix = (values: DataEntry["values"]): values is number[][] =>
  Array.isArray(values) && Array.isArray(values[0]);

/** A grid for each matrix, one for the vectors that run over the same things, and one for all the single numbers. */
function gridsOf(entries: ReadEntry[]): Grid[] {
  const grids: Grid[] = [];
  const vectors = new Map<string, number[][]>();
  const shared = new Map<string, Grid>();
  const singles = entries.flatMap(({ name, values }) => (typeof values === "number" ? { name, values } : []));
  for (const { name, values, labels: given } of entries) {
    if (typeof values === "number") continue;
    const [labels, columns] = byAxis(given);
    const height = values.length;
    if (isMatrix(values)) {
      const headings = columns ?? values[0].map((_, j) => String(j));
      grids.push({ name, height, labels, headings, rowAt: (i) => values[i] });
      continue;
    }
    const key = `${height} ${labels?.join("\n")}`;
    const together = vectors.get(key) ?? [];
    const grid = shared.get(key) ?? {
      name: "",
      height,
      labels,
      headings: [],
      rowAt: (i) => together.map((each) => each[i]),
    };
    if (together.length === 0) grids.push(grid);
    together.push(values);
    grid.headings.push(name);
    vectors.set(key, together);
    shared.set(key, grid);
  }
  if (singles.length > 0) {
    const labels = singles.map(({ name }) => name);
    grids.push({
      name: "",
      height: singles.length,
      labels,
      headings: ["Value"],
      rowAt: (i) => [singles[i].values],
    });
  }
  return grids;
}

function drawGrid(file: string, { name, height, labels, headings, rowAt }: Grid): Child[] {
  const rowOf = (i: number): Row => ({
    label: labels?.[i] ?? String(i),
    cells: rowAt(i).slice(0, SHOWN.columns),
  });
  const from = (start: number, length: number): Row[] => Array.from({ length }, (_, i) => rowOf(start + i));
  const isCut = height > SHOWN.first + SHOWN.last + 1;
  const rows = isCut
    ? [...from(0, SHOWN.first), { label: "⋮", cells: [] }, ...from(height - SHOWN.last, SHOWN.last)]
    : from(0, height);
  const size = `${counted(height, "row")}, ${counted(headings.length, "column")}`;
  return [
    ...table(`${file}, as it was read`, [name, ...headings.slice(0, SHOWN.columns)], rows),
    (isCut || headings.length > SHOWN.columns) && html("p", { class: "hint" }, size),
  ];
}

/** The list of a draft's files. Each unfolds to what the problem reads from it. */
export class FileList {
  readonly #host: HTMLElement;
  readonly #remove: (file: string) => void;
  #folds = new Map<string, Fold>();

  constructor(host: HTMLElement, remove: (file: string) => void) {
    this.#host = host;
    this.#remove = remove;
  }

  draw(files: string[], entries: ReadEntry[]): void {
    this.#folds = new Map(files.map((file) => [file, this.#folds.get(file) ?? new Fold()]));
    const items = [...this.#folds].map(([file, fold]) => {
      const build = (): Child[] => {
        const grids = gridsOf(entries.filter((entry) => entry.file === file));
        const more = grids.length - SHOWN.grids;
        return [
          ...grids.slice(0, SHOWN.grids).flatMap((grid) => drawGrid(file, grid)),
          grids.length === 0 && html("p", { class: "hint" }, "No line reads a table from it."),
          more > 0 && html("p", { class: "hint" }, `And ${counted(more, "more table")}.`),
        ];
      };
      const remove = button(
        { class: "quiet", "aria-label": `Remove ${file}` },
        () => this.#remove(file),
        "×",
      );
      return html("li", {}, fold.set(file, build), remove);
    });
    show(this.#host, items);
  }

  unfold(file: string): void {
    const fold = this.#folds.get(file);
    if (fold) fold.element.open = true;
  }
}
