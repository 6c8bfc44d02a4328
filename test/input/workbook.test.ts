import { readFileSync } from "node:fs";
import { build } from "esbuild";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { openTable, readTable } from "../../src/input/table/read.ts";
import { ROOT } from "../support/process.ts";

const MOST_BYTES = 1e6;
const SHEET = "xl/worksheets/sheet1.xml";

const fixture = (name) => readFileSync(new URL(`../../fixtures/tables/${name}`, import.meta.url));
const read = async (bytes, options?) => readTable(await openTable(bytes, MOST_BYTES), options);

function edited(name, edit, level = 6) {
  const parts = unzipSync(fixture(name));
  return zipSync({ ...parts, [SHEET]: strToU8(edit(strFromU8(parts[SHEET]))) }, { level });
}

test.each(["openpyxl.xlsx", "xlsxwriter.xlsx", "libreoffice.xlsx"])(
  "%s gives its stored values, not those shown, and its dates as labels",
  async (name) => {
    expect(await read(fixture(name), { columns: ["Units", "Share"] })).toEqual({
      numbers: [
        [3, 0.125],
        [0, 0.875],
      ],
      columns: ["Units", "Share"],
      rows: ["2025-12-24", "2025-12-25 07:30"],
      warnings: [],
    });
  },
);

test("a formula has its stored value, and is refused if that is an error or was never calculated", async () => {
  expect((await read(fixture("libreoffice.xlsx"), { columns: ["Double"] })).numbers).toEqual([[6], [0]]);
  await expect(read(fixture("libreoffice.xlsx"))).rejects.toThrow('Row 3, column 5 ("Ratio") is "#DIV/0!"');
  for (const name of ["openpyxl.xlsx", "xlsxwriter.xlsx"])
    await expect(read(fixture(name), { columns: ["Double"] })).rejects.toThrow(
      /Row 2, column 4.*no stored value/,
    );
});

test("pandas' index labels the rows", async () => {
  expect(await read(fixture("pandas-index.xlsx"))).toMatchObject({
    columns: ["height", "mass"],
    rows: ["0", "1", "2"],
  });
});

test("a sheet is chosen by its name, its position or its columns, and is otherwise asked for", async () => {
  const diet = fixture("diet.xlsx");
  for (const options of [{ sheet: "needs" }, { sheet: "2" }, { columns: ["daily_need"] }])
    expect((await read(diet, options)).rows[0]).toBe("Energy");
  expect((await read(diet, { sheet: "Foods" })).columns.slice(0, 3)).toEqual([
    "Price",
    "Most servings",
    "Energy",
  ]);
  await expect(read(diet)).rejects.toThrow('Say which sheet to read: "Foods", "Needs".');
  await expect(read(diet, { sheet: "Food" })).rejects.toThrow("Did you mean `Foods`?");
  await expect(read(diet, { columns: ["Salt"] })).rejects.toThrow('No sheet has "Salt"');
});

test("cells need not state their places", async () => {
  const bare = edited("pandas-index.xlsx", (xml) => xml.replace(/ r="[A-Z]*[2-4]"/g, ""));
  expect(await read(bare)).toEqual(await read(fixture("pandas-index.xlsx")));
});

test("the limit on the unpacked size holds when the zip's headers understate it", async () => {
  const honest = Buffer.from(edited("diet.xlsx", (xml) => xml + " ".repeat(5e6)));
  const understated = Buffer.from(honest);
  understated.writeUInt32LE(100, honest.indexOf(SHEET) - 8);
  understated.writeUInt32LE(100, honest.lastIndexOf(SHEET) - 22);
  expect(unzipSync(understated)[SHEET].length).toBe(100);
  for (const bytes of [honest, understated])
    await expect(read(bytes)).rejects.toMatchObject({
      kind: "limit",
      message: expect.stringContaining("1000000 bytes"),
    });
});

test.each([
  [
    "a far cell",
    () => edited("diet.xlsx", (xml) => xml.replace('r="H12"', 'r="XFD1048576"')),
    "125000 cells",
  ],
  [
    "a far row",
    () => edited("diet.xlsx", (xml) => xml.replace('<row r="12"', '<row r="999999999"')),
    "125000 cells",
  ],
  ["its end cut off", () => fixture("diet.xlsx").subarray(0, 3000), "damaged or cut short"],
  [
    "a changed digit",
    () =>
      Buffer.from(
        Buffer.from(edited("diet.xlsx", String, 0))
          .toString("latin1")
          .replace(">0.45<", ">0.46<"),
        "latin1",
      ),
    "checksum",
  ],
  ["no workbook in it", () => zipSync({ "content.xml": strToU8("<a/>") }), "not an .xlsx workbook"],
  ["the old format", () => Uint8Array.of(0xd0, 0xcf, 0x11, 0xe0, 0xa1), "Save it as .xlsx"],
])("a workbook with %s is refused", async (_, make, words) => {
  await expect(read(make())).rejects.toThrow(words);
});

test.each([
  ["src/index.ts", false],
  ["src/client/index.ts", false],
  ["src/worker/index.ts", false],
  ["src/playground/main.ts", true],
])("whether the bundle of %s holds a reader of tables: %s", async (entry, holds) => {
  const { metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: [entry],
    bundle: true,
    format: "esm",
    external: ["cloudflare:*"],
    metafile: true,
    write: false,
  });
  const inputs = Object.keys(metafile.inputs).join();
  expect(["read-excel-file", "fflate", "papaparse"].map((name) => inputs.includes(name))).toEqual([
    holds,
    holds,
    holds,
  ]);
});
