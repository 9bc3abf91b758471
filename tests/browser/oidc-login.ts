import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import { withBrowser } from "./browser.ts";

const site = process.argv[2] ?? "";

async function press(page: Page, name: string): Promise<void> {
  await page.getByRole("button", { name }).click();
}

/** Leaves the page at the provider's form, with the name filled in. */
async function start(page: Page, to: string, name: string): Promise<void> {
  await page.goto(site);
  await page.locator("[name=to]").fill(to);
  await press(page, "Log in");
  await page.getByLabel("Name").fill(name);
}

await withBrowser(async (browser) => {
  const context = await browser.newContext();
  const [first, second] = [await context.newPage(), await context.newPage()];

  await start(first, "/account", "ada");
  await press(first, "Cancel");
  await first.getByText("the login was cancelled or refused").waitFor();

  // Both tabs are at the provider before either returns.
  await start(first, "/account?tab=1", "ada");
  await start(second, "/account?tab=2", "ada");
  for (const [index, page] of [first, second].entries()) {
    await press(page, "Sign in");
    await page.waitForURL(`${site}/account?tab=${index + 1}`);
    assert.equal(await page.locator("p").innerText(), '"ada@example.com" has tea');
    assert.equal(await page.evaluate("document.referrer"), "");
  }
  assert.deepEqual((await context.cookies(site)).map((cookie) => cookie.name), ["session"]);

  await press(first, "Log out");
  await press(first, "Sign out");
  await first.waitForURL(`${site}/`);
  assert.equal((await first.goto(`${site}/me`))?.status(), 401);

  // The provider has forgotten ada too, so it asks for a name again.
  await start(first, "/account", "unverified");
  await press(first, "Sign in");
  await first.waitForURL(`${site}/account`);
  assert.equal(await first.locator("p").innerText(), "null has tea");
});
