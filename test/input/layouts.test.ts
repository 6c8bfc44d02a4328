import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { asData, openTable, readTable } from "../../src/input/table/read.ts";
import { workbook } from "../support/workbooks.ts";

const fixture = (name) => readFileSync(new URL(`../../fixtures/tables/${name}`, import.meta.url));
const warned = (words) => [expect.stringContaining(words)];
const sheet = (text, extras?) => workbook({ Data: text }, extras);

async function read(source, options?) {
  const bytes =
    typeof source !== "string"
      ? source
      : /\.\w+$/.test(source) && !source.includes(",")
        ? fixture(source)
        : Buffer.from(source);
  const table = readTable(await openTable(bytes, 1e6), options);
  return { ...asData(table), warnings: table.warnings };
}

const PRODUCTS = ["Chairs", "Tables", "Desks"];
const RESOURCES = ["Wood", "Labour", "Paint"];
const USE = {
  values: [
    [5, 20, 22],
    [10, 15, 24],
    [1, 2, 3.5],
  ],
  labels: { rows: RESOURCES, columns: PRODUCTS },
};
const PROFIT = { values: [45, 80, 110], labels: PRODUCTS };
const AVAILABLE = { values: [410, 455, 62], labels: RESOURCES };
/** solver-layout.xlsx, saved as CSV. */
const MODEL = `Product mix,,,,,,\n,,,,,,\n,Chairs,Tables,Desks,,,\nUnits to make,1,1,1,,,\nUnit profit,45,80,110,,,\n,,,,,,
Resource,Chairs,Tables,Desks,Used,,Available\nWood,5,20,22,47,<=,410\nLabour,10,15,24,49,<=,455\nPaint,1,2,3.5,6.5,<=,62\n,,,,,,\nTotal profit,235,,,,,\n`;

describe.each([
  ["a workbook", "solver-layout.xlsx"],
  ["CSV", MODEL],
  ["CSV that names its separator", `sep=,\n${MODEL}`],
  [
    "CSV with semicolons, in UTF-16",
    Buffer.from(
      `\ufeff${MODEL.replaceAll(",", ";").replaceAll(".", ",").replaceAll("\n", "\r\n")}`,
      "utf16le",
    ),
  ],
])("a model that is laid out for Solver, as %s", (_, source) => {
  test.each([
    [{ range: "B8:D10" }, USE],
    [{ range: "$d$10:$b$8" }, USE],
    [{ range: "A7:D10" }, USE],
    [{ range: "B7:D10" }, USE],
    [{ range: "A8:D10", header: false }, USE],
    [{ columns: RESOURCES }, USE],
    [{ range: "B5:D5" }, PROFIT],
    [{ range: "A5:D5" }, PROFIT],
    [{ columns: ["unit_profit"] }, PROFIT],
    [{ rows: ["Unit profit"] }, PROFIT],
    [{ range: "G8:G10" }, AVAILABLE],
    [{ range: "G:G" }, AVAILABLE],
    [{ range: "7:10", columns: ["Available"] }, AVAILABLE],
    [
      { range: "B7:D10", columns: ["3"] },
      { values: [22, 24, 3.5], labels: RESOURCES },
    ],
    [{ range: "G9" }, { values: 455 }],
    [{ columns: ["Total profit"] }, { values: 235 }],
  ])("gives %j with the labels around it", async (options, entry) => {
    expect(await read(source, options)).toEqual({ ...entry, warnings: [] });
  });

  test("gives a column of its lower table by name, and says what it left out", async () => {
    expect(await read(source, { columns: ["Available"] })).toMatchObject({
      ...AVAILABLE,
      warnings: { length: 2 },
    });
  });

  test.each([
    [{}, "give the range to read"],
    [{ range: "B4:E5" }, "Row 4, column 5 is empty"],
    [{ range: "F8:F10" }, 'is "<=", which is not a number'],
    [{ range: "K1:K9" }, "nothing in K1:K9"],
    [{ range: "B8-D10" }, 'such as "B8:D10"'],
    [{ range: "A4:XFD1048576", empty: 0, rows: ["Labor"] }, "Did you mean `Labour`?"],
    [{ range: "H1:XFD1048576", empty: 0 }, "past the limit"],
    [{ columns: ["Unit profits"] }, "Did you mean `Unit profit`?"],
    [{ columns: ["Wood", "Total profit"] }, '"Wood" is B8:D8 and "Total profit" is B12'],
  ])("refuses %j", async (options, words) => {
    await expect(read(source, options)).rejects.toThrow(words);
  });
});

describe("a range", () => {
  test("of numbers is read as it stands, with no header and no total", async () => {
    const text = "x,2019,2020\na,1,2\nb,3,4\nTotal,4,6";
    expect((await read(text, { range: "B1:C4" })).values.flat()).toEqual([2019, 2020, 1, 2, 3, 4, 4, 6]);
    expect((await read(text, { range: "B2:C3" })).labels).toEqual({
      rows: ["a", "b"],
      columns: ["2019", "2020"],
    });
  });

  test("takes the nearest labels, past units, and has empty cells like any table", async () => {
    const text = "Food,Price,,Nutrient,Unit,Least\n,$,,,,g\nOats,1,,Iron,mg,8\nMilk,2,,Salt,g,";
    expect(await read(text, { range: "F3:F4", empty: 0 })).toMatchObject({
      values: [8, 0],
      labels: ["Iron", "Salt"],
    });
    expect((await read("a,1,0:45,7\nb,2,1:00,8", { range: "D1:D2" })).labels).toEqual(["a", "b"]);
    expect((await read("a,1\n\nb,2", { range: "B1:B3", empty: "skip" })).values).toEqual([1, 2]);
  });

  test.each([
    ["k,a,b,c\nx,1,tbd,3", "B2:D2", "Column C of the range has text"],
    ["k,a\nx,tbd\ny,1\nz,2", "B2:B4", "Row 2 has text"],
  ])("with a word among its numbers is warned of: %j", async (text, range, words) => {
    expect((await read(text, { range })).warnings).toEqual(warned(words));
  });
});

describe("a defined name", () => {
  const book = workbook(
    { "Q1 & Q2": "Item,cost\na,1\nb,2", "Ann's": "rate,7\nfee,9" },
    {
      names: [
        ["costs", "'Q1 & Q2'!$B$2:$B$3"],
        ["cost", "'Ann''s'!$B$2"],
        ["own", "'Q1 & Q2'!$B$2", 0],
        ["own", "'Ann''s'!$B$1", 1],
        ["both", "'Ann''s'!$B$1,'Ann''s'!$B$2"],
        ["lost", "#REF!"],
      ],
      table: ["Items", "A1:B3"],
    },
  );

  test.each([
    [{ range: "profit" }],
    [{ range: "Model!PROFIT" }],
    [{ columns: ["profit"] }],
    [{ range: "Model!B5:D5" }],
  ])("is read by %j", async (options) =>
    expect(await read("solver-layout.xlsx", options)).toEqual({ ...PROFIT, warnings: [] }),
  );

  test.each([
    [{ range: "costs" }, [1, 2]],
    [{ range: "Items" }, [1, 2]],
    [{ range: "cost" }, 9],
    [{ columns: ["cost"] }, [1, 2]],
    [{ range: "own", sheet: "2" }, 7],
    [{ range: "'Q1 & Q2'!own" }, 1],
    [{ range: "B3" }, 2],
    [{ columns: ["fee"] }, 9],
  ])("finds its sheet, as a range or a label does: %j", async (options, values) => {
    expect((await read(book, options)).values).toEqual(values);
  });

  test.each([
    ["own", "Say which sheet"],
    ["B2", "Say which sheet"],
    ["both", "not one block of cells"],
    ["lost", '"#REF!"'],
    ["costz", "Did you mean `costs`?"],
  ])("%s is refused", (range, words) => expect(read(book, { range })).rejects.toThrow(words));
});

describe("a label", () => {
  test.each([
    ["params.xlsx", ["Budget"], { values: 5000 }],
    ["params.xlsx", ["rate", "Hours"], { values: [0.05, 40], labels: ["Rate", "Hours"] }],
    ["wide.xlsx", ["Profit"], { values: [45, 80], labels: ["Chairs", "Tables"] }],
    ["Budget:,$5000\nRate:,5%\nHours:,40 h", ["Rate"], { values: 0.05 }],
    ["Budget,=,5000\nRate,=,0.5", ["Budget"], { values: 5000 }],
    ["Name,Unit,Value\nLoad,kW,12\nMass,kg,3", ["Load"], { values: 12 }],
    ["Fee,3,,Tax,4\nRent,5,,Toll,6", ["Toll"], { values: 6 }],
    ["Item,2024,2025\nTea,1,2\nJam,3,4", ["Jam"], { values: [3, 4], labels: ["2024", "2025"] }],
    ["Item,A,B,,Most\nWood,1,2,<=,9\nGlue,3,4,<=,8", ["Wood"], { values: [1, 2], labels: ["A", "B"] }],
    [sheet("Item,A,B,Need,,Most\nWood,1,2,=3,<=,9"), ["Wood"], { values: [1, 2], labels: ["A", "B"] }],
    ["group.xlsx", ["South P1"], { values: 3 }],
    ["k,a\nx,1\ny,2\n\nk,b\nu,5\nv,6\nTotal,11", ["b"], { values: [5, 6], labels: ["u", "v"] }],
  ])("in %# finds its numbers", async (source, columns, entry) => {
    expect(await read(source, { columns })).toEqual({ ...entry, warnings: [] });
  });

  test("is a column's before it is a row's, unless a row is asked for", async () => {
    const distances = "From,Hull,York\nHull,0,4\nYork,5,0";
    expect((await read(distances, { columns: ["Hull"] })).values).toEqual([0, 5]);
    expect((await read(distances, { rows: ["Hull"] })).values).toEqual([0, 4]);
  });

  test.each([
    ["k,A,B,Total\nx,1,2,3", [1, 2], 'without its "Total"'],
    ["k,A,B\nx,1 kg,2 g", [1, 2], "units are mixed"],
  ])("of a row in %j has a warning", async (source, values, words) => {
    expect(await read(source, { columns: ["x"] })).toMatchObject({ values, warnings: warned(words) });
  });

  test.each([
    ["k,A,B,C\nx,1,,3\ny,4,5,6", 'column 3 ("B") is empty'],
    ["k,A,B,C\nx,1,2,\ny,4,5,6", 'column 4 ("C") is empty'],
    ["k,A,B,C\nx,1,2,tbd\ny,4,5,6", '"tbd", which is not a number'],
    ["k,A\nx,1\ny,2\nx,3", "several cells: A2, A4"],
  ])("of a row in %j is refused, not cut short", async (source, words) => {
    await expect(read(source, { columns: ["x"] })).rejects.toThrow(words);
  });
});

describe("a merged header", () => {
  const SEASONS = ["Summer Min", "Summer Max", "Winter Min", "Winter Max"];
  const body = "\nA,1,2,3,4\nB,5,6,7,8";

  test.each([
    ["a workbook", "merged-header.xlsx"],
    [
      "one with a title",
      sheet(`Limits\nProduct,Summer,,Winter\n,Min,Max,Min,Max${body}|A1:E1 A2:A3 B2:C2 D2:E2`),
    ],
    ["CSV", `Product,Summer,,Winter,\n,Min,Max,Min,Max${body}`],
    ["pandas' CSV", `,Summer,Summer,Winter,Winter\n,Min,Max,Min,Max${body}`],
  ])("in %s names all of its columns", async (_, source) => {
    expect(await read(source)).toMatchObject({
      labels: { rows: ["A", "B"], columns: SEASONS },
      warnings: [],
    });
    expect((await read(source, { columns: ["Winter"] })).values).toEqual([
      [3, 4],
      [7, 8],
    ]);
    expect((await read(source, { columns: ["Winter Max"] })).values).toEqual([4, 8]);
    await expect(read(source, { columns: ["Max"] })).rejects.toThrow('"Summer Max" or "Winter Max"');
  });

  test.each([
    [`k,2024,,2025\n,Q1,Q2,Q1,Q2${body}|B1:C1 D1:E1`, "2025", ["2025 Q1", "2025 Q2"]],
    [`k,Plan,,Actual\n,2024,2025,2024,2025${body}|B1:C1 D1:E1`, "Actual", ["Actual 2024", "Actual 2025"]],
    [`k,Day,,Night\n,1,2,1,2${body}|B1:C1 D1:E1`, "Night", ["Night 1", "Night 2"]],
    [`k,Price,Mass,Content\n,,,Fat,Salt${body}|A1:A2 B1:B2 C1:C2 D1:E1`, "Content", ["Fat", "Salt"]],
    [`k,Price,Mass,Sizes${body}|D1:E1`, "Sizes", ["Sizes 1", "Sizes 2"]],
    [`k,North\n,Dry,,Wet\n,Low,High,Low,High${body}|B1:E1 B2:C2 D2:E2`, "North Wet", ["Wet Low", "Wet High"]],
  ])("is read in %j", async (text, name, columns) => {
    expect(await read(sheet(text), { columns: [name] })).toEqual({
      values: [
        [3, 4],
        [7, 8],
      ],
      labels: { rows: ["A", "B"], columns },
      warnings: [],
    });
  });
});

test.each([
  ["group.xlsx", ["North P1", "North P2", "South P1", "South P2"]],
  [
    "Region,Plant,Cost\nNorth,P1,1\n,P2,2\nSouth,P1,3\n,P2,4",
    ["North P1", "North P2", "South P1", "South P2"],
  ],
  [
    sheet("Year,Half,Cost\n2024,H1,1\n,H2,2\n2025,H1,3\n,H2,4|A2:A3 A4:A5"),
    ["2024 H1", "2024 H2", "2025 H1", "2025 H2"],
  ],
  [
    sheet("a,b,c,Cost\nN,P,x,1\n,,y,2\n,Q,x,3\n,,y,4|A2:A5 B2:B3 B4:B5"),
    ["N P x", "N P y", "N Q x", "N Q y"],
  ],
])("merged groups of rows keep their labels (%#)", async (source, labels) => {
  expect(await read(source)).toEqual({ values: [1, 2, 3, 4], labels, warnings: [] });
});

test("a merged amount is not counted twice", async () => {
  await expect(read(sheet("k,Cost\na,5\nb\nc,6|B2:B3"))).rejects.toThrow('Row 3, column 2 ("Cost") is empty');
});

describe("a duration", () => {
  test("is read in hours, and a warning says so until a unit is chosen", async () => {
    expect(await read("dur.xlsx")).toMatchObject({
      values: [
        [1.5, 3],
        [26, 4],
      ],
      warnings: warned('in hours: "01:30" in column 2 ("Duration") is 1.5'),
    });
    expect((await read("dur.xlsx", { columns: ["Cost"] })).warnings).toEqual([]);
    expect(await read("dur.xlsx", { range: "B2:B3", duration: "minutes" })).toMatchObject({
      values: [90, 1560],
      warnings: [],
    });
  });

  test.each([
    [sheet("Job,Time\nA,0.0625@3\nB,-0.125@3"), [1.5, -3]],
    [sheet("Job,Time\nA,0.0625@2\nB,1.25@2"), [1.5, 30]],
    [sheet("Time\n=0.0625@1\n0@1"), [1.5, 0]],
    ["Time,Job\n1:30,A\n26:00,B", [1.5, 26]],
    ["Job,Time\nA,1:30:00\nB,26:00:36", [1.5, 26.01]],
    ["Job,Time\nA,0 days 01:30:00\nB,1 days 02:00:00", [1.5, 26]],
  ])("is known by its format or its length (%#)", async (source, values) => {
    expect(await read(source)).toMatchObject({ values, warnings: warned("in hours") });
  });

  test.each([["Job,Time,Cost\nA,1:30,3\nB,0:45,4"], [sheet("Job,Time,Cost\nA,0.0625@2,3\nB,0.03125@2,4")]])(
    "that could be a time of day needs its unit (%#)",
    async (source) => {
      expect((await read(source)).warnings).toEqual(warned("are not read as numbers"));
      await expect(read(source, { columns: ["Time"] })).rejects.toThrow("in which unit");
      expect((await read(source, { columns: ["Time"], duration: "minutes" })).values).toEqual([90, 45]);
    },
  );

  test("in the first column is a label, unless it is asked for", async () => {
    const series = sheet("Time,Load\n0.5@1,3\n1.5@1,4");
    expect(await read(series)).toEqual({ values: [3, 4], labels: ["12:00", "36:00"], warnings: [] });
    expect((await read(series, { columns: ["time"], duration: "days" })).values).toEqual([0.5, 1.5]);
  });
});

describe("empty styled rows", () => {
  const styled = (numbers) =>
    sheet("k,a\nx,1\ny,2", {
      edit: (xml) => {
        const rows = numbers.map(
          (r) => `<row r="${r}" s="1" customFormat="1"><c r="A${r}" s="1"/><c s="1" r="XFD${r}"></c></row>`,
        );
        return xml.replace("</sheetData>", `${rows.join("")}</sheetData>`);
      },
    });
  const downTo = (count) => Array.from({ length: count }, (_, i) => 1_048_577 - count + i);

  test("count toward no limit", async () => {
    expect((await read(styled(downTo(40_000)))).values).toEqual([1, 2]);
  });

  test("count toward none, though they fill the sheet", { tags: "long" }, async () => {
    expect((await read(styled(downTo(1_048_573)))).values).toEqual([1, 2]);
  });

  test("keep their places where the next has no address", async () => {
    const edit = (xml) =>
      xml
        .replace('<row r="2">', '<row r="2"/><row>')
        .replace(/<c r="A2".*?<\/c>/, '<c r="A3"/>')
        .replace(' r="B2"', "");
    expect((await read(sheet("k,a\nx,1", { edit }), { range: "B3" })).values).toBe(1);
  });
});
