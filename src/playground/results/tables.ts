import { counted, formatNumber } from "../../library/format.ts";
import type { Result, Values } from "../../run/result.ts";
import { caption, html } from "../page/dom.ts";

/** More rows than this make the page slow to redraw, and nobody reads them there. */
const MOST_ROWS = 1000;

interface Row {
  label: string;
  cells: (number | undefined)[];
}

/** A row for each entry of `name`, from arrays of one shape. */
function rowsOf(name: string, columns: (Values | undefined)[], index: number[] = []): Row[] {
  const shape = columns.find((column) => column !== undefined);
  if (!Array.isArray(shape)) {
    const cells = columns.map((cell) => (typeof cell === "number" ? cell : undefined));
    return [{ label: index.length > 0 ? `${name}[${index.join(", ")}]` : name, cells }];
  }
  return shape.flatMap((_, i) => {
    const entries = columns.map((column) => (Array.isArray(column) ? column[i] : undefined));
    return rowsOf(name, entries, [...index, i]);
  });
}

function table(title: string, note: string, headings: string[], rows: Row[]): HTMLElement {
  const body = rows
    .slice(0, MOST_ROWS)
    .map(({ label, cells }) =>
      html(
        "tr",
        {},
        html("th", { scope: "row" }, label),
        ...cells.map((cell) => html("td", { title: cell ?? "" }, formatNumber(cell))),
      ),
    );
  const head = html("tr", {}, ...headings.map((heading) => html("th", { scope: "col" }, heading)));
  const hidden = rows.length - body.length;
  return html(
    "div",
    { class: "card" },
    caption(title, note),
    html(
      "div",
      { class: "scroll", tabindex: 0, role: "region", "aria-label": title },
      html("table", {}, html("thead", {}, head), html("tbody", {}, ...body)),
    ),
    hidden > 0 && html("p", { class: "hint" }, `Save the result to see the other ${counted(hidden, "row")}.`),
  );
}

/** Cards for the variables, the constraints and, after a multistart, the local optima. */
export function resultTables({
  variables,
  variableNames,
  reducedCosts = {},
  constraints,
  localOptima = [],
}: Result): HTMLElement[] {
  const costs = new Map(Object.entries(reducedCosts));
  const cards = [
    table(
      "Variables",
      "Reduced cost: the change in the objective per unit added to a bound",
      ["Name", "Value", "Reduced cost"],
      Object.entries(variables)
        .flatMap(([name, values]) => rowsOf(name, [values, costs.get(name)]))
        .map(({ label, cells }, j) => ({ label: variableNames?.[j] ?? label, cells })),
    ),
  ];
  if (constraints.length > 0) {
    cards.push(
      table(
        "Constraints",
        "Shadow price: the change in the objective per unit added to the right side",
        ["Name", "Slack", "Shadow price"],
        constraints.flatMap(({ name, slack, shadowPrice }) => rowsOf(name, [slack, shadowPrice])),
      ),
    );
  }
  if (localOptima.length > 0) {
    cards.push(
      table(
        "Local optima",
        "Best first",
        ["Rank", "Objective", "Starts that led there"],
        localOptima.map(({ objective, starts }, i) => ({
          label: String(i + 1),
          cells: [objective, starts.length],
        })),
      ),
    );
  }
  return cards;
}
