/** The globals that only some runtimes have. */
interface Runtime {
  setImmediate?(callback: () => void): unknown;
  document?: unknown;
  MessageChannel: new () => {
    port1: { onmessage: (() => void) | null; close(): void };
    port2: { postMessage(message: null): void };
  };
}

/**
 * Resolves once the event loop has had a turn. A timer is the last choice: it costs Node a
 * millisecond, and a browser holds it back for a second or more in a hidden tab.
 */
export function nextTurn(): Promise<void> {
  const runtime = globalThis as unknown as Runtime;
  return new Promise((resolve) => {
    if (runtime.setImmediate) {
      runtime.setImmediate(resolve);
    } else if (runtime.document) {
      const { port1, port2 } = new runtime.MessageChannel();
      port1.onmessage = () => {
        port1.close();
        resolve();
      };
      port2.postMessage(null);
    } else {
      setTimeout(resolve, 0);
    }
  });
}
