/** Requests to one server, tried again for as long as there is hope. Every route is safe to repeat. */
import { backoff, sleep } from "./backoff.ts";
import { ApiError, type ErrorDetails } from "./errors.ts";

/** With these, the waits add up to between 8 and 16 seconds, which outlasts a deploy or a restart. */
const DEFAULT_RETRIES = 6;
const DEFAULT_RETRY_DELAY_MS = 250;

/** Where the server is, and how to treat it. */
export interface ClientOptions {
  /** The server's address, with the path it is mounted at, if any. */
  url: string | URL;
  apiKey?: string | undefined;
  /** How often to try again after no answer, a 408, a 429 or a 5xx. 6 by default. */
  retries?: number | undefined;
  /** About the first wait between tries; each later one doubles. `Retry-After` is added. 250 by default. */
  retryDelayMs?: number | undefined;
  /** Called before each such wait. */
  onRetry?: ((error: ApiError, delayMs: number) => void) | undefined;
  /** Sends requests in place of the global `fetch`, such as through a service binding. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
}

interface Call {
  method: "GET" | "POST" | "DELETE";
  path: string;
  headers?: Record<string, string>;
  body?: string | Uint8Array;
  signal?: AbortSignal | undefined;
}

const isTransient = (status: number): boolean =>
  status === 0 || status === 408 || status === 429 || status >= 500;

function baseOf(address: string | URL): string {
  const url = URL.canParse(String(address)) ? new URL(address) : undefined;
  if (url?.protocol !== "http:" && url?.protocol !== "https:") {
    throw new TypeError("The server's address must be a URL that starts with http:// or https://.");
  }
  if (url.username || url.password)
    throw new TypeError("The server's address must not hold a name or password.");
  // People paste the address that they gave to curl.
  return url.origin + url.pathname.replace(/(\/v1(\/solve)?)?\/*$/, "");
}

function parseObject(text: string): object | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

async function refusal(response: Response): Promise<ApiError> {
  const body: ErrorDetails = parseObject(await response.text()) ?? {};
  const detail = typeof body.detail === "string" ? body.detail : `The server answered ${response.status}.`;
  return new ApiError(response.status, detail, body);
}

export class Transport {
  readonly #options: ClientOptions;
  readonly #base: string;
  readonly #access: Record<string, string>;

  constructor(options: ClientOptions) {
    const key = options.apiKey?.trim();
    // Left to `fetch`, this would fail with the key in the message.
    if (key && /[^ -~]/.test(key))
      throw new TypeError("The API key may hold only printable ASCII characters.");
    this.#options = options;
    this.#base = baseOf(options.url);
    this.#access = key ? { Authorization: `Bearer ${key}` } : {};
  }

  /** The answer's JSON body, which must have the member `expected`. */
  json<Body>(call: Call, expected: keyof Body & string): Promise<Body> {
    return this.send(call, async (response) => {
      const body = parseObject(await response.text());
      if (body && expected in body) return body as Body;
      throw this.foreign(response);
    });
  }

  /** What `read` makes of a successful answer. A connection that breaks while it reads is tried again too. */
  async send<Body>(call: Call, read: (response: Response) => Promise<Body>): Promise<Body> {
    const { method, path, body, signal } = call;
    const { fetch: request = fetch } = this.#options;
    const headers = { ...this.#access, ...(body && { "Content-Type": "application/json" }), ...call.headers };
    for (let failures = 0; ; failures++) {
      let retryAfter: string | null = null;
      try {
        const response = await request(this.#base + path, { method, headers, body, signal } as RequestInit);
        if (response.ok) return await read(response);
        retryAfter = response.headers.get("Retry-After");
        throw await refusal(response);
      } catch (error) {
        await this.recover(error, failures, signal, retryAfter);
      }
    }
  }

  /** Waits until it is time to try again after `cause`, or throws if there is to be no other try. */
  async recover(cause: unknown, failures: number, signal?: AbortSignal, retryAfter: string | null = null) {
    signal?.throwIfAborted();
    const { retries = DEFAULT_RETRIES, retryDelayMs = DEFAULT_RETRY_DELAY_MS, onRetry } = this.#options;
    const error = cause instanceof ApiError ? cause : this.#unanswered(cause);
    const delayMs = backoff(retryDelayMs, failures, retryAfter);
    if (!isTransient(error.status) || !(failures < retries) || delayMs === undefined) throw error;
    onRetry?.(error, delayMs);
    await sleep(delayMs, signal);
  }

  /** The error for a successful answer that is not of this API. */
  foreign({ status }: Response): ApiError {
    return new ApiError(status, `${this.#base} answered, but not as an sgrg server does. Check the address.`);
  }

  #unanswered(cause: unknown): ApiError {
    // Node's `fetch` says only "fetch failed", and keeps the reason in `cause`.
    const reason =
      cause instanceof Error ? (cause.cause as Error | undefined)?.message || cause.message : cause;
    return new ApiError(0, `No answer from ${this.#base}: ${reason}.`, {}, { cause });
  }
}
