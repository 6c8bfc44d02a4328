import { byId } from "./dom.ts";

export function download(name: string, content: string | Uint8Array): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content as BlobPart], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  URL.revokeObjectURL(link.href);
}

/** Calls `onFile` for each file that is dropped on the page or picked with the button. */
export function watchFiles(onFile: (name: string, bytes: Uint8Array) => Promise<void>): void {
  const input = byId<HTMLInputElement>("file");
  const take = async (files: FileList | null | undefined): Promise<void> => {
    for (const file of [...(files ?? [])]) await onFile(file.name, new Uint8Array(await file.arrayBuffer()));
    input.value = "";
  };
  byId("open-file").addEventListener("click", () => input.click());
  input.addEventListener("change", () => take(input.files));
  for (const type of ["dragover", "dragleave", "drop"] as const) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") take(event.dataTransfer.files);
    });
  }
}
