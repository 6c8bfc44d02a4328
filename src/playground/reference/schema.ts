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
  oneOf?: Schema[];
  allOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
}

/** Deeper than any of the API's bodies; it only ends a schema that refers to itself. */
const DEEPEST = 8;

export class SchemaView {
  readonly #named: Record<string, Schema>;

  constructor(named: Record<string, Schema>) {
    this.#named = named;
  }

  /** The fields of the objects that a schema describes, through lists, maps and unions. */
  fields(reference: Schema, depth = 0): HTMLElement[] {
    if (depth > DEEPEST) return [];
    const schema = this.#resolve(reference);
    const own = Object.entries(schema.properties ?? {}).map(([name, field]) =>
      this.field(name, field, schema.required?.includes(name), depth + 1),
    );
    if (own.length > 0) return [html("ul", { class: "fields" }, ...own)];
    const { items, additionalProperties: values, anyOf = [], oneOf = [], allOf = [] } = schema;
    return [items, values, ...anyOf, ...oneOf, ...allOf].flatMap((inner) =>
      typeof inner === "object" ? this.fields(inner, depth + 1) : [],
    );
  }

  field(name: string, reference: Schema, required = false, depth = 0): HTMLElement {
    const schema = this.#resolve(reference);
    const facts = [
      this.#type(schema, depth),
      required && "required",
      schema.default !== undefined && `default ${JSON.stringify(schema.default)}`,
    ];
    const title = [
      html("code", { class: "field" }, name),
      html("span", { class: "hint" }, facts.filter(Boolean).join(" · ")),
      html("div", {}, ...prose(schema.description ?? "")),
    ];
    const inner = this.fields(schema, depth);
    if (inner.length === 0) return html("li", {}, ...title);
    return html("li", {}, html("details", {}, html("summary", {}, ...title), ...inner));
  }

  #resolve({ $ref, ...own }: Schema): Schema {
    return $ref ? { ...this.#named[$ref.slice($ref.lastIndexOf("/") + 1)], ...own } : own;
  }

  #type(reference: Schema, depth: number): string {
    if (depth > DEEPEST) return "…";
    const schema = this.#resolve(reference);
    const inner = (part: Schema) => this.#type(part, depth + 1);
    const choices =
      (schema.const === undefined ? schema.enum : [schema.const])?.map((value) => JSON.stringify(value)) ??
      (schema.anyOf ?? schema.oneOf)?.map(inner);
    if (choices) return [...new Set(choices)].join(" | ");
    const group = (type: string) => (type.includes(" | ") ? `(${type})` : type);
    if (schema.items) return `${group(inner(schema.items))}[]`;
    if (typeof schema.additionalProperties === "object")
      return `{ name: ${inner(schema.additionalProperties)} }`;
    return [schema.type ?? (schema.allOf ? "object" : "any")].flat().join(" | ");
  }
}
