/** The scores as tables: the totals by set and size, then each loss. */
import { type Cell, geometricMean, markdownTable, show } from "../output.ts";
import { isSolved } from "./judge.ts";
import type { Score } from "./score.ts";
import { BANDS, SETS } from "./sets.ts";

/** Being slower than Ipopt by more than this is listed as a loss. */
const MUCH_SLOWER = 5;

/** Our time over Ipopt's, where both succeed. */
export const timeRatio = ({ verdict, seconds, ipopt }: Score): number | undefined =>
  verdict === "solved" && ipopt?.solved ? (seconds as number) / ipopt.seconds : undefined;

function totals(title: string, size: string, scores: Score[]): Cell[] {
  const count = (test: (score: Score) => unknown): number => scores.filter(test).length;
  const ratios = scores.flatMap((score) => timeRatio(score) ?? []);
  return [
    title,
    size,
    scores.length,
    count(({ verdict }) => isSolved(verdict)),
    count(({ verdict }) => verdict === "solved"),
    count(({ verdict }) => verdict === "another local optimum"),
    count(({ verdict }) => verdict === "false claim" || verdict === "wrong bound"),
    scores.some(({ ipopt }) => ipopt) ? count(({ ipopt }) => ipopt?.solved) : undefined,
    geometricMean(ratios),
  ];
}

function losses(title: string, scores: Score[]): Cell[][] {
  const lost = Map.groupBy(
    scores.filter(({ verdict }) => verdict !== "solved"),
    ({ verdict }): string => verdict,
  );
  const named = ({ name, status, verdict }: Score): string =>
    status && ["false claim", "not solved"].includes(verdict) ? `${name} (${status})` : name;
  const rows = [...lost].map(([verdict, some]) => [title, verdict, some.map(named).join(", ")]);
  const slow = scores.filter((score) => (timeRatio(score) ?? 0) > MUCH_SLOWER);
  if (slow.length > 0) {
    const list = slow.map((score) => `${score.name} (${show(timeRatio(score))})`);
    rows.push([title, `over ${MUCH_SLOWER} times Ipopt's time`, list.join(", ")]);
  }
  return rows;
}

export function summarise(scores: Score[]): string[] {
  const sets = [...Map.groupBy(scores, ({ set }) => SETS[set].title)];
  const rows = sets.flatMap(([title, own]) => {
    const bands = [...Map.groupBy(own, ({ band }) => BANDS[band].title)];
    return [...bands, ...(bands.length > 1 ? [["all", own] as const] : [])].map(([size, some]) =>
      totals(title, size, some),
    );
  });
  const head = [
    "set",
    "variables",
    "problems",
    "solved",
    "and said so",
    "another local optimum",
    "false claims",
    "Ipopt solves",
    "time ÷ Ipopt's",
  ];
  const lost = sets.flatMap(([title, own]) => losses(title, own));
  const errors = scores.flatMap(({ errorOfErrors }) => errorOfErrors ?? []);
  const ofErrors = `In ${errors.length} fits, the standard errors are within ${show(Math.max(...errors))} of the certified ones, relatively.`;
  return [
    markdownTable({ head, rows }),
    ...(errors.length > 0 ? [ofErrors] : []),
    lost.length > 0
      ? markdownTable({ head: ["set", "loss", "problems"], rows: lost })
      : "There are no losses.",
  ];
}
