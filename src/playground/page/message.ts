import { byId, prose, show } from "./dom.ts";

const SHOWN_MS = 6000;

let timer: ReturnType<typeof setTimeout> | undefined;

/** Shows a message, or an error's, for a few seconds. */
export function toast(message: unknown): void {
  show(byId("toast"), prose(message instanceof Error ? message.message : String(message)));
  clearTimeout(timer);
  timer = setTimeout(() => show(byId("toast"), []), SHOWN_MS);
}
