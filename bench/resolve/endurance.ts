/** Runs one loop for many ticks, in a process of its own, and prints its live memory after each tenth of them. */
import type { Result } from "../../src/index.ts";
import { liveMb } from "../memory.ts";
import { loops } from "./loops.ts";
import { prepareLoop } from "./measure.ts";

export interface Endurance {
  liveMb: number[];
  notOptimal: number;
}

const [name, ticks] = [process.argv[2], Number(process.argv[3])];
const [loop] = loops().filter((each) => each.name === name);
const model = prepareLoop(loop);
const found: Endurance = { liveMb: [], notOptimal: 0 };
let last: Result | undefined;
for (let tick = 1; tick <= ticks; tick++) {
  last = await model.solve({ data: loop.dataAt(tick, last) });
  if (last.status !== "optimal") found.notOptimal++;
  if (tick % (ticks / 10) === 0) found.liveMb.push(liveMb());
}
console.log(JSON.stringify(found));
