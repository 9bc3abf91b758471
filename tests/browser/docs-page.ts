// Opens `/docs` of the app at the given URL, and sends `GET /hello/{name}` from it.
import assert from "node:assert/strict";
import { withBrowser } from "./browser.ts";

const origin = process.argv[2];

await withBrowser(async (browser) => {
  const page = await browser.newPage();
  page.setDefaultTimeout(120_000);
  const complaints: string[] = [];
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => {
    if (message.type() === "error") complaints.push(message.text());
  });
  await page.route(
    (url) => url.origin !== origin,
    (route) => {
      complaints.push(`the page asked for ${route.request().url()}`);
      return route.abort();
    },
  );

  await page.goto(`${origin}/docs`);
  await page.getByText("Greets someone.").click();
  await page.getByRole("button", { name: "Try it out" }).click();
  await page.getByPlaceholder("name").fill("Ada");
  const answer = page.waitForResponse(`${origin}/hello/Ada`);
  await page.getByRole("button", { name: "Execute" }).click();

  assert.equal((await answer).status(), 200);
  await page.locator(".live-responses-table").getByText("Hello, Ada!").waitFor();
  assert.deepEqual(complaints, []);
});
