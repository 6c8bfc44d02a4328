/** The list of a key's runs. Its usage object knows which there are, and each run's own says how it stands. */
import { z } from "zod";
import { runObject, usageObject } from "../addresses.ts";
import { Refusal } from "../refusal.ts";
import { callObject, type Returned } from "../rpc.ts";
import type { ListPlace } from "../run-object.ts";
import type { RunList, RunSummary } from "../schemas.ts";
import { mayList } from "./access.ts";
import type { AppContext } from "./context.ts";

/** Each run on a page is one call to an object. */
const PAGE_RUNS = { usual: 20, most: 100 };

const CURSOR = /^(\d{1,15})-([0-9a-f]+)$/;

export const LIST_QUERY = {
  limit: {
    schema: z.coerce.number().int().min(1).max(PAGE_RUNS.most).default(PAGE_RUNS.usual),
    rule: `must be a whole number from 1 to ${PAGE_RUNS.most}`,
    description: "The most runs on a page.",
  },
  cursor: {
    schema: z.string().regex(CURSOR).optional(),
    rule: "must be the `cursor` of an earlier page",
    description: "The `cursor` of the page before.",
  },
};

type Query = typeof LIST_QUERY;

export async function listRuns(c: AppContext): Promise<Response> {
  const limit = readParameter(c, "limit");
  const after = placeAt(readParameter(c, "cursor"));
  const usage = usageObject(c.env.RUNS, c.get("sgrgOwner"));
  // One more than a page tells whether there is another.
  const entries = mayList(c) ? await callObject(c.env.RUNS, usage, "list", [limit + 1, after]) : [];
  const runs = await Promise.all(entries.slice(0, limit).map((entry) => summarise(c, entry)));
  const cursor = entries.length > limit ? cursorAt(entries[limit - 1]) : null;
  return c.json({ runs: runs.flat(), cursor } satisfies RunList);
}

/** An empty parameter is as good as none. */
function readParameter<Name extends keyof Query>(c: AppContext, name: Name): z.output<Query[Name]["schema"]> {
  const { success, data } = LIST_QUERY[name].schema.safeParse(c.req.query(name) || undefined);
  if (!success) throw new Refusal("bad-query", `\`${name}\` ${LIST_QUERY[name].rule}.`);
  return data as z.output<Query[Name]["schema"]>;
}

const cursorAt = ({ expiresAt, runId }: ListPlace): string => `${expiresAt}-${runId}`;

function placeAt(cursor = ""): ListPlace | undefined {
  const match = CURSOR.exec(cursor);
  return match ? { expiresAt: Number(match[1]), runId: match[2] } : undefined;
}

/** Nothing for a run that is gone. One that cannot say how it stands is listed all the same, so that it can be deleted. */
async function summarise(c: AppContext, entry: Returned<"list">[number]): Promise<RunSummary[]> {
  const { runId, bytes } = entry;
  const expiresAt = new Date(entry.expiresAt).toISOString();
  try {
    const id = runObject(c.env.RUNS, c.get("sgrgOwner"), runId);
    return [{ runId, ...(await callObject(c.env.RUNS, id, "summary", [])), bytes, expiresAt }];
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return error.code === "not-found" ? [] : [{ runId, bytes, expiresAt }];
  }
}
