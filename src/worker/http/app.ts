import { Hono } from "hono";
import { Refusal } from "../refusal.ts";
import { allowOrigins, authorise } from "./access.ts";
import { type AppContext, type AppEnv, identify, mountPath, observe } from "./context.ts";
import { openApiDocument } from "./openapi.ts";
import { problemDetails } from "./problem-details.ts";
import { ROUTES } from "./routes.ts";

const OPENAPI_PATH = "/openapi.json";

/**
 * The HTTP API. It touches only its own paths, so it can be mounted anywhere in another app.
 *
 * @example
 * export default new Hono().route("/solver", app);
 */
export const app: Hono<AppEnv> = new Hono<AppEnv>();

for (const path of ["/v1/*", "/health", OPENAPI_PATH]) app.use(path, observe, allowOrigins);
app.use("/v1/*", authorise);

for (const { method, path, handle } of ROUTES) app.on(method, path, handle);
app.get(OPENAPI_PATH, (c) => c.json(openApiDocument(mountPath(c, OPENAPI_PATH))));

for (const path of new Set(ROUTES.map(({ path }) => path))) {
  const methods = ROUTES.filter((route) => route.path === path).map(({ method }) => method);
  app.all(path, (c) => {
    c.header("Allow", methods.join(", "));
    throw new Refusal("method-not-allowed", `This route takes ${methods.join(" or ")}.`);
  });
}
app.all("/v1/*", noSuchRoute);
// A host app keeps its own handler, so this one serves only when the app stands alone.
app.notFound((c) => {
  identify(c);
  return noSuchRoute(c);
});
app.onError(problemDetails);

function noSuchRoute(c: AppContext): Response {
  const detail = `There is no such route. Problems go to POST /v1/solve, and ${OPENAPI_PATH} lists the rest.`;
  return problemDetails(new Refusal("not-found", detail), c);
}
