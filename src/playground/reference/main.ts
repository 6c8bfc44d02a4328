/** The API reference, drawn from the server's own OpenAPI document. */

import { byId, type Child, html, messageOf, prose, show } from "../page/dom.ts";
import { field, fieldsOf, type Schema } from "./schema.ts";

interface Body {
  description?: string;
  content?: Record<string, { schema: Schema }>;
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
  components: { schemas: Named };
}

type Named = Record<string, Schema>;

function body({ content = {} }: Body, named: Named): Child[] {
  return Object.entries(content).flatMap(([type, { schema }]) => [
    html("p", { class: "hint" }, type),
    ...fieldsOf(schema.$ref ? named[schema.$ref.replace(/.*\//, "")] : schema),
  ]);
}

function operation(method: string, path: string, details: Operation, named: Named): HTMLElement {
  const { summary, description = "", parameters = [], requestBody, responses = {} } = details;
  const title = html(
    "summary",
    {},
    html("span", { class: method === "get" ? "badge good" : "badge" }, method.toUpperCase()),
    html("code", { class: "field" }, path),
    html("span", {}, summary),
  );
  const inputs = parameters.map(({ name, in: place, required, description, schema }) =>
    field(`${name} (${place})`, { description, ...schema }, required),
  );
  const outputs = Object.entries(responses).map(([status, response]) => {
    const meaning = [html("code", { class: "field" }, status), ...prose(response.description ?? "")];
    return html("details", { class: "response" }, html("summary", {}, ...meaning), ...body(response, named));
  });
  return html(
    "details",
    { class: "card operation" },
    title,
    html("p", {}, ...prose(description)),
    ...(inputs.length > 0 ? [html("h3", {}, "Parameters"), html("ul", { class: "fields" }, ...inputs)] : []),
    ...(requestBody ? [html("h3", {}, "Body"), ...body(requestBody, named)] : []),
    html("h3", {}, "Responses"),
    ...outputs,
  );
}

async function reference(): Promise<Child[]> {
  const response = await fetch("openapi.json");
  if (!response.ok) throw new Error(`The server answered ${response.status}.`);
  const { info, paths, components }: OpenApi = await response.json();
  return [
    html("h2", {}, `${info.title} ${info.version}`),
    html("p", {}, ...prose(info.description ?? "")),
    ...Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, details]) =>
        operation(method, path, details, components.schemas),
      ),
    ),
  ];
}

show(
  byId("reference"),
  await reference().catch((error) => [
    html("p", { class: "notice" }, `The reference did not load. ${messageOf(error)}`),
  ]),
);
