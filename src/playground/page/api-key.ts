import { byId } from "./dom.ts";

const STORED = "sgrg-api-key";

export function apiKey(): string | undefined {
  return sessionStorage.getItem(STORED) || undefined;
}

/** Opens the dialog, and resolves with whether a key was given. */
export function askForKey(reason?: string): Promise<boolean> {
  const dialog = byId<HTMLDialogElement>("key-dialog");
  const field = byId<HTMLInputElement>("key");
  byId("key-reason").hidden = !reason;
  byId("key-reason").textContent = reason ?? "";
  field.value = apiKey() ?? "";
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    const closed = (): void => {
      if (dialog.returnValue === "save") sessionStorage.setItem(STORED, field.value.trim());
      resolve(dialog.returnValue === "save" && apiKey() !== undefined);
    };
    dialog.addEventListener("close", closed, { once: true });
  });
}
