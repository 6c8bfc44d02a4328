/** Holds the tables of limits, and the table of options, to the constants that the code enforces. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BYTES_PER_PART } from "../../src/input/lines/read.ts";
import { BYTES_PER_CONTAINER, DEEPEST } from "../../src/input/problem.ts";
import { MOST_MISSING } from "../../src/input/table/sheet.ts";
import { BYTES_PER_CELL } from "../../src/input/table/workbook.ts";
import { CONSTANTS_PER_EDGE } from "../../src/language/expand/builder.ts";
import { CHARACTERS_PER_STEP } from "../../src/language/labels/labeller.ts";
import { LEVELS_PER_NESTING } from "../../src/language/syntax/parser.ts";
import { MOST_ENTRIES } from "../../src/linalg/sparse-rows.ts";
import { LONGEST_PACKED } from "../../src/playground/link.ts";
import { LOCAL_LIMITS, WORKER_LIMITS } from "../../src/problem/limits.ts";
import { OPTIONS } from "../../src/problem/options.ts";
import { MOST_SCENARIOS } from "../../src/problem/scenarios.ts";
import { MOST_START_ENTRIES } from "../../src/worker/loading.ts";
import { RESUME_BODY_BYTES } from "../../src/worker/schemas.ts";
import { ROOT } from "../support/process.ts";

const UNITS = { MiB: 2 ** 20, MB: 1e6, GB: 1e9 };

/** The cells of each row of the tables under a heading. */
function tablesIn(page, heading) {
  const [, rest] = readFileSync(join(ROOT, "docs", page), "utf8").split(`\n## ${heading}\n`);
  const [section] = rest.split("\n## ");
  return section
    .match(/(^\|.*\n)+/gm)
    .flatMap((table) => table.trim().split("\n").slice(2))
    .map((row) => row.slice(2, -2).split(" | "));
}

function figureOf(cell) {
  const [number, unit] = cell.replaceAll(",", "").split(" ");
  return cell === "–" ? undefined : Number(number) * (UNITS[unit] ?? 1);
}

const inWorker = (figure) => (limits) => (limits === WORKER_LIMITS ? figure : undefined);
const elsewhere = (figureFor) => (limits) => (limits === WORKER_LIMITS ? undefined : figureFor(limits));

/** How each row begins, and its figure. */
const ROWS = {
  text: ({ bodyBytes }) => bodyBytes,
  memory: ({ memoryBytes }) => memoryBytes,
  variables: ({ variables }) => variables,
  "constraint rows": ({ rows }) => rows,
  tokens: ({ tokens }) => tokens,
  "computed values": ({ slots }) => slots,
  "their operands": ({ edges }) => edges,
  "entries of one array": ({ edges }) => edges,
  constants: ({ edges }) => CONSTANTS_PER_EDGE * edges,
  "characters of labels": ({ labelSteps }) => CHARACTERS_PER_STEP * labelSteps,
  "steps to follow": ({ labelSteps }) => labelSteps,
  work: ({ work }) => work / 1e9,
  "brackets within": ({ nesting }) => nesting,
  "brackets, signs": ({ nesting }) => LEVELS_PER_NESTING * nesting,
  "lists and objects": ({ bodyBytes }) => Math.floor(bodyBytes / BYTES_PER_CONTAINER),
  "levels of them": () => DEEPEST,
  statements: ({ bodyBytes }) => Math.floor(bodyBytes / BYTES_PER_PART),
  "a .workbook": elsewhere(({ bodyBytes }) => bodyBytes),
  "its cells": elsewhere(({ bodyBytes }) => Math.floor(bodyBytes / BYTES_PER_CELL)),
  "cells that": elsewhere(() => MOST_MISSING),
  "`starts` × variables": inWorker(MOST_START_ENTRIES),
  "`starts`": () => OPTIONS.starts.maximum,
  "`scenarios`": () => MOST_SCENARIOS,
  "`maxIterations`": () =>
    Math.min(OPTIONS.maxIterations.maximum, OPTIONS.maxEvaluations.maximum, OPTIONS.sliceIterations.maximum),
  "nonzero first derivatives": () => MOST_ENTRIES,
  "bytes in the body of a resume": inWorker(RESUME_BODY_BYTES),
  "characters of a problem packed": inWorker(LONGEST_PACKED),
};

test("the tables of limits have the code's figures", () => {
  const written = tablesIn("problem-format.md", "Limits").map(([what, ...figures]) => [
    what,
    ...figures.map(figureOf),
  ]);
  expect(written).toEqual(
    Object.entries(ROWS).map(([opening, figureFor]) => [
      expect.stringMatching(`^${opening}`),
      figureFor(WORKER_LIMITS),
      figureFor(LOCAL_LIMITS),
    ]),
  );
});

test("they have a row for each limit that a problem is compiled under", () => {
  const read = new Set();
  const watched = new Proxy(LOCAL_LIMITS, { get: (limits, key) => read.add(key) && limits[key] });
  for (const figureFor of Object.values(ROWS)) figureFor(watched);
  expect(read).toEqual(new Set(Object.keys(LOCAL_LIMITS)));
});

test("the table of options names each one", () => {
  const named = tablesIn("http-api.md", "Options").flatMap(([names]) => names.match(/\w+/g));
  expect(named.toSorted()).toEqual(Object.keys(OPTIONS).toSorted());
});
