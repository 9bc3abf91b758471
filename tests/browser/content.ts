import assert from "node:assert/strict";
import { withBrowser } from "./browser.ts";

interface FeaturePolicy {
  getAllowlistForFeature(feature: string): string[];
}

const server = process.argv[2] ?? "";
// The same server by another name is another origin.
const site = server.replace("127.0.0.1", "localhost");

await withBrowser(async (browser) => {
  const page = await browser.newPage();

  const missing = await page.goto(`${site}/missing`);
  assert.match(missing?.headers()["content-security-policy"] ?? "", /default-src 'self'/);
  const layout = await page.evaluate(() => getComputedStyle(document.body).display);
  assert.equal(layout, "grid", "the error page keeps its style under the default policy");

  await page.goto(site);
  const allowlists = await page.evaluate(() => {
    const { featurePolicy } = document as unknown as { featurePolicy: FeaturePolicy };
    return ["camera", "geolocation"].map((name) => featurePolicy.getAllowlistForFeature(name).sort());
  });
  assert.deepEqual(allowlists, [[], [site, "https://maps.example"]]);

  const total = (path: string) =>
    page.evaluate(
      (url) =>
        fetch(url, { method: "PUT", headers: { "x-trace": "1" } }).then(
          (response) => response.headers.get("x-total"),
          () => "blocked",
        ),
      server + path,
    );
  assert.equal(await total("/shared"), "7");
  assert.equal(await total("/closed"), "blocked");

  const [stream, event] = await Promise.all([
    page.waitForResponse("**/events"),
    page.evaluate(
      () =>
        new Promise((resolve, reject) => {
          const source = new EventSource("/events");
          source.onmessage = (message) => {
            resolve(message.data);
          };
          setTimeout(reject, 60_000, new Error("the event was held back"));
        }),
    ),
  ]);
  assert.equal(stream.headers()["content-encoding"], "zstd");
  assert.equal(event, "first");

  const [download] = await Promise.all([page.waitForEvent("download"), page.click("a")]);
  assert.equal(download.suggestedFilename(), "résumé; 日本 50%.txt");
});
