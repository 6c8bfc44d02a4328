import { concat } from "../../checkpoint/bytes.ts";
import { Refusal } from "../refusal.ts";

/** A request's body, whatever its content type. No more than `mostBytes` of it is ever held. */
export async function readBody(request: Request, mostBytes: number): Promise<Uint8Array> {
  const { headers, body } = request;
  if ((headers.get("Content-Encoding") ?? "identity") !== "identity") {
    throw new Refusal("unsupported-encoding", "Send the body as it is, with no `Content-Encoding`.");
  }
  if (Number(headers.get("Content-Length")) > mostBytes) throw tooLarge(mostBytes);
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of body?.values({ preventCancel: true }) ?? []) {
      size += chunk.length;
      if (size > mostBytes) break;
      chunks.push(chunk);
    }
  } catch {
    throw refusal("unreadable", "The connection broke before the whole body had come.");
  }
  if (size > mostBytes) throw tooLarge(mostBytes);
  return concat(chunks);
}

function tooLarge(mostBytes: number): Refusal {
  return refusal("body-too-large", `The body is past the limit of ${mostBytes.toLocaleString("en")} bytes.`);
}

function refusal(code: "unreadable" | "body-too-large", message: string): Refusal {
  return new Refusal(code, message, { errors: [{ pointer: "", message }] });
}
