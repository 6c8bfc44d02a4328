/** The problem's side of the page: the editor, its data files and its mistakes. */

import { readCsv } from "../input/csv.ts";
import { decodeText } from "../input/text.ts";
import { counted } from "../library/format.ts";
import { type Analysis, analyse, isJson } from "./analyse.ts";
import type { Draft } from "./draft.ts";
import { Editor } from "./editor/editor.ts";
import { button, byId, html, prose, show } from "./page/dom.ts";
import { draftOfSolverFile, isSolverText, solverFileIn } from "./solver-file.ts";

/** Long enough that a half-typed word is not underlined. */
const TYPING_MS = 250;

export class Workbench {
  private analysis: Analysis = { mistakes: [] };
  private files = new Map<string, Uint8Array>();
  private timer?: ReturnType<typeof setTimeout>;
  private readonly editor: Editor;
  private readonly onChange: () => void;

  constructor(onChange: () => void) {
    this.onChange = onChange;
    this.editor = new Editor(byId("editor"), {
      onEdit: () => {
        clearTimeout(this.timer);
        this.timer = setTimeout(() => this.review(), TYPING_MS);
      },
      onPaste: (text) => {
        const whole =
          (isJson(text) && text.includes('"variables"')) || (isSolverText(text) && text.includes("\n"));
        if (whole) this.load({ text, files: this.files });
        return whole;
      },
    });
  }

  get draft(): Draft {
    return { text: this.editor.text, files: this.files };
  }

  /** The problem as it stands, if it has no mistakes. */
  get ready(): Analysis["ready"] {
    if (this.timer !== undefined) this.review();
    return this.analysis.ready;
  }

  load({ text, files }: Draft): void {
    this.files = new Map(files);
    this.editor.text = text;
    this.review();
  }

  showFirstMistake(): void {
    this.editor.focus(this.analysis.mistakes[0]?.range);
  }

  /** A problem replaces the text. A table is kept, and gets lines that read it if none does yet. */
  addFile(name: string, bytes: Uint8Array): void {
    const solverFile = draftOfSolverFile(bytes);
    if (solverFile || /\.jsonc?$/i.test(name)) {
      this.load(solverFile ?? { text: decodeText(bytes), files: this.files });
      return;
    }
    const { text } = this.editor;
    if (solverFileIn(this.draft)) throw new Error("An .nl or MPS problem takes no other file.");
    if (isJson(text))
      throw new Error("CSV data goes with plain lines. In JSON, put the numbers under `data`.");
    const lines = text.includes(JSON.stringify(name)) ? "" : `\ndata\n${dataLines(name, bytes)}`;
    this.load({ text: text + lines, files: new Map(this.files).set(name, bytes) });
  }

  private review(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.analysis = analyse(this.draft);
    const { mistakes, ready } = this.analysis;
    this.editor.underline(mistakes);
    show(
      byId("verdict"),
      ready
        ? [
            `${counted(ready.compiled.start.length, "variable")}, ${counted(ready.compiled.rowLower.length, "constraint")}`,
          ]
        : mistakes.map(({ message, range }) =>
            button(
              {},
              () => this.editor.focus(range),
              range && !message.startsWith("At line") && `Line ${this.editor.lineAt(range.from)}: `,
              ...prose(message),
            ),
          ),
    );
    const remove = (name: string): void =>
      this.load({
        text: this.editor.text,
        files: new Map([...this.files].filter(([other]) => other !== name)),
      });
    show(
      byId("files"),
      [...this.files.keys()].map((name) =>
        html(
          "li",
          {},
          name,
          button({ class: "quiet", "aria-label": `Remove ${name}` }, () => remove(name), "×"),
        ),
      ),
    );
    this.onChange();
  }
}

/** Past this many columns, a table is more useful as one matrix. */
const MOST_NAMED_COLUMNS = 8;

function dataLines(file: string, bytes: Uint8Array): string {
  const line = (label: string, ...quoted: string[]): string => {
    const name = label.replace(/[^\p{L}\p{Nd}_]+/gu, "_").replace(/^(?=\p{Nd}|$)/u, "_");
    return `  ${name} = csv(${quoted.map((text) => JSON.stringify(text)).join(", ")})\n`;
  };
  let columns: string[] | undefined;
  try {
    columns = readCsv(bytes, { skipText: true }).columns;
  } catch {
    // The line below is then underlined with the reason.
  }
  const stem = file.replace(/\.\w+$/, "");
  if (!columns?.every(Boolean)) return line(stem, file);
  if (columns.length > MOST_NAMED_COLUMNS) return line(stem, file, ...columns);
  return columns.map((column) => line(column, file, column)).join("");
}
