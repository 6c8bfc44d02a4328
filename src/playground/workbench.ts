/** The problem's side of the page: the editor, its data files and its mistakes. */

import { formatOf } from "../input/format.ts";
import { decodeLines } from "../input/lines/file.ts";
import { readLines } from "../input/lines/read.ts";
import { decodeLoosely } from "../input/text.ts";
import { counted } from "../library/format.ts";
import { checkDraft, type DraftCheck, isJson, withFilesRead } from "./check-draft.ts";
import type { Draft } from "./draft.ts";
import { Editor } from "./editor/editor.ts";
import { button, byId, prose, show } from "./page/dom.ts";
import { FileList } from "./preview.ts";
import { placeOfNumber } from "./sliders.ts";
import { draftOfSolverFile, isSolverText, solverFileIn } from "./solver-file.ts";
import { linesReading, openFiles } from "./tables.ts";

/** Long enough that a half-typed word is not underlined. */
const TYPING_MS = 250;

const TABLE_NAME = /\.(csv|tsv|tab|xls[xm]?)$/i;

export class Workbench {
  private checked: DraftCheck = { mistakes: [] };
  private files = new Map<string, Uint8Array>();
  private timer?: ReturnType<typeof setTimeout>;
  private readonly editor: Editor;
  private readonly fileList = new FileList(byId("files"), (name) => {
    const files = new Map([...this.files].filter(([other]) => other !== name));
    this.load({ text: this.editor.text, files });
  });
  private readonly onChange: () => void;

  constructor(onChange: () => void) {
    this.onChange = onChange;
    this.editor = new Editor(byId("editor"), {
      onEdit: () => {
        clearTimeout(this.timer);
        this.timer = setTimeout(() => this.check(), TYPING_MS);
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
  get ready(): DraftCheck["ready"] {
    if (this.timer !== undefined) this.check();
    return this.checked.ready;
  }

  load({ text, files }: Draft): void {
    this.files = new Map(files);
    this.editor.text = text;
    this.check();
  }

  /** Rewrites a number of the data. It is checked as typing is: after a moment, or when the problem is next needed. */
  setNumber(name: string, value: string): void {
    const place = placeOfNumber(this.editor.text, name);
    if (place) this.editor.replace(place, value);
  }

  /** Whether the problem would have no mistake with this value for a number of the data. */
  accepts(name: string, value: number): boolean {
    const { text, files } = this.draft;
    const place = placeOfNumber(text, name);
    return Boolean(
      place && checkDraft({ text: text.slice(0, place.from) + value + text.slice(place.to), files }).ready,
    );
  }

  showFirstMistake(): void {
    this.editor.focus(this.checked.mistakes.find(({ isWarning }) => !isWarning)?.range);
  }

  /** A problem replaces the text. A table is kept and shown, and gets lines that read it if none does yet. */
  async addFile(name: string, bytes: Uint8Array): Promise<void> {
    const draft = TABLE_NAME.test(name) ? undefined : this.draftIn(name, bytes);
    if (draft) return this.load(draft);
    await openFiles(new Map([[name, bytes]]));
    const { text } = this.editor;
    if (solverFileIn(this.draft)) throw new Error("An .nl, MPS or LP problem takes no other file.");
    if (isJson(text))
      throw new Error("A table goes with plain lines. In JSON, put the numbers under `data`.");
    const files = new Map(this.files).set(name, bytes);
    const { variables, data, define } = readLines(text).problem;
    const taken = [variables, data, define].flatMap((table) => Object.keys(table ?? {}));
    const isRead = withFilesRead({ text, files }).files.has(name);
    this.load({ text: isRead ? text : `${text}\ndata\n${linesReading(name, bytes, taken)}`, files });
    this.fileList.unfold(name);
  }

  private draftIn(name: string, bytes: Uint8Array): Draft | undefined {
    const isProblem =
      /\.(jsonc?|sgrg)$/i.test(name) ||
      (formatOf(bytes) === "lines" && /^[ \t]*(min|max)imi[sz]e\b/im.test(decodeLoosely(bytes)));
    const draft = draftOfSolverFile(bytes);
    return !draft && isProblem ? { text: decodeLines(bytes).text, files: this.files } : draft;
  }

  private check(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.checked = checkDraft(this.draft);
    const { mistakes, ready, entries = [] } = this.checked;
    this.editor.underline(mistakes);
    show(byId("verdict"), [
      ready &&
        `${counted(ready.compiled.start.length, "variable")}, ${counted(ready.compiled.rowLower.length, "constraint")}`,
      ...mistakes.map(({ message, range, isWarning }) =>
        button(
          { class: isWarning ? "notice" : "" },
          () => this.editor.focus(range),
          range && !message.startsWith("At line") && `Line ${this.editor.lineAt(range.from)}: `,
          ...prose(message),
        ),
      ),
    ]);
    this.fileList.draw([...this.files.keys()], entries);
    this.onChange();
  }
}
