/** `npm run screenshot`: retakes docs/playground.png. */
import { startServer } from "../support/server.ts";
import { launch } from "./launch.ts";

const [server, browser] = await Promise.all([startServer(), launch()]);
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 940 } });
  await page.goto(server.url);
  await page.click("#solve");
  await page.waitForSelector(".badge.good");
  await page.screenshot({ path: "docs/playground.png" });
} finally {
  await Promise.all([server.stop(), browser.close()]);
}
