/** Runs the real Worker under `wrangler dev`, as `npm start` does, for tests and benchmarks. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const WRANGLER = join(ROOT, "node_modules/wrangler/bin/wrangler.js");
const MINIFLARE = join(ROOT, "test/support/serve-bundle.ts");

/** Generous, for a machine that is running other tests too. */
const START_TIMEOUT_MS = 90_000;

/** How much of the server's output is kept. */
const KEPT_CHARACTERS = 1_000_000;

export interface ServerOptions {
  /** Worker settings. `ALLOW_ANONYMOUS` is "true" unless given. */
  vars?: Record<string, string>;
  /** Where Durable Objects are kept. By default, a temporary folder that is removed with the server. */
  persistTo?: string;
  /** An environment of wrangler.toml, such as "free". */
  env?: string;
  /** By default, a free one. */
  port?: number;
  /** The folder whose wrangler.toml is served. By default, this project. */
  cwd?: string;
  /** More arguments for `wrangler dev`. */
  args?: string[];
  /** Flags for workerd's V8, such as "--max-old-space-size=128". */
  v8Flags?: string[];
  /** Code from `bundleWorker`, to serve with Miniflare alone. That starts far sooner, and has an inspector. */
  bundle?: string;
}

export interface Server {
  /** With no slash at the end. */
  url: string;
  /** For a bundle: the WebSocket of its isolate's inspector. */
  inspectorUrl?: string;
  /** Leads a process group that holds wrangler and workerd. */
  pid: number;
  /** The end of what it has printed. */
  output(): string;
  /** Shuts it down in good order. */
  stop(): Promise<void>;
  /** Ends all its processes at once with SIGKILL. */
  kill(): Promise<void>;
}

/**
 * Starts a server on loopback and waits until it answers.
 *
 * @example
 * const server = await startServer({ vars: { API_KEYS: "a,b" } });
 * await fetch(`${server.url}/health`);
 * await server.stop();
 */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  const scratch = mkdtempSync(join(tmpdir(), "sgrg-server-"));
  const { bundle, vars, persistTo = join(scratch, "state") } = options;
  const settings = { ALLOW_ANONYMOUS: "true", ...vars };
  const script = join(scratch, "worker.js");
  if (bundle) writeFileSync(script, bundle);
  const command = bundle
    ? [MINIFLARE, JSON.stringify({ script, persistTo, settings })]
    : [WRANGLER, ...devArguments({ ...options, vars: settings, persistTo })];
  const child = spawn(process.execPath, [`--env-file=${join(ROOT, ".ci/wrangler.env")}`, ...command], {
    cwd: options.cwd ?? ROOT,
    env: {
      ...process.env,
      NO_COLOR: "1",
      // A server that is killed cannot remove its own temporary files.
      TMPDIR: scratch,
      WRANGLER_LOG_PATH: join(scratch, "logs"),
      WRANGLER_REGISTRY_PATH: join(scratch, "registry"),
      ...(options.v8Flags && { MINIFLARE_WORKERD_V8_FLAGS: options.v8Flags.join(" ") }),
    },
    detached: process.platform !== "win32",
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  const pid = child.pid as number;
  const exited = once(child, "exit");
  const killGroup = () => signalGroup(pid, "SIGKILL");
  process.once("exit", killGroup);

  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream?.on("data", (text) => {
      output += text;
      if (output.length > 2 * KEPT_CHARACTERS) output = output.slice(-KEPT_CHARACTERS);
    });
  }

  let ended: Promise<void> | undefined;
  async function end(signal: NodeJS.Signals): Promise<void> {
    signalGroup(pid, signal);
    await exited;
    killGroup();
    process.off("exit", killGroup);
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  }
  const stop = () => (ended ??= end("SIGTERM"));
  const kill = () => (ended ??= end("SIGKILL"));

  try {
    const signal = AbortSignal.timeout(START_TIMEOUT_MS);
    const [ready] = await Promise.race([
      once(child, "message", { signal }),
      exited.then(() => Promise.reject(new Error("wrangler exited"))),
    ]);
    const { port, inspectorUrl } = JSON.parse(ready);
    const url = `http://127.0.0.1:${port}`;
    await (await fetch(`${url}/health`, { signal })).arrayBuffer();
    return { url, inspectorUrl, pid, output: () => output, stop, kill };
  } catch (cause) {
    await kill();
    throw new Error(`The server did not start:\n${output}`, { cause });
  }
}

function devArguments({ vars, persistTo, env, port, args }: ServerOptions): string[] {
  return [
    "dev",
    ...(args ?? []),
    "--ip=127.0.0.1",
    `--port=${port ?? 0}`,
    "--inspector-port=0",
    `--persist-to=${persistTo}`,
    ...(env ? [`--env=${env}`] : []),
    ...Object.entries(vars ?? {}).map(([name, value]) => `--var=${name}:${value}`),
  ];
}

function signalGroup(pid: number, signal: NodeJS.Signals): void {
  if (process.platform === "win32") {
    spawnSync("taskkill", ["/pid", String(pid), "/t", "/f"]);
    return;
  }
  try {
    process.kill(-pid, signal);
  } catch {
    // Every process of the group has already ended.
  }
}
