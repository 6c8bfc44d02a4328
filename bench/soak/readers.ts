/** Every reader that we wrote, with good input for it, and how to feed it a damaged copy. */
import { readdirSync, readFileSync } from "node:fs";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { decode } from "../../src/checkpoint/codec.ts";
import { CheckpointError, check, ProblemError, resume } from "../../src/index.ts";
import { readKeywords } from "../../src/input/keywords.ts";
import { readLines } from "../../src/input/lines/read.ts";
import { attach } from "../../src/input/settings.ts";
import { asData, openTable, readTable } from "../../src/input/table/read.ts";
import { EXAMPLES } from "../../src/playground/gallery/examples.ts";
import { packDraft, unpackDraft } from "../../src/playground/link.ts";
import { WORKER_LIMITS } from "../../src/problem/limits.ts";
import { FILE_OPTIONS } from "../../src/problem/options.ts";
import { resealed } from "../../test/checkpoint/support.ts";
import {
  BANANA,
  QUADRATIC_LP,
  RECTANGLE,
  toBinary,
  WORKSHOP,
  WORKSHOP_LP,
} from "../../test/support/files.ts";
import { loadFixtures } from "../fixtures.ts";
import type { Random } from "../random.ts";
import { mutateBytes, mutateFile, mutateText, pick } from "./mutate.ts";

export interface Reader {
  /** Its part of all the mutations. */
  share: number;
  /** Resolves to whether the input was accepted. Anything but a clear refusal is thrown. */
  feed(random: Random, url: string): Promise<boolean>;
}

/** Longer files have more of the same, and only slow the run. */
const LONGEST_SEED = 2500;

const FIXTURES = new URL("../../fixtures/", import.meta.url);
const filesIn = (folder: string, ending: string): Buffer[] =>
  readdirSync(new URL(folder, FIXTURES))
    .filter((name) => name.endsWith(ending))
    .map((name) => readFileSync(new URL(`${folder}/${name}`, FIXTURES)));

const JSON_FILES = loadFixtures()
  .map(({ problem }, k) => JSON.stringify(problem, null, k % 2))
  .filter(({ length }) => length < LONGEST_SEED);
const LINES = EXAMPLES.map(({ text }) => text).filter((text) => !text.includes("csv("));
const LABELLED = `variables 0 <= make[len(profit)] <= most["all"]
data
  profit = [45, 80]
  use = [[5, 20], [10, 15]]
  most = [9]
labels
  profit = Chairs, "Oak tables"
  most = ['all']
  use.rows = Wood, Labour
maximize sumproduct(profit, make)
subject to
  use["Wood"] @ make <= 400
  make[p] >= 1 for p in ["Chairs", "Oak tables"]
`;
const CSV_FILES = [
  ...filesIn("tables", ".csv").map(String),
  'Prices\n\nfood;2024;cost\n;kg;€\n"a";1,5;1.250,50 €\nb;(3);2 €\nTotal;-1,5;\n\nNote: none',
  "day\tload\tshare\n24.12.2025\t$1,250.50\t12%\n25.12.2025\t$30\t7.5%\n",
  "Mix\n\n,Chairs,Tables\nUnit profit,45,80\n\nResource,Chairs,Tables,Used,,Available\nWood,5,20,25,<=,410\nLabour,1,2,3,<=,9\n",
  "Region,Plant,Summer,,Winter,\n,,Min,Max,Min,Max\nNorth,P1,1,2,3,4\n,P2,5,6,7,8\nSouth,P1,1,2,3,4\n",
  "Job,Duration,Cost\nA,1:30,3\nB,1 days 02:00:00,4\n",
];
/** What may follow the file in `csv(…)`, by a word that a file must have for it to be found there. */
const ASKED = Object.entries({
  "": ["", 'range = "B2:C3"', 'range = "A:C"', 'range = "2:3", empty = 0', '"2", header = true'],
  Wood: [
    '"Wood"',
    'row = "Wood", row = "Labour"',
    '"Available"',
    'range = "profit"',
    'range = "Model!$B$8:$D$10"',
  ],
  Winter: ['"Winter"', '"Winter Max", "Summer"'],
  North: ['"North P1"'],
  Budget: ['"Budget", "Rate"'],
  Duration: ['"Duration", duration = "minutes"'],
});
const WORKBOOKS = filesIn("tables", ".xlsx").map((bytes) => ({ bytes, parts: unzipSync(bytes) }));
const CHECKPOINTS = filesIn("checkpoints", ".checkpoint");
const SOLVE_CHECKPOINTS = CHECKPOINTS.filter((bytes) => Object(decode(bytes)).origin === "solve");
const WITH_SETTINGS = strFromU8(
  attach(RECTANGLE, {
    options: { starts: 2 },
    start: { x: [2, 2] },
    objective: 1,
    variableNames: ["a", "b"],
  }),
);
/** With a variable that is only in its quadratic terms, and a second set of bounds. */
const QPS = WORKSHOP.replace(
  "ENDATA",
  " FR BND SPARE\n UP OTHER TABLES -1\nQMATRIX\n SPARE SPARE -2\n SPARE CHAIRS 1\n CHAIRS SPARE 1\nENDATA",
);
const BY_HIGHS = `\\ File written by HiGHS\n${WORKSHOP_LP.replaceAll("CHAIRS", "7")}`;
/** Data and spellings as a JavaScript program has them. */
const FROM_JAVASCRIPT = JSON.stringify({
  variables: { x: { size: "parts.length", lower: 0, upper: "parts.most" }, y: { size: "none.length" } },
  data: {
    parts: [
      { name: "Bolt", mass: 2, most: null, open: true, fits: [1], box: { h: 1 } },
      { name: "Nut", mass: 3, most: 4, open: false, fits: [], box: { h: 2 } },
    ],
    price: { Bolt: 1, Nut: 2 },
    cost: { a: { p: 1, q: 2 }, b: { p: 3, q: "inf" } },
    next: [[0, 1], []],
    none: [],
  },
  define: {
    top: "Math.max(...x, price.Nut) * Math.PI",
    some: "parts[parts.name != 'Nut'].most ?? [p for p in parts][0].box.h",
  },
  minimize: "top + price @ x + sum(p.most === null && !false ? p.mass : sum(x[p.fits]) for p in parts)",
  subjectTo: [
    "-cost.q <= x <= 2 * cost[1]",
    "sum(x[next[i]]) <= Infinity for i in range(2)",
    "none @ x <= none",
  ],
  options: { report: true },
});
const QUERY = "max_iterations=50&tolerance=1e-6&method=classic&trace=yes&structure=0&starts=2";
const LINK = (await packDraft({ text: LINES[0], files: new Map() })) as string;

/** Calls of every function, with the arrays that they name. Half of those are made variables. */
const CALLS: Record<"given" | "data" | "values", object> = JSON.parse(
  readFileSync(new URL("functions.json", FIXTURES), "utf8"),
);
const EXPRESSIONS = Object.keys(CALLS.values);
const WORDS = [...new Set(EXPRESSIONS.join(" ").match(/[\w.]+/g))];

function problemWith(random: Random, expression: string) {
  const named = Object.entries(CALLS.given).filter(([name]) => new RegExp(`\\b${name}\\b`).test(expression));
  const free = named.filter(() => random.chance(0.5));
  return {
    variables: { own: {}, ...Object.fromEntries(free.map(([name, start]) => [name, { start }])) },
    data: { ...CALLS.data, ...Object.fromEntries(named.filter((entry) => !free.includes(entry))) },
    minimize: `own + sum(${expression})`,
  };
}

const limits = { memoryBytes: WORKER_LIMITS.memoryBytes };

/** A reader that refuses with one of the library's two errors. */
const inProcess = (share: number, read: (random: Random) => unknown): Reader => ({
  share,
  async feed(random) {
    try {
      await read(random);
      return true;
    } catch (error) {
      if ((error instanceof ProblemError || error instanceof CheckpointError) && error.message) return false;
      throw error;
    }
  },
});

const ofFiles = (share: number, seeds: string[], vocabulary?: string[]): Reader =>
  inProcess(share, (random) => check(mutateFile(random, pick(random, seeds), vocabulary), { limits }));

/** Reads a damaged copy of a file whose text was `seed`, with a call that fits it and may be damaged too. */
async function table(random: Random, seed: string, bytes: Uint8Array): Promise<void> {
  const asked = pick(
    random,
    pick(
      random,
      ASKED.filter(([word]) => seed.includes(word)),
    )[1],
  );
  const { tables } = readLines(
    `data t = csv("f", ${random.chance(0.2) ? mutateText(random, asked) : asked})`,
  );
  const { values } = asData(readTable(await openTable(bytes, 1e6), tables[0]?.call));
  if (![values].flat(2).every(Number.isFinite))
    throw new Error("A table was read with a number that is not finite.");
}

function mutateWorkbook(random: Random, { bytes, parts }: (typeof WORKBOOKS)[number]): Uint8Array {
  if (random.chance(0.2)) return mutateBytes(random, bytes);
  const name = pick(
    random,
    Object.keys(parts).filter((part) => /sheet\d|workbook|Strings|styles/.test(part)),
  );
  return zipSync({ ...parts, [name]: strToU8(mutateText(random, strFromU8(parts[name]))) }, { level: 0 });
}

/** The server's limit on a run's work is tiny, so each of these ends in its first slice. */
async function overHttp(random: Random, url: string): Promise<boolean> {
  const seed = pick(
    random,
    pick(random, [
      JSON_FILES,
      JSON_FILES,
      LINES,
      [RECTANGLE, BANANA, WORKSHOP, QUADRATIC_LP, FROM_JAVASCRIPT],
    ]),
  );
  const inQuery = random.chance(0.1);
  const query = inQuery ? `?${new URLSearchParams(mutateText(random, QUERY))}` : "";
  const body = inQuery ? seed : mutateFile(random, seed, WORDS);
  const response = await fetch(`${url}/v1/${pick(random, ["solve", "check"])}${query}`, {
    method: "POST",
    body,
  });
  const { detail } = (await response.json()) as { detail?: string };
  if (response.status >= 500 || (!response.ok && !detail)) throw new Error(`${response.status}: ${detail}`);
  return response.ok;
}

export const READERS: Record<string, Reader> = {
  JSON: ofFiles(0.13, JSON_FILES, WORDS),
  "JSON, with JavaScript's data": ofFiles(0.06, [FROM_JAVASCRIPT], WORDS),
  expressions: inProcess(0.16, (random) =>
    check(problemWith(random, mutateText(random, pick(random, EXPRESSIONS), WORDS)) as never, { limits }),
  ),
  "plain lines": ofFiles(0.12, [...LINES, LABELLED, LABELLED], WORDS),
  "text .nl": ofFiles(0.06, [RECTANGLE, BANANA]),
  "binary .nl": inProcess(0.06, (random) =>
    check(mutateBytes(random, toBinary(pick(random, [RECTANGLE, BANANA]), random.chance(0.5))), { limits }),
  ),
  "MPS and QPS": ofFiles(
    0.06,
    [WORKSHOP, QPS],
    "RANGES QUADOBJ QMATRIX QCMATRIX BOUNDS FR MI UP BV SC MARKER".split(" "),
  ),
  LP: ofFiles(
    0.06,
    [WORKSHOP_LP, QUADRATIC_LP, BY_HIGHS],
    "st bounds free inf general binary semi sos end ^ -> /".split(" "),
  ),
  "a file's settings": ofFiles(0.03, [WITH_SETTINGS]),
  "options as words": inProcess(0.02, (random) =>
    readKeywords(new URLSearchParams(mutateText(random, QUERY)), FILE_OPTIONS),
  ),
  CSV: inProcess(0.12, (random) => {
    const seed = pick(random, CSV_FILES);
    return table(random, seed, mutateFile(random, seed));
  }),
  workbooks: inProcess(0.02, (random) => {
    const book = pick(random, WORKBOOKS);
    const words = strFromU8(book.parts["xl/sharedStrings.xml"] ?? new Uint8Array());
    return table(random, words, mutateWorkbook(random, book));
  }),
  "checkpoints, damaged": inProcess(0.01, (random) =>
    resume(mutateBytes(random, pick(random, SOLVE_CHECKPOINTS)), { signal: AbortSignal.abort() }),
  ),
  "checkpoints, with the checksum mended": inProcess(0.05, (random) =>
    decode(resealed(mutateBytes(random, pick(random, CHECKPOINTS)))),
  ),
  "playground links": {
    share: 0.01,
    feed: (random) =>
      unpackDraft(Buffer.from(mutateBytes(random, Buffer.from(LINK))).toString("latin1")).then(
        () => true,
        (error) => (error.message.includes("link cannot be read") ? false : Promise.reject(error)),
      ),
  },
  "HTTP bodies and queries, solved in workerd": { share: 0.03, feed: overHttp },
};
