import { EditorView } from "@codemirror/view";

const underlined = (colour: string) => ({
  backgroundImage: "none",
  backgroundColor: `color-mix(in srgb, var(${colour}) 14%, transparent)`,
  textDecoration: `underline wavy var(${colour})`,
  textDecorationSkipInk: "none",
});

export const theme = EditorView.theme({
  "&": { maxHeight: "max(22rem, 100vh - 20rem)" },
  "&.cm-focused": { outline: "2px solid var(--accent)", outlineOffset: "-2px" },
  ".cm-scroller": { fontFamily: "var(--mono)", lineHeight: "1.55" },
  ".cm-content": { minHeight: "16rem", padding: "0.6rem 0", caretColor: "var(--text)" },
  ".cm-gutters": { border: "0", background: "none", color: "var(--muted)" },
  ".cm-lineNumbers .cm-gutterElement": { minWidth: "2.3rem", paddingRight: "0.5rem" },
  ".cm-placeholder": { color: "var(--muted)" },
  ".cm-lintRange-error": underlined("--bad"),
  ".cm-lintRange-warning": underlined("--warn"),
  ".cm-tooltip": {
    maxWidth: "min(36rem, 90vw)",
    border: "1px solid var(--line)",
    borderRadius: "0.4rem",
    background: "var(--card)",
  },
  ".cm-tooltip-autocomplete ul li[aria-selected]": { background: "var(--accent)", color: "var(--on-accent)" },
  // iOS zooms the page when smaller text takes the focus.
  "@media (pointer: coarse)": { ".cm-scroller": { fontSize: "16px" } },
});
