// Drives examples/helpdesk, whose URL is the argument. With SCREENSHOTS, it saves its pages in that folder.
import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import type { Browser, Page } from "playwright-core";
import { withBrowser } from "./browser.ts";

const site = process.argv[2] ?? "";
const failures: string[] = [];

async function visitor(browser: Browser, javaScriptEnabled = true): Promise<Page> {
  const context = await browser.newContext({ javaScriptEnabled, viewport: { width: 1000, height: 720 } });
  const page = await context.newPage();
  page.on("response", (response) => {
    if (response.status() >= 500) throw new Error(`${response.url()} failed`);
  });
  page.on("pageerror", (error) => failures.push(error.message));
  page.on("console", (message) => {
    if (message.text().includes("Content Security Policy")) failures.push(message.text());
  });
  return page;
}

async function press(page: Page, name: string): Promise<void> {
  await page.getByRole("button", { name, exact: true }).click();
}

async function fill(page: Page, fields: Record<string, string>): Promise<void> {
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label).fill(value);
}

async function faults(page: Page): Promise<string[]> {
  await page.getByRole("alert").first().waitFor();
  return page.getByRole("alert").allInnerTexts();
}

async function photograph(page: Page, name: string): Promise<void> {
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: `${folder}/${name}.png`, fullPage: true });
}

async function signUp(page: Page): Promise<void> {
  await page.goto(site);
  await photograph(page, "login");
  await page.getByRole("link", { name: "Sign up" }).click();
  await fill(page, { Email: "ada@example.com", Password: "short" });
  await press(page, "Sign up");
  assert.deepEqual(await faults(page), ["Name is required.", "Password is too short (the minimum is 10)."]);
  assert.equal(await page.getByLabel("Email").inputValue(), "ada@example.com");
  assert.equal(await page.getByLabel("Password").inputValue(), "");
  await fill(page, { Name: "Ada", Password: "correct horse" });
  await press(page, "Sign up");
  assert.equal(await page.getByRole("status").innerText(), "Welcome, Ada.");
}

async function openTickets(page: Page): Promise<void> {
  const file = (name: string) => ({ name, mimeType: "text/plain", buffer: Buffer.from("smoke") });
  const description = 'It began with "<b>lp0</b>".\nNow there is smoke.';
  await page.getByRole("link", { name: "New ticket" }).click();
  await fill(page, { Title: "Hi", Description: description });
  await page.getByLabel("Attachments").setInputFiles(file("virus.exe"));
  await page.locator("[type=file]:invalid").waitFor();
  await page.getByLabel("Attachments").setInputFiles([]);
  await page.locator("[type=file]:valid").waitFor();
  await press(page, "Open the ticket");
  assert.deepEqual((await faults(page)).map((fault) => fault.split(" ")[0]), ["Title", "Priority"]);
  assert.equal(await page.getByLabel("Description").inputValue(), description);
  await photograph(page, "faults");

  await fill(page, { Title: "The printer is on fire" });
  await page.getByLabel("Priority").selectOption("1");
  await page.getByLabel("Attachments").setInputFiles([file("printer.log"), file("résumé.txt")]);
  await press(page, "Open the ticket");
  assert.equal(await page.locator("article .text").innerText(), description);
  const download = page.waitForEvent("download");
  await page.getByRole("link", { name: "résumé.txt" }).click();
  assert.equal((await download).suggestedFilename(), "résumé.txt");

  await page.goto(`${site}/tickets/new`);
  await fill(page, { Title: "We are out of coffee" });
  await page.getByLabel("Priority").selectOption("2");
  await press(page, "Open the ticket");
  await page.waitForURL(`${site}/tickets/2`);
}

async function search(page: Page): Promise<void> {
  await page.goto(`${site}/tickets`);
  await photograph(page, "tickets");
  await page.getByLabel("Search titles").fill("PRINTER");
  await page.getByText("We are out of coffee").waitFor({ state: "detached" });
  assert.equal(await page.locator("header").count(), 1);
  // The same URL that gave a fragment gives the whole page.
  await page.getByRole("link", { name: "The printer is on fire" }).click();
  await page.goBack();
  assert.equal(await page.getByLabel("Search titles").inputValue(), "PRINTER");
}

await withBrowser(async (browser) => {
  const ada = await visitor(browser);
  await signUp(ada);
  await openTickets(ada);
  await search(ada);
  await ada.goto(`${site}/tickets/1`);

  const grace = await visitor(browser);
  // Live comments must also work when the extension arrives well after htmx.
  await grace.route("**/hx-sse.min.js", (route) => setTimeout(300).then(() => route.continue()));
  await grace.goto(`${site}/tickets/1`);
  await grace.getByRole("link", { name: "Use your company account" }).click();
  await fill(grace, { Name: "grace" });
  await press(grace, "Sign in");
  await grace.waitForURL(`${site}/tickets/1`);

  await press(grace, "Comment");
  assert.deepEqual(await faults(grace), ["Your comment is required."]);
  await fill(grace, { "Your comment": "I have <i>unplugged</i> it." });
  await press(grace, "Comment");
  for (const page of [ada, grace]) await page.locator("#comments").getByText("I have <i>unplugged</i> it.").waitFor();

  const withoutScripts = await visitor(browser, false);
  await withoutScripts.goto(`${site}/tickets/1`);
  await fill(withoutScripts, { Email: "ada@example.com", Password: "correct horse" });
  await press(withoutScripts, "Log in");
  await fill(withoutScripts, { "Your comment": "Thank you. The smoke has cleared." });
  await press(withoutScripts, "Comment");
  await grace.locator("#comments").getByText("The smoke has cleared.").waitFor();
  await photograph(grace, "ticket");

  // Once the login is gone, htmx loads the login page instead of swapping it into the form.
  await ada.locator("#comments").getByText("The smoke has cleared.").waitFor();
  await ada.context().clearCookies();
  await press(ada, "Comment");
  await ada.waitForURL(`${site}/login`);

  await press(grace, "Log out");
  await press(grace, "Sign out");
  await grace.waitForURL(`${site}/login?to=%2Ftickets`);
  assert.deepEqual(failures, []);
});
