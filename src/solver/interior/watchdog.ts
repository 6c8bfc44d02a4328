/**
 * The watchdog (Chamberlain, Powell, Lemaréchal and Pedersen, 1982). Where the line search allows only
 * short steps, or none, a few whole steps are taken on trust. They stand if they lead somewhere better.
 */
import { copyIterate, type InteriorState, type Standing } from "./state.ts";

/** So many searches in a row must have been cut short before whole steps are tried. */
const MOST_SHORTENED = 10;
const STEPS = 3;
/** Steps on trust can lead in circles, so there is a limit to how often they are tried. */
const MOST_TRIES = 50;
const GAIN = 1e-4;

export function mayWatch({ mode, watchdog, progress }: InteriorState): boolean {
  return mode === "barrier" && !watchdog && progress.watchdogs < MOST_TRIES;
}

export function isCrawling({ search }: InteriorState): boolean {
  return search.shortened >= MOST_SHORTENED;
}

export function beginWatch(state: InteriorState, standing: Standing, stuck: boolean): void {
  state.progress.watchdogs++;
  state.watchdog = { iterate: structuredClone(state.iterate), standing, steps: 0, stuck };
}

/** Judges a step on trust. After the last that fails, the iterate is put back. */
export function judgeWatch(state: InteriorState, now: Standing): "kept" | "watching" | "undone" | "stuck" {
  const { watchdog, search } = state;
  if (!watchdog) return "kept";
  const { standing: before, stuck } = watchdog;
  const lower = now.merit < before.merit && now.violation <= 10 * before.violation + GAIN;
  const nearer = now.violation < (1 - GAIN) * before.violation;
  if (stuck ? now.error < (1 - GAIN) * before.error : lower || nearer) {
    state.watchdog = null;
    search.filter = [];
    return "kept";
  }
  if (++watchdog.steps < STEPS && Number.isFinite(now.error)) return "watching";
  state.watchdog = null;
  search.shortened = search.negligible = 0;
  copyIterate(watchdog.iterate, state.iterate);
  return stuck ? "stuck" : "undone";
}
