/** Builds the page from nodes. A string is always text here, never markup. */

export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number>;

function fill<T extends Element>(node: T, attributes: Attributes, children: Child[]): T {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  show(node, children);
  return node;
}

export function html<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  attributes: Attributes,
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(
  tag: keyof SVGElementTagNameMap,
  attributes: Attributes,
  ...children: Child[]
): SVGElement {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(attributes: Attributes, onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const node = html("button", { type: "button", ...attributes }, ...children);
  node.addEventListener("click", onClick);
  return node;
}

/** Replaces what a node holds. */
export function show(node: Element, children: Child[]): void {
  node.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  const node = document.getElementById(id);
  if (!node) throw new Error(`The page has no #${id}.`);
  return node as T;
}

/** A message, with what stands in backticks set as code. */
export function prose(text: string): Child[] {
  return text.split(/`([^`]+)`/).map((piece, i) => (i % 2 ? html("code", {}, piece) : piece));
}

/** A card's title, with a note beside it. */
export function caption(title: string, note?: Child, level: "h2" | "h3" = "h2"): HTMLElement {
  return html("div", { class: "caption" }, html(level, {}, title), html("span", { class: "hint" }, note));
}

const TOAST_MS = 6000;
let toastTimer: ReturnType<typeof setTimeout> | undefined;

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Shows a message, or an error's, for a few seconds. */
export function toast(message: unknown): void {
  show(byId("toast"), prose(messageOf(message)));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => show(byId("toast"), []), TOAST_MS);
}
