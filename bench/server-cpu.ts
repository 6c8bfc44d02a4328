import { readdirSync, readFileSync } from "node:fs";

/** A clock, in ms, of the CPU that the main threads of a process group's workerds have used. Linux only. */
export function cpuClock(group: number): () => number {
  const servers = readdirSync("/proc").filter((pid) => {
    try {
      const [, name, , , processGroup] = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ");
      return name === "(workerd)" && Number(processGroup) === group;
    } catch {
      return false;
    }
  });
  if (servers.length === 0) throw new Error("No workerd process was found under /proc.");
  const nanoseconds = (pid: string): number =>
    Number.parseInt(readFileSync(`/proc/${pid}/schedstat`, "utf8"), 10);
  return () => servers.reduce((sum, pid) => sum + nanoseconds(pid), 0) / 1e6;
}
