/** Wires the page: the workbench on the left, the answer on the right, and the address that holds both. */
import { effortOf } from "../library/format.ts";
import "./zod-without-eval.ts";
import { ApiError } from "../client/errors.ts";
import { problemText } from "../problem/text.ts";
import type { Ready } from "./check-draft.ts";
import { curlCommand, writeJson } from "./curl.ts";
import { EXAMPLES } from "./gallery/examples.ts";
import { packDraft, readLink, unpackDraft, writeLink } from "./link.ts";
import { apiKey, askForKey } from "./page/api-key.ts";
import { byId, html, prose, show, toast } from "./page/dom.ts";
import { download, watchFiles } from "./page/files.ts";
import { AnswerCards } from "./results/cards.ts";
import { mountCharts } from "./results/charts.ts";
import { mountFit } from "./results/fit.ts";
import { mountMap } from "./results/map.ts";
import { mountScenarios } from "./results/scenarios.ts";
import { mountSensitivity } from "./results/sensitivity.ts";
import { summary } from "./results/summary.ts";
import { Session } from "./session.ts";
import { mountSliders } from "./sliders.ts";
import { mountSweep } from "./sweep.ts";
import { openFiles } from "./tables.ts";
import { Workbench } from "./workbench.ts";

const UNAUTHORIZED = 401;
/** Where a draft too large for a link waits out a reload. */
const STORED_DRAFT = "sgrg-draft";

const drawCharts = mountCharts(byId("charts"));
const cards = new AnswerCards(byId("tables"));
const drawFit = mountFit(byId("fit"));
const drawScenarios = mountScenarios(byId("scenarios"));
const offerSweep = mountSweep(byId("sweep"), (edit) => {
  const { text, files } = workbench.draft;
  workbench.load({ text: edit(text), files });
  startOver();
  solve(false);
});
const reportCard = byId<HTMLDetailsElement>("sensitivity");
const drawSensitivity = mountSensitivity(reportCard, follow);
const offerSliders = mountSliders(byId("sliders"), {
  onMove(name, value) {
    workbench.setNumber(name, value);
    follow();
  },
  accepts: (name, value) => workbench.accepts(name, value),
});
const drawMap = mountMap(byId("map"));
const workbench = new Workbench(render);
let session = new Session(render);
/** The problem that the session's answer is to, as JSON or as its file. */
let answered: ReturnType<typeof currentProblem>;
let addressWrites = 0;
/** While the answer follows a slider: whether the problem has changed again since its solve began. */
let following: { isBehind: boolean } | undefined;

/** Kept, since a problem with its tables may be megabytes long. */
const spellings = new WeakMap<Ready, string | Uint8Array>();

function currentProblem(): string | Uint8Array | undefined {
  const { ready } = workbench;
  if (ready && !spellings.has(ready)) spellings.set(ready, ready.file?.content ?? problemText(ready.problem));
  return ready && spellings.get(ready);
}

const currentExample = () =>
  EXAMPLES.find(
    ({ text, files }) =>
      text === workbench.draft.text &&
      [...files].every(([name, bytes]) => workbench.draft.files.get(name) === bytes),
  );

function render(): void {
  const { answer, busy } = session;
  const stale = answer !== undefined && !following && answered !== currentProblem();
  const resumable = session.paused && !stale;
  byId("solve").textContent = busy ? "Pause" : resumable ? "Resume" : "Solve";
  byId<HTMLButtonElement>("step").disabled = busy;
  byId("save-problem").textContent = workbench.ready?.file ? "Save the file" : "Save as JSON";
  byId("restart").hidden = !resumable || busy;
  byId("answer").classList.toggle("stale", stale);
  show(byId("summary"), summary(answer, busy, stale ? undefined : workbench.ready));
  drawFit(stale ? undefined : workbench.ready?.problem, answer);
  drawScenarios(answer);
  offerSweep(workbench.ready);
  offerSliders(workbench.ready, workbench.draft.text);
  cards.draw(answer);
  drawSensitivity(answer);
  byId("convergence").hidden = !answer;
  show(byId("effort"), [answer && effortOf(answer.counts)]);
  show(byId("certificate"), answer?.status === "optimal" ? prose(answer.message) : []);
  drawCharts(answer?.trace ?? []);
  drawMap(workbench.ready?.compiled, stale ? [] : session.path);
  for (const [i, link] of [...byId("gallery").children].entries())
    link.ariaCurrent = EXAMPLES[i] === currentExample() ? "true" : null;
  // Browsers limit how often the address may change.
  if (!following && (!busy || answer?.counts.slices === 1)) writeAddress(stale ? undefined : answer?.runId);
}

/** Returns whether the address holds the whole problem. */
async function writeAddress(run: string | undefined): Promise<boolean> {
  const turn = ++addressWrites;
  const example = currentExample()?.id;
  const problem = example ? undefined : await packDraft(workbench.draft);
  if (turn === addressWrites) history.replaceState(null, "", writeLink({ example, problem, run }));
  if (example ?? problem) return true;
  try {
    const stated = workbench.ready?.problem;
    sessionStorage.setItem(STORED_DRAFT, stated ? writeJson(stated) : workbench.draft.text);
  } catch {
    toast("This problem is too large to outlast a reload. Save it to keep it.");
  }
  return false;
}

function startOver(): void {
  session.abandon();
  session = new Session(render);
  render();
}

/** Shows what goes wrong; and if a key is wanted, asks for one and tries again. */
async function attempt(act: () => unknown): Promise<void> {
  try {
    await act();
  } catch (error) {
    if (!(error instanceof ApiError && error.status === UNAUTHORIZED)) toast(error);
    else if (await askForKey(apiKey() ? "The server did not accept that key." : "This server needs a key."))
      await attempt(act);
  }
}

function withProblem(use: (ready: Ready) => unknown): void {
  const { ready } = workbench;
  if (ready) attempt(() => use(ready));
  else workbench.showFirstMistake();
}

function solve(once: boolean): void {
  if (session.busy) {
    session.pause();
    return;
  }
  withProblem((ready) => {
    if (answered !== currentProblem()) startOver();
    answered = currentProblem();
    // On a narrow screen the answer is below the editor.
    byId("summary").scrollIntoView({ block: "nearest" });
    return session.run(ready, { pace: once ? "one slice" : "to the end", sensitivity: reportCard.open });
  });
}

/** Solves the problem as it now stands. One solve is under way at a time, and the moves during it make one more. */
async function follow(): Promise<void> {
  if (following) {
    following.isBehind = true;
    session.pause();
    return;
  }
  const turn = { isBehind: true };
  following = turn;
  if (session.busy) startOver();
  while (turn.isBehind) {
    turn.isBehind = false;
    const { ready } = workbench;
    if (ready)
      await attempt(async () => {
        const problem = currentProblem();
        await session.run(ready, { pace: "afresh", sensitivity: reportCard.open });
        answered = problem;
      });
  }
  following = undefined;
  render();
}

async function copy(text: string, what: string): Promise<void> {
  await navigator.clipboard.writeText(text);
  toast(`Copied ${what}.`);
}

async function openAddress(): Promise<void> {
  const { example, problem, run } = readLink(location.hash);
  const stored =
    location.hash === "" && !location.href.endsWith("#") ? null : sessionStorage.getItem(STORED_DRAFT);
  const chosen = EXAMPLES.find(({ id }) => id === example);
  const fallback = stored === null ? EXAMPLES[0] : { text: stored, files: new Map() };
  const draft = chosen ?? (problem ? await unpackDraft(problem).catch(toast) : undefined) ?? fallback;
  await openFiles(draft.files).catch(toast);
  workbench.load(draft);
  startOver();
  answered = currentProblem();
  if (run) await attempt(() => session.open(run));
}

for (const { id, title, blurb } of EXAMPLES) {
  const label = [html("strong", {}, title), html("span", { class: "hint" }, blurb)];
  byId("gallery").append(html("a", { href: writeLink({ example: id }) }, ...label));
}
const actions: Record<string, () => unknown> = {
  solve: () => solve(false),
  step: () => solve(true),
  restart: startOver,
  "open-key": () => askForKey(),
  "copy-curl": () =>
    withProblem(({ problem, file }) =>
      copy(
        curlCommand(location.origin, file ? file.name : problem, apiKey() !== undefined),
        file ? `a curl command that sends ${file.name}` : "a curl command",
      ),
    ),
  "copy-link": async () => {
    const whole = await writeAddress(answered === currentProblem() ? session.answer?.runId : undefined);
    if (!whole) throw new Error("This problem is too large for a link. Save it instead.");
    await copy(location.href, "a link to this problem");
  },
  "save-problem": () =>
    withProblem(({ problem, file }) =>
      file ? download(file.name, file.content) : download("problem.json", writeJson(problem)),
    ),
};
for (const [id, act] of Object.entries(actions)) byId(id).addEventListener("click", () => attempt(act));
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  solve(false);
});
watchFiles((name, bytes) => attempt(() => workbench.addFile(name, bytes)));
addEventListener("hashchange", openAddress);
await openAddress();
