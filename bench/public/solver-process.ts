import { type ChildProcess, fork } from "node:child_process";
import type { Task } from "./child.ts";
import type { Attempt } from "./judge.ts";

/** A process that stays warm from one problem to the next, and is replaced when it dies or hangs. */
export class SolverProcess {
  private child?: ChildProcess;

  /** The attempt, or why there is none. */
  solve(task: Task, patienceMs: number): Promise<Attempt | string> {
    this.child ??= fork(new URL("child.ts", import.meta.url), { serialization: "advanced", execArgv: [] });
    const { child } = this;
    return new Promise((resolve) => {
      const finish = (answer: Attempt | string): void => {
        clearTimeout(timer);
        child.off("message", finish).off("exit", crashed);
        resolve(answer);
      };
      const abandon = (why: string): void => {
        finish(why);
        this.stop();
      };
      const crashed = (code: number | null, signal: string | null): void =>
        abandon(`crashed (${signal ?? code})`);
      const timer = setTimeout(() => abandon("hung"), patienceMs);
      child.on("message", finish).on("exit", crashed).send(task);
    });
  }

  stop(): void {
    this.child?.kill("SIGKILL");
    this.child = undefined;
  }
}
