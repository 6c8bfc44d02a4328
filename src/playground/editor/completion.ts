import { autocompletion, completeFromList } from "@codemirror/autocomplete";
import { FUNCTIONS } from "../../language/expand/functions.ts";

const functions = [...FUNCTIONS]
  .filter(([label]) => !label.includes("."))
  .map(([label, { signature }]) => ({ label, detail: `(${signature.text})` }));

/** Lists the functions on Ctrl+Space only: a list that opened by itself would swallow the Enter that ends a line. */
export const completion = autocompletion({
  activateOnTyping: false,
  icons: false,
  override: [completeFromList(functions)],
});
