/** Runs a page's shell blocks. Commands that cannot run inside a test are only recorded, and need a reason here. */
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { CLI, ROOT, run } from "../support/process.ts";

const NOT_RUN: [RegExp, reason: string][] = [
  [/^git clone /, "the tests run in a clone"],
  [/^npm (ci|test)\b|^npx vitest\b|^(bash )?\.ci\/run$/, "it is how these tests are run"],
  [/^npm start\b/, "the page's server is started in the same way"],
  [/^npm (install|pack|link)\b/, "test/package installs the package"],
  [/^npm run /, "a script of the project, which has its own place in CI"],
  [/^(npx )?wrangler /, "it needs a Cloudflare account"],
];

/** Each block's variables are written out when it ends, and each answer's headers as it comes. */
const PRELUDE = `
set -ae -o pipefail
trap 'env -0 > "$NOTES/env"' EXIT
record() { echo "$*" >> "$NOTES/commands"; cat > /dev/null; }
for name in npm git wrangler bash sudo apt-get .ci/run; do eval "$name() { record $name \\"\\$@\\"; }"; done
sgrg() { "$NODE" "$CLI" "$@"; }
node() { "$NODE" "$@"; }
npx() { if [ "$1" = sgrg ]; then "$@"; else record npx "$@"; fi; }
curl() {
  command curl --silent --show-error --noproxy '*' --dump-header "$NOTES/head" "$@" || return
  cat "$NOTES/head" >> "$NOTES/heads"
}
`;

function take(path: string): string {
  const text = existsSync(path) ? readFileSync(path, "utf8") : "";
  rmSync(path, { force: true });
  return text;
}

function expectReason(command: string): void {
  expect(
    NOT_RUN.some(([pattern]) => pattern.test(command)),
    `\`${command}\` is not run, and there is no reason why`,
  ).toBe(true);
  const [, script] = /^npm run (?:-\S+ )*(\S+)/.exec(command) ?? [];
  const { scripts } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  if (script) expect(Object.keys(scripts)).toContain(script);
}

/** Runs `script` in `cwd`, and brings `variables` up to date. `notes` is a folder for its own use. */
export async function runShell(
  script: string,
  cwd: string,
  notes: string,
  variables: Record<string, string>,
) {
  const env = { ...variables, NOTES: notes, NODE: process.execPath, CLI };
  const ended = await run("bash", ["-c", PRELUDE + script], { cwd, env });
  for (const [, name, value] of take(join(notes, "env")).matchAll(/(?:^|\0)(\w+)=([^\0]*)/g))
    variables[name] = value;
  take(join(notes, "commands")).split("\n").filter(Boolean).forEach(expectReason);
  const heads = take(join(notes, "heads"));
  return {
    ...ended,
    statuses: [...heads.matchAll(/^HTTP\/\S+ ([2-5]\d\d)/gm)].map(([, status]) => Number(status)),
  };
}
