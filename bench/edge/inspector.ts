/** An isolate's live memory, read through workerd's inspector. The server needs the V8 flag `--expose-gc`. */
import { once } from "node:events";

export interface Inspector {
  /** The heap and the array buffers after a full collection, in MB. It is taken between two turns of the event loop. */
  liveMb(): Promise<number>;
  close(): void;
}

interface Reply {
  id?: number;
  /** Of an event. */
  params?: { context?: { id: number } };
  error?: { message: string };
  result: { usedSize: number; backingStorageSize: number; exceptionDetails?: object };
}

export async function inspect(url: string): Promise<Inspector> {
  const socket = new WebSocket(url);
  await once(socket, "open");
  const pending = new Map<number | undefined, (reply: Reply) => void>();
  let contextId: number | undefined;
  socket.addEventListener("message", ({ data }) => {
    const reply: Reply = JSON.parse(data);
    contextId ??= reply.params?.context?.id;
    pending.get(reply.id)?.(reply);
    pending.delete(reply.id);
  });
  let id = 0;
  async function send(method: string, params = {}): Promise<Reply["result"]> {
    socket.send(JSON.stringify({ id: ++id, method, params }));
    const { error, result } = await new Promise<Reply>((resolve) => pending.set(id, resolve));
    if (error || result.exceptionDetails) throw new Error(`${method}: ${JSON.stringify(error ?? result)}`);
    return result;
  }
  await send("Runtime.enable");
  return {
    async liveMb() {
      // The second collection finishes freeing what the first found. Sent together, the two calls have no work between.
      const [, { usedSize, backingStorageSize }] = await Promise.all([
        send("Runtime.evaluate", { expression: "gc(); gc()", contextId }),
        send("Runtime.getHeapUsage"),
      ]);
      return (usedSize + backingStorageSize) / 1e6;
    },
    close: () => socket.close(),
  };
}
