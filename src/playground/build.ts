/** Bundles the playground into the static assets that the Worker serves. */
import { mkdir, readdir, readFile, rename, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { build } from "esbuild";

const source = import.meta.dirname;
const root = join(source, "../..");
const target = join(root, "dist/playground");

/** Replaces a file in one step, and only if it changed, so that a running server never sees half of it. */
async function publish(name: string, contents: Uint8Array): Promise<void> {
  const path = join(target, name);
  const present = await readFile(path).catch(() => undefined);
  if (present?.equals(contents)) return;
  const staged = join(target, "..", `${name}.${process.pid}`);
  await writeFile(staged, contents);
  await rename(staged, path);
}

/** The licence of every package that has code in the bundle. */
async function licences(inputs: string[]): Promise<string> {
  const folders = inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  let text = "";
  for (const folder of [...new Set(folders)].sort()) {
    const file = (await readdir(join(root, folder))).find((name) => /^licen[cs]e/i.test(name));
    if (!file) continue;
    text += `${folder.split("node_modules/").at(-1)}\n\n${await readFile(join(root, folder, file), "utf8")}\n\n`;
  }
  return text;
}

const { outputFiles, metafile } = await build({
  absWorkingDir: root,
  entryPoints: {
    playground: join(source, "main.ts"),
    reference: join(source, "reference/main.ts"),
    styles: join(source, "styles/index.css"),
  },
  outdir: target,
  bundle: true,
  format: "esm",
  target: "es2023",
  minify: true,
  metafile: true,
  write: false,
});

await mkdir(target, { recursive: true });
for (const { path, contents } of outputFiles) await publish(basename(path), contents);
for (const name of await readdir(join(source, "public"))) {
  await publish(name, await readFile(join(source, "public", name)));
}
await publish("licences.txt", Buffer.from(await licences(Object.keys(metafile.inputs))));
