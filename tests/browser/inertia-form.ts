import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import { withBrowser } from "./browser.ts";

const site = process.argv[2] ?? "";
const file = { name: "passport.txt", mimeType: "text/plain", buffer: Buffer.from("Ada") };

async function fillAll(page: Page): Promise<void> {
  await page.fill("[name=guests]", "3");
  await page.check("[name=breakfast]");
  await page.selectOption("select", ["101", "103"]);
  await page.fill("[name=day]", "2024-05-01");
  await page.fill("[name=arrival]", "2024-05-01T09:30");
  await page.fill("[name=note]", "7");
}

const all = {
  guests: 3,
  breakfast: true,
  rooms: [101, 103],
  day: "2024-05-01",
  arrival: "2024-05-01T09:30:00",
  note: "7",
};
const least = { guests: 1, breakfast: false, rooms: [], day: null, arrival: null, note: null };

await withBrowser(async (browser) => {
  /** Submits the form as a new visitor, and returns the text of the element that then appears. */
  async function submit(fill: (page: Page) => Promise<void>, hasFile: boolean, result: string): Promise<string> {
    const page = await browser.newPage();
    page.setDefaultTimeout(120_000);
    await page.goto(site);
    await fill(page);
    if (hasFile) await page.setInputFiles("[name=passport]", file);
    const [request] = await Promise.all([page.waitForRequest("**/bookings"), page.click("#book")]);
    assert.match((await request.headerValue("content-type")) ?? "", hasFile ? /^multipart/ : /^application.json/);
    const text = await page.innerText(result);
    await page.close();
    return text;
  }

  for (const hasFile of [false, true]) {
    const passport = hasFile ? ["passport.txt", "Ada"] : null;
    assert.deepEqual(JSON.parse(await submit(fillAll, hasFile, "#booked")), { ...all, passport });
    const onlyGuests = (count: string) => (page: Page) => page.fill("[name=guests]", count);
    assert.deepEqual(JSON.parse(await submit(onlyGuests("1"), hasFile, "#booked")), { ...least, passport });
    assert.equal(await submit(onlyGuests("300"), hasFile, "#error"), "must be at most 255");
  }

  const page = await browser.newPage();
  page.setDefaultTimeout(120_000);
  await page.goto(site);
  await page.click("#http");
  assert.match(await page.innerText("#http-error"), /whole number/);
});
