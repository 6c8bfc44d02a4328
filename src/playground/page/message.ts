import { byId, prose, show } from "./dom.ts";

const SHOWN_MS = 6000;

let timer: ReturnType<typeof setTimeout> | undefined;

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Shows a message, or an error's, for a few seconds. */
export function toast(message: unknown): void {
  show(byId("toast"), prose(messageOf(message)));
  clearTimeout(timer);
  timer = setTimeout(() => show(byId("toast"), []), SHOWN_MS);
}
