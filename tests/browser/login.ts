import assert from "node:assert/strict";
import { withBrowser } from "./browser.ts";

const site = process.argv[2] ?? "";

await withBrowser(async (browser) => {
  for (const action of ["/login/slow-handler", "/login/slow-network"]) {
    const page = await browser.newPage();
    await page.goto(`${site}/shop`);
    // The second click makes Chromium drop the first response, and the cookie in it.
    await page.evaluate((url) => {
      const button = document.querySelector("button");
      button?.setAttribute("formaction", url);
      button?.click();
      setTimeout(() => button?.click(), 100);
    }, action);
    assert.equal(await page.getByText(" has").innerText(), "ada has tea", action);
  }
});
