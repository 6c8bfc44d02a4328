import { describe, expect, test } from "vitest";
import { Refusal } from "../../src/worker/refusal.ts";
import { callObject, reply } from "../../src/worker/rpc.ts";

/** A namespace whose n-th stub fails with the n-th fault, and whose later stubs answer. */
function failing(faults) {
  const runs = {
    stubs: 0,
    get() {
      const fault = faults[runs.stubs++];
      return {
        erase: async () =>
          fault ? Promise.reject(Object.assign(new Error("fault"), fault)) : { value: true },
      };
    },
  };
  return runs;
}

const erase = (runs) => callObject(runs, "id", (object) => object.erase());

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

  test("is passed on if the object's own code threw it", async () => {
    await expect(erase(failing([{ remote: true }]))).rejects.toThrow("fault");
  });
});

test("a refusal keeps its class and its facts across a call", async () => {
  const refusal = new Refusal("checkpoint-gone", "Gone.", { latestCheckpointId: "latest" });
  const call = async () => structuredClone(await reply(() => Promise.reject(refusal)));
  await expect(callObject(failing([]), "id", call)).rejects.toStrictEqual(refusal);
});
