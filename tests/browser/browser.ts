import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium } from "playwright-core";

/** Runs `test` in headless Chromium, taken from `CHROMIUM` or else from `PATH`. */
export async function withBrowser(test: (browser: Browser) => Promise<void>): Promise<void> {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find((file) => existsSync(file));
  if (!executablePath) throw new Error("install `chromium`, or set CHROMIUM to its path");
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
  try {
    await test(browser);
  } finally {
    await browser.close();
  }
}
