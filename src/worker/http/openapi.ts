/** The OpenAPI 3.1 document, made from the routes and from the schemas that check requests. */
import { z } from "zod";
import { CHECKPOINT_ID, RUN_ID } from "../ids.ts";
import { REFUSALS, type RefusalCode } from "../refusal.ts";
import { PROBLEM_JSON } from "./problem-details.ts";
import { HEADERS, QUERY } from "./request.ts";
import { REQUEST_SCHEMAS, RESPONSE_SCHEMAS, ROUTES, type Route } from "./routes.ts";

type Json = Record<string, unknown>;

const ACCESS_REFUSALS: RefusalCode[] = ["unauthorized", "access-not-configured", "rate-limited"];

const FILE_CONTENT = {
  "text/plain": {
    schema: {
      type: "string",
      description:
        "The problem as plain lines, in which `csv(…)` is refused. It is recognised by its content.",
    },
  },
  "application/octet-stream": {
    schema: {
      description:
        "An AMPL .nl file, text or binary, or an MPS, QPS or CPLEX LP file. It is recognised by its content.",
    },
  },
};

/** Made on first use, so that no other request waits for it. */
let description: Json | undefined;

export function openApiDocument(mountPath: string): Json {
  description ??= describeApi();
  return { ...description, servers: [{ url: mountPath || "/" }] };
}

function describeApi(): Json {
  const paths: Record<string, Json> = {};
  for (const route of ROUTES) {
    const path = route.path.replace(":id", "{id}");
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: describeRoute(route) };
  }
  return {
    openapi: "3.1.0",
    info: {
      title: "sgrg",
      version: "1",
      description: "Solves nonsmooth constrained optimisation problems, a resumable slice at a time.",
    },
    paths,
    components: {
      schemas: { ...REQUEST_SCHEMAS, ...mapValues(RESPONSE_SCHEMAS, jsonSchema) },
      securitySchemes: {
        apiKey: {
          type: "http",
          scheme: "bearer",
          description: "One of the deployment's `API_KEYS`, if it has any.",
        },
      },
    },
  };
}

function describeRoute(route: Route): Json {
  const { id, path, summary, description, body, answers, refusals } = route;
  const guarded = path.startsWith("/v1/");
  return {
    operationId: id,
    summary,
    description,
    security: guarded ? [{ apiKey: [] }, {}] : [],
    parameters: describeParameters(route),
    requestBody: body && {
      required: body === "Problem",
      content: { ...content("application/json", body), ...(body === "Problem" && FILE_CONTENT) },
    },
    responses: {
      ...mapValues(answers, describeAnswer),
      ...describeRefusals(guarded ? [...refusals, ...ACCESS_REFUSALS] : refusals),
    },
  };
}

function describeParameters({ path, header, query = {}, body }: Route): Json[] {
  const parameters: Json[] = [];
  if (path.includes(":id")) {
    const [name, id] = path.includes("/runs/") ? ["runId", RUN_ID] : ["checkpointId", CHECKPOINT_ID];
    const schema = { type: "string", pattern: id.source };
    parameters.push({ name: "id", in: "path", required: true, description: `A \`${name}\`.`, schema });
  }
  if (header) {
    const { description, schema } = HEADERS[header];
    parameters.push({ name: header, in: "header", description, schema: jsonSchema(schema) });
  }
  for (const [name, { description, schema }] of Object.entries(query))
    parameters.push({ name, in: "query", description, schema: jsonSchema(schema) });
  for (const [name, { description, ...schema }] of body === "Problem" ? Object.entries(QUERY) : [])
    parameters.push({ name, in: "query", description: `${description} Not with a JSON problem.`, schema });
  return parameters;
}

function describeAnswer([description, body]: Route["answers"][number]): Json {
  if (body === "events")
    return { description, content: { "text/event-stream": { schema: { type: "string" } } } };
  return { description, content: body && content("application/json", body) };
}

function describeRefusals(codes: RefusalCode[]): Json {
  const titles: Record<string, string[]> = {};
  for (const [status, title] of codes.map((code) => REFUSALS[code]))
    titles[status] = [...(titles[status] ?? []), `${title}.`];
  return mapValues(titles, (causes) => ({
    description: causes.join(" "),
    content: content(PROBLEM_JSON, "ProblemDetails"),
  }));
}

function content(mediaType: string, schema: string): Json {
  return { [mediaType]: { schema: { $ref: `#/components/schemas/${schema}` } } };
}

function jsonSchema(schema: z.ZodType): Json {
  const { $schema: _statedByTheDocument, ...rest } = z.toJSONSchema(schema, {
    // A later release may add to an answer, so a client made from this document must not refuse more keys.
    override: ({ jsonSchema }) => {
      if (jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
    },
  });
  return rest;
}

function mapValues<T>(record: Record<string, T>, change: (value: T) => unknown): Json {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
}
