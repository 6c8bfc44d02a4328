/** The API reference, drawn from the server's own OpenAPI document. */

import { byId, type Child, html, prose, show } from "../page/dom.ts";
import { messageOf } from "../page/message.ts";
import { type Schema, SchemaView } from "./schema.ts";

interface Body {
  description?: string;
  content?: Record<string, { schema?: Schema; example?: unknown }>;
}

interface Operation {
  summary?: string;
  description?: string;
  parameters?: { name: string; in: string; required?: boolean; description?: string; schema?: Schema }[];
  requestBody?: Body;
  responses?: Record<string, Body>;
}

interface OpenApi {
  info: { title: string; version: string; description?: string };
  paths: Record<string, Record<string, Operation>>;
  components?: { schemas?: Record<string, Schema> };
}

function body({ content = {} }: Body, view: SchemaView): Child[] {
  return Object.entries(content).flatMap(([type, { schema = {}, example }]) => [
    html("p", { class: "hint" }, type),
    ...view.fields(schema),
    example !== undefined && html("pre", {}, JSON.stringify(example, null, 2)),
  ]);
}

function operation(method: string, path: string, details: Operation, view: SchemaView): HTMLElement {
  const { summary, description = "", parameters = [], requestBody, responses = {} } = details;
  const title = html(
    "summary",
    {},
    html("span", { class: method === "get" ? "badge good" : "badge" }, method.toUpperCase()),
    html("code", { class: "field" }, path),
    html("span", {}, summary),
  );
  const inputs = parameters.map(({ name, in: place, required, description, schema }) =>
    view.field(`${name} (${place})`, { description, ...schema }, required),
  );
  const outputs = Object.entries(responses).map(([status, response]) =>
    html(
      "details",
      { class: "response" },
      html("summary", {}, html("code", { class: "field" }, status), ...prose(response.description ?? "")),
      ...body(response, view),
    ),
  );
  return html(
    "details",
    { class: "card operation" },
    title,
    html("p", {}, ...prose(description)),
    ...(inputs.length > 0 ? [html("h3", {}, "Parameters"), html("ul", { class: "fields" }, ...inputs)] : []),
    ...(requestBody ? [html("h3", {}, "Body"), ...body(requestBody, view)] : []),
    html("h3", {}, "Responses"),
    ...outputs,
  );
}

async function reference(): Promise<Child[]> {
  const response = await fetch("openapi.json");
  if (!response.ok) throw new Error(`The server answered ${response.status}.`);
  const { info, paths, components }: OpenApi = await response.json();
  const view = new SchemaView(components?.schemas ?? {});
  return [
    html("h2", {}, `${info.title} ${info.version}`),
    html("p", {}, ...prose(info.description ?? "")),
    ...Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, details]) => operation(method, path, details, view)),
    ),
  ];
}

show(
  byId("reference"),
  await reference().catch((error) => [
    html("p", { class: "notice" }, `The reference did not load. ${messageOf(error)}`),
  ]),
);
