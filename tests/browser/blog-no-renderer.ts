import assert from "node:assert/strict";
import { heading, openBlog } from "./blog-page.ts";
import { withBrowser } from "./browser.ts";

await withBrowser(async (browser) => {
  const { page, problems } = await openBlog(browser);
  await page.goto("/");
  await heading(page, "Notes from the field");
  assert.equal(await page.getAttribute("#app", "data-server-rendered"), null);
  await page.goto("/posts/1/plain");
  await heading(page, "Forms that answer back");
  assert.deepEqual(problems, []);
});
