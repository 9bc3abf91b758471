import type { Browser, BrowserContextOptions, Page } from "playwright-core";

/** A tab on the blog, with what its console complained of and the documents that it loaded. */
export async function openBlog(browser: Browser, options: BrowserContextOptions = {}) {
  const page = await browser.newPage({ baseURL: process.argv[2], ...options });
  page.setDefaultTimeout(120_000);
  const problems: string[] = [];
  const loads: string[] = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => {
    if (["error", "warning"].includes(message.type())) problems.push(message.text());
  });
  page.on("request", (request) => {
    if (request.isNavigationRequest()) loads.push(new URL(request.url()).pathname);
  });
  return { page, problems, loads };
}

/** Waits until React has attached itself to the page. */
export async function hydrated(page: Page): Promise<void> {
  await page.waitForFunction(() =>
    Object.keys(document.querySelector("h1") ?? {}).some((key) => key.startsWith("__reactProps")),
  );
}

export async function heading(page: Page, name: string): Promise<void> {
  await page.getByRole("heading", { level: 1, name, exact: true }).waitFor();
}
