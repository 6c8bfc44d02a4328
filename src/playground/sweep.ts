/** Sweeps a number of the data, by writing the scenarios into the problem's text, where a link keeps them. */
import { applyEdits, modify } from "jsonc-parser";
import { splitStatements } from "../input/lines/statements.ts";
import { crossed, readValues } from "../input/lines/sweep.ts";
import { isJson, type Ready } from "./check-draft.ts";
import { button, type Child, html, show, toast } from "./page/dom.ts";

const POINTS = 25;
/** A sweep is first offered from this far below a number to this far above it, as a share of the number. */
const REACH = 0.5;

/** The text with these as its only scenarios. `range` is `from:to:count`. Throws if that is not sound. */
export function withSweep(text: string, name: string, range: string): string {
  const values = readValues([range]);
  if (isJson(text)) return applyEdits(text, modify(text, ["scenarios"], crossed([{}], name, values), {}));
  const line = `${name} = ${range}`;
  const [first, ...others] = [...splitStatements(text)].filter(({ section }) => section === "scenarios");
  if (!first) return `${text.trimEnd()}\n\nscenarios\n  ${line}\n`;
  // A later heading that is left with no line would be read as a name.
  const kept = others.reduceRight(
    (whole, { from, text: { length } }) =>
      whole.slice(0, from).replace(/(?:^[ \t]*scenarios:?)?\s*(?![\s\S])/im, "") + whole.slice(from + length),
    text,
  );
  return kept.slice(0, first.from) + line + kept.slice(first.from + first.text.length);
}

/** Puts the controls in `host`, and returns the function that offers a problem's numbers there. */
export function mountSweep(
  host: HTMLElement,
  onSweep: (edit: (text: string) => string) => void,
): (ready: Ready | undefined) => void {
  let numbers = new Map<string, number>();
  let offered = "";
  const choice = html("select", { "aria-label": "The number to sweep" });
  const [from, to, count] = [0, 0, POINTS].map((value) =>
    html("input", { type: "number", step: "any", value }),
  );
  const offerRange = (): void => {
    const value = numbers.get(choice.value) ?? 0;
    const reach = REACH * Math.abs(value);
    const ends = value === 0 ? [0, 1] : [value - reach, value + reach];
    [from.value, to.value] = ends.map((end) => String(Number(end.toPrecision(6))));
  };
  const sweep = (): void => {
    try {
      onSweep((text) => withSweep(text, choice.value, `${from.value}:${to.value}:${count.value}`));
    } catch (error) {
      toast(error);
    }
  };
  const labelled = (text: string, input: Child) => html("label", {}, text, input);
  choice.addEventListener("change", offerRange);
  show(host, [
    choice,
    labelled("from", from),
    labelled("to", to),
    labelled("points", count),
    button({}, sweep, "Sweep"),
  ]);

  return (ready) => {
    // While a line is half typed, the controls stay as they are.
    if (!ready) return;
    const entries = Object.entries(Object(ready.problem?.data));
    numbers = new Map(entries.filter((entry): entry is [string, number] => Number.isFinite(entry[1])));
    host.hidden = numbers.size === 0;
    const names = [...numbers.keys()];
    if (names.join() === offered) return;
    offered = names.join();
    const chosen = choice.value;
    show(
      choice,
      names.map((name) => html("option", { value: name }, name)),
    );
    if (numbers.has(chosen)) choice.value = chosen;
    else offerRange();
  };
}
