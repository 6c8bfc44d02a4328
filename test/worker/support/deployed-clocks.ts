/**
 * Clocks and timers as they are on Cloudflare. Each request has its own clock, which stands still while it
 * computes, and which a timer moves only to the time that it was due.
 */
import { vi } from "vitest";

/** More than any chain of `await`s between two timers. */
const MICROTASKS = 40;

export function deployedClocks() {
  let realTime = Date.now();
  let request = { now: realTime };
  const timers = new Set();
  const addTimer = (ms, fire, repeats = false) => {
    const timer = { owner: request, due: request.now + ms, ms, fire, repeats };
    timers.add(timer);
    return timer;
  };
  const stubs = [
    vi.spyOn(Date, "now").mockImplementation(() => request.now),
    vi.spyOn(scheduler, "wait").mockImplementation((ms) => new Promise((fire) => addTimer(ms, fire))),
    vi.spyOn(globalThis, "setInterval").mockImplementation((fire, ms) => addTimer(ms, fire, true)),
    vi.spyOn(globalThis, "clearInterval").mockImplementation((timer) => timers.delete(timer)),
  ];
  async function within(owner, act) {
    request = owner;
    act();
    for (let i = 0; i < MICROTASKS; i++) await undefined;
  }
  const nextOf = (owner) =>
    [...timers].filter((timer) => timer.owner === owner).sort((a, b) => a.due - b.due)[0];

  return {
    /** Starts a request. It resolves with a function that kills it, so that it runs no `finally`. */
    async arrive(act) {
      const owner = { now: realTime };
      await within(owner, act);
      return () => {
        for (const timer of timers) if (timer.owner === owner) timers.delete(timer);
      };
    },
    /** Real time passes, and no request's clock shows it. */
    compute(ms) {
      realTime += ms;
    },
    /** Runs the event loop for this long. In each round, every request gets its next timer if that is due. */
    async run(ms) {
      for (const end = realTime + ms; realTime < end; ) {
        const owners = new Set([...timers].map(({ owner }) => owner));
        const next = [...owners].map(nextOf);
        realTime = Math.max(realTime, Math.min(end, ...next.map(({ due }) => due)));
        for (const timer of next.filter(({ due }) => due <= realTime)) {
          timer.owner.now = timer.due;
          if (timer.repeats) timer.due += timer.ms;
          else timers.delete(timer);
          await within(timer.owner, timer.fire);
        }
      }
    },
    restore() {
      for (const stub of stubs) stub.mockRestore();
    },
  };
}
