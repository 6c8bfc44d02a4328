import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { type Diagnostic, setDiagnostics } from "@codemirror/lint";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import type { TextRange } from "../../input/lines/statements.ts";
import type { Mistake } from "../check-draft.ts";
import { completion } from "./completion.ts";
import { highlighting } from "./language.ts";
import { theme } from "./theme.ts";

export interface EditorEvents {
  onEdit(): void;
  /** Returns true if it dealt with the text, which is then not inserted. */
  onPaste(text: string): boolean;
}

/** The text editor. Tab is left unbound, so that it moves the focus on as everywhere else. */
export class Editor {
  readonly #view: EditorView;

  constructor(host: HTMLElement, { onEdit, onPaste }: EditorEvents) {
    // In a shadow root CodeMirror adopts its style sheets. Elsewhere it adds an inline one, which the policy forbids.
    const root = host.attachShadow({ mode: "open" });
    this.#view = new EditorView({
      root,
      parent: root,
      extensions: [
        lineNumbers(),
        history(),
        bracketMatching(),
        closeBrackets(),
        completion,
        highlighting,
        theme,
        placeholder("variables\n  x, y\nminimize\n  abs(x - 1) + y**2\nsubject to\n  x + y >= 3"),
        keymap.of([
          ...closeBracketsKeymap,
          ...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"),
          ...historyKeymap,
        ]),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Problem" }),
        EditorView.updateListener.of(({ docChanged }) => docChanged && onEdit()),
        EditorView.domEventHandlers({
          paste: ({ clipboardData }) => onPaste(clipboardData?.getData("text/plain") ?? ""),
          // Typing over coloured text, Chromium would keep the colour in an inline style, which the policy forbids.
          beforeinput: ({ inputType, data }, view) => {
            const replaces = inputType === "insertText" && data !== null && !view.state.selection.main.empty;
            if (replaces) view.dispatch(view.state.replaceSelection(data), { userEvent: "input.type" });
            return replaces;
          },
          // The page takes dropped files; the editor would insert their contents.
          drop: ({ dataTransfer }) => Boolean(dataTransfer?.files.length),
        }),
      ],
    });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  set text(insert: string) {
    this.#view.dispatch({ changes: { from: 0, to: this.#view.state.doc.length, insert } });
  }

  replace(range: TextRange, insert: string): void {
    this.#view.dispatch({ changes: { ...range, insert } });
  }

  lineAt(offset: number): number {
    return this.#view.state.doc.lineAt(offset).number;
  }

  underline(mistakes: Mistake[]): void {
    const diagnostics = mistakes.flatMap<Diagnostic>(({ range, message, isWarning }) =>
      range ? { ...range, message, severity: isWarning ? "warning" : "error" } : [],
    );
    this.#view.dispatch(setDiagnostics(this.#view.state, diagnostics));
  }

  /** Takes the focus, and selects a range if one is given. */
  focus(range?: TextRange): void {
    if (range && range.to <= this.#view.state.doc.length) {
      this.#view.dispatch({ selection: { anchor: range.from, head: range.to }, scrollIntoView: true });
    }
    this.#view.focus();
  }
}
