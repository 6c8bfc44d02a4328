import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { columnName } from "../../src/input/table/columns.ts";
import { asData, readTable } from "../../src/input/table/read.ts";
import { refusal } from "../language/support.ts";

const fixture = (name) => readFileSync(new URL(`../../fixtures/tables/${name}`, import.meta.url));
const valuesOf = (source, options?) => asData(readTable(source, options)).values;
const warned = (words) => [expect.stringContaining(words)];

const numbers = [
  [1.5, 20],
  [-2, 3000],
];

test.each([
  ["with no header", "1.5,20\n-2,3000"],
  ["with a header, a title and empty rows", "Sales, in euros\n\nprice,area\n1.5,20\n,\n-2,3000\n\n"],
  ["with semicolons and decimal commas", "price;area\r\n1,5;20\r\n−2;3.000\r\n"],
  ["with tabs, in UTF-16", Buffer.from("\ufeffprice\tarea\n1.5\t20\n-2\t3000", "utf16le")],
  ["with quotes and thousands separators", '"price","area"\n"1.5",20\n-2,"3,000"'],
  ["with a space before each quote", 'name, price, area\n"a, b", 1.5, 20\n"c", -2, "3,000"'],
  ["as np.savetxt writes it", "# saved\n1.5e+00 2.0e+01\n-2.0e+00   3.0e+03\n"],
  ["with a declared separator and a comment", "sep=|\n# mine\n1.5|20\n-2|3000"],
  ["with doubled carriage returns", "1.5,20\r\r\n-2,3000\r\r\n"],
  ["with spaces and a number in a name", "a 3M\n1.5 20\n-2 3000"],
  ["with pandas' index under fractions", ",0.1,0.5\n0,1.5,20\n1,-2,3000"],
  ["in Markdown", "| price | area |\n| --- | ---: |\n| 1.5 | 20 |\n| -2 | 3000 |"],
  ["in a code fence", "```csv\nprice,area\n1.5,20\n-2,3000\n```"],
  ["with numbers in its names", "2024 sales,100g\n1.5,20\n-2,3000"],
])("a table %s gives its numbers, and no warning", (_, source) => {
  expect(readTable(source)).toMatchObject({ numbers, warnings: [] });
});

describe("an amount", () => {
  test.each([
    ["$1,250.50", 1250.5],
    ["1.250,50 €", 1250.5],
    ["12%", 0.12],
    ["7 %", 0.07],
    ["(30)", -30],
    ["12.5 kg", 12.5],
    ["$1,250", 1250],
    [" $(1,250.50)", -1250.5],
    ["-£3", -3],
    ["$-3", -3],
    ["30-", -30],
    [" $-   ", 0],
    ["CHF 1'250.50", 1250.5],
    ["1\u202f250,5", 1250.5],
    ["₹1,23,456.5", 123456.5],
    ["１２", 12],
    ["0,25 €/kWh", 0.25],
    ["20 °C", 20],
    ["5 m²", 5],
    ["1.5E+03", 1500],
  ])("%j is %d, beside other columns or alone", (cell, value) => {
    expect(valuesOf(`name,amount\na,"${cell}"\nb,"${cell}"`)).toEqual([value, value]);
    expect(valuesOf(`amount\n${cell}\n${cell}`)).toEqual([value, value]);
  });

  test("may lack the currency that its column has", () => {
    expect(valuesOf("a,b\nx,$5\ny,7\nz,$1")).toEqual([5, 7, 1]);
  });

  test("may have spaces that group digits, or a decimal comma that only some rows show", () => {
    expect(valuesOf("price\n1 234\n500")).toEqual([1234, 500]);
    expect(readTable("Preis\n1,5\n2")).toMatchObject({ numbers: [[1.5], [2]], warnings: [] });
    expect(readTable("Preis\n1,5\n2,25")).toMatchObject({
      numbers: [[1.5], [2.25]],
      warnings: warned("as one"),
    });
    expect(valuesOf("1,5\n2,25", { decimal: "," })).toEqual([1.5, 2.25]);
    expect(valuesOf('a,b\n"1,234",5\n6,7', { decimal: ",", columns: ["a"] })).toEqual([1.234, 6]);
  });

  test("takes its decimal mark from a column that is not asked for", () => {
    expect(valuesOf("a;b\n1.234;0,5\n2;1", { columns: ["a"] })).toEqual([1234, 2]);
  });
});

describe("a header", () => {
  const years = "2024,2025,2026\n10,25,30\n5,7,6";

  test.each([
    ["Product,2024,2025,2026\nTea,10,25,30\nJam,5,7,6", ["2", "3", "4"]],
    ["Product,2024,2025,2026\n101,10,25,30\n102,5,7,6", ["2024", "2025", "2026"]],
    ["Region,Sales,,\nProduct,2024,2025,2026\nTea,10,25,30\nJam,5,7,6", undefined],
    ["Product,2024,2025,2026\n,t,t,t\nTea,10,25,30\nJam,5,7,6", undefined],
    ["Sales\n\n,2024,2025,2026\nTea,10,25,30\nJam,5,7,6", undefined],
  ])("of years is found in %j", (source, columns) => {
    const table = readTable(source, { columns });
    expect(table).toMatchObject({ columns: ["2024", "2025", "2026"], warnings: [] });
    expect(table.numbers.flat()).toEqual([10, 25, 30, 5, 7, 6]);
  });

  test.each([
    [fixture("tenor.csv").toString(), ["1", "2", "5", "10"], []],
    ["Tenor;1;2;5\nBund;2,1;2,2;2,4\nGilt;4,1;4;4,2", ["1", "2", "5"], []],
    ["Quantity,10,50,100\nBolt,$5,$4,$3\nNut,$3,$2,$1", ["10", "50", "100"], []],
    ["Region,2019,2020\nNorth,1,2\nSouth,3,4", ["2019", "2020"], []],
    ["Region,2019,2021\nNorth,2050,7\nSouth,3,4", ["2019", "2021"], []],
    ["Region,2030,2025,2023\nNorth,5,7,1\nSouth,3,4,1", ["2030", "2025", "2023"], []],
    ["Region,1990,2020\nNorth,5,7\nSouth,3,4", ["1990", "2020"], warned("could be data")],
    ["Tenor,1,5\nBund,2.1,2.2\nGilt,4.1,4.0", ["1", "5"], warned("could be data")],
    ["1,2,5\n2.1,2.2,2.4\n4.1,4.0,4.2", ["1", "2", "5"], warned("could be data")],
  ])("of numbers is found in %j", (source, columns, warnings) => {
    expect(readTable(source)).toMatchObject({ numbers: { length: 2 }, columns, warnings });
    expect(readTable(source, { header: false })).toMatchObject({ numbers: { length: 3 }, warnings: [] });
  });

  test("that no text shows is warned of, until it is settled", () => {
    expect(readTable(years)).toMatchObject({
      numbers: { length: 2 },
      warnings: warned("is read as a header"),
    });
    expect(readTable(years, { header: true })).toMatchObject({ numbers: { length: 2 }, warnings: [] });
    expect(readTable(years, { header: false })).toMatchObject({ numbers: { length: 3 }, warnings: [] });
  });

  test.each([
    ["East,10,20\nWest,5,7", []],
    ["1,2,3\n4,5,6", []],
    ["Product,Actual,Plan\n,2024,2025\nTea,5,7", warned("could be a header")],
    ["Rent,2000\nFood,450", warned("could be a header")],
    ["Tenor,1,2,5,10\nBund,210,220,240,270", warned("could be a header")],
    ["Quantile,0.1,0.5,0.9\nLoad,3,7,8", warned("could be a header")],
    ["Shift,1,2\nAda,30,20", warned("could be a header")],
    ["1,2,5\n7,3,4", warned("could be a header")],
    ["0,1\n0.5,1.2", warned("could be a header")],
    ["Mill,2001,2007\nBarn,1998,2012", []],
    ["Name,a,b,c\nOats,1,2,5\nMilk,1.5,2.5,3.5", []],
    ["Name,Built,Sold\nMill,2001,2002\nBarn,5,7", []],
  ])("is not made of the data in %j", (source, warnings) => {
    expect(readTable(source)).toMatchObject({ numbers: { length: 2 }, warnings });
  });

  test.each([
    "food,price,mass\n,$,kg",
    "food,price,mass\nunit,[EUR],(per 100 g)",
    "food,price,mass\n,zloty,bushels",
    "food,price,mass\n,,kg",
    "Details,Values,\nfood,price,mass",
  ])("is told from units and groups in %j", (top) => {
    expect(readTable(`${top}\nOats,1.5,20\nRye,-2,3000`)).toEqual({
      numbers,
      columns: ["price", "mass"],
      rows: ["Oats", "Rye"],
      warnings: [],
    });
  });

  test("finds columns by name, by the name made of that, or by position", () => {
    const source = "town;Unit cost (€);Größe\nKöln;20;1,5\nUlm;3000;-2";
    for (const columns of [
      ["größe", "2"],
      ["3", "unit_cost"],
      ["Größe", "unit cost"],
    ])
      expect(readTable(source, { columns })).toMatchObject({ numbers, columns: ["Größe", "Unit cost (€)"] });
  });

  test("of one column is told from its title and its unit", () => {
    const names = ["My data\nm\n1", "mass\nkg\n1", "Report, draft\nmass\n1"].map(
      (text) => readTable(text).columns,
    );
    expect(names).toEqual([["m"], ["mass"], ["mass"]]);
  });

  test("becomes a name", () => {
    const headers = ["Unit cost", "Price", "Price ($)", "2024", "in", "Größe in m²"];
    expect(headers.map(columnName)).toEqual(["unit_cost", "Price", "price", "_2024", "in_", "größe_in_m2"]);
  });
});

describe("the rows' labels", () => {
  test.each([
    ["pandas-index.csv", ["height", "mass"], ["0", "1", "2"]],
    ["pandas-unnamed.csv", ["0", "1"], ["0", "1", "2"]],
    ["pandas-dates.csv", ["height", "mass"], ["2025-12-24", "2025-12-25", "2025-12-26"]],
  ])("are the index of %s", (name, columns, rows) => {
    const people = [
      [1.62, 58],
      [1.8, 81.5],
      [1.75, 70],
    ];
    expect(readTable(fixture(name))).toEqual({ numbers: people, columns, rows, warnings: [] });
  });

  test.each([
    ["Oats", "Rye"],
    ["24.12.2025", "25.12.2025"],
    ["12/24/2025 07:00", "12/24/2025 08:00"],
    ["24 Dec", "25 Dec"],
    ["Q1", "Q2"],
    ["1st", "2nd"],
    ["7Up", "Cola"],
    ["1A", "2B"],
    ["1. Oats", "2. Rye"],
    ["NA", "EU"],
    ["18-24", "25-34"],
  ])("may be %s and %s", (one, other) => {
    for (const header of ["", "key,a,b\n"])
      expect(readTable(`${header}${one},1.5,20\n${other},-2,3000`)).toMatchObject({
        numbers,
        rows: [one, other],
      });
  });

  test("come from two columns where one does not tell the rows apart, or from a column of years", () => {
    expect(readTable("from,to,cost\nA,B,1\nA,C,2").rows).toEqual(["A B", "A C"]);
    expect(readTable("Year,cost\n2024,1\n2025,2", { columns: ["cost"] }).rows).toEqual(["2024", "2025"]);
    expect(readTable("day,cost,food\n2025-01-01,1,Oats\n2025-01-02,2,Rye").rows).toEqual(["Oats", "Rye"]);
    expect(readTable("cost,remark\n1,ok\n2,ok").rows).toBeUndefined();
  });
});

test.each([
  ["Total,30\nEast,10\nWest,20", [10, 20], 'Row 1, "Total", is a summary'],
  ["a,b\nEast,10\nWest,20\nGrand total,30", [10, 20], "Row 4"],
  ["a,b\nEast,10\nWest,20\nAverage,15", [10, 20], "Row 4"],
  ["a,b\nx,1\ny,2\nEast total,3\nz,4\nw,5\nWest total,9\nTotal,12", [1, 2, 4, 5], "as are 2 more"],
  ["a,b\nEast,10\nWest,20\n,30", [10, 20], "Row 4, which has no label, is a summary"],
  [
    "a,b,c\nx,1,2\ny,3,4\n,2,6",
    [
      [1, 2],
      [3, 4],
      [2, 6],
    ],
    "which has no label, is read as data",
  ],
  ["town\tsold\nKöln\t1.200\nBonn\t950", [1.2, 950], "may group thousands"],
  ["Total,99\nEast,10\nWest,20", [99, 10, 20], "is read as data"],
  ["Exported,2025\nRows,2\n\nname,cost\nx,1\ny,2", [1, 2], "above row 4"],
  ["name,cost\nx,1\ny,2\n\nPrices are from May", [1, 2], "footnote"],
  ["a,b\nx,1.5,20\ny,-2,3000", numbers, "one cell fewer"],
  ["name,a\nx,\ny,1\nz,2", [1, 2], 'Row 2, "x", has no number'],
  ["day,load\nMon,tbd\nTue,1\nWed,2", [1, 2], 'Row 2, "Mon, tbd", is taken for the header'],
  ["Date\n46015\n46016", [46015, 46016], "written as numbers"],
  [Buffer.concat([Buffer.from("Größe,1\nK"), Buffer.from("öln,2", "latin1")]), [1, 2], "letters are lost"],
  ["name,a,b\nx,1,\ny,2,", [1, 2], 'Nothing stands in column 3 ("b")'],
  ["a,b\n1,x\n2,y\n3,4", [1, 2, 3], 'Most of column 2 ("b") is text'],
  [Buffer.from("Größe;Preis\nKöln;1,5 \x80\nUlm;2 \x80", "latin1"), [1.5, 2], "read as windows-1252"],
])("%j is read with a warning", (source, values, words) => {
  expect([valuesOf(source), readTable(source).warnings]).toEqual([values, warned(words)]);
});

test("a row is no summary for its name alone, and a named code page needs no warning", () => {
  expect(readTable("a,b\nTotal fat,70\nSalt,6\nSugar,50")).toMatchObject({
    numbers: { length: 3 },
    warnings: [],
  });
  const cyrillic = Buffer.from([0xe0, 0x3b, 0x31]);
  expect(readTable(cyrillic, { encoding: "windows-1251" })).toMatchObject({ rows: ["а"], warnings: [] });
});

test("a point needs no warning where it is stated, or another cell shows it to be decimal", () => {
  expect(readTable("a\n1.200\n950", { decimal: "." }).warnings).toEqual([]);
  expect(readTable("a,b\n1.200,0.5\n950,1").warnings).toEqual([]);
});

test.each([
  ["\nBudget,50,", "stands apart"],
  ["Total cost,50,", '"Total cost", is read as data'],
])("%j under a table is not taken for one of its rows in silence", (last, words) => {
  const text = `food,price,protein\nOats,1,2\nMilk,3,4\n${last}`;
  expect(readTable(text, { columns: ["price"] }).warnings).toEqual(warned(words));
});

describe("cells with no value", () => {
  const routes = "from,A,B\nNA,-,5 km\nEU,n/a,\nSA,2 km,7 km";

  test("take the number that is given, whatever the column's unit, and labels are left alone", () => {
    expect(readTable(routes, { empty: 99 })).toMatchObject({
      numbers: [
        [99, 5],
        [99, 99],
        [2, 7],
      ],
      rows: ["NA", "EU", "SA"],
    });
    expect(valuesOf("Needs\nname,most\nIron,\nZinc,-\nSalt,6", { empty: 99 })).toEqual([99, 99, 6]);
    expect(valuesOf("load\n1\n\n \n4", { empty: 0 })).toEqual([1, 0, 0, 4]);
  });

  test("or have their rows left out, with a warning", () => {
    expect(readTable(routes, { columns: ["B"], empty: "skip" })).toMatchObject({
      numbers: [[5], [7]],
      rows: ["NA", "SA"],
      warnings: warned("Row 3 has an empty cell"),
    });
    expect(valuesOf("load\n1\n\n4", { empty: "skip" })).toEqual([1, 4]);
    expect(refusal(() => readTable("a,b\n1,\n,2", { empty: "skip" })).message).toContain("none is left");
  });

  test("are not confused with a spreadsheet's errors", () => {
    expect(refusal(() => readTable("a\n1\n#DIV/0!", { empty: 0 })).message).toContain("Row 3");
  });
});

test("TRUE and FALSE are 1 and 0 in a column that is asked for", () => {
  expect(valuesOf("site,open,cost\nA,TRUE,5\nB,False,6", { columns: ["open"] })).toEqual([1, 0]);
});

test("tables side by side have their own labels and lengths", () => {
  const text = "SKU,Price,,Nutrient,Least\n101,1,,Protein,50\n102,3,,Fat,20\n103,2,,,";
  expect(readTable(text, { columns: ["Least"] })).toMatchObject({
    numbers: [[50], [20]],
    rows: ["Protein", "Fat"],
    warnings: warned("end at row 3"),
  });
  const foods = "Food,Price,,Nutrient,Least\nOats,1,,Protein,50\nMilk,3,,Fat,20\nTotal,4,,Iron,8";
  expect(readTable(foods, { columns: ["Least"] }).rows).toEqual(["Protein", "Fat", "Iron"]);
  expect(readTable(text, { columns: ["Price"] }).rows).toEqual(["101", "102", "103"]);
});

test.each([
  ["from,A,B\nA,-,5\nB,6,-", 'Row 2, column 2 ("A") is "-"'],
  ["a,b\n1,2\n3,", 'Row 3, column 2 ("b") is empty'],
  ["a,b\n1,x\n2,3", "Row 2, column 2"],
  ["1,x\n2,3", "Row 1, column 2"],
  [",7\n2,3", "Row 1, column 1 is empty"],
  ["a,b\n1,2\n#n/a,4", 'Row 3, column 1 ("a") is "#n/a"'],
  ["name,b\nx,$1\ny,$3M\nz,$2", 'Row 3, column 2 ("b") is "$3M"'],
  ["name,b\nx,1\ny,2\nz,", 'Row 4, column 2 ("b") is empty'],
  ["#DIV/0!\n2\n3", "Row 1, column 1"],
  ['a\n""\n2\n3', "Row 2, column 1 is empty"],
  ["a\n1\n\n3", "Row 3, column 1"],
  ["day,load\nMon,about 1.5\nTue,2", "a header or a number"],
  ["about 1.5\n2\n3", "a header or a number"],
  ["a,b\n1,2\n3,4,5", "Row 3 has more cells"],
  ["a,b\nx,1\nTotal,5", "a summary"],
  ["100 200\n300 400", "one number or several"],
  ["1,5\n2,25", "decimal comma"],
  ["a;b\n1,234;5", "could be 1234 or 1.234"],
  ["a\tb\n1.250 €\t5", "could be 1.25 or 1250"],
  [
    "food,mass\nOats,1.5 kg\nSalt,300 g",
    'units are mixed in column 2 ("mass"): row 2 has "1.5 kg", and row 3 has "300 g"',
  ],
  ["a,b\nx,$1\ny,2\nz,€3", "units are mixed"],
  ["a,b\nx,12%\ny,0.5", "units are mixed"],
  ["a,b\nx,y", "no row of numbers"],
  ["5\na;kg;€\n;kg;€\n", "Row 2"],
])("%j is refused, not misread", (source, words) => {
  expect(refusal(() => readTable(source)).message).toContain(words);
});

test("one long row above many short ones is past a limit", () => {
  const text = `${"1,".repeat(4000)}1\n${"2\n".repeat(4000)}`;
  expect(refusal(() => readTable(text))).toMatchObject({ kind: "limit" });
});
