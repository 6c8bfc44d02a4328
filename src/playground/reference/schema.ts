/** Draws the JSON Schemas of an OpenAPI document as lists of fields. */
import { html, prose } from "../page/dom.ts";

export interface Schema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  default?: unknown;
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
}

/** The fields of the objects that a schema describes, through lists, maps and unions. Only a body is a `$ref`. */
export function fieldsOf(schema: Schema): HTMLElement[] {
  const { properties = {}, required, items, additionalProperties: values, anyOf = [] } = schema;
  const own = Object.entries(properties).map(([name, each]) => field(name, each, required?.includes(name)));
  if (own.length > 0) return [html("ul", { class: "fields" }, ...own)];
  return [items, values, ...anyOf].flatMap((inner) => (typeof inner === "object" ? fieldsOf(inner) : []));
}

export function field(name: string, schema: Schema, required = false): HTMLElement {
  const usual = schema.default !== undefined && `default ${JSON.stringify(schema.default)}`;
  const facts = [typeOf(schema), required && "required", usual].filter(Boolean);
  const title = [
    html("code", { class: "field" }, name),
    html("span", { class: "hint" }, facts.join(" · ")),
    html("div", {}, ...prose(schema.description ?? "")),
  ];
  const inner = fieldsOf(schema);
  if (inner.length === 0) return html("li", {}, ...title);
  return html("li", {}, html("details", {}, html("summary", {}, ...title), ...inner));
}

function typeOf(schema: Schema): string {
  const { type = "any", items, anyOf, additionalProperties: values } = schema;
  const constants = schema.const === undefined ? schema.enum : [schema.const];
  const choices = constants?.map((value) => JSON.stringify(value)) ?? anyOf?.map(typeOf);
  if (choices) return [...new Set(choices)].join(" | ");
  if (items) return typeOf(items).includes(" | ") ? `(${typeOf(items)})[]` : `${typeOf(items)}[]`;
  return typeof values === "object" ? `{ name: ${typeOf(values)} }` : [type].flat().join(" | ");
}
