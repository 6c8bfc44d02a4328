export type LogFields = Record<string, string | number | undefined>;

/** Writes one line of JSON. No field may hold a key, a run's ID or any part of a problem. */
export function log(level: "info" | "warn" | "error", event: string, fields: LogFields): void {
  console[level](JSON.stringify({ level, event, ...fields }));
}

/** An error's class and where it was thrown. Its message is left out, since that may quote a problem. */
export function errorFields(error: unknown): LogFields {
  if (!(error instanceof Error)) return { error: typeof error };
  const [, ...frames] = (error.stack ?? "").replace(error.message, "").split("\n");
  return { error: error.name, stack: frames.map((frame) => frame.trim()).join(" | ") };
}
