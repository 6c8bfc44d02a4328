/** Debian's Ipopt, through the command in ipopt-nl.c: the peer for nonlinear programmes. */
import { execFile, spawnSync } from "node:child_process";
import { mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { OUT } from "../output.ts";

export interface IpoptRun {
  /** By its own test. */
  solved: boolean;
  objective: number;
  /** Of a row, relative to max(1, |limit|). */
  violation: number;
  /** CPU time, reading included. */
  seconds: number;
}

const SOURCE = fileURLToPath(new URL("ipopt-nl.c", import.meta.url));
const COMMAND = fileURLToPath(new URL("ipopt-nl", OUT));
const FLAGS = [
  "-I/usr/include/coin",
  "-I/usr/include/ampl-netlib-solvers",
  "-lipopt",
  "-lamplsolver",
  "-lm",
  "-ldl",
];
let points = 0;

/** Builds the command if it is missing or out of date. False if it cannot be built here. */
export function buildIpopt(): boolean {
  if ((statSync(COMMAND, { throwIfNoEntry: false })?.mtimeMs ?? 0) > statSync(SOURCE).mtimeMs) return true;
  mkdirSync(OUT, { recursive: true });
  return spawnSync("gcc", ["-O2", "-o", COMMAND, SOURCE, ...FLAGS]).status === 0;
}

/** Solves an .nl file. With `around`, it starts there and stays within 1% of it. A crash or a hang is a failure. */
export async function solveWithIpopt(
  path: string,
  { seconds, patienceMs }: { seconds: number; patienceMs: number },
  around?: Float64Array,
): Promise<IpoptRun> {
  const point = `${COMMAND}-${process.pid}-${points++}.point`;
  if (around) writeFileSync(point, around);
  try {
    const { stdout } = await promisify(execFile)(
      COMMAND,
      [path, String(seconds), ...(around ? [point] : [])],
      {
        timeout: patienceMs,
        env: { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" },
      },
    );
    return JSON.parse(stdout.slice(stdout.lastIndexOf("{")));
  } catch {
    return { solved: false, objective: NaN, violation: NaN, seconds };
  } finally {
    rmSync(point, { force: true });
  }
}
