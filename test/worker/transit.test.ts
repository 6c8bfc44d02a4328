import { afterEach, expect, test, vi } from "vitest";
import { inTransit, roomForSlice } from "../../src/worker/transit.ts";

afterEach(() => vi.useRealTimers());

async function orderBeside(bytes) {
  const order = [];
  const sending = inTransit(bytes, () => scheduler.wait(50).then(() => order.push("sent")));
  await Promise.all([sending, roomForSlice().then(() => order.push("slice"))]);
  return order;
}

test("a slice waits for a large state to leave, and not for a small one", async () => {
  expect(await orderBeside(25e6)).toEqual(["sent", "slice"]);
  expect(await orderBeside(1e6)).toEqual(["slice", "sent"]);
});

test("a request that never ends does not hold slices up for ever", async () => {
  void inTransit(25e6, () => new Promise(() => {}));
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 60_000 });
  await expect(roomForSlice()).resolves.toBeUndefined();
});
