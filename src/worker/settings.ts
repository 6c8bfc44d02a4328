import { z } from "zod";
import { type Limits, WORKER_LIMITS } from "../problem/limits.ts";
import { Refusal } from "./refusal.ts";

const DAY_MS = 86_400_000;

/** What a plan sets, unless a variable says otherwise. docs/deploying.md has the measurements behind it. */
interface Plan {
  budgetMs: number;
  maxBudgetMs: number;
  maxRunMs: number;
  maxStoredBytes: number;
  maxRunning: number;
  limits: Limits;
  /** Added to a refusal for size. */
  whyLimited?: string;
}

const PLANS: Record<"paid" | "free", Plan> = {
  // A slice may take twice its budget, and the platform allows 30 s.
  paid: {
    budgetMs: 1000,
    maxBudgetMs: 10_000,
    maxRunMs: 3_600_000,
    maxStoredBytes: 20e9,
    maxRunning: 200,
    limits: WORKER_LIMITS,
  },
  free: {
    budgetMs: 1,
    maxBudgetMs: 1,
    maxRunMs: 10_000,
    // The account has 5 GB.
    maxStoredBytes: 1e9,
    maxRunning: 20,
    limits: { ...WORKER_LIMITS, bodyBytes: 8192, variables: 20, rows: 40, slots: 2000, edges: 4000 },
    whyLimited:
      "This deployment is on Cloudflare's Free plan, where a request has 10 ms of CPU and a larger problem would be cut off. Use the Paid plan, or solve it on your own machine with `sgrg solve`.",
  },
};

/** Wrangler gives a variable as text from `--var` or a secret, and with its TOML type from `[vars]`. */
const scalar = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const list = scalar.transform((text) => text.split(",").flatMap((item) => item.trim() || []));
const number = (check: z.ZodNumber) => scalar.transform(Number).pipe(check.positive());
const upTo = (most: number) => number(z.int().max(most)).optional();

const origin = z
  .string()
  .refine((text) => text === "*" || (URL.canParse(text) && new URL(text).origin === text), {
    error: "Expected `*` or origins such as `https://app.example`, with no path or final slash",
  });

const variablesSchema = z.object({
  /** A secret: the keys that may call `/v1`, separated by commas. */
  API_KEYS: list.default([]),
  /** "true" admits anyone, provided that there are no keys. */
  ALLOW_ANONYMOUS: scalar.pipe(z.enum(["true", "false"])).default("false"),
  /** The origins whose pages may call the API, separated by commas, or `*`. */
  CORS_ORIGINS: list.pipe(z.array(origin)).default([]),
  /** Chooses the defaults of the budgets and limits. */
  PLAN: scalar.pipe(z.enum(["paid", "free"])).default("paid"),
  /** The work of a slice that asks for none, in nominal milliseconds. */
  BUDGET_MS: number(z.number()).optional(),
  /** The most that a slice may ask for. */
  MAX_BUDGET_MS: number(z.number()).optional(),
  /** The most work that one run may do. */
  MAX_RUN_MS: number(z.number()).optional(),
  /** The most that one key's runs may store, in MB. */
  MAX_STORED_MB: number(z.number()).optional(),
  /** The most background runs that one key may have going on. */
  MAX_RUNNING: number(z.int()).optional(),
  /** How long after it was made a run is erased. */
  RETENTION_DAYS: number(z.number().max(36_500)).default(30),
  /** These three can be lowered but not raised, since the defaults are what an isolate's memory holds. */
  MAX_BODY_BYTES: upTo(WORKER_LIMITS.bodyBytes),
  MAX_VARIABLES: upTo(WORKER_LIMITS.variables),
  MAX_ROWS: upTo(WORKER_LIMITS.rows),
});

export type EnvVariables = z.input<typeof variablesSchema>;

export interface Deployment extends Plan {
  apiKeys: string[];
  allowAnonymous: boolean;
  corsOrigins: string[];
  retentionMs: number;
}

/** The settings that say what is admitted, and how much its first slice may do. */
export type Admission = Pick<Deployment, "limits" | "budgetMs" | "maxBudgetMs" | "maxRunMs">;

export function admissionOf(env: EnvVariables): Admission {
  const { limits, budgetMs, maxBudgetMs, maxRunMs } = settingsOf(env);
  return { limits, budgetMs, maxBudgetMs, maxRunMs };
}

const known = new WeakMap<EnvVariables, Deployment>();

/** A deployment's settings. A bad one is refused by name, never replaced by its default. */
export function settingsOf(env: EnvVariables): Deployment {
  const settings = known.get(env) ?? readDeployment(env);
  known.set(env, settings);
  return settings;
}

function readDeployment(env: EnvVariables): Deployment {
  const { data, error } = variablesSchema.safeParse(env);
  if (error) {
    const faults = error.issues.map(({ path, message }) => `${String(path[0])}: ${message}.`);
    throw new Refusal("misconfigured", faults.join(" "));
  }
  const plan = PLANS[data.PLAN];
  const budgetMs = data.BUDGET_MS ?? plan.budgetMs;
  return {
    apiKeys: data.API_KEYS,
    allowAnonymous: data.ALLOW_ANONYMOUS === "true",
    corsOrigins: data.CORS_ORIGINS,
    retentionMs: Math.ceil(data.RETENTION_DAYS * DAY_MS),
    budgetMs,
    maxBudgetMs: data.MAX_BUDGET_MS ?? Math.max(plan.maxBudgetMs, budgetMs),
    maxRunMs: data.MAX_RUN_MS ?? plan.maxRunMs,
    maxStoredBytes: data.MAX_STORED_MB === undefined ? plan.maxStoredBytes : 1e6 * data.MAX_STORED_MB,
    maxRunning: data.MAX_RUNNING ?? plan.maxRunning,
    limits: {
      ...plan.limits,
      bodyBytes: data.MAX_BODY_BYTES ?? plan.limits.bodyBytes,
      variables: data.MAX_VARIABLES ?? plan.limits.variables,
      rows: data.MAX_ROWS ?? plan.limits.rows,
    },
    whyLimited: plan.whyLimited,
  };
}
