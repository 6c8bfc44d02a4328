/** MPS and QPS files, fixed and free. */

import { ProblemError } from "../../problem/errors.ts";
import type { Limits } from "../../problem/limits.ts";
import { type FileProblem, WORK_PER_BYTE } from "../assemble.ts";
import { compileProgramme } from "../programme.ts";
import { Cards } from "./cards.ts";
import { Sections } from "./sections.ts";

/** PuLP gives the sense in a comment on the first line, and nowhere else. */
const PULP_MAXIMIZE = /^\*SENSE:Maximize/;
/** GLPK begins its files so, and leaves the sense out. */
const GLPK_OPENING = /^\* Problem:.*\r?\n\* Class:/;

/** `maximize` overrides the file's own sense. */
export function readMps(text: string, limits: Limits, maximize?: boolean): FileProblem {
  const sections = readEitherLayout(text, limits);
  const { programme } = sections;
  const stated = maximize ?? sections.maximize;
  programme.maximize = stated ?? PULP_MAXIMIZE.test(text);
  if (stated === undefined && GLPK_OPENING.test(text))
    programme.warn(
      1,
      "GLPK does not write whether to minimise or maximise, so this is minimised. Say which with the setting `maximize`, or with a line `OBJSENSE MAX` or `OBJSENSE MIN` before ROWS.",
    );
  return compileProgramme(programme, WORK_PER_BYTE * text.length);
}

/** A fixed file is also a free one unless its names hold blanks. If it is neither, the later fault is the real one. */
function readEitherLayout(text: string, limits: Limits): Sections {
  let fault = { line: -1, error: undefined as unknown };
  for (const fixed of [false, true]) {
    const cards = new Cards(text);
    const sections = new Sections(cards, limits);
    try {
      sections.read(fixed);
      return sections;
    } catch (error) {
      if (!(error instanceof ProblemError) || error.kind !== "unreadable") throw error;
      if (cards.line > fault.line) fault = { line: cards.line, error };
    }
  }
  throw fault.error;
}
