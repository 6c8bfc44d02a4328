import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { EXAMPLES } from "../../src/playground/gallery/examples.ts";
import { unpackDraft } from "../../src/playground/link.ts";
import { RECTANGLE, toBinary, WORKSHOP, WORKSHOP_LP } from "../support/files.ts";
import { ROOT } from "../support/process.ts";
import { startServer } from "../support/server.ts";
import { launch } from "./launch.ts";

const KEY = "a-secret-key";

let browser;
let server;
let keyed;
let page;
/** Script errors, breaches of the content security policy, and requests to anywhere else. */
let faults;

beforeAll(async () => {
  [browser, server, keyed] = await Promise.all([
    launch(),
    startServer(),
    startServer({ vars: { API_KEYS: KEY } }),
  ]);
});
afterAll(() => Promise.all([browser.close(), server.stop(), keyed.stop()]));
afterEach(async () => {
  await page.context().close();
  expect(faults).toEqual([]);
});

async function open(url = server.url, options = {}) {
  page = await (
    await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"], ...options })
  ).newPage();
  faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (message) => /Content Security|Trusted/i.test(message.text()) && faults.push(message.text()),
  );
  page.on(
    "request",
    (request) => request.url().startsWith("http://127.0.0.1:") || faults.push(request.url()),
  );
  await page.goto(url);
}

const text = (selector) => expect.poll(() => page.locator(selector).first().innerText());
async function type(lines) {
  await page.getByRole("textbox", { name: "Problem" }).press("ControlOrMeta+a");
  await page.keyboard.insertText(lines);
}
const press = (name) => page.getByRole("button", { name, exact: true }).click();

test("each example of the gallery is solved, with its plots and tables", async () => {
  await open();
  for (const { title, text: lines } of EXAMPLES) {
    await page.getByRole("link", { name: title }).click();
    await text(".cm-line").toBe(lines.split("\n")[0]);
    await press("Solve");
    await text(".badge").toBe("optimal");
    expect(await page.locator("#charts canvas").count()).toBe(2);
    if (title === "Frontier")
      await text("#scenarios").toMatch(/Against goal: 33 optimal.*weight\[Startups\]/s);
    expect(await page.locator("#tables tbody tr").count()).toBeGreaterThan(1);
    if (title === "Battery year") expect(await page.locator("#tables canvas").count()).toBe(4);
    expect(await page.locator("#fit canvas").isVisible()).toBe(title === "Curve fit");
    if (title === "Curve fit") await text("#tables").toMatch(/Standard error\s+dose\s+[\d.]+\s+\d\.\d+/);
    if (title === "Power grid")
      await text("#tables").toMatch(/balance\[Holm\].*line\[Fenwick–Garth\].*inflow\[Ashby\]/s);
  }
  expect(await page.locator(".map .iterate").count()).toBeGreaterThan(1);
});

test("a number of the data is swept, and the answer is plotted against it", async () => {
  await open();
  await type(
    "variables 0 <= x[2] <= 4\ndata\nfee = 1\nneed = 6\nminimize [3, 2] @ x + fee\nsubject to sum(x) >= need",
  );
  await page.getByLabel("The number to sweep").selectOption("need");
  await page.getByLabel("points").fill("4");
  await press("Sweep");
  await text("#scenarios").toContain("Against need: 3 optimal, 1 infeasible");
  await text(".cm-content").toContain("need = 3:9:4");
  expect(await page.locator("#scenarios canvas").count()).toBe(2);
  expect(await downloaded("Download CSV")).toContain("2,7,optimal,18,3,4\n3,9,infeasible");
});

test("a mistake is underlined where it is, and stops Solve", async () => {
  await open();
  await type("variables weight\nminimize abs(weigth - 1)");
  await text(".cm-lintRange-error").toBe("weigth");
  await text("#verdict").toContain("Line 2: Unknown name weigth. Did you mean weight?");
  await press("Solve");
  expect(await page.locator(".badge").count()).toBe(0);
});

test("a dropped CSV file becomes data", async () => {
  await open();
  await type("variables m\nminimize sum(abs(price - m))");
  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(["shop;units;price\nA;1;1,5\nB;2;2,25\nC;3;90\n"], "sales.csv"));
    return transfer;
  });
  await page.dispatchEvent("main", "drop", { dataTransfer });
  await text("#verdict").toContain("1 variable");
  await press("Solve");
  await text("#tables td").toBe("2.25");
});

const drop = (name, contents) =>
  page.locator("#file").setInputFiles({ name, mimeType: "", buffer: Buffer.from(contents) });

async function downloaded(name) {
  const [download] = await Promise.all([page.waitForEvent("download"), press(name)]);
  return readFileSync(await download.path(), "utf8");
}

test.each([
  ["diet.sgrg", "diet.xlsx"],
  ["diet.xlsx", "diet.sgrg"],
])("a diet goes from %s and %s to a labelled CSV, and comes back from its link", async (...names) => {
  await open();
  await page.locator("#file").setInputFiles(names.map((name) => join(ROOT, "fixtures/tables", name)));
  await text("#verdict").toBe("8 variables, 5 constraints");
  await press("Solve");
  await text(".words").toBe("The lowest cost possible is 3.7465293.");
  await text("[aria-label=Variables]").toMatch(/buy\[Oats\]\s+4\s/);
  await text("[aria-label=Values]").toMatch(/cost\s+3\.74653/);
  await text("[aria-label='Binding constraints']").toMatch(
    /enough\[Protein\]\s+95\s+\S+\s+enough\[Calcium\]/,
  );
  expect(await downloaded("Download CSV")).toMatch(
    /\nvariable,buy,Oats,,4,.*\nconstraint,enough,Fibre,,50\.02/s,
  );
  await expect.poll(() => page.url()).toContain("problem=");
  await page.reload();
  await text("#verdict").toBe("8 variables, 5 constraints");
});

test("the answer comes first, and convergence is folded below it", async () => {
  await open();
  await press("Solve");
  await text(".badge").toBe("optimal");
  const tops = [];
  for (const part of [
    ".words",
    "[aria-label=Variables]",
    "[aria-label='Binding constraints']",
    "#convergence",
  ])
    tops.push((await page.locator(part).boundingBox()).y);
  expect(tops).toEqual(tops.toSorted((a, b) => a - b));
  expect(await page.getByText("Cut error ε").isVisible()).toBe(false);
  await page.getByText("Convergence").click();
  expect(await page.getByText("Cut error ε").isVisible()).toBe(true);
});

test("a dropped workbook gets lines for each of its sheets", async () => {
  await open();
  await type("variables m\nminimize sum(abs(daily_need - m))");
  await page.locator("#file").setInputFiles(join(ROOT, "fixtures/tables/diet.xlsx"));
  await text(".cm-content").toContain('most_servings = csv("diet.xlsx", "Most servings", sheet = "Foods")');
  await press("Solve");
  await text("#tables td").toBe("95");
});

test("warnings are shown with their lines, and a label stays text on the page and in the download", async () => {
  await open();
  await type('variables 0 <= x <= a\ndata\n  a = csv("a.csv")\n  b = csv("b.csv")\nmaximize b @ x');
  await drop("a.csv", "k,a\n=1+1,1\n<img src=x>,2\nTotal,3\n");
  await drop("b.csv", "k,b\n<img src=x>,$1.50\n=1+1,$2\n");
  await text("#verdict").toMatch(/Line 5: Entries are paired by position.*Line 3: a\.csv: Row 4, "Total"/s);
  await press("Solve");
  await text("#summary .notice").toContain("Line 5, column 12");
  await text("[aria-label=Variables]").toContain("x[<img src=x>]");
  expect(await downloaded("Download CSV")).toContain("variable,x,'=1+1,,1,");
});

test("a comma that looks like a thousands separator gets a warning, before and after solving", async () => {
  await open();
  await type("variables x <= 9\nmaximize min(x, 2,500)");
  await text("#verdict").toContain("is read as two numbers");
  await press("Solve");
  await text("#summary .notice").toContain("Line 2, column 17");
});

test("20,000 entries are plotted, with few rows on the page, and all are in the download", async () => {
  await open();
  await type("variables x[20000]\ndefine y = sin(arange(20000) / 900)\nminimize sum((x - y)**2)");
  await press("Solve");
  await text(".badge").toBe("optimal");
  await text("#tables figure").toContain("From -1 to 1");
  expect(await page.locator("#tables *").count()).toBeLessThan(100);
  await page.locator("#tables .chart").first().hover();
  await text("#tables figure").toMatch(/x\[\d+\]: /);
  await page.getByText("20,000 numbers").first().click();
  await expect.poll(() => page.locator("#tables tbody tr").count()).toBe(500);
  expect((await downloaded("Download CSV")).match(/^variable,x,/gm)).toHaveLength(20_000);
});

test("a dropped table is shown as it was read, and again when its line changes", async () => {
  await open();
  await type("variables m\nminimize m**2");
  await page.locator("#file").setInputFiles(join(ROOT, "fixtures/tables/tenor.csv"));
  await text("#files table").toMatch(/^tenor\s+1\s+2\s+5\s+10\s+Bund\s+2.1\s/);
  await type('variables m\nminimize m**2\ndata a = csv("tenor.csv", header = false)');
  await text("#files table").toMatch(/^a\s+0\s+1\s+2\s+3\s+Tenor\s+1\s/);
  await drop("long.csv", `k,n\n${Array.from({ length: 900 }, (_, i) => `<b>r${i},${i}`).join("\n")}`);
  await text("#files li:last-child").toMatch(/<b>r4\s+4\s+⋮\s+<b>r898.*900 rows, 1 column/s);
  await press("Remove long.csv");
  expect(await page.locator("#files li").count()).toBe(1);
});

test("long series open on a part that can be read, and move together", async () => {
  await open();
  await type("variables x[2400]\ndefine y = sin(arange(2400) * pi / 12)\nminimize sum((x - y)**2)");
  await press("Solve");
  await text(".badge").toBe("optimal");
  await text(".stretch").toContain("360 of 2,400");
  await page.getByRole("slider").first().press("End");
  const chart = page.locator("#tables .u-over").last();
  await chart.hover();
  await text("#tables .card:last-child figure").toMatch(/y\[22\d\d\]/);
  const { x, y, width } = await chart.boundingBox();
  await page.mouse.down();
  await page.mouse.move(x + 0.75 * width, y + 20, { steps: 3 });
  await page.mouse.up();
  await text(".stretch").toMatch(/^9\d of 2,400/);
  await page.getByRole("button", { name: "Show all" }).first().click();
  await text(".stretch").toContain("2,400 of 2,400");
});

test("a copied link holds only the files that the problem reads", async () => {
  await open();
  await type("variables m");
  await drop("wages.csv", "name,wage\nAda,100\n");
  await text("#files").toContain("wages.csv");
  await type('variables m\ndata a = csv("a.csv")\nminimize sum(abs(a - m))');
  await drop("a.csv", "1\n2\n3\n");
  await text("#verdict").toContain("1 variable");
  await press("Copy link");
  await text("#toast").toContain("Copied");
  const { hash } = new URL(await page.evaluate(() => navigator.clipboard.readText()));
  const { files } = await unpackDraft(new URLSearchParams(hash.slice(1)).get("problem"));
  expect([...files.keys()]).toEqual(["a.csv"]);
});

test("a paused run outlasts a reload, and resumes from its link", async () => {
  await open();
  await type(
    "variables x[6], start = -1.2\nminimize sum(100 * (x[1:] - x[:-1]**2)**2 + (1 - x[:-1])**2)\noptions\nmethod = classic\nsliceIterations = 1\nmaxIterations = 150",
  );
  await press("Solve");
  await text(".badge").toBe("running");
  await press("Pause");
  await text(".badge").toBe("paused");
  const before = await page.innerText("#effort");
  await expect.poll(() => page.url()).toMatch(/problem=.*run=/);
  await page.reload();
  await text("#effort").toBe(before);
  await press("Resume");
  await text(".badge").toBe("limit");
  await text("#effort").toContain("150 iterations");
});

test("it works by keyboard alone", async () => {
  await open();
  await text("#verdict").toContain("2 variables");
  const focused = () => page.evaluate(() => document.activeElement.id);
  for (let tabs = 0; tabs < 20 && (await focused()) !== "editor"; tabs++) await page.keyboard.press("Tab");
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.type("variables x >= 3\nminimize x**2");
  await page.keyboard.press("Control+Enter");
  await text(".objective").toBe("9");
  await page.keyboard.press("Tab");
  expect(await focused()).toBe("open-file");
});

test("it fits a phone, in dark mode", async () => {
  await open(server.url, { viewport: { width: 375, height: 700 }, colorScheme: "dark", isMobile: true });
  await press("Solve");
  await text(".badge").toBe("optimal");
  expect((await page.locator(".badge").boundingBox()).y).toBeLessThan(700);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(375);
  const ink = await page.evaluate(() => getComputedStyle(document.body).color);
  expect(Number(/\d+/.exec(ink)[0])).toBeGreaterThan(180);
});

test("a name stays text, on the page and in the copied command", async () => {
  const name = "<img src=x onerror=alert(1)> $(echo no) ' `id`";
  await open();
  await type(JSON.stringify({ variables: { x: {} }, minimize: "x", subjectTo: { [name]: "x >= 2" } }));
  await press("Solve");
  await text("[aria-label='Binding constraints'] tbody th").toBe(name);
  await press("Copy as curl");
  await text("#toast").toContain("Copied");
  const { stdout } = await promisify(execFile)("bash", [
    "-c",
    await page.evaluate(() => navigator.clipboard.readText()),
  ]);
  expect(JSON.parse(stdout)).toMatchObject({ objective: 2, constraints: [{ name }] });
});

test("a server with keys asks for one, which stays out of the link and the command", async () => {
  await open(keyed.url);
  await press("Solve");
  await page.fill("#key", KEY);
  await press("Use this key");
  await text(".badge").toBe("optimal");
  await press("Copy as curl");
  await text("#toast").toContain("Copied");
  const command = await page.evaluate(() => navigator.clipboard.readText());
  expect(command).toContain("$SGRG_API_KEY");
  expect(command + page.url()).not.toContain(KEY);
});

test("the API reference lists the routes and the options", async () => {
  await open();
  await page.getByRole("link", { name: "API reference" }).click();
  await text("main").toContain("/v1/checkpoints/{id}/resume");
  expect(await page.textContent("main")).toContain("feasibilityTolerance");
});

test("MPS and LP files are edited and solved under their own names, and a binary .nl file is solved", async () => {
  await open();
  await page
    .locator("#file")
    .setInputFiles({ name: "shop", mimeType: "text/plain", buffer: Buffer.from(WORKSHOP) });
  await text("#verdict").toBe("2 variables, 2 constraints");
  await press("Solve");
  await text(".objective").toBe("40");
  await text("#tables").toMatch(/CHAIRS.*JOINERY/s);
  await page.getByRole("textbox", { name: "Problem" }).press("ControlOrMeta+Home");
  await page.keyboard.insertText("NAME\nSECTION\n");
  await text("#verdict").toContain("At line 2 of the MPS file");

  const lp = Buffer.from(WORKSHOP_LP.replace("+ 4", "+ 5"));
  await page.locator("#file").setInputFiles({ name: "shop.lp", mimeType: "", buffer: lp });
  await text("#verdict").toBe("2 variables, 2 constraints");
  await press("Solve");
  await text(".objective").toBe("41");

  await page
    .locator("#file")
    .setInputFiles({ name: "area.nl", mimeType: "", buffer: Buffer.from(toBinary(RECTANGLE)) });
  await text("#verdict").toBe("2 variables, 1 constraint");
  await press("Solve");
  await text(".badge").toBe("optimal");
  await text(".objective").toBe("12");
  await page.reload();
  await text("#verdict").toBe("2 variables, 1 constraint");
  await press("Copy as curl");
  expect(await page.evaluate(() => navigator.clipboard.readText())).toContain("--data-binary @problem.nl");
});

const BAKERY = `variables
  loaves >= 0
  cakes[kinds] >= 0
data
  flour = 80  # kg
  kinds = 2
maximize
  3 * loaves + 4 * sum(cakes)
subject to
  store: loaves + 2 * sum(cakes) <= flour
  demand: loaves <= 100`;

test("the answer and its sensitivity report follow a number that is dragged", async () => {
  await open();
  await type(BAKERY);
  const [flour, kinds] = ["flour", "kinds"].map((name) => page.getByRole("slider", { name }));
  await flour.press("ArrowRight");
  await text("#summary").toContain("243");
  await page.getByText("What each number is worth").click();
  await text("#sensitivity").toMatch(/store\s+3\s+19\s+81\s+demand\s+0\s+no limit\s+19/);

  const { x, y, width, height } = await flour.boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width + 20, y + height / 2, { steps: 20 });
  await page.mouse.up();
  await text("#summary").toContain("420");
  await text(".cm-content").toContain("flour = 160  # kg");
  await text("#sensitivity").toMatch(/flour\s+160\s+2\s+no limit\s+60/);
  expect(await page.locator("#answer.stale").count()).toBe(0);

  // A size moves by whole steps, and the address keeps it.
  await kinds.press("ArrowRight");
  await text("#tables").toContain("cakes[2]");
  await expect
    .poll(
      async () =>
        (await unpackDraft(new URLSearchParams(new URL(page.url()).hash.slice(1)).get("problem"))).text,
    )
    .toContain("kinds = 3");
});
