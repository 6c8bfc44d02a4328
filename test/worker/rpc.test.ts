import { describe, expect, test } from "vitest";
import { Refusal } from "../../src/worker/refusal.ts";
import { callObject, reply } from "../../src/worker/rpc.ts";

/** A namespace whose n-th stub fails with the n-th fault, and whose later stubs answer. */
function failing(faults) {
  const runs = {
    stubs: 0,
    callers: [],
    get() {
      const fault = faults[runs.stubs++];
      return {
        async call(caller) {
          runs.callers.push(caller);
          if (fault) throw Object.assign(new Error("fault"), fault);
          return { value: true };
        },
      };
    },
  };
  return runs;
}

const erase = (runs) => callObject(runs, "id", "erase", []);

describe("an error from a stub", () => {
  test("is retried on a new stub if it is retryable", async () => {
    const runs = failing([{ retryable: true }, { retryable: true }]);
    expect([await erase(runs), runs.stubs]).toEqual([true, 3]);
  });

  test("is not retried for ever", async () => {
    await expect(erase(failing(Array(100).fill({ retryable: true })))).rejects.toMatchObject({
      code: "unavailable",
    });
  });

  test.each([{ overloaded: true }, { overloaded: true, retryable: true }, { durableObjectReset: true }])(
    "is not retried if it is %j",
    async (fault) => {
      const runs = failing([fault]);
      await expect(erase(runs)).rejects.toMatchObject({ code: "unavailable" });
      expect(runs.stubs).toBe(1);
    },
  );

  test.each([
    ["memory", "Durable Object's isolate exceeded its memory limit and was reset."],
    ["CPU time", "Durable Object exceeded its CPU time limit and was reset."],
  ])(
    "for too much %s is no overload: the object is told, and so at last is the caller",
    async (resource, message) => {
      const fault = { message, overloaded: true, durableObjectReset: true };
      const runs = failing([fault]);
      expect(await erase(runs)).toBe(true);
      expect(runs.callers.map(({ resetFor }) => resetFor)).toEqual([undefined, resource]);
      await expect(erase(failing(Array(3).fill(fault)))).rejects.toMatchObject({
        code: "resources-exceeded",
        message: expect.stringContaining(resource),
      });
    },
  );

  test("is passed on if the object's own code threw it", async () => {
    await expect(erase(failing([{ remote: true }]))).rejects.toThrow("fault");
  });
});

test("a refusal keeps its class and its facts across a call", async () => {
  const refusal = new Refusal("checkpoint-gone", "Gone.", { latestCheckpointId: "latest" });
  const call = async () => structuredClone(await reply(() => Promise.reject(refusal)));
  await expect(erase({ get: () => ({ call }) })).rejects.toStrictEqual(refusal);
});

test("a refusal with a later release's code is known by the older one that comes with it", async () => {
  const call = async () => ({ refusal: ["unavailable", "Wait.", {}], code: "not-yet-invented" });
  await expect(erase({ get: () => ({ call }) })).rejects.toMatchObject({
    code: "unavailable",
    message: "Wait.",
  });
});
