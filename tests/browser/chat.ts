// Drives examples/chat. The arguments are its URL, a partner site's and a stranger's.
// With SCREENSHOTS set to a folder, it saves pictures of the pages there.
import assert from "node:assert/strict";
import { join } from "node:path";
import type { Browser, Page } from "playwright-core";
import { withBrowser } from "./browser.ts";

const [chat, partner, stranger] = process.argv.slice(2);
const scriptErrors: Error[] = [];

async function screenshot(page: Page, name: string): Promise<void> {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
}

async function logIn(browser: Browser, name: string): Promise<Page> {
  const context = await browser.newContext({ viewport: { width: 1100, height: 780 } });
  const page = await context.newPage();
  page.on("pageerror", (error) => scriptErrors.push(error));
  await page.goto(chat);
  await page.getByLabel("Your name").fill(name);
  await screenshot(page, "login");
  await page.getByRole("button", { name: "Join" }).click();
  await page.getByText("Connected", { exact: true }).waitFor();
  return page;
}

async function say(speaker: Page, listener: Page, text: string): Promise<void> {
  await speaker.getByLabel("Message").fill(text);
  await speaker.keyboard.press("Enter");
  await listener.getByText(text, { exact: true }).waitFor();
}

async function expectOnline(page: Page, names: string[]): Promise<void> {
  const isListed = (wanted: string) =>
    Array.from(document.querySelectorAll("#online li"), (item) => item.textContent).join() === wanted;
  await page.waitForFunction(isListed, names.join());
}

async function loginSurvivesAReload(page: Page): Promise<void> {
  const cookies = await page.context().cookies();
  assert.deepEqual(
    cookies.map((cookie) => cookie.httpOnly),
    [true],
  );
  await page.reload();
  await page.getByText("Connected", { exact: true }).waitFor();
}

async function picturesArrive(sender: Page, viewer: Page): Promise<void> {
  const canvas = await sender.context().newPage();
  await canvas.setContent(`<body style="background: linear-gradient(#7cc4f5, #ffd9a0 140px, #1d6fa5 141px, #0c3d63 200px)">`);
  const buffer = await canvas.screenshot({ clip: { x: 0, y: 0, width: 320, height: 200 } });
  await canvas.close();

  const name = 'résumé; "v2".png';
  await sender.locator("#picture").setInputFiles({ name, mimeType: "image/png", buffer });
  const width = await viewer.getByAltText(name).evaluate(async (image: HTMLImageElement) => {
    await image.decode();
    return image.naturalWidth;
  });
  assert.equal(width, 320);

  await sender.locator("#picture").setInputFiles({ name: "a.svg", mimeType: "image/svg+xml", buffer });
  await sender.getByRole("alert").getByText("must end in .png").waitFor();
  const huge = Buffer.alloc(8 << 20);
  await sender.locator("#picture").setInputFiles({ name: "a.png", mimeType: "image/png", buffer: huge });
  await sender.getByRole("alert").getByText("larger than the limit").waitFor();
}

/** What a page of `site` can do with the chat, in the browser of a user who is logged in. */
async function reachFrom(user: Page, site: string) {
  const page = await user.context().newPage();
  await page.goto(site);
  const reach = await page.evaluate(async (api) => {
    const credentials = "include";
    const read = fetch(`${api}/session`, { credentials });
    // JSON makes the browser send a preflight first.
    const headers = { "content-type": "application/json" };
    const write = fetch(`${api}/session`, { method: "POST", credentials, headers, body: '{"name": ""}' });
    const socket = new WebSocket(`${api.replace("http", "ws")}/room/posts`);
    const events = new EventSource(`${api}/room/online`, { withCredentials: true });
    const opened = [socket, events].map(
      (source: EventTarget) =>
        new Promise((resolve) => {
          for (const type of ["open", "error"]) source.addEventListener(type, () => resolve(type));
        }),
    );
    return Promise.all([
      read.then((response) => response.text()).catch(() => "blocked"),
      write.then((response) => response.status).catch(() => "blocked"),
      ...opened,
    ]);
  }, `${chat}/api`);
  await page.close();
  return reach;
}

await withBrowser(async (browser) => {
  const ada = await logIn(browser, "Ada");
  await expectOnline(ada, ["Ada"]);
  const grace = await logIn(browser, "Grace");
  await expectOnline(ada, ["Ada", "Grace"]);

  await say(ada, grace, "Is anyone at the coast this week?");
  await say(grace, ada, "I am! <b>Markup</b> stays text, by the way.");
  await picturesArrive(grace, ada);
  await say(ada, grace, "What a view. Save me a spot for Friday.");
  await loginSurvivesAReload(ada);
  await ada.getByText("Is anyone at the coast this week?").waitFor();

  await screenshot(ada, "room");
  await grace.setViewportSize({ width: 375, height: 700 });
  await grace.emulateMedia({ colorScheme: "dark" });
  await screenshot(grace, "phone");

  assert.deepEqual(await reachFrom(ada, partner), ['{"name":"Ada"}', 422, "open", "open"]);
  assert.deepEqual(await reachFrom(ada, stranger), ["blocked", "blocked", "error", "error"]);

  await grace.getByRole("button", { name: "Log out" }).click();
  await grace.getByLabel("Your name").waitFor();
  await expectOnline(ada, ["Ada"]);
  assert.deepEqual(scriptErrors, []);
});
